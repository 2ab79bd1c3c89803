//! What the drivers know of a program.

use std::fmt;
use std::hash::Hash;

use crate::bridge::{DomainTree, InputTree, OutputTree};
use crate::engine::{AnyRising, Context, Out, Plan};
use crate::values::Numbering;

/// What a node must know for a program to run with no barrier. Each allows more than the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Model {
    /// Nothing. The program has no negation, deletion or `forall`.
    Monotone,
    /// Which facts are its own. The program has no `forall`, `agg` or `init`.
    PolicyAware,
    /// Which values are its own. The program is friendly and semi-monotone.
    ElementDetermined,
    /// The active domain, or that a stage has ended.
    Coordinated,
}

impl fmt::Display for Model {
    /// The name that `#![model(...)]` takes.
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Monotone => "monotone",
            Self::PolicyAware => "policy_aware",
            Self::ElementDetermined => "element_determined",
            Self::Coordinated => "coordinated",
        })
    }
}

/// The struct of a `dlx!` program, whatever its columns and parameters. Only the macro implements it.
pub trait AnyProgram: Sized {
    /// The result: `<Name>Output`.
    type Answer: Clone;
    /// A row of any input or output: `<Name>Fact`.
    type Row: Clone + Eq + Hash;

    #[doc(hidden)]
    type Value: Clone;
    #[doc(hidden)]
    type Parameters;
    #[doc(hidden)]
    type Inputs: InputTree;
    #[doc(hidden)]
    type Outputs: OutputTree;
    #[doc(hidden)]
    type Domains: DomainTree<Value = Self::Value>;
    #[doc(hidden)]
    type Code: Compiled<
            Program = Self,
            Output = Self::Answer,
            Fact = Self::Row,
            Parameters = Self::Parameters,
            Inputs = Self::Inputs,
            Outputs = Self::Outputs,
            Domains = Self::Domains,
        >;

    #[doc(hidden)]
    const INFO: &'static Info = Self::Code::INFO;

    #[doc(hidden)]
    fn from_parts(inputs: Self::Inputs, parameters: Self::Parameters) -> Self {
        Self::Code::from_parts(inputs, parameters)
    }

    #[doc(hidden)]
    fn into_parts(self) -> (Self::Inputs, Self::Parameters) {
        Self::Code::into_parts(self)
    }

    /// Itself, and a clone of its parameters.
    #[doc(hidden)]
    fn with_parameters(self) -> (Self, Self::Parameters)
    where
        Self::Parameters: Clone,
    {
        let (inputs, parameters) = self.into_parts();
        (Self::from_parts(inputs, parameters.clone()), parameters)
    }

    #[doc(hidden)]
    fn outputs(output: &Self::Answer) -> Self::Outputs {
        Self::Code::into_outputs(output.clone())
    }
}

/// A program that threads can share: its columns are `Send + Sync`, and its parameters `Sync`.
pub trait AnyParallel: AnyProgram<Inputs: Sync, Domains: Sync, Parameters: Sync> {}

impl<P: AnyProgram<Inputs: Sync, Domains: Sync, Parameters: Sync>> AnyParallel for P {}

/// A program with no `#[barrier]` that does not declare `coordinated`: its nodes never wait.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has a `#[barrier]` or declares `#![model(coordinated)]`, so it has no coordination-free nodes"
)]
pub trait AnyCoordinationFree: AnyProgram {}

/// Names the private type that holds a program's code.
///
/// A public trait's implementation for a public struct may not name a private type, and a column's
/// type often is one. So [`Compiled`] is implemented on a private type, and the implementation of
/// this trait reaches it through a type parameter that [`Itself`] pins down.
pub trait HasCode: Sized {
    /// The private type.
    type Code: Compiled<Program = Self>;
}

/// The identity function on types.
pub trait Itself {
    /// `Self`.
    type Type;
}

impl<T> Itself for T {
    type Type = T;
}

#[diagnostic::do_not_recommend]
impl<P: HasCode> AnyProgram for P {
    type Answer = <P::Code as Compiled>::Output;
    type Row = <P::Code as Compiled>::Fact;
    type Value = <Self::Domains as DomainTree>::Value;
    type Parameters = <P::Code as Compiled>::Parameters;
    type Inputs = <P::Code as Compiled>::Inputs;
    type Outputs = <P::Code as Compiled>::Outputs;
    type Domains = <P::Code as Compiled>::Domains;
    type Code = P::Code;
}

/// Runs one of a plan's orders.
pub type Fire<D> = fn(&D, usize, &Context, &mut Out);

/// All that the macro generates for the runtime.
pub trait Compiled {
    /// The user's struct.
    type Program;
    /// `<Name>Output`.
    type Output: Clone;
    /// `<Name>Fact`.
    type Fact: Clone + Eq + Hash;
    /// A tree of [`Parameter`](super::Parameter)s, in the order of their declarations.
    type Parameters;
    /// The inputs, in the order of their declarations.
    type Inputs: InputTree;
    /// The outputs. A well-founded one is two leaves: the true rows, then the undefined.
    type Outputs: OutputTree;
    /// The dictionaries.
    type Domains: DomainTree;
    /// One of the types in [`crate::placement::needs`].
    type Needs;

