//! The shape and size of lowered programs. Their answers are tested through the macro.

use quote::ToTokens;

use crate::ir::{Action, Atom, Literal, Program, Rule, Term};

fn try_lower(source: &str) -> Result<Program, String> {
    let analysis = dlx_lang::analyse(source.parse().expect("tokens"));
    assert!(analysis.diagnostics.is_empty(), "{:?}", analysis.diagnostics);
    super::program(&analysis.program.expect("a program")).map_err(|fault| fault.to_string())
}

fn lower(source: &str) -> Program {
    let program = try_lower(source).expect("lowered");
    assert!(program.relations.iter().flat_map(|relation| &relation.columns).all(Option::is_some));
    program
}

fn show(program: &Program, rule: &Rule) -> String {
    let term = |term: &Term| match term {
        Term::Var(var) => rule.variables[var.0].clone(),
        Term::Const(id) => program.constants[id.0].to_token_stream().to_string(),
        Term::Wildcard => "_".into(),
    };
    let atom = |atom: &Atom| {
        let terms: Vec<_> = atom.terms.iter().map(term).collect();
        format!("{}({})", program.relations[atom.relation.0].name, terms.join(", "))
    };
    let literal = |literal: &Literal| match literal {
        Literal::Atom(plain) => atom(plain),
        Literal::Absent(pattern) => format!("!{}", atom(&pattern.atom)),
        Literal::Aggregate(agg) => {
            let is_so_far = matches!(agg.function, crate::ir::Function::CountSoFar);
            format!(
                "{} {}",
                if is_so_far { "CountSoFar" } else { "Count" },
                atom(&agg.pattern.atom)
            )
        }
        Literal::Rust(rust) => format!("{{{}}}", rust.expr.to_token_stream()),
    };
    let action = match rule.action {
        Action::Insert => "",
        Action::Delete => "!",
        Action::Init => "init ",
    };
    let body: Vec<_> = rule.body.iter().map(literal).collect();
    format!("{action}{} :- {}", atom(&rule.head), body.join(", "))
}

fn rules(source: &str) -> Vec<String> {
    let program = lower(source);
    program.rules.iter().map(|rule| show(&program, rule)).collect()
}

#[test]
fn well_founded_win_move_becomes_the_papers_program() {
    assert_eq!(
        rules(
            "struct P; input moves(u32, u32); well_founded win(u32); win(x) :- moves(x, y), !win(y);"
        ),
        [
            "win(x) :- moves(x, y), !may_win(y)",
            "init good_moves(c0, c1) :- moves(c0, c1)",
            "!good_moves(x, y) :- moves(x, y), win(y)",
            "init may_win(x) :- moves(x, _)",
            "!may_win(x) :- moves(x, _), !good_moves(x, _)",
        ]
    );
}

#[test]
fn a_forall_over_its_guard_becomes_a_shrinking_copy() {
    let source = "struct P; input task(u32); input needs(u32, u32); output done(u32);
        done(x) :- task(x), forall y (needs(x, y) => done(y));";
    assert_eq!(
        rules(source),
        [
            "init pending_needs(c0, c1) :- needs(c0, c1)",
            "!pending_needs(x, y) :- needs(x, y), done(y)",
            "done(x) :- task(x), !pending_needs(x, _)",
        ]
    );
}

#[test]
fn a_forall_with_a_variable_beyond_its_guard_counts_proofs() {
    let source = "struct P; input job(u32, u8); input needs(u32, u32); output done(u32, u8);
        done(x, t) :- job(x, t), forall y (needs(x, y) => done(y, t));";
    let counted = "holds(x, t) :- proved(x, t, _), Count needs(x, _), CountSoFar proved(x, t, _)";
    assert!(rules(source).iter().any(|rule| rule == counted), "{:#?}", rules(source));
}

#[test]
fn only_a_component_with_negation_inside_alternates() {
    let program = lower(
        "#![model(coordinated)] struct P; input e(u32, u32);
        well_founded a(u32); well_founded b(u32); well_founded c(u32);
        a(x) :- e(x, y), !a(y);  b(x) :- e(x, y), (b(y) | !a(y));  c(x) :- b(x), !c(x);",
    );
    let next = |alternation: &crate::ir::Alternation| alternation.estimates[0].next.0;
    assert_eq!(program.alternations.iter().map(next).collect::<Vec<_>>(), [1, 3]);
}

/// The number of literals that a rule with this body lowers to.
fn size(body: &str) -> usize {
    let source =
        format!("struct P; input a(u32); input e(u32, u32); output r(u32); r(x0) :- {body};");
    lower(&source).rules.iter().map(|rule| rule.body.len()).sum()
}

#[test]
fn disjunctions_in_a_row_cost_a_linear_size() {
    let forms: [fn(usize, usize) -> String; 4] = [
        |i, j| format!("(e(x{i}, x{j}) | e(x{j}, x{i}))"),
        |i, j| format!("(e(x{i}, x{j}) | let x{j} = x{i} + 1), a(x{j})"),
        |i, _| format!("(if x0 == {i} | e(x0, {i}) | !e({i}, x0))"),
        |i, j| format!("(let v{i} = 1 | let v{i} = 2), if v{i} + {j} < x0"),
    ];
    for form in forms {
        let chain =
            |n| size(&(0..n).fold("a(x0)".into(), |s: String, i| s + ", " + &form(i, i + 1)));
        assert!(chain(16) < 3 * chain(8), "{}: {} and {}", form(0, 1), chain(8), chain(16));
    }
}

#[test]
fn nested_disjunctions_and_foralls_stay_small() {
    let nest = |depth| {
        (0..depth).rev().fold("a(x0)".to_owned(), |inner, i| {
            let j = i + 1;
            format!("(a(x{i}) | e(x{i}, 1)), (e(x{i}, 2) | forall x{j} (e(x{i}, x{j}) => {inner}))")
        })
    };
    let (shallow, deep) = (size(&nest(3)), size(&nest(6)));
    assert!(deep < 3 * shallow, "{shallow} and {deep}");
}

#[test]
fn values_that_cannot_be_stored_get_an_error_and_no_blow_up() {
    let choices: String = (0..20).map(|i| format!("(let v{i} = 0.5 | let v{i} = 1.5), ")).collect();
    let sum: Vec<_> = (0..20).map(|i| format!("v{i}")).collect();
    let source = format!("struct P; output r(); r() :- {choices} if {} > 20.0;", sum.join(" + "));
    assert!(try_lower(&source).is_err_and(|message| message.starts_with("[too-large]")));
}

#[test]
fn lowering_twice_gives_the_same_rules() {
    let source = "struct P; input e(u32, u32); output well_founded w(u32, u32);
        w(x, 0), w(y, y) :- e(x, y), (!w(y, x) | !w(x, 1)), if x < y;";
    assert_eq!(rules(source), rules(source));
}
