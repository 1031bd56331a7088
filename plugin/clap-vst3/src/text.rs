//! Text into the fixed fields of C structures.

use std::ffi::c_char;

/// As UTF-8 with a closing zero, cut between letters if it is too long.
pub(crate) fn put_utf8(field: &mut [c_char], text: &str) {
    let text = &text[..text.floor_char_boundary(field.len().saturating_sub(1))];
    field.iter_mut().zip(text.bytes().chain([0])).for_each(|(place, byte)| *place = byte as c_char);
}

pub(crate) fn utf8<const LENGTH: usize>(text: &str) -> [c_char; LENGTH] {
    let mut field = [0; LENGTH];
    put_utf8(&mut field, text);
    field
}

/// Likewise, as UTF-16.
pub(crate) fn utf16<const LENGTH: usize>(text: &str) -> [u16; LENGTH] {
    let (mut field, mut used) = ([0; LENGTH], 0);
    for letter in text.chars() {
        if used + letter.len_utf16() >= LENGTH {
            break;
        }
        used += letter.encode_utf16(&mut field[used..]).len();
    }
    field
}