    /// Names, for files and reports.
    const INFO: &'static Info;
    /// How a command explains a row, if the program is marked `#![explain]`.
    const WHY: Option<crate::explain::Why<Self::Program>> = None;
    /// The plan for `run`, `run_parallel` and `start`.
    const BATCH: &'static Plan;
    /// The plan for nodes whose facts live with their values.
    const NODE: &'static Plan;
    /// The plan for nodes whose facts may lie anywhere.
    const SCATTERED: &'static Plan = Self::NODE;

    /// Makes the struct.
    fn from_parts(inputs: Self::Inputs, parameters: Self::Parameters) -> Self::Program;
    /// Takes the struct apart.
    fn into_parts(program: Self::Program) -> (Self::Inputs, Self::Parameters);
    /// The parameters, from a text for each.
    fn parse_parameters(texts: &[&str]) -> Result<Self::Parameters, super::BadParameter>;
    /// The stable hash of each parameter whose type has one.
    fn hash_parameters(_: &Self::Parameters) -> Vec<Option<u64>> {
        Vec::new()
    }
    /// Makes the output.
    fn from_outputs(outputs: Self::Outputs) -> Self::Output;
    /// Takes the output apart.
    fn into_outputs(output: Self::Output) -> Self::Outputs;

    /// Makes the dictionaries, with one numbering for each in order.
    fn domains(
        numbering: &mut dyn FnMut() -> Numbering,
        parameters: Self::Parameters,
    ) -> Self::Domains;
    /// The dictionaries of each input's columns.
    fn input_dictionaries(domains: &Self::Domains) -> <Self::Inputs as InputTree>::Dictionaries;
    /// The dictionaries of each output's columns.
    fn output_dictionaries(domains: &Self::Domains) -> <Self::Outputs as OutputTree>::Dictionaries;
    /// Interns the constants of the rules.
    fn constants(domains: &Self::Domains) -> Vec<u32>;
    /// The fact with these ids in the `port`th relation that is an input or an output.
    fn fact(domains: &Self::Domains, port: usize, ids: &[u32]) -> Self::Fact;

    /// The values of the lattice that is this relation of the program.
    fn lattice(_: &Self::Domains, _relation: usize) -> &dyn AnyRising {
        unreachable!("the program has no lattice")
    }

    /// How messages are encoded, if every column has serde.
    #[cfg(feature = "cluster")]
    fn codec() -> Option<crate::cluster::probe::Codecs<Self::Domains, Self::Inputs>> {
        None
    }

    /// Runs an order of [`Self::BATCH`].
    fn fire_batch(domains: &Self::Domains, order: usize, cx: &Context, out: &mut Out);
    /// Runs an order of [`Self::NODE`].
    fn fire_node(domains: &Self::Domains, order: usize, cx: &Context, out: &mut Out);

    /// As [`Self::fire_batch`], and the orders of the stage that only `start` runs.
    fn fire_start(domains: &Self::Domains, order: usize, cx: &Context, out: &mut Out) {
        Self::fire_batch(domains, order, cx, out);
    }

    /// Runs an order of [`Self::SCATTERED`].
    fn fire_scattered(domains: &Self::Domains, order: usize, cx: &Context, out: &mut Out) {
        Self::fire_node(domains, order, cx, out);
    }
}

/// A program's names and text.
pub struct Info {
    /// The struct's name.
    pub name: &'static str,
    /// Its doc comment.
    pub docs: &'static str,
    /// `PLAN`.
    pub plan: &'static str,
    /// `GRAPH`.
    pub graph: &'static str,
    /// `MODEL`.
    pub model: Model,
    /// `BARRIERS`.
    pub barriers: Option<usize>,
    /// A hash of the program's tokens and plan.
    pub fingerprint: u64,
    /// One for each leaf of [`Compiled::Parameters`].
    pub parameters: &'static [ParameterInfo],
    /// One for each leaf of [`Compiled::Inputs`].
    pub inputs: &'static [RelationInfo],
    /// One for each leaf of [`Compiled::Outputs`].
    pub outputs: &'static [RelationInfo],
    /// The user's rules.
    pub rules: &'static [&'static str],
}

/// A parameter.
pub struct ParameterInfo {
    /// With no `r#`.
    pub name: &'static str,
    /// Its doc comment.
    pub docs: &'static str,
    /// Its type.
    pub ty: &'static str,
}

/// An input or an output.
pub struct RelationInfo {
    /// With no `r#`. The undefined rows of `win` are `win.undefined`.
    pub name: &'static str,
    /// Its doc comment.
    pub docs: &'static str,
    /// Whether rows leave it.
    pub shrinking: bool,
    /// Its number for [`Compiled::fact`]. Undefined rows are not facts.
    pub port: Option<usize>,
    /// Its columns.
    pub columns: &'static [ColumnInfo],
}

/// A column as it was declared.
pub struct ColumnInfo {
    /// Its name, if it has one.
    pub name: Option<&'static str>,
    /// Its type.
    pub ty: &'static str,
}
