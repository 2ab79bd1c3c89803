use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output wide(u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8);

    output deep(u32);
    deep(x) :- node(x), if (((((((((((((((((((((((((((((((((true)))))))))))))))))))))))))))))))));
}

fn main() {}
