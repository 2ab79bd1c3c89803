use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    growing reach(u32);
    output lost(u32);

    reach(0);
    reach(y) :- reach(x), edge(x, y);
    lost(x) :- node(x), !reach(x);
}

fn main() {}
