//! The conditions of a body, other than atoms.

use proc_macro2::{Delimiter, Group};
use syn::parse::ParseStream;
use syn::{BinOp, Expr, ExprPath, Ident, Pat, PatType, Token};

use super::Parser;
use super::cursor::{Cursor, Parsed};
use super::rule::{self, Within};
use crate::syntax::{self, Aggregate, Atom, Literal, Rust};
use crate::{Code, Diagnostic, Extent, Form, text};

impl Parser<'_> {
    pub(super) fn literal(&mut self, cursor: &mut Cursor<'_>, within: Within) -> Parsed<Literal> {
        if let Some(group) = cursor.group(Delimiter::Parenthesis) {
            return self.alternatives(group).map(Literal::Any);
        }
        let first = cursor.span();
        if cursor.peek("!") && cursor.ahead(1).peek_group(Delimiter::Parenthesis) {
            cursor.eat("!");
            let body = self.inner_body(cursor, "a negation")?;
            return Ok(Literal::Negation(body, cursor.since(first)));
        }
        // A relation may be named like a keyword, but `if (..)` is always Rust.
        let keyword = |word| cursor.peek_word(word) && (word == "if" || !is_atom(cursor));
        if keyword("forall") {
            self.forall(cursor)
        } else if keyword("agg") {
            self.aggregate(cursor).map(|aggregate| Literal::Aggregate(Box::new(aggregate)))
        } else if keyword("if") || keyword("let") || keyword("for") {
            rust(cursor, within).map(|rust| Literal::Rust(Box::new(rust)))
        } else if let Some(fault) = bare_comparison(cursor, within) {
            Err(fault.into())
        } else {
            self.atom(cursor, "an atom, `if`, `let`, `for`, `forall` or `agg`").map(Literal::Atom)
        }
    }

    fn alternatives(&mut self, group: &Group) -> Parsed<Vec<Vec<Literal>>> {
        Cursor::inside(group, |cursor| self.sides(cursor))
    }

    /// Reads a body in brackets, or one plain atom.
    fn inner_body(&mut self, cursor: &mut Cursor<'_>, role: &str) -> Parsed<Vec<Literal>> {
        Ok(match cursor.group(Delimiter::Parenthesis) {
            Some(group) => one_body(self.alternatives(group)?),
            None => vec![Literal::Atom(self.plain_atom(cursor, role)?)],
        })
    }

    /// Reads bodies with bars between them, up to the closing bracket.
    fn sides(&mut self, cursor: &mut Cursor<'_>) -> Parsed<Vec<Vec<Literal>>> {
        let mut sides = vec![self.body(cursor, Within::Brackets)?];
        while !cursor.is_empty() {
            if let Some(at) = cursor.eat("||").or_else(|| cursor.eat(";")) {
                self.slip(at, "one `|` stands between alternatives", "write `|`");
            } else if cursor.peek("=>") {
                let help = "`=>` follows the one atom that guards a `forall`: `forall y (edge(x, y) => done(y))`";
                return Err(cursor.fault("`=>` cannot stand here").help(help).into());
            } else if cursor.eat("|").is_none() {
                return Err(cursor.expected("`,`, `|` or `)`").into());
            }
            sides.push(self.body(cursor, Within::Brackets)?);
        }
        Ok(sides)
    }

    fn forall(&mut self, cursor: &mut Cursor<'_>) -> Parsed<Literal> {
        cursor.word();
        let mut variables = Vec::new();
        if !is_guarded(cursor) {
            variables.push(variable(cursor)?);
            while cursor.eat(",").is_some() {
                variables.push(variable(cursor)?);
            }
        }
        if let Some(at) = cursor.eat(":").or_else(|| cursor.eat(".")) {
            self.slip(
                at,
                "nothing stands between a `forall`'s variables and its body",
                "remove this",
            );
        }
        let guarded = is_guarded(cursor);
        let Some(group) = guarded.then(|| cursor.group(Delimiter::Parenthesis)).flatten() else {
            return Ok(Literal::Quantifier(variables));
        };
        Cursor::inside(group, |cursor| {
            let guard = self.plain_atom(cursor, "the guard of a `forall`")?;
            cursor.eat("=>");
            let body = one_body(self.sides(cursor)?);
            Ok(Literal::Forall { variables, guard, body })
        })
    }

    fn aggregate(&mut self, cursor: &mut Cursor<'_>) -> Parsed<Aggregate> {
        let expected = |cursor: &Cursor<'_>, what| {
            Box::new(
                cursor.expected(what).help("an aggregate reads `agg n = count() in edge(x, _)`"),
            )
        };
        let first = cursor.span();
        cursor.word();
        let result = variable(cursor)?;
        let ty = cursor.eat(":").map(|_| cursor.rust(|input| input.parse())).transpose()?;
        cursor.eat("=").ok_or_else(|| expected(cursor, "`=`"))?;
        let function = cursor.rust(|input| input.parse::<ExprPath>());
        let function = function.map_err(|_| expected(cursor, "a function"))?.path;
        let group = cursor.group(Delimiter::Parenthesis).ok_or_else(|| expected(cursor, "`(`"))?;
        let arguments = Cursor::inside(group, rule::expressions)?;
        if !cursor.eat_word("in") {
            return Err(expected(cursor, "`in`"));
        }
        let body = self.inner_body(cursor, "the atom of an `agg`")?;
        let (brackets, extent) = (group.span(), cursor.since(first));
        Ok(Aggregate { result, ty, function, arguments, brackets, body, extent })
    }

    fn plain_atom(&mut self, cursor: &mut Cursor<'_>, role: &str) -> Parsed<Atom> {
        let atom = self.atom(cursor, "an atom")?;
        if atom.negated {
            return Err(Diagnostic::new(
                Code::Syntax,
                atom.extent,
                format!("{role} cannot be negated"),
            )
            .into());
        }
        Ok(atom)
    }
}

