//! A resolved program: its header, its relations and what the checks found out about it.

use std::fmt;

use syn::{Attribute, Generics, Ident, Type, Visibility};

use crate::{Marks, Rule};

/// An index into [`Program::relations`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RelId(pub usize);

/// A program whose names are resolved and whose bodies are in evaluation order.
#[derive(Clone)]
#[non_exhaustive]
pub struct Program {
    /// The model attribute and the `struct` line.
    pub header: Header,
    /// In the order of their declarations. In a rule, a parameter is a constant of its name.
    pub parameters: Vec<Parameter>,
    /// In the order of their declarations.
    pub relations: Vec<Relation>,
    /// In the order written, facts and `init` rules among them.
    pub rules: Vec<Rule>,
    /// The first model that suffices.
    pub model: Model,
    /// How the `well_founded` relations run, if there are any. All of them run the same way.
    pub well_founded: Option<WellFounded>,
    /// Every relation is in one component. A component reads only itself and earlier ones, and
    /// the strata never go down.
    pub components: Vec<Component>,
    /// The program for Graphviz. It is empty if the program is faulty.
    pub graph: String,
    pub(crate) dependencies: crate::check::Dependencies,
}

impl Program {
    /// The relation with this index.
    pub fn relation(&self, id: RelId) -> &Relation {
        &self.relations[id.0]
    }

    /// The relation with this name, written without `r#`.
    pub fn find(&self, name: &str) -> Option<RelId> {
        self.relations.iter().position(|relation| relation.name == name).map(RelId)
    }
}

/// `#![model(..)]` and the `struct` line.
#[derive(Clone)]
#[non_exhaustive]
pub struct Header {
    /// The struct's doc comments and other attributes.
    pub attrs: Vec<Attribute>,
    /// The visibility of the struct.
    pub vis: Visibility,
    /// The name of the struct.
    pub name: Ident,
    /// Its parameters, with the `where` clause.
    pub generics: Generics,
    /// The most that the program may assume.
    pub declared: Model,
    /// What the program's other `#![..]` attributes say.
    pub marks: Marks,
}

/// `param name: Type;`
#[derive(Clone)]
#[non_exhaustive]
pub struct Parameter {
    /// Its doc comments.
    pub attrs: Vec<Attribute>,
    /// Its name, without `r#`.
    pub name: String,
    /// Its name as a field.
    pub field: Ident,
    /// Its type.
    pub ty: Type,
}

/// The paper's models, weakest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Model {
    /// No negation, deletion or `forall`.
    Monotone,
    /// Negation and deletion, but no `forall`, `agg` or `init`.
    PolicyAware,
    /// All friendly semi-monotone programs. This is the default.
    ElementDetermined,
    /// Programs that wait for a stage to end.
    Coordinated,
}

impl Model {
    /// Every model, weakest first.
    pub const ALL: [Self; 4] =
        [Self::Monotone, Self::PolicyAware, Self::ElementDetermined, Self::Coordinated];
}

/// Prints the word that `#![model(..)]` takes.
impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Monotone => "monotone",
            Self::PolicyAware => "policy_aware",
            Self::ElementDetermined => "element_determined",
            Self::Coordinated => "coordinated",
        })
    }
}

/// A declared relation.
#[derive(Clone)]
#[non_exhaustive]
pub struct Relation {
    /// Its doc comments.
    pub attrs: Vec<Attribute>,
    /// Its name, without `r#`.
    pub name: String,
    /// Its name as a field: raw if it is a keyword, with the span of the declaration.
    pub field: Ident,
    /// Whether it is a field of the struct. A well-founded relation never is.
    pub input: bool,
    /// Whether it is a field of the result.
    pub output: bool,
    /// Which way it moves.
    pub kind: Kind,
    /// Whether its last column is a value that rises, and the others its key. It is then growing.
    pub lattice: bool,
    /// Whether it is symmetric and transitive, by its [implied](Rule::implied) rules. It is then growing.
    pub equivalence: bool,
    /// Whether it is declared inside shared rules, and so belongs to one `use` of them.
    pub shared: bool,
    /// What its attributes say.
    pub marks: Marks,
    /// At most twelve.
    pub columns: Vec<Column>,
}

impl Relation {
    /// Its variant in `<Name>Fact`: the name in camel case. The macro adds `_` where that is not a
    /// name, or is taken.
    pub fn variant(&self) -> String {
        let capitalise = |word: &str| {
            let mut letters = word.chars();
            let first = letters.next().into_iter().flat_map(char::to_uppercase);
            first.chain(letters).collect::<String>()
        };
        let variant: String = self.name.split('_').map(capitalise).collect();
        if variant == "Self" { variant + "_" } else { variant }
    }
}

/// A column as it was declared.
#[derive(Clone)]
#[non_exhaustive]
pub struct Column {
    /// Its name, if it has one.
    pub name: Option<Ident>,
    /// Its type.
    pub ty: Type,
}

/// Which way a relation moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// An input that no rule changes, or a relation that has only facts.
    Fixed,
    /// Rules insert rows.
    Growing,
    /// Rules delete rows.
    Shrinking,
    /// Each row is true, false or undefined.
    ///
    /// To the rules of other kinds, a plain atom, an `agg` and the guard of a `forall` see the true
    /// rows, and a negated atom holds where every matching row is false. Its own rules never have
    /// a well-founded relation in an `agg` or a guard, and all the heads of such a rule are
    /// well-founded. No component mixes it with another kind.
    WellFounded,
}

/// How the well-founded relations of a program run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WellFounded {
    /// As a semi-monotone program, with no barrier. Other rules may read them, plain or negated,
    /// in `element_determined`.
    ///
    /// Their rules read only well-founded and fixed relations, and have no guarded `forall` and no
    /// `agg`. Each has a [`Rule::support`], and a variable in each head. Their well-founded atoms
    /// have no wildcard or quantified variable, and a fixed atom that has one also has a bound
    /// variable or a constant. No cycle is made of plain atoms alone. Where another rule negates
    /// one, it gives a value for a column in which each head of that relation has a variable.
    Derived,
    /// As the doubled program, in `coordinated`. Their rules read other kinds at the end, and
    /// other kinds read them at the end.
    Doubled,
}

/// Relations that all depend on one another, or one that is in no cycle.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Component {
    /// In the order of their declarations.
    pub relations: Vec<RelId>,
    /// Whether one of their rules reads one of them.
    pub recursive: bool,
    /// The most reads-at-the-end on any path from the inputs to here. Those are: a negated growing
    /// atom, a plain shrinking atom, an `agg`, a guard or an `init` over what is not fixed, and any
    /// read between a doubled well-founded relation and a growing or shrinking one.
    pub stratum: usize,
}
