use dlx_runtime::dlx;

dlx! {
    struct Sides;
    input e(u32, u32);
    output a(u32);
    output b(u32);

    a(x) :- e(x, _), !b(x);
    b(x) :- e(x, _), !a(x);
}

fn main() {}
