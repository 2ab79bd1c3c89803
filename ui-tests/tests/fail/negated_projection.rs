use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    growing source(u32);
    output sink(u32);

    source(x) :- edge(x, _);
    sink(y) :- node(y), !source(y);
}

fn main() {}
