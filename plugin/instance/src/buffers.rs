//! A host's audio as bare pointers. Any of them may be missing, and any input may be the same memory as any output, so
//! the audio is processed in a copy.

use crate::Player;
use std::ops::Range;
use std::ptr::null_mut;

const CHUNK_FRAMES: usize = 512;

/// Where each channel is. A null input is silent, and a null output is left out.
pub struct Buffers {
    /// The main input.
    pub inputs: Vec<*mut f32>,
    /// The side chain, if the plugin has one.
    pub sidechain: Vec<*mut f32>,
    /// The main output.
    pub outputs: Vec<*mut f32>,
    copies: Vec<[f32; CHUNK_FRAMES]>,
}

// SAFETY: the pointers are only followed in `render`, whose caller answers for them.
unsafe impl Send for Buffers {}

impl Buffers {
    /// With every pointer null.
    pub fn new(format: graph_core::Format) -> Self {
        let [inputs, sidechain, outputs] =
            [format.inputs, format.sidechain, format.outputs].map(|count| vec![null_mut(); count]);
        Self { inputs, sidechain, outputs, copies: vec![[0.0; CHUNK_FRAMES]; format.inputs + format.sidechain] }
    }

    /// Plays a range of the block. Without a player it is silent.
    ///
    /// # Safety
    /// Each pointer is null, or valid up to the end of the range.
    pub unsafe fn render(&mut self, mut player: Option<&mut Player>, frames: Range<usize>) {
        for start in (frames.start..frames.end.max(frames.start + 1)).step_by(CHUNK_FRAMES) {
            let length = (frames.end - start).min(CHUNK_FRAMES);
            for (copy, input) in self.copies.iter_mut().zip(self.inputs.iter().chain(&self.sidechain)) {
                if input.is_null() || player.is_none() {
                    copy[..length].fill(0.0);
                } else {
                    // SAFETY: as the caller promises.
                    unsafe { copy.as_mut_ptr().copy_from(input.add(start), length) };
                }
            }
            let (channels, sidechain) = self.copies.split_at_mut(self.inputs.len());
            player.iter_mut().for_each(|player| player.process(channels, sidechain, 0..length));
            for (output, copy) in self.outputs.iter().zip(&*channels).filter(|(output, _)| !output.is_null()) {
                // SAFETY: as the caller promises.
                unsafe { output.add(start).copy_from(copy.as_ptr(), length) };
            }
        }
    }
}
