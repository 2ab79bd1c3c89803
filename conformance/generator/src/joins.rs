//! Random joins over `u32`, and large inputs on which some orders of their atoms are far worse than
//! others. They are plain data, so that nested loops can be run on them with no compiler.

use std::fmt;

use dlx_lang::semantics::Random;

/// The rows of one relation.
pub type Rows = Vec<Vec<u32>>;

/// The joins from this seed on compute some of their keys.
pub const COMPUTING: u64 = 1000;

/// Computed values are below this, so that a recursion ends.
pub const VALUES: u32 = 1 << 24;

/// One rule for `out`. If it is recursive, `out` also gets the rows of input 0.
///
/// It displays as the text inside `dlx! { .. }`, with a struct named `Case` and inputs `r0`, `r1`, ...
#[derive(Clone, Debug)]
pub struct Join {
    /// The number of columns of each input.
    pub inputs: Vec<usize>,
    /// The variables of the head.
    pub head: Vec<usize>,
    /// In an order that can run from left to right.
    pub body: Vec<Condition>,
    /// Whether the rule is marked `#[written_order]`.
    pub is_pinned: bool,
}

/// A part of a body.
#[derive(Clone, Debug)]
pub enum Condition {
    /// An input has the row.
    Input(usize, Vec<Term>),
    /// An input has no such row.
    Absent(usize, Vec<Term>),
    /// `out` has the row.
    Derived(Vec<Term>),
    /// `left op right + offset`, where `left` is a variable.
    Compare(usize, &'static str, Term, u32),
    /// `let new = (known + 1) % VALUES`, of two variables.
    Successor(usize, usize),
}

/// An argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    /// The variable with this number.
    Var(usize),
    /// A number.
    Const(u32),
    /// `_`
    Any,
}

impl Join {
    /// The join that `seed` names.
    pub fn new(seed: u64) -> Self {
        if let Some(known) = Self::known().into_iter().nth(seed as usize) {
            return known;
        }
        let random = &mut Random::new(seed);
        let (atoms, width) = (random.between(2, 6), *random.pick(&[1, 2, 2, 2, 3, 3, 4, 5]));
        let derived = *random.pick(&[0, 0, 0, 1, 1, 2]);
        let mut is_derived: Vec<bool> = (0..atoms).map(|atom| atom < derived).collect();
        random.shuffle(&mut is_derived);
        let is_pinned = random.chance(10);
        let mut join = Self { inputs: vec![width], head: Vec::new(), body: Vec::new(), is_pinned };
        let (mut variables, mut has_negation) = (0, false);
        for is_derived in is_derived {
            let input = join.input(random);
            let arity = if is_derived { width } else { join.inputs[input] };
            let mut terms = terms(arity, &mut variables, random);
            if seed >= COMPUTING {
                join.compute(&mut terms, &mut variables, random);
            }
            join.body.push(match is_derived {
                true => Condition::Derived(terms),
                false => Condition::Input(input, terms),
            });
            let mut known = || Term::Var(random.below(variables));
            let (left, right, row) =
                (known(), known(), [known(), known(), known(), known(), known()]);
            if let (Term::Var(left), true) = (left, left != right && random.chance(25)) {
                let op = *random.pick(&["<", "<=", ">", "==", "!="]);
                let right = if random.chance(15) { Term::Const(40) } else { right };
                join.body.push(Condition::Compare(left, op, right, *random.pick(&[0, 0, 1])));
            } else if !has_negation && random.chance(8) {
                let input = join.input(random);
                join.body.push(Condition::Absent(input, row[..join.inputs[input]].to_vec()));
                has_negation = true;
            }
        }
        let mut all: Vec<usize> = (0..variables).collect();
        random.shuffle(&mut all);
        join.head = all.into_iter().cycle().take(width).collect();
        join
    }

    /// Recursions over pairs, of shapes that are planned specially and that chance seldom draws.
    fn known() -> [Self; 4] {
        use Condition::{Compare, Derived, Input};
        let pair = |a: usize, b: usize| vec![Term::Var(a), Term::Var(b)];
        let join = |body: &[Condition]| Self {
            inputs: vec![2, 2, 1],
            head: vec![0, 1],
            body: body.into(),
            is_pinned: false,
        };
        [
            join(&[Derived(pair(0, 2)), Input(1, pair(2, 1))]),
            join(&[Input(1, pair(2, 0)), Derived(pair(2, 3)), Input(1, pair(3, 1))]),
            join(&[Derived(pair(0, 2)), Derived(pair(2, 1)), Compare(0, "!=", Term::Var(1), 0)]),
            join(&[Derived(pair(1, 2)), Derived(pair(0, 2)), Input(2, vec![Term::Var(0)])]),
        ]
    }

