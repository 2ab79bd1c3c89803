//! Puts each body in the order in which it is evaluated.
//!
//! Literals run as written. One that needs a variable that is bound later pulls a binder forward:
//! an atom if there is one. A binder that is Rust code brings along what it would have waited for:
//! the atoms written before it, and the conditions written before it on a variable that it reads.
//! All other Rust code keeps its place behind the literal that pulled.

use std::collections::BTreeSet;

use crate::{
    Any, Code, Diagnostic, Forall, Form, Literal, Named, Pattern, Term, Var, Variable, text,
};

type Vars = BTreeSet<Var>;

/// What a literal must be given, and what it binds if that is not bound yet.
struct Usage {
    needs: Vec<Var>,
    binds: Vec<Var>,
}

impl Usage {
    fn of(literal: &Literal) -> Self {
        let vars = |names: &[Named]| names.iter().map(|named| named.var).collect();
        let (needs, binds) = match literal {
            Literal::Atom(atom) => (Vec::new(), atom.variables().collect()),
            Literal::Absent(pattern) => (pattern.keys().collect(), Vec::new()),
            Literal::Forall(forall) => (forall.reads.clone(), Vec::new()),
            Literal::Any(any) => (any.reads.clone(), any.binds.clone()),
            Literal::Aggregate(agg) => (agg.pattern.keys().collect(), vec![agg.result.var]),
            Literal::Subquery(subquery) => {
                (subquery.reads.clone(), subquery.summary.iter().map(|it| it.result.var).collect())
            }
            Literal::Rust(rust) => (vars(&rust.reads), vars(&rust.binds)),
        };
        Self { needs, binds }
    }

    fn missing<'a>(&'a self, bound: &'a Vars) -> impl Iterator<Item = Var> + 'a {
        self.needs.iter().copied().filter(|var| !bound.contains(var))
    }
}

fn usages(body: &[Literal]) -> Vec<Usage> {
    body.iter().map(Usage::of).collect()
}

/// Every variable that a body needs or binds.
fn mentioned(body: &[Literal]) -> Vars {
    usages(body).into_iter().flat_map(|usage| usage.needs.into_iter().chain(usage.binds)).collect()
}

/// Binds all that the literals not in `excluded` can bind, and says which of them can run.
fn saturate(usages: &[Usage], excluded: &[usize], bound: &mut Vars) -> Vec<bool> {
    let mut runs = vec![false; usages.len()];
    let mut waiting: Vec<_> = (0..usages.len()).filter(|index| !excluded.contains(index)).collect();
    loop {
        let before = waiting.len();
        waiting.retain(|&index| {
            runs[index] = usages[index].missing(bound).next().is_none();
            if runs[index] {
                bound.extend(&usages[index].binds);
            }
            !runs[index]
        });
        if waiting.len() == before {
            return runs;
        }
        // Going to and fro settles a chain in one pass, whichever way it is written.
        waiting.reverse();
    }
}

/// A guarded `forall`. The variables of its body are those from `first_inner` on.
pub(super) fn forall(guard: Pattern, body: Vec<Literal>, first_inner: Var) -> Literal {
    let mut reads = mentioned(&body);
    reads.extend(guard.keys());
    reads.retain(|var| *var < first_inner && !guard.locals.contains(var));
    Literal::Forall(Forall { guard, body, reads: reads.into_iter().collect() })
}

/// Alternatives, whose own variables are those from `first_inner` on. Until they are put in order,
/// `reads` is what they must be given and `binds` is all the other variables from outside.
pub(super) fn any(sides: Vec<Vec<Literal>>, first_inner: Var) -> Literal {
    let outer: Vars =
        sides.iter().flat_map(|side| mentioned(side)).filter(|var| *var < first_inner).collect();
    let sides_usages: Vec<_> = sides.iter().map(|side| usages(side)).collect();
    let binds = |side: &[Usage], var: &Var| side.iter().any(|usage| usage.binds.contains(var));
    let mut reads = outer.clone();
    reads.retain(|var| !sides_usages.iter().all(|side| binds(side, var)));
    for side in &sides_usages {
        let mut bound = reads.clone();
        loop {
            saturate(side, &[], &mut bound);
            let stuck =
                side.iter().flat_map(|usage| usage.missing(&bound)).find(|var| outer.contains(var));
            let Some(var) = stuck else { break };
            reads.insert(var);
            bound.insert(var);
        }
    }
    let binds = outer.difference(&reads).copied().collect();
    Literal::Any(Any { sides, reads: reads.into_iter().collect(), binds })
}

/// The body of a rule in evaluation order.
pub(super) fn body(
    body: Vec<Literal>,
    variables: &[Variable],
) -> Result<Vec<Literal>, Box<Diagnostic>> {
    arrange(body, Vars::new(), variables)
}

fn arrange(
    body: Vec<Literal>,
    mut bound: Vars,
    variables: &[Variable],
) -> Result<Vec<Literal>, Box<Diagnostic>> {
    let usages = usages(&body);
    let mut reachable = bound.clone();
    if saturate(&usages, &[], &mut reachable).contains(&false) {
        return Err(cycle(&body, &usages, &reachable, variables).into());
    }
    let mut schedule = Schedule {
        body: &body,
        usages: &usages,
        bound: bound.clone(),
        order: Vec::new(),
        pulling: Vec::new(),
    };
    (0..body.len()).for_each(|index| schedule.run(index));
    let order = schedule.order;

    let mut slots: Vec<_> = body.into_iter().map(Some).collect();
    let mut arranged = Vec::new();
    for index in order {
        let Some(mut literal) = slots[index].take() else { continue };
        arrange_inside(&mut literal, &bound, variables)?;
        bound.extend(&usages[index].binds);
        arranged.push(literal);
    }
    Ok(arranged)
}

