use dlx_runtime::dlx;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Name(String);

dlx! {
    struct Adults;
    input age(Name, u8);
    output adult(Name);

    adult(x) :- age(x, years), if years >= 18;
}

fn main() {
    // The missing `Hash` is one error, however often the type is used.
    let found = Adults { age: vec![(Name("Ada".into()), 36)] }.run();
    println!("{}", found.adult.len());
}