    /// Whether the body reads `out`.
    pub fn is_recursive(&self) -> bool {
        self.body.iter().any(|condition| matches!(condition, Condition::Derived(_)))
    }

    /// The rows of each input, of which the largest have about `size`. Some are repeated.
    pub fn rows(&self, size: usize, seed: u64) -> Vec<Rows> {
        let random = &mut Random::new(seed);
        let stride = *random.pick(&[1, 1, 1, 1009]);
        let relation = |&arity: &usize| {
            let count = *random.pick(&[12, size / 8, size, size]);
            let columns: Vec<usize> = (0..arity).map(|_| random.below(6)).collect();
            let mut value = |texture: usize, row: usize| match texture {
                0 => row,
                1 => row + 1,
                2 => random.below(5),
                3 if random.chance(40) => 0,
                _ => random.below(size / 2),
            };
            let mut row = |row| columns.iter().map(|&it| value(it, row) as u32 * stride).collect();
            (0..count).chain(0..count / 16).map(&mut row).collect()
        };
        self.inputs.iter().map(relation).collect()
    }

    /// Replaces some of the next atom's known variables by their successors.
    fn compute(&mut self, terms: &mut [Term], variables: &mut usize, random: &mut Random) {
        for term in terms {
            let is_known = self.body.iter().any(|condition| condition.terms().contains(term));
            if let Term::Var(known) = *term
                && is_known
                && random.chance(50)
            {
                self.body.push(Condition::Successor(*variables, known));
                *term = Term::Var(*variables);
                *variables += 1;
            }
        }
    }

    /// A new input, or now and then one that there is already.
    fn input(&mut self, random: &mut Random) -> usize {
        if random.chance(20) {
            return random.below(self.inputs.len());
        }
        self.inputs.push(*random.pick(&[1, 2, 2, 2, 2, 3, 3, 4]));
        self.inputs.len() - 1
    }
}

impl Condition {
    /// The terms of an atom. Rust code has none.
    pub fn terms(&self) -> &[Term] {
        match self {
            Self::Input(_, terms) | Self::Absent(_, terms) | Self::Derived(terms) => terms,
            Self::Compare(..) | Self::Successor(..) => &[],
        }
    }
}

/// Terms of which one is a variable, nearly always of an earlier atom.
fn terms(arity: usize, variables: &mut usize, random: &mut Random) -> Vec<Term> {
    let (earlier, link) = (*variables, random.below(arity));
    let term = |column: usize| match random.below(100) {
        0..90 if column == link && earlier > 0 => Term::Var(random.below(earlier)),
        0..8 if column != link => Term::Const(random.below(2) as u32),
        8..16 if column != link => Term::Any,
        16..36 if *variables > 0 => Term::Var(random.below(*variables)),
        _ => {
            *variables += 1;
            Term::Var(*variables - 1)
        }
    };
    (0..arity).map(term).collect()
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Var(var) => write!(f, "v{var}"),
            Self::Const(number) => write!(f, "{number}"),
            Self::Any => write!(f, "_"),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(input, terms) => write!(f, "r{input}({})", list(terms)),
            Self::Absent(input, terms) => write!(f, "!r{input}({})", list(terms)),
            Self::Derived(terms) => write!(f, "out({})", list(terms)),
            Self::Compare(left, op, right, 0) => write!(f, "if v{left} {op} {right}"),
            Self::Compare(left, op, right, offset) => {
                write!(f, "if v{left} {op} {right} + {offset}")
            }
            Self::Successor(new, known) => write!(f, "let v{new} = (v{known} + 1) % {VALUES}"),
        }
    }
}

impl fmt::Display for Join {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns = |arity: usize| list(vec!["u32"; arity]);
        writeln!(f, "pub struct Case;")?;
        for (input, &arity) in self.inputs.iter().enumerate() {
            writeln!(f, "input r{input}({});", columns(arity))?;
        }
        writeln!(f, "output out({});", columns(self.head.len()))?;
        if self.is_recursive() {
            let all = list((0..self.head.len()).map(Term::Var));
            writeln!(f, "out({all}) :- r0({all});")?;
        }
        let attribute = if self.is_pinned { "#[written_order] " } else { "" };
        let head = list(self.head.iter().copied().map(Term::Var));
        writeln!(f, "{attribute}out({head}) :- {};", list(&self.body))
    }
}
