//! The user's rules in the shape that the runtime's schema has, with their Rust code.

use dlx_lang::{self as lang, Form, Function, Kind, Literal, Reducer, RelId};
use syn::Expr;

/// A rule that runs.
pub struct Rule<'p> {
    /// Its index among the program's rules.
    pub number: usize,
    pub written: &'p lang::Rule,
    pub heads: Vec<(lang::Action, Atom<'p>)>,
    pub body: Body,
    /// Each is followed by those nested in it.
    pub conditions: Vec<Condition<'p>>,
    /// The rule's variables, and then slots with no name.
    pub slots: Vec<Slot>,
}

#[derive(Default)]
pub struct Slot {
    pub name: String,
    /// The columns that it stands in.
    pub columns: Vec<(RelId, usize)>,
}

#[derive(Default)]
pub struct Body {
    pub conditions: Vec<usize>,
    /// Those that stand in it, and in nothing around it.
    pub variables: Vec<usize>,
    /// Whether its plain atoms see only true rows, although it is negated.
    pub two_valued: bool,
}

/// What an aggregate makes of its matches.
pub struct Summary<'p> {
    pub result: &'p lang::Named,
    /// The type that is written after the result.
    pub ty: Option<&'p syn::Type>,
    pub reducer: Reducer,
    /// The variable whose values it combines, if it does more than count.
    pub argument: Option<usize>,
    /// Whether its result is a `Min` or a `Max`.
    pub rising: bool,
}

pub struct Condition<'p> {
    pub test: Test<'p>,
    pub text: String,
    /// The variables that must be bound first.
    pub reads: Vec<usize>,
    /// Whether it has Rust code or an aggregate in it.
    pub computes: bool,
    /// Whether it reads a relation that has rules.
    pub derived: bool,
    /// The number of the first condition after those nested in it.
    pub end: usize,
}

pub enum Test<'p> {
    Atom(Atom<'p>),
    Absent(Atom<'p>),
    Not(Body),
    /// The guard comes first.
    Forall(Body),
    Any {
        sides: Vec<Vec<usize>>,
        slot: usize,
        binds: Vec<usize>,
    },
    Aggregate {
        summary: Summary<'p>,
        body: Body,
        slot: usize,
        code: Code,
    },
    Code {
        written: &'p lang::Rust,
        code: Code,
    },
}

pub struct Code {
    pub binds: Vec<usize>,
    /// The slot for the number of an item, if there can be several.
    pub item: Option<usize>,
    /// Whether an aggregate counts its items.
    pub counted: bool,
}

pub struct Atom<'p> {
    pub relation: RelId,
    pub terms: Vec<Term<'p>>,
}

pub enum Term<'p> {
    Variable(usize),
    Constant(&'p Expr),
    Wildcard,
}

impl<'p> Rule<'p> {
    /// `None` if none of its heads is `computed`.
    pub fn new(program: &'p lang::Program, number: usize, computed: &[bool]) -> Option<Self> {
        let written = &program.rules[number];
        let slot = |variable: &lang::Variable| Slot {
            name: variable.stands_for.clone().unwrap_or_else(|| variable.name.clone()),
            columns: Vec::new(),
        };
        let slots = written.variables.iter().map(slot).collect();
        let (heads, body, conditions) = Default::default();
        let rule = Self { number, written, heads, body, conditions, slots };
        let mut builder = Builder { program, rule, bound: Vec::new() };
        builder.rule.body = builder.scope(|builder| builder.literals(&written.body));
        for head in &written.heads {
            let atom = builder.atom(&head.atom, &[]);
            if computed[head.atom.relation.0] {
                builder.rule.heads.push((head.action, atom));
            }
        }
        Some(builder.rule).filter(|rule| !rule.heads.is_empty())
    }

    /// Whether a variable stands in a column, and so has an id.
    pub fn has_class(&self, variable: usize) -> bool {
        !self.slots[variable].columns.is_empty()
    }
}

/// Whether some rule changes a relation.
pub fn has_rules(program: &lang::Program, relation: RelId) -> bool {
    let mut heads = program.rules.iter().flat_map(|rule| &rule.heads);
    program.relation(relation).kind != Kind::Fixed
        || heads.any(|head| head.atom.relation == relation)
}

