//! The names that a Rust expression takes from around it, and those that a pattern binds.

use proc_macro2::{Span, TokenStream, TokenTree};
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Expr, Ident, Lit, LitStr, Macro, Pat, Token};

use crate::Extent;
use crate::syntax::{bare_name, plain};

/// A name that the expression does not bind itself.
pub(crate) struct Mention {
    pub name: String,
    pub span: Span,
    /// False for a name that is called or that stands in a macro, which may be no value at all.
    pub is_value: bool,
}

#[derive(Default)]
pub(crate) struct Mentions {
    pub names: Vec<Mention>,
    /// Each `return`, `?`, `break`, `continue` and `.await` that would leave the expression.
    pub exits: Vec<(Extent, &'static str)>,
    shadowed: Vec<String>,
    in_macro: bool,
    in_closure: bool,
    in_loop: bool,
}

pub(crate) fn of(expr: &Expr) -> Mentions {
    let mut mentions = Mentions::default();
    mentions.visit_expr(expr);
    mentions
}

/// Every name that stands alone in a pattern. Those spelt as constants are among them.
pub(crate) fn in_pattern(pattern: &Pat) -> Vec<&Ident> {
    struct Names<'a>(Vec<&'a Ident>);
    impl<'a> Visit<'a> for Names<'a> {
        fn visit_pat_ident(&mut self, pattern: &'a syn::PatIdent) {
            self.0.push(&pattern.ident);
            visit::visit_pat_ident(self, pattern);
        }

        fn visit_expr(&mut self, _: &'a Expr) {}
    }
    let mut names = Names(Vec::new());
    names.visit_pat(pattern);
    names.0
}

impl Mentions {
    fn mention(&mut self, name: String, span: Span, is_value: bool) {
        if !self.shadowed.contains(&name) {
            self.names.push(Mention { name, span, is_value: is_value && !self.in_macro });
        }
    }

    fn exit(&mut self, caught: bool, token: &impl quote::ToTokens, what: &'static str) {
        if !caught && !self.in_closure && !self.in_macro {
            self.exits.push((Extent::of(token), what));
        }
    }

    fn bind(&mut self, pattern: &Pat) {
        self.shadowed.extend(in_pattern(pattern).into_iter().map(plain));
        if let Pat::Guard(guarded) = pattern {
            self.visit_expr(&guarded.guard);
        }
    }

    /// Whatever `inside` binds or enters ends with it.
    fn scoped(&mut self, inside: impl FnOnce(&mut Self)) {
        let outer = (self.shadowed.len(), self.in_macro, self.in_closure, self.in_loop);
        inside(self);
        self.shadowed.truncate(outer.0);
        (_, self.in_macro, self.in_closure, self.in_loop) = outer;
    }

    /// Arguments that read as expressions. `name = value` is a named argument of a format.
    fn arguments(&mut self, arguments: &Punctuated<Expr, Token![,]>) {
        let mut named = Vec::new();
        for argument in arguments {
            match argument {
                Expr::Assign(assign) if bare_name(&assign.left).is_some() => {
                    named.extend(bare_name(&assign.left).map(plain));
                    self.visit_expr(&assign.right);
                }
                _ => self.visit_expr(argument),
            }
        }
        self.shadowed.extend(named);
        for argument in arguments {
            if let Expr::Lit(syn::ExprLit { lit: Lit::Str(format), .. }) = argument {
                self.captures(format);
            }
        }
    }

    /// Arguments of unknown syntax: any word may be a variable, but for a field or part of a path.
    fn tokens(&mut self, tokens: TokenStream) {
        let tokens: Vec<_> = tokens.into_iter().collect();
        let mark = |index: Option<usize>| match index.and_then(|index| tokens.get(index)) {
            Some(TokenTree::Punct(punct)) => punct.as_char(),
            _ => ' ',
        };
        for (i, token) in tokens.iter().enumerate() {
            let before = [mark(i.checked_sub(2)), mark(i.checked_sub(1))];
            let after = [mark(Some(i + 1)), mark(Some(i + 2))];
            let is_field = before[1] == '.' && before[0] != '.';
            match token {
                TokenTree::Group(group) => self.tokens(group.stream()),
                TokenTree::Ident(word) if !is_field && before != [':'; 2] && after != [':'; 2] => {
                    self.mention(plain(word), word.span(), false);
                }
                TokenTree::Literal(literal) => {
                    if let Lit::Str(format) = Lit::new(literal.clone()) {
                        self.captures(&format);
                    }
                }
                TokenTree::Ident(_) | TokenTree::Punct(_) => {}
            }
        }
    }

