#![deny(warnings)]

macro_rules! scale {
    ($vis:vis $name:ident, $ty:ty, $x:ident => $value:expr, $test:expr, $pattern:pat) => {
        dlx_runtime::dlx! {
            $vis struct $name;
            input from($ty);
            output doubled($ty);
            output label(String);

            doubled($value * 2) :- from($x), if $test, if let $pattern = $x;
            label(format!("<{y}>")) :- doubled(y);
        }
    };
}

scale!(pub Scale, u32, n => n + 1, n > 1 || n == 0, 0 | 1 | 2);

fn main() {
    let scaled = Scale { from: vec![0, 1, 2, 3] }.run();
    assert_eq!(scaled.doubled.to_sorted_vec(), [2, 6]);
    assert_eq!(scaled.label.to_sorted_vec(), ["<2>", "<6>"]);
}
