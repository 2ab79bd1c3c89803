use dlx_runtime::dlx;

dlx! {
    input edge(u32, u32);
}

fn main() {}
