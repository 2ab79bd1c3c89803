use dlx_runtime::dlx;

pub const N: u32 = 3;

dlx! {
    pub struct Graph;
    input node(u32);
    input edge(u32, u32);
    output near(u32);

    near(X) :- edge(N, X), node(N);
}
