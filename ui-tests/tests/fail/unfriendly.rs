use dlx_runtime::dlx;

dlx! {
    struct Roads;
    input road(u32, u32);
    input closed(u32);
    input flooded(u32);
    output open(u32, u32);

    open(x, y) :- road(x, y), !closed(x), !flooded(y);
}

fn main() {}
