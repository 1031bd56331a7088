//! Every container, codec and layout that Weft claims, as FFmpeg writes it by default, against FFmpeg's own decoding.

use crate::ffmpeg::{FRAMES, channels_of, convert, decode, encode, tones};
use weft_tests::process::{Folder, run};
use weft_tests::*;

/// FFmpeg's name for a container, and the codecs that Weft reads in it.
const CONTAINERS: &[(&str, &str)] = &[
    (
        "wav",
        "pcm_u8 pcm_s16le pcm_s24le pcm_s32le pcm_f32le pcm_f64le pcm_alaw pcm_mulaw adpcm_ms adpcm_ima_wav mp3 mp2",
    ),
    ("wav -rf64 always", "pcm_s16le"),
    ("wav -write_bext 1", "pcm_s24le"),
    ("w64", "pcm_u8 pcm_s16le pcm_s24le pcm_f32le adpcm_ms"),
    (
        "aiff",
        "pcm_s8 pcm_u8 pcm_s16be pcm_s16le pcm_s24be pcm_s32be pcm_f32be pcm_f64be pcm_alaw pcm_mulaw adpcm_ima_qt",
    ),
    ("caf", "pcm_s8 pcm_s16be pcm_s24le pcm_s32be pcm_f32be pcm_f64le pcm_alaw pcm_mulaw adpcm_ima_qt alac mp3"),
    ("mov", "pcm_u8 pcm_s8 pcm_s16be pcm_s16le pcm_s24be pcm_s24le pcm_s32be pcm_s32le pcm_f32be pcm_f32le"),
    ("mov", "pcm_f64be pcm_f64le pcm_alaw pcm_mulaw adpcm_ima_qt aac alac mp3 mp2"),
    ("mp4 -strict experimental", "aac alac flac mp3 libopus libvorbis"),
    ("ipod", "aac alac"),
    ("matroska", "aac alac flac libopus libvorbis mp3 mp2 pcm_u8 pcm_s16le pcm_s24be pcm_f32le pcm_alaw adpcm_ms"),
    ("webm", "libopus libvorbis"),
    ("ogg", "libvorbis libopus flac"),
    ("flac", "flac"),
    ("mp3", "mp3"),
    ("mp2", "mp2"),
    ("adts", "aac"),
];

fn all_formats() -> impl Iterator<Item = String> {
    let with = |&(container, codecs): &(&'static str, &'static str)| {
        codecs.split(' ').map(move |codec| format!("-f {container} -c:a {codec}"))
    };
    CONTAINERS.iter().flat_map(with)
}

fn has(flags: &str, words: &[&str]) -> bool {
    flags.split(' ').any(|word| words.contains(&word))
}

/// Writes the file to disk and, where FFmpeg can, through a pipe. Returns Weft's decoding of the first.
fn compare(folder: &Folder, inputs: &str, layout: &str, flags: &str) -> Channels {
    let has = |words: &[&str]| has(flags, words);
    let piping = match () {
        _ if has(&["caf"]) && has(&["alac", "mp3"]) => String::new(),
        _ if has(&["mov", "mp4", "ipod"]) => format!("{flags} -movflags empty_moov -frag_duration 100000 -"),
        _ => format!("{flags} -"),
    };
    convert(folder, layout, &format!("{inputs} {flags} file {piping}"));
    // FFmpeg cannot read back what it pipes in these, and they hold the same samples either way.
    let piped = if piping.is_empty() || has(&["w64", "aiff", "-rf64"]) { "file" } else { "piped" };
    // Its own decoder of Opus strays from the reference decoder, which it can use as well.
    let is_opus = has(&["opus", "libopus"]) || (has(&["webm"]) && !has(&["libvorbis"]));
    let input = if is_opus { "-request_sample_fmt flt -c:a libopus -i" } else { "-i" };
    let call =
        format!("-y {input} file {input} {piped} -map 0:a -c pcm_f32le file.wav -map 1:a -c pcm_f32le piped.wav");
    run(folder.command("ffmpeg").args(call.split(' ')));

    let check = |name: &str| {
        let what = format!("{layout} as {flags}, {name}");
        let bytes = std::fs::read(folder.path(name)).unwrap();
        let (audio, warning) = decode(&bytes).unwrap_or_else(|error| panic!("{what}: {error}"));
        assert_eq!(warning, None, "{what}");
        // Read by another library than Weft's.
        let mut expected = hound::WavReader::open(folder.path(&format!("{name}.wav"))).unwrap();
        let (spec, samples) = (expected.spec(), expected.samples().map(Result::unwrap).collect::<Vec<f32>>());
        assert_eq!(graph_core::AudioReader::from_bytes(bytes).unwrap().sample_rate(), spec.sample_rate, "{what}");
        let channel = |at| samples.iter().skip(at).step_by(spec.channels.into()).copied().collect();
        let expected: Channels = (0..spec.channels.into()).map(channel).collect();

        // FFmpeg leaves the padding on in MP4, Wave64 and ADPCM, and may miscount Vorbis's by a packet.
        let (frames, theirs) = (audio[0].len(), expected[0].len());
        let may_differ = has(&["mov", "mp4", "ipod", "w64", "libvorbis", "adpcm_ms", "adpcm_ima_wav"]);
        let whole = FRAMES * spec.sample_rate as usize / RATE as usize;
        assert!(
            frames == theirs || (may_differ && frames >= whole && frames.abs_diff(theirs) < 1152),
            "{what}: {frames} of {theirs}"
        );
        // It decodes Layer II to 16 bits.
        let (shared, limit_db) = (frames.min(theirs), if has(&["mp2"]) { -78.0 } else { -100.0 });
        assert_nulls(&cut(&audio, ..shared), &cut(&expected, ..shared), limit_db, &what);
        audio
    };
    if !piping.is_empty() {
        check("piped");
    }
    check("file")
}

