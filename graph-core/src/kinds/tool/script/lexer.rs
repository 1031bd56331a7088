//! Cuts a script into tokens, as JavaScript would.

use crate::error::{Error, Result, quoted};

const MOST_BYTES: usize = 32_000;

/// Longest first. A few that the language lacks are here so that they are refused as a whole.
const SYMBOLS: &[&str] = &[
    ">>>=", "===", "!==", "**=", ">>>", "<<=", ">>=", "&&=", "||=", "<!--", "==", "!=", "<=", ">=", "&&", "||", "++",
    "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "**", "<<", ">>", "=>", "??", "+", "-", "*", "/", "%", "=",
    "<", ">", "!", "~", "&", "|", "^", "?", ":", ";", ",", ".", "(", ")", "{", "}",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Class {
    Number(f64),
    Name,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub line: usize,
    /// Whether a line break comes before it, where a semicolon may be left out.
    pub starts_line: bool,
    follows_space: bool,
}

pub(super) fn error_at(line: usize, cause: impl std::fmt::Display) -> Error {
    Error::new(format!("line {line}: {cause}"))
}

fn is_line_break(letter: char) -> bool {
    matches!(letter, '\n' | '\r' | '\u{2028}' | '\u{2029}')
}

pub(super) fn is_name_part(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_' || letter == '$'
}

/// The last token is `End`.
pub(super) fn tokens(code: &str) -> Result<Vec<Token<'_>>> {
    if code.len() > MOST_BYTES {
        return Err(Error::new(format!("the script is past the limit of {MOST_BYTES} bytes in size")));
    }
    let (mut rest, mut tokens) = (code, Vec::new());
    let mut next = Token { class: Class::End, text: "", line: 1, starts_line: true, follows_space: false };
    while let Some(first) = rest.chars().next() {
        let skipped = if rest.starts_with("//") {
            rest.find(is_line_break).unwrap_or(rest.len())
        } else if let Some(inside) = rest.strip_prefix("/*") {
            4 + inside.find("*/").ok_or_else(|| error_at(next.line, "a comment is never closed"))?
        } else if rest.starts_with("\r\n") {
            2
        } else {
            if is_line_break(first) || matches!(first, ' ' | '\t' | '\u{a0}' | '\u{feff}') {
                first.len_utf8()
            } else {
                0
            }
        };
        if skipped > 0 {
            let breaks = rest[..skipped].replace("\r\n", "\n").matches(is_line_break).count();
            next = Token {
                line: next.line + breaks,
                starts_line: next.starts_line || breaks > 0,
                follows_space: true,
                ..next
            };
            rest = &rest[skipped..];
            continue;
        }
        let (class, length) = token(rest, first).map_err(|cause| error_at(next.line, cause))?;
        tokens.push(Token { class, text: &rest[..length], ..next });
        (rest, next) = (&rest[length..], Token { starts_line: false, follows_space: false, ..next });
    }
    tokens.push(Token { line: tokens.last().map_or(1, |last| last.line), ..next });
    Ok(tokens)
}

fn token(rest: &str, first: char) -> std::result::Result<(Class, usize), String> {
    let run = |from: usize, belongs: fn(char) -> bool| {
        from + rest[from..].find(|letter| !belongs(letter)).unwrap_or(rest.len() - from)
    };
    let digits = |from: usize| run(from, |letter| letter.is_ascii_digit());
    if digits(usize::from(first == '.')) == usize::from(first == '.') {
        return match SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            Some(symbol) => Ok((Class::Symbol, symbol.len())),
            None if is_name_part(first) => Ok((Class::Name, run(0, is_name_part))),
            None => Err(format!("{} has no meaning in a script, which has only numbers", quoted(&first.to_string()))),
        };
    }
    let mut end = digits(0);
    if rest[end..].starts_with('.') {
        end = digits(end + 1);
    }
    if rest[end..].starts_with(['e', 'E']) {
        end = digits(end + if rest[end + 1..].starts_with(['+', '-']) { 2 } else { 1 });
    }
    let text = &rest[..run(end, is_name_part)];
    let value = match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(hex) => u64::from_str_radix(hex, 16).ok().map(|value| value as f64),
        // JavaScript would read a leading zero as octal.
        None => text.parse().ok().filter(|_| first != '0' || digits(0) == 1),
    };
    value.map(|value| (Class::Number(value), text.len())).ok_or_else(|| format!("{} is not a number", quoted(text)))
}

/// Only tokens are left, so nothing in the result can end a surrounding script or comment.
pub(super) fn without_comments(code: &str) -> Result<String> {
    let (mut text, mut depth) = (String::new(), 0usize);
    for token in tokens(code)?.iter().filter(|token| token.class != Class::End) {
        depth -= usize::from(token.text == "}" && depth > 0);
        if token.starts_line {
            text += &format!("\n{}", "  ".repeat(depth));
        } else if token.follows_space {
            text.push(' ');
        }
        text += token.text;
        depth += usize::from(token.text == "{");
    }
    Ok(text.trim_start().to_owned())
}
