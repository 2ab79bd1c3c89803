use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output well_founded win(u32);

    win(x) :- edge(x, y), edge(y, z), !win(z);
}

fn main() {}
