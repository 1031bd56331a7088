//! What `weft render` keeps of its files and says about them: pipes, layouts, tails and MIDI.

use graph_core::Patch;
use weft_tests::process::{Folder, built, run};
use weft_tests::*;

fn with_input(input: &Channels) -> Folder {
    let folder = Folder::default();
    folder.wav("in.wav", RATE, input);
    folder.preset("thru.json", &Patch::default());
    folder
}

/// `$0` is `weft`.
fn shell(folder: &Folder, script: &str) -> String {
    run(folder.command("bash").args(["-eo", "pipefail", "-c", script]).arg(built("release/weft")))
}

#[test]
fn a_render_runs_between_pipes() {
    let input = noise(1, 100_001, 1);
    let folder = with_input(&input);
    for (format, bits) in [("wav -c pcm_f32le", "float"), ("flac", "24"), ("mp4 -c alac -movflags empty_moov", "24")] {
        let render = format!("\"$0\" render thru.json -i - -o - --bits {bits} --stats 2>said");
        shell(&folder, &format!("ffmpeg -i in.wav -f {format} - | {render} | ffmpeg -y -i - -c pcm_f32le out.wav"));
        assert_nulls(&read_audio(&folder.path("out.wav")).channels, &input, -125.0, format);
        assert!(serde_json::from_slice::<Json>(&std::fs::read(folder.path("said")).unwrap()).is_ok());
    }
    // 400 MB pass within 150 MB of address space.
    let render = "(ulimit -v 153600; \"$0\" render thru.json -i - -o -)";
    let bytes =
        shell(&folder, &format!("(\"$0\" render thru.json -i in.wav -o -; head -c 400M /dev/zero) | {render} | wc -c"));
    assert!(bytes.trim().parse::<usize>().unwrap() > 400 << 20);
}

#[test]
fn without_dither_sixteen_bits_pass_unchanged() {
    let input = vec![(-32_768..32_768).map(|step| step as f32 / 32_768.0).collect()];
    let render = |flags| with_input(&input).weft_render(&Patch::default(), RATE, &input, flags);
    assert!(render("--bits 16 --no-dither") == input && render("--bits 16") != input);
}

#[test]
fn the_output_keeps_the_inputs_layout_and_time_stamp() {
    let folder = with_input(&noise(2, 1000, 1));
    for (layout, flags, expected) in [
        ("4.0", "-o o.wav", "4.0"),
        ("5.1(side)", "-o o.wav", "5.1(side)"),
        ("2.1", "-o o.flac", "2.1"),
        ("7.1(wide)", "-o o.flac", "7.1(wide)"),
        ("4.0", "-o o.wav --channels 6", "5.1"),
    ] {
        let convert =
            format!("-af 'aformat=channel_layouts={layout}' -write_bext 1 -metadata time_reference=5000000000");
        let probe = "ffprobe -show_entries stream=channel_layout:format_tags=time_reference -of csv";
        let name = flags.split(' ').nth(1).unwrap();
        let script =
            format!("ffmpeg -y -i in.wav {convert} b.wav; \"$0\" render thru.json -i b.wav {flags}; {probe} {name}");
        assert_eq!(shell(&folder, &script), format!("stream,{expected}\nformat,5000000000\n"), "{layout} {flags}");
    }
    assert!(folder.weft("render thru.json -i b.wav -o o.wav").2.contains("its channel layout is L R C Cb"));
}

#[test]
fn dropped_channels_are_mentioned_if_they_carry_sound() {
    for (channels, sounding, words) in [(8, 2, "channels 3 to 8 are dropped"), (8, 1, ""), (6, 3, "LFE"), (6, 2, "")] {
        let mut input = silence(channels, 9000);
        input[sounding][8999] = 0.1;
        let (status, _, errors) = with_input(&input).weft("render thru.json -i in.wav -o o.wav --channels 2");
        assert!(status == 0 && errors.contains(words) && errors.is_empty() == words.is_empty(), "{errors}");
    }
}

