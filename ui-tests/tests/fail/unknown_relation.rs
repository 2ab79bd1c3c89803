use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output path(u32, u32);
    seen(u32);

    path(x, y) :- egde(x, y);
    path(x, y) :- seen(x), bridge(x, y);
}

fn main() {}
