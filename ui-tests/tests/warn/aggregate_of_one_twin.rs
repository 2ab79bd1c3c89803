use dlx_runtime::dlx;

dlx! {
    pub struct Shop;
    input order(customer: u32, cents: u64);
    output dearest(u32, u64);

    dearest(c, most) :- order(c, _), agg most = max(cents) in order(c, cents);
}
