use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output edge(u32, u32);
    input road(city: u32, city: u32);
}

fn main() {}
