use dlx_runtime::dlx;

dlx! {
    struct Garbage;
    input object(u32);
    input points(u32, u32);
    #[coordination_free] output live(u32);
    growing dead(u32);
    #[coordination_free] output leaks(u32);

    live(0);
    live(y) :- live(x), points(x, y);
    #[barrier] dead(x) :- object(x), !live(x);
    leaks(y) :- dead(x), points(x, y);
}

fn main() {}
