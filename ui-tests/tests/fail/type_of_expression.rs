use dlx_runtime::dlx;

dlx! {
    struct People;
    input name(u32, String);
    input age(u32, u8);
    output adult(u32);

    adult(n.len()) :- name(_, n);
    adult(x) :- age(x, years), if years + 1;
    adult(x) :- age(x, years), if years >= limit;
}

fn main() {}
