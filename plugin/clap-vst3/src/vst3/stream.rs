//! A host's stream to and from bytes.

use crate::state::{read_all, write_all};
use vst3::ComRef;
use vst3::Steinberg::IBStream_::IStreamSeekMode_;
use vst3::Steinberg::*;

/// How much follows the position, if the stream can tell.
fn remaining(stream: ComRef<IBStream>) -> Option<usize> {
    let (mut here, mut end) = (0, 0);
    // SAFETY: each pointer is null or a place for the answer.
    let is_known = unsafe {
        stream.tell(&mut here) == kResultOk
            && stream.seek(0, IStreamSeekMode_::kIBSeekEnd as int32, &mut end) == kResultOk
            && stream.seek(here, IStreamSeekMode_::kIBSeekSet as int32, std::ptr::null_mut()) == kResultOk
    };
    end.checked_sub(here).filter(|_| is_known)?.try_into().ok()
}

/// Everything from the stream's position on: some hosts put a header of their own before it.
pub(super) fn read(stream: ComRef<IBStream>) -> Option<Vec<u8>> {
    let mut left = remaining(stream);
    read_all(|room| {
        let (wanted, mut count) = (left.map_or(room.len(), |left| left.min(room.len())), 0);
        if wanted > 0 {
            // Hosts differ in what they return at the end of a stream, so only the count is trusted.
            // SAFETY: the slice is at least that long.
            unsafe { stream.read(room.as_mut_ptr().cast(), wanted as int32, &mut count) };
        }
        let count = count.max(0) as usize;
        left = left.map(|left| left.saturating_sub(count));
        // A stream that stops short of its length has failed, which is no fault of the state.
        (count > 0 || left.is_none_or(|left| left == 0)).then_some(count)
    })
}

pub(super) fn write(stream: ComRef<IBStream>, bytes: &[u8]) -> bool {
    write_all(bytes, |rest| {
        let (length, mut count) = (rest.len().try_into().unwrap_or(int32::MAX), 0);
        // SAFETY: the slice is at least that long, and the host only reads it.
        let result = unsafe { stream.write(rest.as_ptr().cast_mut().cast(), length, &mut count) };
        (result == kResultOk).then_some(count as usize)
    })
}
