use dlx_runtime::dlx;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Colour {
    Red,
    Green,
}
use Colour::*;

dlx! {
    pub struct Lights;
    input light(u32, Colour);
    output stop(u32);
    output go(u32);

    stop(x) :- light(x, c), if let Rde = c;
    go(x) :- light(x, c), if let Green = c;
}
