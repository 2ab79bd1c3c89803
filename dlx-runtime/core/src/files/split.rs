//! The fields of one record of a table, and the spreadsheet's conventions for them.

use std::borrow::Cow;

/// One field, without its quotes, or without the spaces around it if it had none.
pub(super) struct Field<'a> {
    pub text: Cow<'a, str>,
    pub quoted: bool,
}

impl Field<'_> {
    /// Whether nothing was written. `""` is something: the empty text.
    pub fn is_blank(&self) -> bool {
        !self.quoted && self.text.is_empty()
    }
}

/// Why a record could not be split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BadQuote {
    /// The text ends inside quotes.
    Unclosed,
    /// Something other than a separator follows the closing quote.
    TextAfter,
}

/// Splits the record at the start of `text` into `fields`, and returns its length with its line end.
pub(super) fn record<'a>(
    text: &'a str,
    separator: u8,
    fields: &mut Vec<Field<'a>>,
) -> Result<usize, BadQuote> {
    fields.clear();
    let bytes = text.as_bytes();
    let field_end = |from: usize| {
        let length = bytes[from..].iter().position(|&byte| byte == separator || byte == b'\n');
        length.map_or(bytes.len(), |length| from + length)
    };
    let mut start = text.len() - text.strip_prefix('\u{feff}').unwrap_or(text).len();
    loop {
        while bytes.get(start) == Some(&b' ') {
            start += 1;
        }
        let end;
        if bytes.get(start) == Some(&b'"') {
            let (inner, length) = unquote(&text[start + 1..])?;
            let after = start + 1 + length;
            end = field_end(after);
            if !text[after..end].trim_ascii().is_empty() {
                return Err(BadQuote::TextAfter);
            }
            fields.push(Field { text: inner, quoted: true });
        } else {
            end = field_end(start);
            fields.push(Field { text: text[start..end].trim_ascii().into(), quoted: false });
        }
        if bytes.get(end) != Some(&separator) {
            return Ok(bytes.len().min(end + 1));
        }
        start = end + 1;
    }
}

/// The fields of a line, if it is a whole record.
pub(super) fn line(text: &str, separator: u8) -> Option<Vec<Field<'_>>> {
    let mut fields = Vec::new();
    record(text, separator, &mut fields).ok().map(|_| fields)
}

/// The number of fields, but for blank ones at the end.
pub(super) fn width(fields: &[Field<'_>]) -> usize {
    fields.iter().rposition(|field| !field.is_blank()).map_or(0, |last| last + 1)
}

/// Reads up to the closing quote. Returns what the quotes hold, and the length with that quote.
fn unquote(text: &str) -> Result<(Cow<'_, str>, usize), BadQuote> {
    let mut from = 0;
    loop {
        let quote = from + text[from..].find('"').ok_or(BadQuote::Unclosed)?;
        if !text[quote + 1..].starts_with('"') {
            let inner = &text[..quote];
            let inner = if from == 0 { inner.into() } else { inner.replace("\"\"", "\"").into() };
            return Ok((inner, quote + 1));
        }
        from = quote + 2;
    }
}

/// Whether the text gets an apostrophe before it, which keeps a spreadsheet from running it as a
/// formula. Text that already looks guarded gets one too, so that reading can always take one off.
pub(super) fn needs_guard(text: &str) -> bool {
    let negative_number = text.starts_with('-')
        && text.ends_with(|c: char| c.is_ascii_digit())
        && text.parse::<f64>().is_ok();
    let start = text.trim_start_matches('\'').trim_start_matches([' ', '\n']);
    start.starts_with(['=', '+', '-', '@', '\t', '\r']) && !negative_number
}

/// Takes off the apostrophe that [`needs_guard`] asks for.
pub(super) fn unguard(text: &str) -> &str {
    match text.strip_prefix('\'') {
        Some(rest) if needs_guard(rest) => rest,
        _ => text,
    }
}

/// Whether the field is the label of a row of totals.
pub(super) fn is_total(field: &Field<'_>) -> bool {
    !field.quoted
        && ["total", "totals", "grand total"]
            .iter()
            .any(|label| field.text.eq_ignore_ascii_case(label))
}

/// The integer that a spreadsheet shows as `12.0` or `1.200E+03`. There is none for `1.000`, which
/// may be a thousand, or for `1.2E+11`, whose last digits are lost.
pub(super) fn whole_number(text: &str) -> Option<String> {
    let (mantissa, exponent) =
        text.split_once(['e', 'E']).map_or((text, None), |(m, e)| (m, Some(e)));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let shift = match exponent {
        Some(exponent) => exponent.parse().ok()?,
        None if fraction.len() == 3 => return None,
        None => 0,
    };
    let (digits, zeros) = fraction.split_at_checked(shift)?;
    let is_decimal = whole.parse::<i128>().is_ok();
    (is_decimal && zeros.bytes().all(|byte| byte == b'0')).then(|| format!("{whole}{digits}"))
}
