dlx_runtime::dlx! {
    pub struct Graph;
    input edge(u32, u32);
    output far(u32);

    far(x) :- edge(x, y), if { let gap = y - x; y > 9 };
    far(x) :- edge(x, y), let gap = y - x;
}
