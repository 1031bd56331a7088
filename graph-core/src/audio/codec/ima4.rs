//! Apple's IMA ADPCM. A block's header holds only the top nine bits of the predictor, and symphonia's decoder starts
//! from those, which adds a buzz. The rest has to be carried over from the block before.

use super::{Block, Codec, Decode};
use crate::audio::check_format;
use crate::audio::piece::Piece;
use crate::error::Result;

/// Of one channel.
const BLOCK: Block = Block { bytes: 34, frames: 64 };
/// From the IMA's recommended practice.
const STEPS: [i32; 89] = [
    7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88, 97, 107,
    118, 130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658, 724, 796, 876, 963,
    1060, 1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660, 4026, 4428, 4871, 5358, 5894,
    6484, 7132, 7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818, 18500, 20350, 22385, 24623, 27086, 29794,
    32767,
];

struct Ima4 {
    sample_rate: u32,
    /// For each channel, its latest sample and the index of its step.
    states: Vec<(i32, usize)>,
}

pub(in crate::audio) fn codec(sample_rate: u32, channels: usize) -> Result<Codec> {
    check_format(sample_rate, channels)?;
    let block = Some(Block { bytes: BLOCK.bytes * channels, ..BLOCK });
    Ok(Codec { block, ..Codec::padded(Ima4 { sample_rate, states: vec![(0, 0); channels] }) })
}

impl Decode for Ima4 {
    fn decode(&mut self, packet: &[u8]) -> Result<Piece> {
        let mut channels = vec![Vec::new(); self.states.len()];
        let blocks =
            packet.chunks_exact(BLOCK.bytes * channels.len()).flat_map(|all| all.chunks(BLOCK.bytes).enumerate());
        for (channel, block) in blocks {
            let (sample, index) = &mut self.states[channel];
            let header = i32::from(i16::from_be_bytes([block[0], block[1]]));
            let stated = (header & !0x7f, (header as usize & 0x7f).min(STEPS.len() - 1));
            if stated.1 != *index || stated.0.abs_diff(*sample) > 0x7f {
                (*sample, *index) = stated;
            }
            for code in block[2..].iter().flat_map(|byte| [byte & 15, byte >> 4]) {
                let part = |bit: u8| i32::from(code >> bit & 1) * (STEPS[*index] >> (2 - bit));
                let change = (STEPS[*index] >> 3) + part(0) + part(1) + part(2);
                *sample = (*sample + if code & 8 == 0 { change } else { -change }).clamp(-32_768, 32_767);
                *index = index
                    .saturating_add_signed([-1, -1, -1, -1, 2, 4, 6, 8][usize::from(code & 7)])
                    .min(STEPS.len() - 1);
                channels[channel].push(*sample as f32 / 32_768.0);
            }
        }
        Ok(Piece { sample_rate: self.sample_rate, channels })
    }
}
