//! A spreadsheet's conventions for a field.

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
#[inline]
pub(super) fn is_total(field: &str) -> bool {
    matches!(field.as_bytes(), [b't' | b'T' | b'g' | b'G', ..])
        && ["total", "totals", "grand total"].iter().any(|label| field.eq_ignore_ascii_case(label))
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
