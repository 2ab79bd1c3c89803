use dlx_runtime::dlx;

dlx! {
    pub struct Shop;
    input order(customer: u32, item: u32);
    input price(item: u32, cents: u64);
    output pays(u32, u64);

    pays(customer, cents) :- order(customer, _), price(_, cents);
}
