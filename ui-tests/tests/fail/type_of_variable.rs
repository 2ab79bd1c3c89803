use dlx_runtime::dlx;

dlx! {
    struct People;
    input name(u32, String);
    output adult(u32);

    adult(x) :- name(_, x);
}

fn main() {}
