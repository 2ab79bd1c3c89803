use dlx_runtime::dlx;

dlx! {
    pub struct Graph;
    input edge(u32, u32);
    output one_way(u32, u32);

    one_way(x, y) :- edge(x, y), !edge(y, x);
}
