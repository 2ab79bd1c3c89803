use dlx_runtime::dlx;

dlx! {
    #![model(monotonic)]
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output copy(u32);

    #[inline]
    copy(x) :- node(x);
}

fn main() {}
