use dlx_runtime::dlx;

dlx! {
    pub struct Graph;
    input edge(u32, u32);
    output path(u32, u32);

    path(x, z) :- path(x, y), edge(y, z);
}
