dlx_runtime::dlx! {
    struct Table;
    input wide(u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8);
    output first(u8);
}

fn main() {
    let table = Table { wide: vec![(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13)] };
    println!("{}", table.run().first.len());
}
