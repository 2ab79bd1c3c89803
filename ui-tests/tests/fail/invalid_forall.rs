use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output r(u32);

    r(x) :- node(x), forall y edge(x, y);
    r(x) :- node(x), forall y, z !edge(x, y);
}

fn main() {}
