use dlx_runtime::dlx;

dlx! {
    struct Boxes;
    input holds(u32, Option<u32>);
    output full(Option<u32>);
    output value(u32);

    full(?Some(v)) :- holds(v, _);
    value(v) :- holds(_, Some(v));
    value(v) :- holds(x, _), !holds(x, ?Some(v));
}

fn main() {}
