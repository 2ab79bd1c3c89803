use dlx_runtime::dlx;

dlx! {
    pub struct Graph;
    input node(u32);
    input edge(u32, u32);
    output sink(u32);

    #[barrier]
    sink(x) :- node(x), !edge(x, _);
}