#[test]
fn every_codec_in_every_container_decodes_as_in_ffmpeg() {
    let folder = Folder::default();
    for flags in all_formats() {
        let audio = compare(&folder, "", "stereo", &flags);
        // The others state neither the encoder's lead-in nor its padding.
        let is_gapless = !has(&flags, &["mp2", "mp3", "aac", "libvorbis", "adpcm_ms", "adpcm_ima_wav", "adpcm_ima_qt"])
            || (has(&flags, &["mov", "mp4", "ipod", "ogg"]) && has(&flags, &["aac", "mp3", "libvorbis"]))
            || flags.starts_with("-f mp3");
        if is_gapless {
            // FFmpeg counts the bytes that fill up a Wave64 chunk as sound.
            assert!((FRAMES..=FRAMES + if has(&flags, &["w64"]) { 3 } else { 0 }).contains(&audio[0].len()), "{flags}");
        }
    }
}

#[test]
fn every_layout_decodes_as_in_ffmpeg() {
    let folder = Folder::default();
    let usual = ["mono", "3.0", "quad", "5.0", "5.1", "6.1", "7.1"];
    let formats =
        "wav,w64,aiff,caf,caf -c:a alac,mov -c:a pcm_s24be,ipod,ipod -c:a alac,adts,flac,ogg -c:a libvorbis,opus,webm";
    for flags in formats.split(',').map(|format| format!("-f {format}")) {
        let others = if has(&flags, &["opus", "webm"]) { &[][..] } else { &["2.1", "4.0", "5.1(side)", "7.1(wide)"] };
        for &layout in usual.iter().chain(others) {
            let audio = compare(&folder, "", layout, &flags);
            if !has(&flags, &["alac", "ipod", "adts", "ogg", "opus", "webm"]) {
                assert_nulls(
                    &cut(&audio, ..FRAMES),
                    &tones(channels_of(layout)),
                    -80.0,
                    &format!("{layout} as {flags}"),
                );
            }
        }
    }
}

#[test]
fn other_sample_rates_and_sound_beside_video_decode_as_in_ffmpeg() {
    let folder = Folder::default();
    for format in ["mov -c:a pcm_s16be", "ipod", "ipod -c:a alac", "ogg -c:a libvorbis", "flac"] {
        [8000, 44_100, 96_000]
            .into_iter()
            .for_each(|rate| _ = compare(&folder, "", "mono", &format!("-f {format} -ar {rate}")));
    }
    [8000, 22_050, 44_100].into_iter().for_each(|rate| _ = compare(&folder, "", "mono", &format!("-f mp3 -ar {rate}")));
    compare(&folder, "", "mono", "-f webm -ar 8000");
    for format in ["mp4", "mov", "mov -c:a pcm_s16be", "mov -c:a pcm_s24le", "matroska", "webm", "ogv -c:a libvorbis"] {
        compare(&folder, "-f lavfi -i testsrc=d=0.5:s=32x32", "stereo", &format!("-f {format}"));
    }
}

