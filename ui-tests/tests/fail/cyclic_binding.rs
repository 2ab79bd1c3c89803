use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output r(u32);

    r(x) :- node(n), let x = y + n, let y = x - 1;
}

fn main() {}
