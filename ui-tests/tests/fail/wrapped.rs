macro_rules! copy {
    ($name:ident, $ty:ty, $term:expr) => {
        dlx_runtime::dlx! {
            struct $name;
            input from(u32, $ty);
            output to(u32);

            to($term) :- from(_, _);
        }
    };
}

copy!(Copier, Vec<u8>, x);

fn main() {
    let _ = Copier::default().run().to.len();
}
