use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output path(u32, u32);
    output sink(u32);

    path(x, y) <- edge(x, y);
    path(x, z) <-- path(x, y), edge(y, z);
    sink(x) :- node(x), not edge(x, _);
    path(x, y) :- edge(y, x), x != y;
    path(x, x) :- node(x).
}

fn main() {}