    /// The names in a format string: `{x}`, `{x:?}`, `{:width$}`.
    fn captures(&mut self, format: &LitStr) {
        for piece in format.value().replace("{{", "").split('{').skip(1) {
            let Some((inside, _)) = piece.split_once('}') else { continue };
            let (argument, style) = inside.split_once(':').unwrap_or((inside, ""));
            let counts = style.rsplit('$').skip(1).filter_map(|before| {
                let word = before.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next()?;
                Some(word.trim_start_matches('0'))
            });
            for name in counts.chain([argument.trim()]) {
                self.mention(name.to_owned(), format.span(), false);
            }
        }
    }
}

/// The arguments of `matches!`.
fn matches_arguments(input: ParseStream<'_>) -> syn::Result<(Expr, Pat, Option<Expr>)> {
    let value = input.parse()?;
    input.parse::<Token![,]>()?;
    let pattern = Pat::parse_multi_with_leading_vert(input)?;
    let guard = input.parse::<Option<Token![if]>>()?.map(|_| input.parse()).transpose()?;
    input.parse::<Option<Token![,]>>()?;
    Ok((value, pattern, guard))
}

impl Visit<'_> for Mentions {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Return(exit) => self.exit(false, &exit.return_token, "return"),
            Expr::Try(exit) => self.exit(false, &exit.question_token, "?"),
            Expr::Await(exit) => self.exit(false, &exit.await_token, ".await"),
            Expr::Break(exit) => {
                self.exit(self.in_loop || exit.label.is_some(), &exit.break_token, "break")
            }
            Expr::Continue(exit) => self.exit(self.in_loop, &exit.continue_token, "continue"),
            _ => {}
        }
        match expr {
            Expr::Path(_) => {
                if let Some(name) = bare_name(expr) {
                    self.mention(plain(name), name.span(), true);
                }
            }
            Expr::Loop(_) | Expr::While(_) | Expr::Async(_) => self.scoped(|this| {
                this.in_loop = true;
                this.in_closure |= matches!(expr, Expr::Async(_));
                visit::visit_expr(this, expr);
            }),
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_expr_call(&mut self, call: &syn::ExprCall) {
        match bare_name(&call.func) {
            Some(name) => self.mention(plain(name), name.span(), false),
            None => self.visit_expr(&call.func),
        }
        call.args.iter().for_each(|argument| self.visit_expr(argument));
    }

    fn visit_expr_closure(&mut self, closure: &syn::ExprClosure) {
        self.scoped(|this| {
            this.in_closure = true;
            closure.inputs.iter().for_each(|pattern| this.bind(pattern));
            this.visit_expr(&closure.body);
        });
    }

    fn visit_expr_for_loop(&mut self, each: &syn::ExprForLoop) {
        self.visit_expr(&each.expr);
        self.scoped(|this| {
            this.in_loop = true;
            this.bind(&each.pat);
            this.visit_block(&each.body);
        });
    }

    fn visit_expr_if(&mut self, choice: &syn::ExprIf) {
        self.scoped(|this| {
            this.visit_expr(&choice.cond);
            this.visit_block(&choice.then_branch);
        });
        if let Some((_, otherwise)) = &choice.else_branch {
            self.visit_expr(otherwise);
        }
    }

    fn visit_expr_let(&mut self, test: &syn::ExprLet) {
        self.visit_expr(&test.expr);
        self.bind(&test.pat);
    }

    fn visit_arm(&mut self, arm: &syn::Arm) {
        self.scoped(|this| {
            this.bind(&arm.pat);
            this.visit_expr(&arm.body);
        });
    }

    fn visit_block(&mut self, block: &syn::Block) {
        self.scoped(|this| visit::visit_block(this, block));
    }

    fn visit_local(&mut self, local: &syn::Local) {
        if let Some(init) = &local.init {
            self.visit_local_init(init);
        }
        self.bind(&local.pat);
    }

    /// An item sees no variable.
    fn visit_item(&mut self, _: &syn::Item) {}

    fn visit_type(&mut self, _: &syn::Type) {}

    fn visit_macro(&mut self, call: &Macro) {
        let is_matches = call.path.segments.last().is_some_and(|last| last.ident == "matches");
        self.scoped(|this| {
            this.in_macro = true;
            if is_matches
                && let Ok((value, pattern, guard)) = call.parse_body_with(matches_arguments)
            {
                this.visit_expr(&value);
                this.bind(&pattern);
                guard.iter().for_each(|guard| this.visit_expr(guard));
            } else if let Ok(arguments) = call.parse_body_with(Punctuated::parse_terminated) {
                this.arguments(&arguments);
            } else {
                this.tokens(call.tokens.clone());
            }
        });
    }
}
