use dlx_runtime::dlx;

dlx! {
    struct Aliases;
    output equivalence same(u32, String);
    output equivalence three(u32, u32, u32);
}

fn main() {}
