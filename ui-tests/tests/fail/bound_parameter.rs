use dlx_runtime::dlx;

dlx! {
    struct Boxes;
    param limit: u32;
    input holds(u32, Option<u32>);
    output full(u32);

    full(x) :- holds(x, ?Some(limit));
}

fn main() {}
