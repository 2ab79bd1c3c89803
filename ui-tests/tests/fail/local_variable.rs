fn main() {
    let limit = 3;
    dlx_runtime::dlx! {
        struct Small;
        input node(u32);
        output small(u32);

        small(x) :- node(x), if x < limit;
    }
}
