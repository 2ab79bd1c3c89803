use dlx_runtime::dlx;

dlx_runtime::rules! {
    copy(from, to) {
        to(x) :- from(x);
    }
}

dlx! {
    struct Graph;
    input node(u32);
    output seen(u32);

    use copy(node);
    use copy(node, 3);
    use std::collections::HashMap;
}

fn main() {}
