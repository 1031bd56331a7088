//! Knows an ambisonic file by its name, and turns it into stereo, since its four channels would pass for true stereo.

use super::Audio;
use super::layout::Layout;
use std::path::Path;

/// Most libraries of responses ship plain WAV files, which only their names mark as ambisonic.
pub(super) fn layout_by_name(path: &Path, channels: usize) -> Option<Layout> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let words: Vec<&str> = name.split(|letter: char| !letter.is_alphabetic()).collect();
    let has = |wanted: &[&str]| wanted.iter().any(|word| words.contains(word));
    let is_b_format = name.contains("bformat") || words.windows(2).any(|pair| pair == ["b", "format"]);
    match channels {
        4 | 9 | 16 | 25 if name.contains("ambix") || has(&["acn"]) => Some(Layout::AmbiX),
        4 | 9 | 16 if is_b_format || has(&["fuma", "wxyz"]) => Some(Layout::FuMa),
        3.. if name.ends_with(".amb") => Some(Layout::FuMa),
        _ => None,
    }
}

/// Two cardioids that face left and right, so that what is behind counts as much as what is in front. `None` if the
/// audio is not ambisonic.
pub(super) fn to_stereo(audio: &Audio, layout: Layout) -> Option<Audio> {
    // Furse-Malham keeps W 3 dB down.
    let (gain, left_right) = match layout {
        Layout::FuMa => (std::f32::consts::SQRT_2, audio.channels.get(2)?),
        Layout::AmbiX => (1.0, audio.channels.get(1)?),
        Layout::Speakers(_) => return None,
    };
    let side = |sign: f32| audio.channels[0].iter().zip(left_right).map(|(w, y)| 0.5 * (gain * w + sign * y)).collect();
    Some(Audio { sample_rate: audio.sample_rate, channels: vec![side(1.0), side(-1.0)] })
}
