use dlx_runtime::dlx;

dlx! {
    struct Names;
    input type(u32);
    input self(u32);
    output self_(u32);

    self_(x) :- type(x), self(x);
}

fn main() {
    let names = Names { r#type: vec![1] }.run();
    assert_eq!(names.self_.len(), 1);
}