fn arrange_inside(
    literal: &mut Literal,
    bound: &Vars,
    variables: &[Variable],
) -> Result<(), Box<Diagnostic>> {
    match literal {
        Literal::Forall(forall) => {
            let inside = bound.iter().chain(&forall.guard.locals).copied().collect();
            forall.body = arrange(std::mem::take(&mut forall.body), inside, variables)?;
        }
        Literal::Subquery(subquery) => {
            subquery.body = arrange(std::mem::take(&mut subquery.body), bound.clone(), variables)?;
        }
        Literal::Any(any) => {
            for side in &mut any.sides {
                *side = arrange(std::mem::take(side), bound.clone(), variables)?;
            }
            let outer: Vars = any.reads.iter().chain(&any.binds).copied().collect();
            (any.reads, any.binds) = outer.into_iter().partition(|var| bound.contains(var));
        }
        Literal::Atom(_) | Literal::Absent(_) | Literal::Aggregate(_) | Literal::Rust(_) => {}
    }
    Ok(())
}

struct Schedule<'a> {
    body: &'a [Literal],
    usages: &'a [Usage],
    bound: Vars,
    order: Vec<usize>,
    /// The literals that are waiting for what is being scheduled now.
    pulling: Vec<usize>,
}

impl Schedule<'_> {
    /// Schedules a literal that can run without any that is waiting for it.
    fn run(&mut self, index: usize) {
        if self.order.contains(&index) {
            return;
        }
        let usages = self.usages;
        self.pulling.push(index);
        if self.pulling.len() > 1 || usages[index].missing(&self.bound).next().is_some() {
            let viable = saturate(usages, &self.pulling, &mut self.bound.clone());
            for var in &usages[index].needs {
                let binders = (0..usages.len())
                    .filter(|&other| viable[other] && usages[other].binds.contains(var));
                let binder =
                    binders.min_by_key(|&other| !matches!(self.body[other], Literal::Atom(_)));
                if let Some(binder) = binder.filter(|_| !self.bound.contains(var)) {
                    self.run(binder);
                }
            }
            for earlier in (0..index).filter(|&earlier| viable[earlier]) {
                if self.comes_along(earlier, index) {
                    self.run(earlier);
                }
            }
        }
        self.pulling.pop();
        self.bound.extend(&usages[index].binds);
        self.order.push(index);
    }

    /// Whether a literal must be pulled forward with one that is written after it.
    fn comes_along(&self, earlier: usize, pulled: usize) -> bool {
        let usage = &self.usages[earlier];
        let only_binds = matches!(&self.body[earlier], Literal::Rust(rust) if matches!(rust.form, Form::Let(_)))
            && !usage.binds.iter().any(|var| self.bound.contains(var));
        let tests_its_input = usage
            .needs
            .iter()
            .chain(&usage.binds)
            .any(|var| self.usages[pulled].needs.contains(var));
        has_code(&self.body[pulled])
            && (!has_code(&self.body[earlier]) || (!only_binds && tests_its_input))
    }
}

fn has_code(literal: &Literal) -> bool {
    let mut found = false;
    Literal::walk(std::slice::from_ref(literal), &mut |inner| {
        found |= matches!(inner, Literal::Rust(_)) || inner.may_fail();
    });
    found
}

/// The error for a body in which only the variables in `bound` can get a value.
fn cycle(body: &[Literal], usages: &[Usage], bound: &Vars, variables: &[Variable]) -> Diagnostic {
    let mut path: Vec<Var> = Vec::new();
    let mut next = usages.iter().flat_map(|usage| usage.missing(bound)).next();
    while let Some(var) = next.filter(|var| !path.contains(var)) {
        path.push(var);
        let binder = usages.iter().find(|usage| usage.binds.contains(&var));
        // With no other binder, alternatives need the variable that they were to bind.
        next = binder.map_or(Some(var), |usage| usage.missing(bound).next());
    }
    let cycle = &path[path.iter().position(|&var| Some(var) == next).unwrap_or(0)..];
    let names: Vec<_> = cycle.iter().map(|var| &variables[var.0].name).collect();
    let message = match &names[..] {
        [name] => format!("the value of `{name}` depends on itself"),
        _ => format!("the values of {} depend on one another", text::list(&names)),
    };
    let at = first_read(body, cycle).unwrap_or_else(proc_macro2::Span::call_site);
    Diagnostic::new(Code::CyclicBinding, at, message)
        .note("a variable has one value throughout its rule, so a `let` does not shadow it")
        .help("bind it with a plain atom, or give the new value another name")
}

/// Where one of these variables is first needed.
fn first_read(body: &[Literal], wanted: &[Var]) -> Option<proc_macro2::Span> {
    let mut reads: Vec<&Named> = Vec::new();
    Literal::walk(body, &mut |literal| match literal {
        Literal::Rust(rust) => reads.extend(&rust.reads),
        _ => reads.extend(literal.atom().iter().flat_map(|atom| &atom.terms).filter_map(|term| {
            match term {
                Term::Var(named) => Some(named),
                Term::Const(_) | Term::Wildcard(_) => None,
            }
        })),
    });
    reads.into_iter().find(|named| wanted.contains(&named.var)).map(|named| named.ident.span())
}
