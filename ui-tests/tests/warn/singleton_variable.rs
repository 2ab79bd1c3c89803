use dlx_runtime::dlx;

dlx! {
    pub struct Family;
    input parent(u32, u32);
    output has_grandchild(u32);

    has_grandchild(x) :- parent(x, child), parent(chlid, _);
}
