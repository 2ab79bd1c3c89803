use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input node(u32);
    input edge(u32, u32);
    output sink(u32);

    sink(x) :- node(x), !edge(x, _);
}

fn main() {
    let placement = dlx_runtime::Placement::by_fact(2, |_: &GraphFact| vec![0]);
    let _ = Graph::default().into_nodes(&placement);
}
