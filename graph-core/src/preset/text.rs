//! Turns a file that someone edited by hand into strict JSON text, with every line where it was.

use crate::error::{Result, refuse};
use crate::limits;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Goes by a byte-order mark, or by where the zero bytes of UTF-16 are. What is not UTF-8 is Windows-1252.
pub(crate) fn decode(bytes: Vec<u8>) -> String {
    let encoding = match (Encoding::for_bom(&bytes), &bytes[..]) {
        (Some((encoding, _)), _) => Some(encoding),
        (None, [1..=255, 0, ..]) => Some(UTF_16LE),
        (None, [0, 1..=255, ..]) => Some(UTF_16BE),
        _ => None,
    };
    match encoding {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned()),
    }
}

/// Blanks comments, trailing commas and stray marks, and checks the limits before anything is built from the text.
pub(super) fn strict(text: &str) -> Result<Vec<u8>> {
    let mut bytes = text.as_bytes().to_vec();
    let (mut at, mut depth, mut values) = (0, 0, 0);
    let (mut last, mut comma) = (b'[', None);
    while let Some(&byte) = bytes.get(at) {
        let rest = &bytes[at..];
        let blank = match rest {
            [b'/', b'/', ..] => rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len()),
            [b'/', b'*', inside @ ..] => match inside.windows(2).position(|pair| pair == b"*/") {
                Some(end) => end + 4,
                None => refuse!("line {}: a comment is never closed", line_of(&bytes, at)),
            },
            // A byte-order mark, a no-break space, and the marks that old tools end a file with.
            [0xef, 0xbb, 0xbf, ..] => 3,
            [0xc2, 0xa0, ..] => 2,
            [0 | 0x1a | b' ' | b'\t' | b'\n' | b'\r', ..] => 1,
            _ => 0,
        };
        if blank > 0 {
            for index in at..at + blank {
                let ends_line =
                    bytes[index] == b'\n' || (bytes[index] == b'\r' && bytes.get(index + 1) != Some(&b'\n'));
                bytes[index] = if ends_line { b'\n' } else { b' ' };
            }
            at += blank;
            continue;
        }
        match byte {
            b'"' => at = end_of_string(&bytes, at),
            b'[' | b'{' => (depth, values) = (depth + 1, values + 1),
            b']' | b'}' => {
                depth = usize::saturating_sub(depth, 1);
                comma.into_iter().for_each(|comma| bytes[comma] = b' ');
            }
            b',' => values += 1,
            _ => {}
        }
        let within_limits = limits::NESTING.check(depth).and_then(|()| limits::VALUES.check(values));
        within_limits.map_err(|error| error.within(format!("line {}", line_of(&bytes, at))))?;
        comma = (byte == b',' && !b"[{,".contains(&last)).then_some(at);
        (last, at) = (byte, at + 1);
    }
    Ok(bytes)
}

fn end_of_string(bytes: &[u8], start: usize) -> usize {
    let mut at = start + 1;
    while at < bytes.len() && bytes[at] != b'"' {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    at
}

fn line_of(bytes: &[u8], at: usize) -> usize {
    1 + bytes.iter().take(at).filter(|&&byte| byte == b'\n').count()
}