#[test]
fn a_format_that_stays_out_is_refused_by_its_name() {
    let folder = Folder::default();
    for (flags, name) in [
        ("-f wv", "WavPack"),
        ("-f tta", "True Audio"),
        ("-f au", "Sun AU"),
        ("-f voc", "Creative Voice"),
        ("-f asf", "Windows Media"),
        ("-f avi", "AVI"),
        ("-f flv -ar 44100", "Flash Video"),
        ("-f mpegts", "transport stream"),
        ("-f mpeg", "program stream"),
        ("-f ac3", "AC-3"),
        ("-f eac3", "E-AC-3"),
        ("-f dts -strict experimental", "DTS"),
        ("-f latm", "LATM"),
        ("-f spdif -c ac3", "S/PDIF"),
        ("-f spx -ar 16000", "Speex"),
        ("-f mp4 -c ac3", "AC-3"),
        ("-f matroska -c wavpack", "WavPack"),
        ("-f wav -c adpcm_yamaha", "Yamaha"),
        ("-f wav -c gsm_ms -ar 8000 -ac 1", "GSM"),
        (
            "-f mp4 -encryption_scheme cenc-aes-ctr -encryption_key 00112233445566778899aabbccddeeff \
             -encryption_kid 00112233445566778899aabbccddeeff",
            "encrypted",
        ),
    ] {
        let error = decode(&encode(&folder, "stereo", flags)).unwrap_err();
        assert!(error.cause().contains(name), "{flags}: {error}");
    }
    let header = &encode(&folder, "stereo", "-f wav -bitexact")[..44];
    let disguised = [header, &encode(&folder, "stereo", "-f spdif -c ac3")].concat();
    assert!(decode(&disguised).unwrap_err().cause().contains("S/PDIF"));
    assert!(decode(&encode(&folder, "stereo", "-f s16le")).unwrap_err().cause().contains("not an audio file"));
}

#[test]
fn a_damaged_file_is_read_or_refused_but_never_a_crash() {
    const WORDS: &[&str] =
        &["data", "fmt ", "SSND", "COMM", "ds64", "OggS", "fLaC", "moof", "trun", "elst", "ID3\x04\0", "TAG"];
    let folder = Folder::default();
    let more = ["-f mp4 -movflags empty_moov -frag_duration 10000", "-f opus -ac 6", "-f ogg -ac 6", "-f adts -ac 6"];
    let formats: Vec<String> = all_formats().chain(more.map(str::to_owned)).collect();
    let outputs: String =
        formats.iter().enumerate().map(|(index, flags)| format!("{flags} -t 0.04 {index} ")).collect();
    convert(&folder, "stereo", &outputs);
    let files: Vec<Vec<u8>> =
        (0..formats.len()).map(|index| std::fs::read(folder.path(&index.to_string())).unwrap()).collect();
    let is_read = |&seed: &u64| {
        let (mut random, file) = (fastrand::Rng::with_seed(seed), &files[seed as usize % files.len()]);
        let mut bytes = if random.bool() { random::damage(&mut random, file, WORDS) } else { file.clone() };
        // Changes that move nothing get further into an index, which may be at either end.
        for _ in 0..if bytes == *file { random.usize(1..6) } else { 0 } {
            let at = random.usize(..file.len().min(900));
            bytes[if random.bool() { at } else { file.len() - 1 - at }] =
                [0, 0x7f, 0xff, random.u8(..)][random.usize(..4)];
        }
        let reader = match random.bool() {
            true => graph_core::AudioReader::from_bytes(bytes),
            false => graph_core::AudioReader::from_pipe(std::io::Cursor::new(bytes), "-".as_ref()),
        };
        let audio = reader.and_then(|mut reader| reader.read_all());
        // That is all that a panic in a container's code leaves behind.
        assert!(!audio.as_ref().is_err_and(|error| error.cause() == "the file is damaged"), "seed {seed}");
        audio.is_ok_and(|audio| {
            audio.channels.iter().all(|channel| channel.len() == audio.frames()) || panic!("seed {seed}")
        })
    };
    let (read, all) = (random::cases(30_000).filter(is_read).count() as u64, random::cases(30_000).end);
    assert!((all / 4..all).contains(&read), "{read} were read");
}
