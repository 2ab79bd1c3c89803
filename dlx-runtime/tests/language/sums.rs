//! A sum is the same in every order and build profile, or the run fails.

use std::iter::Sum;

use dlx_runtime::dlx;

dlx! {
    struct Total<T: Sum + Ord + std::hash::Hash + Clone>;
    input part(key: u8, place: usize, T);
    output total(T);
    total(t) :- agg t = sum(v) in part(0, _, v);
}

fn total<T: Sum + Ord + std::hash::Hash + Clone>(values: &[T]) -> Total<T> {
    Total { part: values.iter().enumerate().map(|(at, value)| (0, at, value.clone())).collect() }
}

#[test]
fn an_integer_sum_that_fits_is_exact_in_every_order() {
    let mut values: [i32; 4] = [2_000_000_000, 1_800_000_000, -1_900_000_000, -900_000_000];
    for turn in 0..24 {
        values.swap(turn % 4, turn / 6);
        assert_eq!(rows!(everywhere!(total(&values)), total), [1_000_000_000]);
    }
    assert_eq!(rows!(on_threads!(total(&[i128::MAX, 5, i128::MIN])), total), [4]);
    assert_eq!(rows!(on_threads!(total(&[200u8, 55])), total), [255]);
}

#[test]
#[should_panic(
    expected = "a sum does not fit `i32`, in the rule `total(t) :- agg t = sum(v) in part(0, _, v);`"
)]
fn a_signed_sum_that_does_not_fit_names_its_rule() {
    let _ = total(&[2_000_000_000, 1_000_000_000]).run();
}

#[test]
#[should_panic(expected = "a sum does not fit `u8`")]
fn an_unsigned_sum_does_not_wrap_on_threads_either() {
    let _ = total(&[200u8, 56]).run_parallel(3);
}

/// A float, wrapped as programs had to before it could be a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Wrapped(u64);

impl Sum for Wrapped {
    fn sum<I: Iterator<Item = Self>>(values: I) -> Self {
        Self(values.map(|it| f64::from_bits(it.0)).sum::<f64>().to_bits())
    }
}

#[test]
fn a_sum_that_rounds_has_one_result() {
    dlx! {
        struct Floats;
        input part(u8, f64);
        output total(f64);
        total(t) :- agg t = sum(v) in part(0, v);
    }
    let mut values: Vec<f64> = (1..3000).map(|i| 1.0 / f64::from(i)).collect();
    let ascending: f64 = values.iter().rev().sum();
    assert_ne!(ascending.to_bits(), values.iter().sum::<f64>().to_bits());
    for _ in 0..2 {
        let wrapped: Vec<Wrapped> = values.iter().map(|it| Wrapped(it.to_bits())).collect();
        assert_eq!(rows!(everywhere!(total(&wrapped)), total), [Wrapped(ascending.to_bits())]);
        let part = values.iter().map(|&value| (0, value)).collect();
        assert_eq!(rows!(everywhere!(Floats { part }), total), [ascending]);
        values.reverse();
    }
}
