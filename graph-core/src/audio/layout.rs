//! What a file's channels are for, and the order that they are put in.

/// In the order of WAV's channel mask. `b` is back, `s` side, `c` beside the centre, and `T` top.
const SPEAKERS: [&str; 18] =
    ["L", "R", "C", "LFE", "Lb", "Rb", "Lc", "Rc", "Cb", "Ls", "Rs", "T", "TL", "TC", "TR", "TLb", "TCb", "TRb"];

/// What the channels of a file are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// The speakers of WAV's channel mask, from its lowest bit up. Channels beyond those have no speaker.
    Speakers(u32),
    /// Ambisonic B-format in the Furse-Malham convention: W, X, Y, Z.
    FuMa,
    /// Ambisonic B-format in the AmbiX convention: W, Y, Z, X.
    AmbiX,
}

impl Layout {
    /// What Weft takes so many channels for: mono, stereo, quad, 5.1, 7.1, or else channels without speakers.
    #[doc(hidden)]
    pub fn usual(channels: usize) -> Self {
        Self::Speakers(match channels {
            1 => 0x4,
            2 => 0x3,
            4 => 0x33,
            6 => 0x3f,
            8 => 0x63f,
            _ => 0,
        })
    }

    pub(crate) fn is_ambisonic(self) -> bool {
        !matches!(self, Self::Speakers(_))
    }

    /// Says so if the mixing rules would take some of the channels for other speakers.
    pub(crate) fn mismatch(self, channels: usize) -> Option<String> {
        let Self::Speakers(mask) = self else {
            let cure = "decode it with a remix node's matrix before anything mixes or pans it";
            return Some(format!("it is ambisonic B-format, but Weft takes channels for speakers; {cure}"));
        };
        // A single pair of surrounds may be called back or side.
        let usual = match (channels, mask) {
            (_, 0) | (2, 0x3) | (4, 0x33 | 0x603) | (6, 0x3f | 0x60f) | (8, 0x63f) => return None,
            (2, _) => "stereo",
            (4, _) => "quad",
            (6, _) => "5.1",
            (8, _) => "7.1",
            _ => return None,
        };
        let cure = match mask {
            0xc => "from \"MONO-LFE\"",
            0xf => "from \"3F-LFE\"",
            0x107 => "from \"3F1\"",
            0x10b => "from \"2F1-LFE\"",
            _ => "with a matrix",
        };
        let named = (0..).zip(SPEAKERS).filter(|(bit, _)| mask >> bit & 1 == 1).map(|(_, name)| name);
        let names: Vec<&str> = named.chain(std::iter::repeat("unassigned")).take(channels).collect();
        Some(format!(
            "its channel layout is {}, but Weft mixes {channels} channels as {usual}; convert it first, in a remix \
             node {cure}",
            names.join(" ")
        ))
    }
}

/// A layout, and where a file stores its channels.
#[derive(Clone)]
pub(super) struct Speakers {
    pub layout: Layout,
    /// For each channel of the layout, its place in the file. Empty if they are in order.
    pub stored_at: Vec<usize>,
}

impl Speakers {
    /// From the names of the stored channels, such as `"C L R"`.
    pub(super) fn named(names: &str) -> Self {
        let bit = |name| SPEAKERS.iter().position(|&speaker| speaker == name);
        Self::from_bits(&names.split(' ').map(bit).collect::<Vec<_>>())
    }

    /// From each stored channel's bit in the mask. Those without one, or whose speaker is taken, go last.
    pub(super) fn from_bits(bits: &[Option<usize>]) -> Self {
        let bit = |at: usize| bits[at].filter(|_| !bits[..at].contains(&bits[at]));
        let mut stored_at: Vec<usize> = (0..bits.len()).collect();
        stored_at.sort_by_key(|&at| bit(at).unwrap_or(usize::MAX));
        Self { layout: Layout::Speakers((0..bits.len()).filter_map(bit).map(|bit| 1 << bit).sum()), stored_at }
    }

    /// A mask may name more speakers than there are channels, or have bits that name none.
    pub(super) fn from_mask(mask: u64, channels: usize) -> Self {
        let bits = (0..SPEAKERS.len()).filter(|bit| mask >> bit & 1 == 1).take(channels);
        Layout::Speakers(bits.map(|bit| 1 << bit).sum()).into()
    }

    /// Section 4.3.9 of the Vorbis specification, which Opus follows too.
    pub(super) fn of_vorbis(channels: usize) -> Option<Self> {
        let orders =
            ["L C R", "L R Lb Rb", "L C R Lb Rb", "L C R Lb Rb LFE", "L C R Ls Rs Cb LFE", "L C R Ls Rs Lb Rb LFE"];
        orders.get(channels.checked_sub(3)?).map(|names| Self::named(names))
    }

    pub(super) fn arrange(&self, channels: &mut Vec<Vec<f32>>) {
        if self.stored_at.len() == channels.len() {
            *channels = self.stored_at.iter().map(|&at| std::mem::take(&mut channels[at])).collect();
        }
    }
}

impl From<Layout> for Speakers {
    fn from(layout: Layout) -> Self {
        Self { layout, stored_at: Vec::new() }
    }
}
