use dlx_runtime::dlx;

dlx! {
    struct People;
    input name(u32, String);
    input age(u32, u8);
    output adult(u32);

    adult(x) :- name(x, n), age(x, n);
}

fn main() {}
