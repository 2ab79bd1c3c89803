use dlx_runtime::dlx;

dlx! {
    struct People;
    input name(u32, String);
    input age(u32, u8);
    output adult(u32);

    adult(x) :- age(x, "eighteen");
    adult(x) :- name(x, 18);
}

fn main() {}
