use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output source(u32);

    source(x) :- edge(x);
}

fn main() {}
