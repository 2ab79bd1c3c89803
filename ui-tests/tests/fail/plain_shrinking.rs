use dlx_runtime::dlx;

dlx! {
    struct Network;
    input failed(u32);
    input shrinking up(u32);
    output usable(u32);

    !up(x) :- failed(x);
    usable(x) :- up(x);
}

fn main() {}
