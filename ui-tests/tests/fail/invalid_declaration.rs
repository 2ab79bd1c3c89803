use dlx_runtime::dlx;

dlx! {
    struct Graph;
    inptu node(u32);
    relation edge(u32, u32);
    shrinking output alive(u32);
    input well_founded win(u32);
}

fn main() {}
