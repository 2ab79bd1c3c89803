use dlx_runtime::dlx;

fn lowest(mut values: impl Iterator<Item = u32>) -> Option<u32> {
    values.next()
}

dlx! {
    #![model(coordinated)]
    struct Graph;
    input edge(u32, u32);
    output r(u32);

    r(x) :- edge(x, z), agg a = lowest(y) in edge(x, y), agg b = max(y) in edge(z, y), if a < b;
}

fn main() {}
