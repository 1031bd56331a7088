//! The entry points. They make nice-plug's wrappers and stand in front of them, to see a host's state before they do.

#![allow(unsafe_code)]

mod clap;
mod vst3;

use crate::params::WeftParams;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Weak};

/// An array of what a function returns for each class, in the order that hosts list them.
macro_rules! each_class {
    ($function:ident) => {
        [$function::<2>(), $function::<1>(), $function::<4>(), $function::<6>(), $function::<8>()]
    };
}
use each_class;

const CLASSES: usize = 5;

thread_local! {
    /// Of the plugin that this thread has just made. It has no destructor, which would keep the library loaded.
    static NEWEST: Cell<Option<*const WeftParams>> = const { Cell::new(None) };
}

/// A wrapper makes its plugin itself and never shows it, so the plugin calls this as it is made.
pub(crate) fn announce(params: &Arc<WeftParams>) {
    NEWEST.set(Some(Arc::downgrade(params).into_raw()));
}

/// Makes a wrapper, and finds the parameters of the plugin inside it.
fn instantiate<W>(make: impl FnOnce() -> W) -> Option<(W, Arc<WeftParams>)> {
    guarded(None, || {
        let wrapper = make();
        // SAFETY: the pointer came from `Weak::into_raw`, and is taken once.
        Some((wrapper, unsafe { Weak::from_raw(NEWEST.take()?) }.upgrade()?))
    })
}

/// A panic must not cross into the host.
fn guarded<T>(failure: T, work: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(failure)
}

/// Collects a stream. `read` fills the start of a buffer and says how much, or fails. A host may give little at a time.
fn read_all(mut read: impl FnMut(&mut [u8]) -> Option<usize>) -> Option<Vec<u8>> {
    let (mut bytes, mut buffer) = (Vec::new(), vec![0; 1 << 16]);
    loop {
        let count = read(&mut buffer)?;
        if count == 0 {
            return Some(bytes);
        }
        bytes.try_reserve(count).ok()?;
        bytes.extend_from_slice(buffer.get(..count)?);
    }
}

/// `write` takes the start of a slice and says how much, or fails.
fn write_all(mut bytes: &[u8], mut write: impl FnMut(&[u8]) -> Option<usize>) -> bool {
    while !bytes.is_empty() {
        match write(bytes).filter(|&count| count > 0).and_then(|count| bytes.get(count..)) {
            Some(rest) => bytes = rest,
            None => return false,
        }
    }
    true
}
