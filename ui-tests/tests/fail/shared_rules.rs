use dlx_runtime::dlx;

dlx_runtime::rules! {
    closure(edge, path) {
        path(x, y) :- edge(x, y);
        path(x, z) :- path(x, y), egde(y, z);
    }

    sources(edge, source) {
        source(x) :- edge(x, _), !edge(_, x);
    }
}

dlx! {
    struct Graph;
    input edge(u32, u32);
    input node(u32);
    output path(u32, u32);
    output source(u32);

    use closure(edge, path);
    use sources(node, source);
}

fn main() {}