fn one_body(mut sides: Vec<Vec<Literal>>) -> Vec<Literal> {
    if sides.len() == 1 { sides.remove(0) } else { vec![Literal::Any(sides)] }
}

/// Whether a word and brackets come next, and then the end of a condition.
fn is_atom(cursor: &Cursor<'_>) -> bool {
    let (brackets, after) = (cursor.ahead(1), cursor.ahead(2));
    let ends = after.is_empty() || [",", ";", "|", "."].iter().any(|mark| after.peek(mark));
    brackets.peek_group(Delimiter::Parenthesis) && ends && !is_guarded(&brackets)
}

/// Whether `(atom => ..)` comes next.
fn is_guarded(cursor: &Cursor<'_>) -> bool {
    cursor.ahead(0).group(Delimiter::Parenthesis).is_some_and(|group| {
        Cursor::inside(group, |inside| {
            inside.eat("!");
            inside.word().is_some()
                && inside.group(Delimiter::Parenthesis).is_some()
                && inside.peek("=>")
        })
    })
}

fn variable(cursor: &mut Cursor<'_>) -> Parsed<Ident> {
    let fault = cursor.expected("a variable");
    let is_name = |word: &Ident| syn::parse2::<Ident>(quote::quote!(#word)).is_ok();
    match cursor.word() {
        Some(word) if is_name(&word) && syntax::is_variable(&syntax::plain(&word)) => Ok(word),
        _ => {
            Err(fault.note("a variable starts in lower case, or is one capital and digits").into())
        }
    }
}

fn rust(cursor: &mut Cursor<'_>, within: Within) -> Parsed<Rust> {
    let form = cursor.rust(form)?;
    let expr = expression(cursor, within)?;
    let chained = match &form {
        Form::If => has_let(&expr),
        Form::IfLet(_) => matches!(&expr, Expr::Binary(both) if matches!(both.op, BinOp::And(_))),
        Form::Let(_) | Form::For(_) => false,
    };
    if chained {
        let fault = Diagnostic::new(
            Code::Syntax,
            Extent::of(&expr),
            "`&&` cannot join an `if let` to another condition",
        );
        return Err(fault.help("use a comma: `if let Some(v) = opt, if v > 0`").into());
    }
    Ok(Rust { form, expr })
}

/// Reads all that stands before the expression.
fn form(input: ParseStream<'_>) -> syn::Result<Form> {
    if input.parse::<Option<Token![for]>>()?.is_some() {
        let pattern = Pat::parse_multi_with_leading_vert(input)?;
        input.parse::<Token![in]>()?;
        return Ok(Form::For(pattern));
    }
    let refutable = input.parse::<Option<Token![if]>>()?.is_some();
    if input.parse::<Option<Token![let]>>()?.is_none() {
        return Ok(Form::If);
    }
    let mut pattern = Pat::parse_multi_with_leading_vert(input)?;
    if !refutable && let Some(colon_token) = input.parse()? {
        let (pat, ty) = (Box::new(pattern), input.parse()?);
        pattern = Pat::Type(PatType { attrs: Vec::new(), pat, colon_token, ty });
    }
    input.parse::<Token![=]>()?;
    Ok(if refutable { Form::IfLet(pattern) } else { Form::Let(pattern) })
}

/// In brackets, a bar ends the expression. A `.` that ends the tokens is left for its own error.
fn expression(cursor: &mut Cursor<'_>, within: Within) -> Parsed<Expr> {
    let all = cursor.rest().len();
    let length = match within {
        Within::Brackets => cursor.distance_to_bar(),
        Within::Rule => all - usize::from(cursor.ahead(all.saturating_sub(1)).peek(".")),
    };
    cursor.rust_within(length, |input| input.parse())
}

fn has_let(expr: &Expr) -> bool {
    match expr {
        Expr::Let(_) => true,
        Expr::Binary(both) => has_let(&both.left) || has_let(&both.right),
        _ => false,
    }
}

/// The error for `x < y` or `y = x + 1` with no keyword before it.
fn bare_comparison(cursor: &Cursor<'_>, within: Within) -> Option<Diagnostic> {
    let name = cursor.ahead(usize::from(cursor.peek("!")));
    let after = name.ahead(1);
    let ends = after.is_empty() || [",", ";", "|"].iter().any(|mark| after.peek(mark));
    if name.peek_any_word()
        && (after.peek_group(Delimiter::Parenthesis) || ends || rule::is_full_stop(&after))
    {
        return None;
    }
    if let Some(fault) = prolog_operator(cursor) {
        return Some(fault);
    }
    let expr = expression(&mut cursor.ahead(0), within).ok()?;
    let keyword = match expr {
        Expr::Assign(_) => "let",
        Expr::Binary(_) | Expr::MethodCall(_) | Expr::Macro(_) => "if",
        _ => return None,
    };
    let fault = Diagnostic::new(
        Code::Syntax,
        Extent::of(&expr),
        format!("Rust code in a body starts with `{keyword}`"),
    );
    // rustc drops the backslash of Prolog's `A \= B` before the macro sees it.
    if let Expr::Assign(both) = &expr
        && matches!(*both.right, Expr::Path(_) | Expr::Lit(_))
    {
        let (left, right) = (text::of(&both.left), text::of(&both.right));
        let fault = Diagnostic { message: "a comparison starts with `if`".into(), ..fault };
        return Some(fault.help(format!(
            "write `if {left} == {right}`, or `if {left} != {right}` for Prolog's `\\=`"
        )));
    }
    Some(fault.help(format!("write `{keyword} {}`", text::of(&expr))))
}

/// The error for Prolog's `X is e`, `X =< Y`, `X =:= Y` and `\+ atom`, which has lost its backslash.
fn prolog_operator(cursor: &Cursor<'_>) -> Option<Diagnostic> {
    if cursor.peek("+") {
        return Some(cursor.fault("negation is `!`, not `\\+`").help("write `!`"));
    }
    let (left, after) = (cursor.rest().first()?, cursor.ahead(1));
    let (operator, meant) = if after.peek_word("is") {
        ("is", format!("let {left} = .."))
    } else if after.peek("=<") {
        ("=<", format!("if {left} <= .."))
    } else if after.peek("=:=") {
        ("=:=", format!("if {left} == .."))
    } else {
        return None;
    };
    Some(
        after
            .fault(format!("`{operator}` is Prolog's, not Rust's"))
            .help(format!("write `{meant}`")),
    )
}
