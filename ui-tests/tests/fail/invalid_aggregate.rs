use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output degree(u32, usize);

    degree(x, n) :- node(x), agg n = count(y) in edge(x, y);
    degree(x, n) :- node(x), agg n = cuont() in edge(x, _);
    degree(x, n) :- node(x), agg n = max(x, y) in edge(x, y);
}

fn main() {}
