//! Rewriting the Rust conditions of a flat rule, so that the planner can see through them.

use quote::ToTokens;
use syn::{BinOp, Expr, Lit, Pat, Type, parse_quote};

use super::builder::Builder;
use super::variables;
use crate::comparison::{Comparison, Operand, Passing, bare, may_read};
use crate::ir::{Form, Literal, Named, Rule, Rust, Var, is_float};

const INTEGERS: [&str; 12] =
    ["u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize"];

/// The type of a variable, if it stands in an atom.
type TypeOf<'a, 'b> = &'b dyn Fn(Var) -> Option<&'a Type>;

/// Splits conjunctions, and turns equalities into joins.
pub fn simplify(rule: &mut Rule, builder: &mut Builder) {
    rule.body = std::mem::take(&mut rule.body).into_iter().flat_map(split).collect();
    rule.body
        .iter_mut()
        .for_each(|literal| hide_float_equality(literal, &|var| builder.type_of(var)));
    while let Some((at, old, new)) = equal_variables(rule, &|var| builder.type_of(var)) {
        rule.body.remove(at);
        variables::replace_in_atom(&mut rule.head, old, new);
        rule.body.iter_mut().for_each(|literal| variables::replace(literal, old, new));
    }
    if builder.is_pinned(rule.source) {
        return;
    }
    // Each rewrite copies literals, so a body with many is left as it is once it has doubled.
    let (mut at, longest) = (0, 2 * rule.body.len() + 4);
    while at < rule.body.len() && rule.body.len() <= longest {
        look_up_computed(rule, at, builder);
        at += 1;
    }
}

/// Makes `if a && b` into `if a, if b`, if a part is a comparison.
fn split(literal: Literal) -> Vec<Literal> {
    let Literal::Rust(Rust { form: Form::If, expr, reads, .. }) = &literal else {
        return vec![literal];
    };
    let parts = conjuncts(expr);
    let binds = parts.iter().any(|part| matches!(part, Expr::Let(_)));
    if binds || parts.len() < 2 || parts.iter().all(|part| Comparison::of(part, reads).is_none()) {
        return vec![literal];
    }
    let condition = |part: &Expr| {
        let reads = reads.iter().filter(|named| may_read(part.to_token_stream(), named));
        let reads = reads.cloned().collect();
        Literal::Rust(Rust::new(Form::If, part.clone(), reads, Vec::new()))
    };
    parts.into_iter().map(condition).collect()
}

