use dlx_runtime::dlx;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Colour {
    Red,
    Green,
}

pub fn count() -> usize {
    use Colour::*;

    dlx! {
        struct Lights;
        input next(Colour, Colour);
        output stuck(Colour);

        stuck(Red) :- next(Red, Red);
    }
    Lights { next: vec![(Red, Green)] }.run().stuck.len()
}
