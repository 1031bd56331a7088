//! One plugin for each channel layout: VST3 wants a side chain as wide as the main bus, and some hosts never ask for
//! another layout than the first. Projects refer to the ids here, so they never change.

pub(crate) const VENDOR: &str = "Weft";

#[derive(Clone, Copy)]
pub(crate) struct Class {
    pub channels: usize,
    pub name: &'static str,
    pub clap_id: &'static str,
    pub vst3_id: &'static [u8; 16],
    /// A bit for each speaker, as in a WAV file's mask. CLAP and VST3 number these speakers alike.
    pub speakers: u64,
}

/// In the order that hosts list them.
pub(crate) const CLASSES: [Class; 5] = [
    Class { channels: 2, name: "Weft", clap_id: "weft.stereo", vst3_id: b"WeftGraphFx.ster", speakers: 0x3 },
    Class { channels: 1, name: "Weft Mono", clap_id: "weft.mono", vst3_id: b"WeftGraphFx.mono", speakers: 0x4 },
    Class { channels: 4, name: "Weft Quad", clap_id: "weft.quad", vst3_id: b"WeftGraphFx.quad", speakers: 0x33 },
    Class { channels: 6, name: "Weft 5.1", clap_id: "weft.5.1", vst3_id: b"WeftGraphFx.5.1_", speakers: 0x3f },
    Class { channels: 8, name: "Weft 7.1", clap_id: "weft.7.1", vst3_id: b"WeftGraphFx.7.1_", speakers: 0x63f },
];

impl Class {
    pub(crate) const fn has_sidechain(&self) -> bool {
        self.channels <= 2
    }
}
