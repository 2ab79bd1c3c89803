use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output r(u32);

    r(x);
    r(_) :- node(_);
    r(x) :- node(x), !edge(x, y);
    r(x) :- agg n = count() in edge(x, _), if n > 2;
    r(y) :- (edge(x, y) | node(x));
}

fn main() {}
