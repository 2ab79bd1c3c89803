use dlx_runtime::dlx;

fn main() {
    let limit = 3;
    dlx! {
        struct Numbers;
        input number(u32);
        output large(u32);

        large(x) :- number(x), if x > limit;
    }
    println!("{limit}");
}
