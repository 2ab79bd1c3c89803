use dlx_runtime::dlx;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Tag(u8);

dlx! {
    struct Graph;
    input edge(u32, u32);
    input tag(u32, Tag);
    output degree(u32, u32);
    output first(Tag);

    degree(x, n) :- edge(x, _), agg n = count() in edge(x, _);
    first(least) :- edge(x, _), agg least = min(t) in tag(x, t);
}

fn main() {}
