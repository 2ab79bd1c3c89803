use dlx_runtime::dlx;

dlx! {
    struct Bills;
    input customer(u32);
    input order(u32, char);
    input cost(char, u64);
    output bill(u32, u64);

    bill(c, t) :- customer(c), agg t = sum(price) in (order(c, i), cost(i, price));
}

fn main() {}
