use dlx_runtime::dlx;

type Metres = f64;

dlx! {
    struct Roads;
    input road(u32, Metres);
    output place(u32);

    place(x) :- road(x, _);
}

fn main() {}
