use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input edge(u32, u32);
    output path(u32, u32);

    path(From, To) :- edge(From, To);
}

fn main() {}
