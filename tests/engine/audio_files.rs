//! Audio files as other programs write them. FFmpeg makes them, and the rest are changed by hand.

use graph_core::{Asset, AudioReader};
use weft_tests::process::{Folder, run};
use weft_tests::*;

/// A tone of its own on every channel, low enough for an LFE to keep.
fn tones(channels: usize) -> Channels {
    (0..channels).map(|channel| sine(40.0 + 10.0 * channel as f64, 0.5, 24_000)).collect()
}

/// The file is always called `audio.dat`, so that only its content can tell its format.
fn encode(folder: &Folder, channels: usize, flags: &str) -> Vec<u8> {
    let raw: Vec<u8> = (0..24_000)
        .flat_map({
            let tones = tones(channels);
            move |frame| tones.iter().flat_map(|tone| tone[frame].to_le_bytes()).collect::<Vec<_>>()
        })
        .collect();
    folder.write("raw", raw);
    let layout = ["", "mono", "stereo", "", "quad", "", "5.1", "", "7.1"][channels];
    run(folder.command("ffmpeg").args(
        format!("-y -f f32le -ar 48000 -channel_layout {layout} -ac {channels} -i raw {flags} audio.dat").split(' '),
    ));
    std::fs::read(folder.path("audio.dat")).unwrap()
}

fn decode(bytes: &[u8]) -> graph_core::Result<(Channels, Option<String>)> {
    let mut reader = AudioReader::from_bytes(bytes.to_vec())?;
    Ok((reader.read_all()?.channels, reader.warning().map(|warning| warning.to_string())))
}

const FORMATS: &[(usize, &str, f64)] = &[
    (2, "-f wav -c pcm_u8", -35.0),
    (2, "-f wav -c pcm_s16le", -84.0),
    (6, "-f wav -c pcm_s24le", -130.0),
    (8, "-f wav -c pcm_s32le", -140.0),
    (4, "-f wav -c pcm_f32le", -200.0),
    (1, "-f wav -c pcm_f64le", -200.0),
    (2, "-f wav -c pcm_alaw", -29.0),
    (2, "-f wav -c pcm_mulaw", -29.0),
    (2, "-f wav -rf64 always", -84.0),
    (2, "-f wav -write_bext 1 -write_peak on", -84.0),
    (2, "-f aiff -c pcm_s8", -35.0),
    (6, "-f aiff -c pcm_s24be", -130.0),
    (2, "-f aiff -c pcm_s16le -write_id3v2 1", -84.0),
    (2, "-f aiff -c pcm_f32be", -200.0),
    (1, "-f aiff -c pcm_mulaw", -29.0),
    (2, "-f caf -c pcm_f32le", -200.0),
    (6, "-f caf -c pcm_s24be", -130.0),
    (2, "-f caf -c alac", -130.0),
    (6, "-f caf -c alac", -130.0),
    (2, "-f ipod -c alac", -130.0),
    (6, "-f ipod -c alac", -130.0),
    (2, "-f flac", -130.0),
    (8, "-f flac", -130.0),
    (2, "-f ogg -c libvorbis -q 9", -25.0),
    // The encoder codes the LFE this coarsely. Two swapped channels would give +6.
    (6, "-f ogg -c libvorbis -q 9", -9.0),
    (2, "-f mp3 -b:a 320k", -25.0),
];

#[test]
fn every_format_decodes_to_its_length_with_its_channels_in_order() {
    let folder = Folder::default();
    for &(channels, flags, limit_db) in FORMATS {
        let (audio, warning) =
            decode(&encode(&folder, channels, flags)).unwrap_or_else(|error| panic!("{flags}: {error}"));
        assert_eq!((audio[0].len(), warning), (24_000, None), "{flags}");
        assert_nulls(&audio, &tones(channels), limit_db, &format!("{channels} channels as {flags}"));
    }
}

