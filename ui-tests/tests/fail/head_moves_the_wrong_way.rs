use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output seen(u32);
    input shrinking alive(u32);

    node(x) :- edge(x, _);
    !seen(x) :- edge(x, x);
    alive(x) :- edge(_, x);
}

fn main() {}
