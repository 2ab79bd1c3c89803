use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output far(u32);

    far(x) :- node(x), if x >;
    far(x +) :- node(x);
    far(y) :- node(x), let y = x.checked_sub(1)?;
    far(x) :- node(x) edge(x, _);
}

fn main() {}
