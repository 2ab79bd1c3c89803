dlx_runtime::dlx! {
    struct Graph;
    input edge(u32, u32);
    output source(u32);

    source(x) :- edge(x, _);
}

#[warn(warnings)]
pub fn solve() {
    Graph::default().run();
}
