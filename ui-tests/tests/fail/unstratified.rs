use dlx_runtime::dlx;

dlx! {
    #![model(coordinated)]
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output a(u32);
    growing b(u32);
    growing c(u32);

    a(x) :- b(x);
    b(x) :- node(x), !c(x);
    c(y) :- a(x), edge(x, y);
}

fn main() {}
