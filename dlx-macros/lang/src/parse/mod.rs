//! From tokens to the syntax tree.
//!
//! The tokens are cut at each `;` first, so a fault costs one item and no more. A slip whose
//! meaning is plain, such as `<-` for `:-`, is reported and then read as what was meant.

pub(crate) mod cursor;
mod declaration;
pub(crate) mod groups;
pub(crate) mod header;
pub(crate) mod limits;
mod literal;
mod marks;
mod parameter;
mod rule;
pub(crate) mod shared;
mod substitution;

use std::collections::HashSet;

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};

use self::cursor::{Cursor, Parsed};
use self::shared::Definition;
use crate::diagnostic::Report;
use crate::syntax::Source;
use crate::{Code, Diagnostic, Extent, Rewrite};

/// Reads as much of a program as can be read.
pub(crate) fn source(tokens: TokenStream, report: &mut Report) -> Source {
    let mut sharing = Sharing::default();
    let mut parser = Parser::new(report, &mut sharing);
    parser.items(tokens, false);
    if !parser.seen_struct && !parser.source.partial {
        let fault = Diagnostic::new(Code::Syntax, Span::call_site(), "the program has no name");
        parser.report.add(fault.help("start it with a line such as `pub struct Paths;`"));
    }
    parser.source
}

/// Reports the faults of shared rules that no argument could mend.
pub(crate) fn definition(definition: &Definition, report: &mut Report) {
    Parser::new(report, &mut Sharing::default()).check_definition(definition);
}

/// What the copies of shared rules in one program have in common.
#[derive(Default)]
struct Sharing {
    /// The words of the program, and the names made for the relations of shared rules.
    taken: HashSet<String>,
    copies: usize,
}

struct Parser<'a> {
    source: Source,
    report: &'a mut Report,
    seen_struct: bool,
    seen_item: bool,
    /// The shared rules that these items may use.
    definitions: Vec<Definition>,
    sharing: &'a mut Sharing,
    /// How many uses of shared rules these items stand in.
    depth: usize,
}

impl<'a> Parser<'a> {
    fn new(report: &'a mut Report, sharing: &'a mut Sharing) -> Self {
        let (source, definitions) = Default::default();
        Self {
            source,
            report,
            seen_struct: false,
            seen_item: false,
            definitions,
            sharing,
            depth: 0,
        }
    }

    /// Reads the items of the macro, or those of an `init` block.
    fn items(&mut self, tokens: TokenStream, init: bool) {
        for piece in groups::pieces(tokens.clone()) {
            let mut cursor = Cursor::new(&piece, Span::call_site());
            if cursor.eat("@").is_some()
                && let Ok(definition) = Definition::read(&mut cursor)
            {
                if self.sharing.taken.is_empty() {
                    self.sharing.taken.extend(substitution::words(tokens.clone()));
                }
                self.definitions.push(definition);
                continue;
            }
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
        if cursor.peek("#!") && self.depth == 0 {
            return self.inner_attribute(cursor);
        }
        self.seen_item = true;
        let attrs = cursor.attributes()?;
        if cursor.peek_word("init") && cursor.ahead(1).peek_group(Delimiter::Brace) {
            self.only_docs(attrs, "an `init` block");
            return self.init_block(cursor, init);
        }
        if self.depth > 0 && (parameter::starts(cursor) || header::starts(cursor)) {
            let fault =
                cursor.fault("shared rules hold only rules, declarations, `init` and `use`");
            return Err(fault
                .help("to give them a value, add a parameter after their name")
                .into());
        }
        if shared::starts(cursor) {
            return match init {
                true => Err(cursor
                    .fault("an `init` block holds only rules")
                    .help("move this out of the block")
                    .into()),
                false => self.use_rules(cursor, attrs),
            };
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