/// `==` on floats is not the sameness of columns: it fails for a NaN, and holds of `0.0` and `-0.0`.
/// So it is put in a block, where nothing takes it for a join.
fn hide_float_equality(literal: &mut Literal, type_of: TypeOf) {
    let is_on_floats = literal.comparison().is_some_and(|it| {
        matches!(it.op, BinOp::Eq(_) | BinOp::Ne(_))
            && it.variables().is_some_and(|(left, right)| {
                [left, right].into_iter().filter_map(type_of).any(is_float)
            })
    });
    if let (true, Literal::Rust(Rust { expr, .. })) = (is_on_floats, literal) {
        *expr = parse_quote!({ #expr });
    }
}

fn conjuncts(expr: &Expr) -> Vec<&Expr> {
    match bare(expr) {
        Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
            [conjuncts(&both.left), conjuncts(&both.right)].concat()
        }
        _ => vec![expr],
    }
}

/// The place of an `if x == y` whose sides atoms bind, and those variables. Their types must be
/// spelled alike, since `==` also compares a `String` with a `&str`.
fn equal_variables(rule: &Rule, type_of: TypeOf) -> Option<(usize, Var, Var)> {
    for (at, literal) in rule.body.iter().enumerate() {
        let Some(equality) = literal.comparison().filter(|it| matches!(it.op, BinOp::Eq(_))) else {
            continue;
        };
        let Some((left, right)) = equality.variables() else { continue };
        let is_column = |var: Var| {
            let first = rule.body.iter().find(|it| variables::mentioned(it).contains(&var));
            matches!(first, Some(Literal::Atom(_)))
        };
        if is_column(left)
            && is_column(right)
            && spelling(type_of(left)) == spelling(type_of(right))
        {
            return Some((at, right, left));
        }
    }
    None
}

/// Makes `b(y, z), let y = x + 1` into `b(_, _), let y = x + 1, b(y, z)`, so that `y` is a key and
/// not compared with every row. The copy that stays behind keeps the promise that the expression
/// runs only if `b` has a row. Whatever tests `z` on the way is copied too.
fn look_up_computed(rule: &mut Rule, at: usize, builder: &mut Builder) {
    let Some(binding) = as_binding(&rule.body[at], &|var| builder.type_of(var)) else { return };
    let target = binding.binds[0].var;
    let mentions: Vec<Vec<Var>> = rule.body[..at].iter().map(variables::mentioned).collect();
    let Some(first) = mentions.iter().position(|it| it.contains(&target)) else { return };
    let is_read = |var: &Var| binding.reads.iter().any(|named| named.var == *var);
    if binding.reads.iter().all(|named| mentions[first].contains(&named.var)) {
        return;
    }

    // The literals that hang on the key, through variables that the expression does not read.
    let is_own = |var: &Var| !is_read(var) && !mentions[..first].iter().any(|it| it.contains(var));
    let (mut own, mut places, mut next) = (vec![target], Vec::new(), 0);
    while let Some(&var) = own.get(next) {
        for place in (first..at).filter(|&place| mentions[place].contains(&var)) {
            if !places.contains(&place) {
                places.push(place);
                own.extend(mentions[place].iter().filter(|other| is_own(other) && **other != var));
            }
        }
        next += 1;
    }
    places.sort_unstable();
    let can_move = |literal: &Literal| {
        matches!(literal, Literal::Atom(_)) || literal.pure_comparison().is_some()
    };
    if !places.iter().all(|&place| can_move(&rule.body[place])) {
        return;
    }

    let moved: Vec<Literal> = places.iter().map(|&place| rule.body[place].clone()).collect();
    for var in own {
        let copy = builder.variable_like(var);
        places.iter().for_each(|&place| variables::replace(&mut rule.body[place], var, copy));
    }
    rule.body.splice(at..=at, [Literal::Rust(binding)].into_iter().chain(moved));
}

/// A literal as `let y = ..`, if it is that, or is `if y == ..` with arithmetic of `y`'s own type.
fn as_binding(literal: &Literal, type_of: TypeOf) -> Option<Rust> {
    let Literal::Rust(rust) = literal else { return None };
    if let (Form::Let(Pat::Ident(_)), [target]) = (&rust.form, &rust.binds[..]) {
        return rust.reads.iter().all(|read| read.var != target.var).then(|| rust.clone());
    }
    let comparison = literal.comparison()?;
    rust.reads.iter().find_map(|target| {
        let (Passing::Equal, Operand::Computed(expr)) =
            comparison.bound_on(target.var, &rust.reads)?
        else {
            return None;
        };
        let ty = spelling(type_of(target.var)).filter(|ty| INTEGERS.contains(&ty.as_str()))?;
        let has_type = |named: &Named| spelling(type_of(named.var)).as_ref() == Some(&ty);
        let reads = rust.reads.iter().filter(|named| named.var != target.var).cloned();
        let name = &target.ident;
        is_arithmetic(expr, &rust.reads, &has_type).then(|| {
            Rust::new(
                Form::Let(parse_quote!(#name)),
                expr.clone(),
                reads.collect(),
                vec![target.clone()],
            )
        })
    })
}

/// Whether an expression is made of operators, plain numbers, and variables that `has_type` accepts.
fn is_arithmetic(expr: &Expr, reads: &[Named], has_type: &dyn Fn(&Named) -> bool) -> bool {
    match (bare(expr), Operand::of(expr, reads)) {
        (_, Operand::Var(named)) => has_type(named),
        (Expr::Lit(number), _) => matches!(&number.lit, Lit::Int(int) if int.suffix().is_empty()),
        (Expr::Binary(binary), _) => {
            use BinOp::{Add, Div, Mul, Rem, Sub};
            matches!(binary.op, Add(_) | Sub(_) | Mul(_) | Div(_) | Rem(_))
                && is_arithmetic(&binary.left, reads, has_type)
                && is_arithmetic(&binary.right, reads, has_type)
        }
        _ => false,
    }
}

/// Whether a type is spelt as a primitive number.
pub fn is_number(ty: &str) -> bool {
    INTEGERS.contains(&ty) || ty == "f32" || ty == "f64"
}

pub fn spelling(ty: Option<&Type>) -> Option<String> {
    ty.map(|ty| ty.to_token_stream().to_string())
}
