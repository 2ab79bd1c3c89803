//! The textbook programs, with the integers under other names.

pub mod alias {
    type Id = u32;
    type Wide = u64;

    dlx_bench::textbook_programs!(Id, Wide);
    dlx_bench::workloads!();
}

pub mod newtype {
    use std::str::FromStr;

    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Wrapped<T>(T);

    impl<T: FromStr> FromStr for Wrapped<T> {
        type Err = T::Err;

        fn from_str(text: &str) -> Result<Self, T::Err> {
            text.parse().map(Self)
        }
    }

    impl<T: Into<u64>> From<Wrapped<T>> for u64 {
        fn from(id: Wrapped<T>) -> Self {
            id.0.into()
        }
    }

    type Id = Wrapped<u32>;
    type Wide = Wrapped<u64>;

    dlx_bench::textbook_programs!(Id, Wide);
    dlx_bench::workloads!();
}
