use dlx_runtime::dlx;

dlx! {
    #![model(monotone)]
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output sink(u32);

    sink(x) :- node(x), !edge(x, _);
}

fn main() {}
