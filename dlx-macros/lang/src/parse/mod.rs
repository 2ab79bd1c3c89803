//! From tokens to the syntax tree.
//!
//! The tokens are cut at each `;` first, so a fault costs one item and no more. A slip whose
//! meaning is plain, such as `<-` for `:-`, is reported and then read as what was meant.

mod cursor;
mod declaration;
mod groups;
mod header;
pub(crate) mod limits;
mod literal;
mod marks;
mod parameter;
mod rule;

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};

use self::cursor::{Cursor, Parsed};
use crate::diagnostic::Report;
use crate::syntax::Source;
use crate::{Code, Diagnostic, Extent, Rewrite};

/// Reads as much of a program as can be read.
pub(crate) fn source(tokens: TokenStream, report: &mut Report) -> Source {
    let mut parser =
        Parser { source: Source::default(), report, seen_struct: false, seen_item: false };
    parser.items(tokens, false);
    if !parser.seen_struct && !parser.source.partial {
        let fault = Diagnostic::new(Code::Syntax, Span::call_site(), "the program has no name");
        parser.report.add(fault.help("start it with a line such as `pub struct Paths;`"));
    }
    parser.source
}

struct Parser<'a> {
    source: Source,
    report: &'a mut Report,
    seen_struct: bool,
    seen_item: bool,
}

impl Parser<'_> {
    /// Reads the items of the macro, or those of an `init` block.
    fn items(&mut self, tokens: TokenStream, init: bool) {
        for piece in groups::pieces(tokens) {
            if let Err(fault) = limits::program(&self.source, &piece) {
                self.abandon(*fault, &piece);
                return;
            }
            let outside = match groups::init_block(&piece) {
                Some(_) if !init => &piece[..piece.len() - 1],
                _ => &piece[..],
            };
            if let Err(fault) = limits::item(outside) {
                self.abandon(*fault, &piece);
                continue;
            }
            let mut tokens = groups::without_invisible(outside);
            tokens.extend_from_slice(&piece[outside.len()..]);
            let mut cursor = Cursor::new(&tokens, Extent::between(&piece).last);
            while !cursor.is_empty() {
                let rest = cursor.rest();
                if let Err(fault) = self.item(&mut cursor, init) {
                    self.abandon(*fault, rest);
                    break;
                }
            }
        }
    }

    /// Reports a fault that costs some tokens, and remembers what they seem to declare.
    fn abandon(&mut self, fault: Diagnostic, tokens: &[TokenTree]) {
        self.report.add(fault);
        self.source.partial = true;
        self.source.unreadable.extend(declaration::names_in(tokens));
    }

    fn item(&mut self, cursor: &mut Cursor<'_>, init: bool) -> Parsed<()> {
        if cursor.eat(";").is_some() {
            return Ok(());
        }
        if cursor.peek("#!") {
            return self.inner_attribute(cursor);
        }
        self.seen_item = true;
        let attrs = cursor.attributes()?;
        if cursor.peek_word("init") && cursor.ahead(1).peek_group(Delimiter::Brace) {
            self.only_docs(attrs, "an `init` block");
            return self.init_block(cursor, init);
        }
        if parameter::starts(cursor) && !init {
            return self.parameter(cursor, attrs);
        }
        let is_header = header::starts(cursor);
        if !is_header && !declaration::starts(cursor) {
            return self.rule(cursor, attrs, init);
        }
        if init {
            let fault = cursor.fault("an `init` block holds only rules");
            self.report.add(fault.help("move this out of the block"));
        }
        if is_header { self.header(cursor, attrs) } else { self.declaration(cursor, attrs) }
    }

    fn init_block(&mut self, cursor: &mut Cursor<'_>, nested: bool) -> Parsed<()> {
        if nested {
            return Err(cursor.fault("an `init` block cannot hold another").into());
        }
        cursor.word();
        if let Some(block) = cursor.group(Delimiter::Brace) {
            self.items(block.stream(), true);
        }
        Ok(())
    }

    /// Reads the `;` that ends an item, or reports what stands in its place.
    fn end(&mut self, cursor: &mut Cursor<'_>, what: &str) -> Parsed<()> {
        if cursor.eat(";").is_some() {
            return Ok(());
        }
        if let Some(dot) = cursor.eat(".") {
            self.slip(dot, format!("{what} ends with `;`, not `.`"), "write `;`");
        } else if cursor.is_empty()
            || cursor.peek_any_word()
            || cursor.peek("#")
            || cursor.peek("!")
        {
            self.slip(cursor.previous(), format!("{what} ends with `;`"), "add `;` after this");
        } else {
            return Err(cursor.expected("`;`").into());
        }
        Ok(())
    }

    /// Reports a fault of notation that the parser reads past.
    fn slip(&mut self, at: impl Into<Extent>, message: impl Into<String>, help: impl Into<String>) {
        self.report.add(Diagnostic::new(Code::Syntax, at, message).fix(help, Rewrite(Vec::new())));
    }
}
