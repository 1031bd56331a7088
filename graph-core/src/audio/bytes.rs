//! Numbers and texts in headers. A field that lies past the end reads as 0 or as empty, which each format's own checks
//! then refuse.

pub(super) fn field(bytes: &[u8], at: usize, length: usize) -> &[u8] {
    after(bytes, at).get(..length).unwrap_or_default()
}

pub(super) fn after(bytes: &[u8], at: usize) -> &[u8] {
    bytes.get(at..).unwrap_or_default()
}

/// Big-endian.
pub(super) fn be(bytes: &[u8], at: usize, length: usize) -> u64 {
    field(bytes, at, length).iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// Little-endian.
pub(super) fn le(bytes: &[u8], at: usize, length: usize) -> u64 {
    field(bytes, at, length).iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

pub(super) fn find(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    bytes.windows(wanted.len()).position(|window| window == wanted)
}

/// The value of a Vorbis comment, as FLAC and Ogg hold them.
pub(super) fn comment<'a>(comments: &'a [u8], key: &str) -> Option<&'a str> {
    let mut rest = after(after(comments, 8), le(comments, 0, 4) as usize);
    while let Some((entry, next)) = rest.get(4..)?.split_at_checked(le(rest, 0, 4) as usize) {
        if field(entry, 0, key.len()).eq_ignore_ascii_case(key.as_bytes()) && entry.get(key.len()) == Some(&b'=') {
            return str::from_utf8(&entry[key.len() + 1..]).ok();
        }
        rest = next;
    }
    None
}

/// Takes sizes in Xiph's lacing off the front: each is a sum of bytes, of which all but the last are 255.
pub(super) fn laced_sizes(bytes: &mut &[u8], count: usize) -> Option<Vec<usize>> {
    let mut size = || {
        let digits = bytes.iter().position(|&byte| byte < 255)? + 1;
        Some(bytes.split_off(..digits)?.iter().map(|&byte| usize::from(byte)).sum())
    };
    (0..count).map(|_| size()).collect()
}
