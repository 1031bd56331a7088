//! Audio files that FFmpeg makes, and what Weft and FFmpeg read from them.

use graph_core::AudioReader;
use std::fs::File;
use weft_tests::process::{Folder, run};
use weft_tests::*;

/// No codec's packets add up to it.
pub(crate) const FRAMES: usize = 24_011;

/// Two tones of its own on every channel. The louder is low enough for an LFE to keep.
pub(crate) fn tones(channels: usize) -> Channels {
    let both = |at: f64| sine(40.0 + 10.0 * at, 0.4, FRAMES).into_iter().zip(sine(900.0 + 310.0 * at, 0.1, FRAMES));
    (0..channels).map(|channel| both(channel as f64).map(|(low, high)| low + high).collect()).collect()
}

pub(crate) fn channels_of(layout: &str) -> usize {
    let named = ["mono", "stereo", "", "quad"].iter().position(|&name| name == layout).map(|at| at + 1);
    named.unwrap_or_else(|| layout.chars().filter_map(|letter| letter.to_digit(10)).sum::<u32>() as usize)
}

/// Encodes `tones`, with the words that follow the input. What goes to `-` is in the file `piped`.
pub(crate) fn convert(folder: &Folder, layout: &str, arguments: &str) {
    let tones = tones(channels_of(layout));
    let frame = |frame: usize| tones.iter().flat_map(move |tone| tone[frame].to_le_bytes());
    folder.write("raw", (0..FRAMES).flat_map(frame).collect::<Vec<u8>>());
    let call = format!("-y -f f32le -ar {RATE} -channel_layout {layout} -ac {} -i raw {arguments}", tones.len());
    run(folder.command("ffmpeg").args(call.split_whitespace()).stdout(File::create(folder.path("piped")).unwrap()));
}

pub(crate) fn encode(folder: &Folder, layout: &str, flags: &str) -> Vec<u8> {
    convert(folder, layout, &format!("{flags} file"));
    std::fs::read(folder.path("file")).unwrap()
}

/// The audio and the warning, which must be the same from a file and from a pipe.
pub(crate) fn decode(bytes: &[u8]) -> graph_core::Result<(Channels, Option<String>)> {
    let read = |mut reader: AudioReader| {
        Ok((reader.read_all()?.channels, reader.warning().map(|text| text.cause().to_owned())))
    };
    let from_file = AudioReader::from_bytes(bytes.to_vec()).and_then(read)?;
    let from_pipe = AudioReader::from_pipe(std::io::Cursor::new(bytes.to_vec()), "-".as_ref()).and_then(read)?;
    assert!(from_pipe == from_file, "a pipe gives other audio than a file, or {:?} for {:?}", from_pipe.1, from_file.1);
    Ok(from_file)
}

pub(crate) fn find(bytes: &[u8], mark: &[u8]) -> usize {
    bytes.windows(mark.len()).position(|window| window == mark).unwrap()
}
