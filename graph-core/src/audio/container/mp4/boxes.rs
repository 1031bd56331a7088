//! The boxes that an MP4 or QuickTime file is made of.

use crate::audio::bytes::{after, be, field};

/// The lengths of a box's header and of all of it, which may take all the `room` that is left.
pub(super) fn lengths(header: &[u8], room: u64) -> Option<(usize, u64)> {
    let (header_bytes, size) = match be(header, 0, 4) {
        0 => (8, room),
        1 => (16, be(header, 8, 8)),
        size => (8, size),
    };
    (header.len() >= header_bytes && size >= header_bytes as u64).then_some((header_bytes, size))
}

/// Each one's type and content.
pub(super) fn children(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (header_bytes, size) = lengths(bytes, bytes.len() as u64)?;
        let (whole, rest) = bytes.split_at(size.min(bytes.len() as u64) as usize);
        bytes = rest;
        Some((field(whole, 4, 4), after(whole, header_bytes)))
    })
}

pub(super) fn all<'a>(bytes: &'a [u8], id: &str) -> impl Iterator<Item = &'a [u8]> {
    children(bytes).filter(move |child| child.0 == id.as_bytes()).map(|child| child.1)
}

/// By a path such as `mdia/hdlr`. Empty if it is not there.
pub(super) fn child<'a>(bytes: &'a [u8], path: &str) -> &'a [u8] {
    path.split('/').fold(bytes, |bytes, id| all(bytes, id).next().unwrap_or_default())
}

/// The rows of a table that has a version and a count before it.
pub(super) fn rows(table: &[u8], row_bytes: usize) -> impl Iterator<Item = &[u8]> + Clone {
    after(table, 8).chunks_exact(row_bytes).take(be(table, 4, 4) as usize)
}

/// What follows the two dates of a header: a time scale, or a track's id.
pub(super) fn after_dates(header: &[u8]) -> u64 {
    be(header, if be(header, 0, 1) == 1 { 20 } else { 12 }, 4)
}
