//! One plugin for each channel layout: VST3 wants a side chain as wide as the main bus, and some hosts never ask for
//! another layout than the first. Projects refer to the ids here, so they never change.

use std::sync::Arc;
use weft_instance::Instance;

pub(crate) const VENDOR: &str = "Weft";

#[derive(Clone, Copy)]
pub(crate) struct Class {
    pub channels: usize,
    pub name: &'static str,
    pub clap_id: &'static str,
    pub vst3_id: &'static [u8; 16],
    /// A bit for each speaker, as in a WAV file's mask. CLAP and VST3 number these speakers alike.
    pub speakers: u64,
    /// For hosts that send notes only to an instrument. It has no audio inputs.
    pub is_instrument: bool,
}

const fn effect(
    channels: usize,
    name: &'static str,
    clap_id: &'static str,
    vst3_id: &'static [u8; 16],
    speakers: u64,
) -> Class {
    Class { channels, name, clap_id, vst3_id, speakers, is_instrument: false }
}

/// In the order that hosts list them.
pub(crate) const CLASSES: [Class; 6] = [
    effect(2, "Weft", "weft.stereo", b"WeftGraphFx.ster", 0x3),
    effect(1, "Weft Mono", "weft.mono", b"WeftGraphFx.mono", 0x4),
    effect(4, "Weft Quad", "weft.quad", b"WeftGraphFx.quad", 0x33),
    effect(6, "Weft 5.1", "weft.5.1", b"WeftGraphFx.5.1_", 0x3f),
    effect(8, "Weft 7.1", "weft.7.1", b"WeftGraphFx.7.1_", 0x63f),
    Class { is_instrument: true, ..effect(2, "Weft Instrument", "weft.instrument", b"WeftGraphFx.inst", 0x3) },
];

impl Class {
    /// The main input, and then the side chain.
    pub(crate) const fn input_buses(&self) -> usize {
        if self.is_instrument { 0 } else { 1 + (self.channels <= 2) as usize }
    }

    pub(crate) const fn has_sidechain(&self) -> bool {
        self.input_buses() > 1
    }

    pub(crate) fn instance(&self) -> Arc<Instance> {
        if self.is_instrument { Instance::instrument() } else { Instance::new(self.channels) }
    }
}
