//! `param name: Type;`

use syn::Attribute;

use super::Parser;
use super::cursor::{Cursor, Parsed};
use crate::Parameter;
use crate::syntax::plain;

/// Whether a parameter comes next. `param(x)` is an atom.
pub(super) fn starts(cursor: &Cursor<'_>) -> bool {
    cursor.peek_word("param") && cursor.ahead(1).peek_any_word()
}

impl Parser<'_> {
    pub(super) fn parameter(
        &mut self,
        cursor: &mut Cursor<'_>,
        attrs: Vec<Attribute>,
    ) -> Parsed<()> {
        const HELP: &str =
            "a parameter reads `param limit: u32;`, and gets its value in the struct";
        let attrs = self.only_docs(attrs, "a parameter");
        cursor.word();
        let (Some(field), Some(_)) = (cursor.word(), cursor.eat(":")) else {
            return Err(cursor.expected("`:` and a type").help(HELP).into());
        };
        let ty = cursor.rust(|input| input.parse())?;
        self.source.parameters.push(Parameter { attrs, name: plain(&field), field, ty });
        if cursor.peek("=") {
            return Err(cursor.expected("`;`").help(HELP).into());
        }
        self.end(cursor, "a parameter")
    }
}
