use dlx_runtime::dlx;

const N: u32 = 3;

dlx! {
    #![deny(warnings)]
    struct Graph;
    input edge(u32, u32);
    output source(u32);

    source(x) :- edge(x, y);
    #[allow(singleton_variable)]
    source(x) :- edge(y, x);
    source(N) :- edge(N, N);
}

dlx! {
    #![allow(singleton_variables)]
    struct Misspelt;
}

fn main() {}
