use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output well_founded win(u32);
    output good(u32);

    win(x), good(x) :- edge(x, y), !win(y);
}

fn main() {}
