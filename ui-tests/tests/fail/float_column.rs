use dlx_runtime::dlx;

dlx! {
    struct Prices;
    input price(u32, f64);
    output priced(u32);

    priced(x) :- price(x, _);
}

fn main() {
    let _ = Prices::default().run().priced.len();
}