#[test]
fn a_tail_that_is_cut_off_is_mentioned() {
    let folder = with_input(&vec![sine(440.0, 0.5, 4096)]);
    let echo = |seconds: f64, feedback: f64| {
        patch(
            json!({"d": ["delay", {"delayTime": seconds, "maxDelayTime": 8}], "g": ["gain", {"gain": feedback}]}),
            "in>d>out d>g>d",
        )
    };
    let delay = effect("delay", json!({"delayTime": 0.5}));
    for (patch, flags, is_cut) in [
        (echo(0.2, 0.95), "", true),
        (echo(0.2, 0.5), "", false),
        // It stops in the silence between two echoes.
        (echo(7.0, 0.5), "", true),
        (delay.clone(), "", false),
        (delay.clone(), "--frames 4096", true),
        (delay, "--frames 30000", false),
        (effect("compressor", json!({})), "--frames 4000", false),
        (effect("compressor", json!({})), "--frames 4096", false),
    ] {
        folder.preset("p.json", &patch);
        let errors = folder.weft(&format!("render p.json -i in.wav -o o.wav {flags}")).2;
        assert!(
            if is_cut { errors.contains("tail") && errors.contains("--frames") } else { errors.is_empty() },
            "{flags}: {errors}"
        );
    }
}

/// At 96 ticks a beat.
fn midi_file(format: u8, tracks: &[&[u8]]) -> Vec<u8> {
    let chunks = tracks.iter().flat_map(|track| [b"MTrk", &(track.len() as u32).to_be_bytes()[..], track].concat());
    [*b"MThd\0\0\0", [6, 0, format, 0, tracks.len() as u8, 0, 96]].into_iter().flatten().chain(chunks).collect()
}

/// The frames at which the gate opens and closes, and what the program said.
fn gate_changes(file: &[u8]) -> (Vec<usize>, String) {
    let folder = with_input(&silence(1, 100));
    folder.preset("gate.json", &patch(json!({"key": ["note"]}), "key:1>out"));
    folder.write("a.mid", file);
    let (status, _, errors) = folder.weft("render gate.json -i in.wav -o o.wav --midi a.mid");
    assert_eq!(status, 0, "{errors}");
    let gate = read_audio(&folder.path("o.wav")).channels.remove(0);
    ((1..gate.len()).filter(|&frame| gate[frame] != gate[frame - 1]).collect(), errors)
}

#[test]
fn midi_files_that_bend_the_standard_play_whole() {
    let (note, end) = (&b"\x30\x90\x3c\x40\x18\x3c\0"[..], &b"\0\xff\x2f\0"[..]);
    let around = |middle: &[u8]| midi_file(0, &[&[note, middle, b"\x30\x3c\x40\x18\x3c\0", end].concat()]);
    let (clean, two) = (around(b""), midi_file(1, &[end, &[note, note, end].concat()]));
    let with = |file: &[u8], at: usize, byte: u8| [&file[..at], &[byte], &file[at + 1..]].concat();
    for (what, file) in [
        ("a plain file", clean.clone()),
        ("a running status after a meta event", around(b"\0\xff\x01\x01a")),
        ("a running status after system exclusive", around(b"\0\xf0\x02\x7e\xf7")),
        ("clock and song position", around(b"\0\xf8\0\xf2\0\0\0\xfe")),
        ("a key signature and a tempo out of range", around(b"\0\xff\x59\x02\x20\xff\0\xff\x51\x03\0\0\0")),
        ("a value above 127", around(b"\0\xb0\x07\x80\0\x90\x30\0")),
        ("an early end of track", around(end)),
        ("no end of track", midi_file(0, &[&[note, note].concat()])),
        ("a length that is too short", with(&clean, 21, 7)),
        ("a length that is too long", with(&two, 21, 9)),
        ("too few tracks in the header", with(&two, 11, 1)),
        ("two tracks in format 0", with(&two, 9, 0)),
        ("format 2", midi_file(2, &[&[note, end].concat()[..]; 2])),
        ("an unknown chunk", [&clean[..14], b"XFIH\0\0\0\x02ab", &clean[14..]].concat()),
        ("padding", [&clean[..], &[0x1a; 50]].concat()),
        ("a RIFF wrapper", [b"RIFF\0\0\0\0RMIDdata\0\0\0\0", &clean[..]].concat()),
    ] {
        assert_eq!(gate_changes(&file), (vec![12_000, 18_000, 30_000, 36_000], String::new()), "{what}");
    }
    let (changes, said) = gate_changes(&clean[..31]);
    assert!(changes == [12_000, 18_000] && said.contains("truncated"), "{changes:?} {said}");
    // A note after 20 s, long after the input's end.
    assert_eq!(gate_changes(&midi_file(0, &[b"\x9e\0\x90\x3c\x40\x18\x3c\0"])).0, [960_000, 966_000]);
}