#[test]
fn irregular_wav_headers_give_the_same_audio() {
    let clean = encode(&Folder::default(), 2, "-f wav -bitexact");
    let with = |at: std::ops::Range<usize>, bytes: &[u8]| [&clean[..at.start], bytes, &clean[at.end..]].concat();
    let variants = [
        ("an odd chunk", with(12..12, b"junk\x03\0\0\0abc\0")),
        ("an odd chunk with no padding", with(36..36, b"junk\x03\0\0\0abc")),
        ("a streamed size", with(40..44, &[0xff; 4])),
        ("a size of 0", with(40..44, &[0; 4])),
        ("the size that SoX streams with", with(40..44, &0x7fff_f000u32.to_le_bytes())),
        ("a wrong size for the whole", with(4..8, &[0; 4])),
        ("a trailing tag", [&clean[..], b"TAG", &[b' '; 125]].concat()),
        ("the format after the data", [&clean[..12], &clean[36..], &clean[12..36]].concat()),
    ];
    variants.iter().for_each(|(what, bytes)| assert!(decode(bytes) == decode(&clean), "{what}"));
}

#[test]
fn a_truncated_file_loads_as_far_as_it_goes_with_a_warning() {
    let folder = Folder::default();
    for flags in [
        "-f wav",
        "-f wav -rf64 always",
        "-f aiff",
        "-f caf",
        "-f flac",
        "-f mp3",
        "-f ogg -c libvorbis -page_duration 50000",
    ] {
        let bytes = encode(&folder, 2, flags);
        let (audio, warning) =
            decode(&bytes[..bytes.len() * 9 / 10 + 1]).unwrap_or_else(|error| panic!("{flags}: {error}"));
        assert!((5000..24_000).contains(&audio[0].len()), "{flags}: {} frames", audio[0].len());
        assert!(warning.as_ref().is_some_and(|warning| warning.contains("truncated")), "{flags}: {warning:?}");
        assert_eq!(audio, cut(&decode(&bytes).unwrap().0, ..audio[0].len()), "{flags}");
    }
}

#[test]
fn an_empty_file_says_what_to_do() {
    let header = &encode(&Folder::default(), 2, "-f wav -bitexact")[..44];
    for bytes in [&[][..], header] {
        let message = decode(bytes).unwrap_err().to_string();
        assert!(message.contains("empty") && message.contains("export or copy it again"), "{message}");
    }
}

#[test]
fn a_response_is_checked_and_mended() {
    let folder = Folder::default();
    let check = |response: &Channels| {
        let mut patch = effect("convolver", json!({"buffer": "ir", "disableNormalization": true}));
        patch.assets.insert("ir".into(), Asset::open(&folder.wav("ir.wav", RATE, response)).unwrap());
        patch.check(format(RATE, 1, 1)).map(|report| (report.warnings, render(&patch, &impulse(1, 3, 0, 1.0))))
    };
    for channels in [3, 6] {
        let message = check(&noise(channels, 10, 1)).unwrap_err().to_string();
        assert!(
            ["node \"x\"", "ir.wav", "1 (mono), 2 (stereo) or 4"].iter().all(|part| message.contains(part)),
            "{message}"
        );
    }
    let (warnings, output) = check(&vec![vec![f32::NAN, 0.5, f32::INFINITY]]).unwrap();
    assert!(warnings[0].to_string().contains("2 non-finite samples"));
    assert_nulls(&output, &vec![vec![0.0, 0.5, 0.0]], -120.0, "the mended response");
}

#[test]
fn a_damaged_file_is_read_or_refused_but_never_a_crash() {
    let folder = Folder::default();
    let files: Vec<Vec<u8>> =
        FORMATS.iter().map(|&(channels, flags, _)| encode(&folder, channels, &format!("{flags} -t 0.02"))).collect();
    let outcome = |seed: u64| {
        let bytes = random::damage(
            &mut fastrand::Rng::with_seed(seed),
            &files[seed as usize % files.len()],
            &["data", "fmt ", "SSND", "COMM", "ds64"],
        );
        decode(&bytes).is_ok_and(|(audio, _)| {
            audio.iter().all(|channel| channel.len() == audio[0].len()) || panic!("seed {seed}")
        })
    };
    let read = random::cases(5000).filter(|&seed| outcome(seed)).count() as u64;
    assert!(read > 500 && read < random::cases(5000).end, "{read} were read");
}