struct Builder<'p> {
    program: &'p lang::Program,
    rule: Rule<'p>,
    /// The variables that the scopes around the next condition have met, the outermost first.
    bound: Vec<usize>,
}

impl<'p> Builder<'p> {
    fn slot(&mut self) -> usize {
        self.rule.slots.push(Slot::default());
        self.rule.slots.len() - 1
    }

    fn bind(&mut self, variable: usize) {
        if !self.bound.contains(&variable) {
            self.bound.push(variable);
        }
    }

    /// A body whose new variables are its own.
    fn scope(&mut self, conditions: impl FnOnce(&mut Self) -> Vec<usize>) -> Body {
        let outer = self.bound.len();
        let conditions = conditions(self);
        Body { conditions, variables: self.bound.split_off(outer), two_valued: false }
    }

    fn literals(&mut self, literals: &'p [Literal]) -> Vec<usize> {
        literals.iter().map(|literal| self.literal(literal)).collect()
    }

    /// Adds a condition ahead of those that `test` nests in it.
    fn add(
        &mut self,
        text: String,
        reads: Vec<usize>,
        test: impl FnOnce(&mut Self) -> Test<'p>,
    ) -> usize {
        let (number, (computes, derived, end)) = (self.rule.conditions.len(), Default::default());
        let stand_in = Test::Not(Body::default());
        self.rule.conditions.push(Condition {
            test: stand_in,
            text,
            reads,
            computes,
            derived,
            end,
        });
        let test = test(self);
        let nested = &self.rule.conditions[number + 1..];
        let computes = matches!(test, Test::Aggregate { .. } | Test::Code { .. })
            || nested.iter().any(|inner| inner.computes);
        let derived = match &test {
            Test::Atom(atom) | Test::Absent(atom) => has_rules(self.program, atom.relation),
            _ => nested.iter().any(|inner| inner.derived),
        };
        let end = self.rule.conditions.len();
        let added = &mut self.rule.conditions[number];
        (added.test, added.computes, added.derived, added.end) = (test, computes, derived, end);
        number
    }

    fn literal(&mut self, literal: &'p Literal) -> usize {
        let text = super::wording::literal(self.program, self.rule.written, literal);
        let slots = |vars: &[lang::Var]| vars.iter().map(|var| var.0).collect::<Vec<_>>();
        match literal {
            Literal::Atom(atom) => self.plain(atom, false),
            Literal::Absent(pattern) => {
                let (atom, locals) = (&pattern.atom, &pattern.locals);
                let is_repeated =
                    |local: &lang::Var| atom.variables().filter(|it| it == local).count() > 1;
                self.add(text, keys(pattern), |this| match locals.iter().any(is_repeated) {
                    true => Test::Not(this.scope(|this| vec![this.plain(atom, false)])),
                    false => Test::Absent(this.atom(atom, locals)),
                })
            }
            Literal::Forall(forall) => self.add(text, slots(&forall.reads), |this| {
                Test::Forall(this.scope(|this| {
                    [vec![this.plain(&forall.guard.atom, false)], this.literals(&forall.body)]
                        .concat()
                }))
            }),
            Literal::Any(any) => self.add(text, slots(&any.reads), |this| {
                let sides = any.sides.iter().map(|side| this.literals(side)).collect();
                Test::Any { sides, slot: this.slot(), binds: slots(&any.binds) }
            }),
            Literal::Aggregate(written) => self.add(text, keys(&written.pattern), |this| {
                let body = this.scope(|this| vec![this.plain(&written.pattern.atom, true)]);
                let (reducer, argument) = match written.function {
                    Function::Count => (Reducer::Count, None),
                    Function::Sum(var) => (Reducer::Sum, Some(var.0)),
                    Function::Min(var) => (Reducer::Min, Some(var.0)),
                    Function::Max(var) => (Reducer::Max, Some(var.0)),
                };
                this.aggregate(
                    Summary {
                        result: &written.result,
                        ty: None,
                        reducer,
                        argument,
                        rising: written.rising,
                    },
                    body,
                )
            }),
            Literal::Subquery(subquery) => self.add(text, slots(&subquery.reads), |this| {
                let Some(lang::Summary { result, ty, reducer, argument, .. }) = &subquery.summary
                else {
                    let body = this.scope(|this| this.literals(&subquery.body));
                    return Test::Not(Body { two_valued: true, ..body });
                };
                let body =
                    this.scope(|this| subquery.body.iter().map(|it| this.counted(it)).collect());
                let (reducer, argument) = (reducer.clone(), argument.map(|var| var.0));
                this.aggregate(
                    Summary { result, ty: ty.as_ref(), reducer, argument, rising: false },
                    body,
                )
            }),
            Literal::Rust(written) => self.rust(text, written, false),
        }
    }

