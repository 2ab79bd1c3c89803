use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output seen(u32);

    init {
        seen(x) :- node(x);
    }
}

fn main() {}
