use dlx_runtime::dlx;

dlx! {
    pub struct Graph;
    input edge(u32, u32);
    growing link(u32, u32);
    output near(u32);

    link(x, y), link(y, x) :- edge(x, y);
    near(y) :- edge(0, y);
}