    /// A condition of an aggregate's body, in which each row and each item makes a match of its own.
    fn counted(&mut self, literal: &'p Literal) -> usize {
        match literal {
            Literal::Atom(atom) => self.plain(atom, true),
            Literal::Rust(written) => self.rust(
                super::wording::literal(self.program, self.rule.written, literal),
                written,
                true,
            ),
            _ => self.literal(literal),
        }
    }

    fn aggregate(&mut self, summary: Summary<'p>, body: Body) -> Test<'p> {
        let has_items = matches!(summary.reducer, Reducer::Custom(_));
        let code = self.code(std::slice::from_ref(summary.result), has_items);
        Test::Aggregate { summary, body, slot: self.slot(), code }
    }

    fn rust(&mut self, text: String, written: &'p lang::Rust, counted: bool) -> usize {
        let reads = written.reads.iter().map(|named| named.var.0).collect();
        self.add(text, reads, |this| {
            let code = this.code(&written.binds, matches!(written.form, Form::For(_)));
            Test::Code { written, code: Code { counted, ..code } }
        })
    }

    fn code(&mut self, binds: &[lang::Named], has_items: bool) -> Code {
        let binds: Vec<usize> = binds.iter().map(|named| named.var.0).collect();
        binds.iter().for_each(|&variable| self.bind(variable));
        Code { binds, item: has_items.then(|| self.slot()), counted: false }
    }

    /// A plain atom. Each wildcard becomes a variable if its rows are `counted`, and in a lattice,
    /// where a match must say which of a key's values it read.
    fn plain(&mut self, written: &'p lang::Atom, counted: bool) -> usize {
        let is_named = counted || self.program.relation(written.relation).lattice;
        let mut atom = self.atom(written, &[]);
        for (column, term) in atom.terms.iter_mut().enumerate() {
            if is_named && matches!(term, Term::Wildcard) {
                let slot = self.slot();
                self.rule.slots[slot].columns.push((written.relation, column));
                *term = Term::Variable(slot);
            }
        }
        written.variables().for_each(|var| self.bind(var.0));
        let repeats =
            written.variables().any(|var| written.variables().filter(|&it| it == var).count() > 1);
        let text = repeats.then(|| super::wording::atom(self.program, self.rule.written, written));
        self.add(text.unwrap_or_default(), Vec::new(), |_| Test::Atom(atom))
    }

    /// An atom, with wildcards for the variables that are `unnamed`.
    fn atom(&mut self, atom: &'p lang::Atom, unnamed: &[lang::Var]) -> Atom<'p> {
        let term = |(column, term): (usize, &'p lang::Term)| match term {
            lang::Term::Var(named) if !unnamed.contains(&named.var) => {
                self.rule.slots[named.var.0].columns.push((atom.relation, column));
                Term::Variable(named.var.0)
            }
            lang::Term::Const(constant) => Term::Constant(&constant.expr),
            lang::Term::Var(_) | lang::Term::Wildcard(_) => Term::Wildcard,
        };
        Atom { relation: atom.relation, terms: atom.terms.iter().enumerate().map(term).collect() }
    }
}

/// The variables of a pattern that are bound before it, once each.
fn keys(pattern: &lang::Pattern) -> Vec<usize> {
    let keys = pattern.atom.variables().filter(|var| !pattern.locals.contains(var));
    keys.map(|var| var.0).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}
