//! Rubber Band's faster engine in real-time mode, through its C interface.

use super::Rival;
use crate::timing::BLOCK;
use libloading::Library;
use std::ffi::{c_int, c_uint, c_void};
use weft_tests::RATE;

const REAL_TIME: c_int = 1;

type State = *mut c_void;

struct Shifter {
    state: State,
    process: unsafe extern "C" fn(State, *const *mut f32, c_uint, c_int),
    available: unsafe extern "C" fn(State) -> c_int,
    retrieve: unsafe extern "C" fn(State, *const *mut f32, c_uint) -> c_uint,
}

pub(super) fn open(semitones: f64) -> Result<Box<dyn Rival>, String> {
    // SAFETY: the signatures are those of rubberband-c.h, and the library is never unloaded.
    let load = || unsafe {
        let library = Box::leak(Box::new(Library::new("librubberband.so.2")?));
        let new = library.get::<unsafe extern "C" fn(c_uint, c_uint, c_int, f64, f64) -> State>(b"rubberband_new")?;
        let (process, retrieve) = (*library.get(b"rubberband_process")?, *library.get(b"rubberband_retrieve")?);
        let available = *library.get(b"rubberband_available")?;
        let state = new(RATE, 2, REAL_TIME, 1.0, (semitones / 12.0).exp2());
        Ok(Box::new(Shifter { state, process, available, retrieve }) as _)
    };
    load().map_err(|error: libloading::Error| error.to_string())
}

impl Rival for Shifter {
    fn process(&mut self, block: &mut [[f32; BLOCK]; 2]) {
        let channels = block.each_mut().map(|channel| channel.as_mut_ptr());
        // SAFETY: the state has two channels, and each pointer is to `BLOCK` frames.
        unsafe {
            (self.process)(self.state, channels.as_ptr(), BLOCK as c_uint, 0);
            if (self.available)(self.state) >= BLOCK as c_int {
                (self.retrieve)(self.state, channels.as_ptr(), BLOCK as c_uint);
            }
        }
    }
}
