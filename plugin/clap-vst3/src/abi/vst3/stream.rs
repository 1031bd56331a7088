//! A host's stream to and from bytes, and bytes as a stream for nice-plug.

use crate::abi::{read_all, write_all};
use nice_plug::wrapper::vst3::vst3::Steinberg::IBStream_::IStreamSeekMode_;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComRef, ComWrapper};
use std::cell::Cell;
use std::ffi::c_void;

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

/// Lends `bytes` to `read` as a stream.
pub(super) fn lend(bytes: Vec<u8>, read: impl FnOnce(*mut IBStream) -> tresult) -> bool {
    let memory = ComWrapper::new(Memory { bytes, position: Cell::new(0) });
    memory.as_com_ref().is_some_and(|stream| read(stream.as_ptr()) == kResultOk)
}

struct Memory {
    bytes: Vec<u8>,
    position: Cell<usize>,
}

impl Class for Memory {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for Memory {
    unsafe fn read(&self, buffer: *mut c_void, room: int32, count: *mut int32) -> tresult {
        let rest = &self.bytes[self.position.get()..];
        let length = rest.len().min(room.max(0) as usize);
        self.position.update(|position| position + length);
        // SAFETY: the buffer has that much room, and `count` is null or valid.
        unsafe {
            buffer.cast::<u8>().copy_from(rest.as_ptr(), length);
            count.as_mut().into_iter().for_each(|count| *count = length as int32);
        }
        kResultOk
    }

    unsafe fn write(&self, _: *mut c_void, _: int32, _: *mut int32) -> tresult {
        kNotImplemented
    }

    unsafe fn seek(&self, offset: int64, mode: int32, position: *mut int64) -> tresult {
        let origin = match mode as _ {
            IStreamSeekMode_::kIBSeekCur => self.position.get(),
            IStreamSeekMode_::kIBSeekEnd => self.bytes.len(),
            _ => 0,
        };
        self.position.set(origin.saturating_add_signed(offset as isize).min(self.bytes.len()));
        // SAFETY: the caller's promise is passed on.
        unsafe { self.tell(position) }
    }

    unsafe fn tell(&self, position: *mut int64) -> tresult {
        // SAFETY: `position` is null or valid.
        unsafe { position.as_mut() }.into_iter().for_each(|position| *position = self.position.get() as int64);
        kResultOk
    }
}
