use dlx_runtime::dlx;

dlx! {
    struct Alarm;
    input room(u32);
    input fire(u32);
    output safe(u32);

    safe(x) :- room(x), !fire(_);
}

fn main() {}
