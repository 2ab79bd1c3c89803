use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output shrinking alive(u32);

    init {
        alive(x) :- node(x), edge(x, _);
    }
}

fn main() {}
