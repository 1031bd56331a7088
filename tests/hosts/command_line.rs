//! The `weft` program without a window.

use graph_core::{Patch, preset};
use weft_tests::process::{Folder, built, run};
use weft_tests::*;

/// Runs `weft` within some megabytes of address space. Returns its status and its errors.
fn capped(folder: &Folder, megabytes: usize, arguments: &str) -> (Option<i32>, String) {
    let script = format!("ulimit -v {}; exec \"$0\" {arguments}", megabytes * 1024);
    let output = folder.command("sh").args(["-c", &script]).arg(built("release/weft")).output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

fn with_input() -> Folder {
    let folder = Folder::default();
    folder.wav("in.wav", RATE, &noise(2, 5000, 1));
    folder.preset("thru.json", &Patch::default());
    folder
}

#[test]
fn errors_name_file_node_and_cause_and_leave_the_output() {
    let folder = with_input();
    let with_file = |file: &str| {
        let mut json = preset_json(json!({"verb": ["convolver", {"buffer": "ir"}]}), "in>verb>out");
        json["assets"] = json!({"ir": {"file": file}});
        json.to_string()
    };
    folder.write("junk.wav", "this is no audio");
    folder.write("out.wav", "kept");
    for (preset, parts) in [
        (
            preset_json(json!({"wah": ["biquad", {"frequncy": 1}]}), "").to_string(),
            ["\"wah\"", "did you mean \"frequency\""],
        ),
        (with_file("gone.wav"), ["\"verb\"", "gone.wav"]),
        (with_file("junk.wav"), ["\"verb\"", "junk.wav"]),
        (with_file("/dev/zero"), ["/dev/zero", "not a regular file"]),
    ] {
        folder.write("bad.json", preset);
        for command in ["check bad.json", "render bad.json -i in.wav -o out.wav"] {
            let (status, _, errors) = folder.weft(command);
            assert!(
                status == 1 && errors.contains("bad.json") && parts.iter().all(|part| errors.contains(part)),
                "{errors}"
            );
        }
    }
    assert_eq!(folder.weft("render thru.json -i junk.wav -o out.wav").0, 1);
    assert_eq!(folder.weft("render thru.json -i in.wav -o out.wav --block 0").0, 2);
    assert_eq!(std::fs::read(folder.path("out.wav")).unwrap(), b"kept");
}

#[test]
fn check_prints_channels_latency_and_tail_and_warns_of_clamping() {
    let folder = Folder::default();
    let nodes = json!({"c": ["compressor", {"ratio": 99}], "d": ["delay", {"delayTime": 0.5}]});
    folder.write("p.json", preset_json(nodes, "in>c>d>out").to_string());
    let (status, output, errors) = folder.weft("check p.json");
    assert!(
        status == 0 && ["2 in, 2 out", "latency: 288 frames", "0.500 s"].iter().all(|part| output.contains(part)),
        "{output}"
    );
    assert!(errors.contains("ratio") && errors.contains("\"c\""), "{errors}");
}

#[test]
fn a_render_has_the_tail_and_may_replace_its_input() {
    let folder = with_input();
    folder.preset("echo.json", &effect("delay", json!({"delayTime": 0.125})));
    let (_, stats, _) = folder.weft("render echo.json -i in.wav -o in.wav --stats");
    assert_nulls(
        &cut(&read_audio(&folder.path("in.wav")).channels, ..11_000),
        &joined(silence(2, 6000), noise(2, 5000, 1)),
        -120.0,
        "the echo",
    );
    let stats: Json = serde_json::from_str(&stats).unwrap();
    assert!(
        ["renderSeconds", "worstBlockSeconds", "p999BlockSeconds"].iter().all(|key| stats[key].as_f64().unwrap() > 0.0)
    );
}

#[test]
fn every_output_format_is_read_back_by_ffmpeg() {
    let folder = with_input();
    for (channels, rate, flags, layout, limit_db) in [
        (6, RATE, "-o o.wav --bits 16", "5.1", -78.0),
        (2, RATE, "-o o.wav --bits 24", "stereo", -130.0),
        (8, 96_000, "-o o.wav", "7.1", -200.0),
        (4, RATE, "-o o.wav", "quad", -200.0),
        (2, 44_100, "-o o.flac --bits 16", "stereo", -78.0),
        (6, 192_000, "-o o.flac", "5.1", -130.0),
    ] {
        let (input, file) = (noise(channels, 9001, 2), flags.split(' ').nth(1).unwrap());
        folder.wav("in.wav", rate, &input);
        assert_eq!(folder.weft(&format!("render thru.json -i in.wav {flags}")).2, "");
        let described = run(folder.command("ffprobe").args([
            "-show_entries",
            "stream=channel_layout,sample_rate",
            "-of",
            "csv",
            file,
        ]));
        assert!(described.contains(&format!("{rate},{layout}")), "{flags}: {described}");
        run(folder.command("ffmpeg").args(["-y", "-i", file, "-c", "pcm_f32le", "back.wav"]));
        assert_nulls(&read_audio(&folder.path("back.wav")).channels, &input, limit_db, flags);
    }
}

#[test]
fn sixteen_bits_are_dithered_and_clipping_is_reported() {
    let folder = with_input();
    let faint = sine(1000.0, 0.2 / 32768.0, SECOND);
    let output = folder.weft_render(&Patch::default(), RATE, &vec![faint.clone()], "--bits 16");
    assert_near(
        response_at(&output[0], RATE, 1000.0).0 / response_at(&faint, RATE, 1000.0).0,
        1.0,
        0.1,
        "a tone below one step",
    );
    folder.preset("loud.json", &effect("gain", json!({"gain": 4})));
    assert!(folder.weft("render loud.json -i in.wav -o out.wav --bits 24").2.contains("clipped"));
}

#[test]
fn the_side_chain_macros_tempo_and_midi_reach_a_render() {
    let (folder, quiet) = (with_input(), silence(2, 30_000));
    let keyed = folder.weft_render(&source("sidechain", json!({})), RATE, &quiet, "--sidechain in.wav");
    assert_eq!(keyed, joined(noise(2, 5000, 1), silence(2, 25_000)));
    assert_eq!(folder.weft_render(&crate::plugins::fader(), RATE, &vec![vec![1.0]], "--macro 1=0.25"), [[0.25]]);
    let echo = effect("delay", json!({"sync": {"delayTime": "1/8"}}));
    assert_eq!(peak_at(&folder.weft_render(&echo, RATE, &impulse(1, 30_000, 0, 1.0), "--bpm 90")[0]), 16_000);
    // At 96 ticks a beat: on after 48, and off 24 later.
    folder.write("a.mid", b"MThd\0\0\0\x06\0\0\0\x01\0\x60MTrk\0\0\0\x0c\x30\x90\x3c\x40\x18\x80\x3c\0\0\xff\x2f\0");
    let gate = folder.weft_render(&patch(json!({"key": ["note"]}), "key:1>out"), RATE, &quiet, "--midi a.mid");
    assert_eq!(gate[0], (0..30_000).map(|frame| f32::from((12_000..18_000).contains(&frame))).collect::<Vec<_>>());
}

#[test]
fn a_render_streams() {
    let folder = with_input();
    // A sparse file of 400 MB, under a header that gives no size.
    let header =
        b"RIFF\xff\xff\xff\xffWAVEfmt \x10\0\0\0\x03\0\x02\0\x80\xbb\0\0\0\xdc\x05\0\x08\0\x20\0data\xff\xff\xff\xff";
    std::fs::File::options().write(true).open(folder.write("long.wav", header)).unwrap().set_len(400_000_044).unwrap();
    assert_eq!(capped(&folder, 150, "render thru.json -i long.wav -o out.wav --channels 1"), (Some(0), String::new()));
    assert!(std::fs::metadata(folder.path("out.wav")).unwrap().len() > 200_000_000);
}

#[test]
fn limits_are_named_within_2_gb() {
    let folder = with_input();
    let many = |count, node: Json| (0..count).map(|index| (format!("n{index}"), node.clone())).collect::<Json>();
    let wired = |count: usize| (0..count).map(|index| format!("in>n{index}>out ")).collect::<String>();
    let delay = json!(["delay", {"maxDelayTime": 179, "channelCount": 32, "channelCountMode": "explicit"}]);
    for (name, text) in [
        ("memory", preset_json(many(200, delay), &wired(200)).to_string()),
        ("nodes", preset_json(many(100_000, json!(["gain"])), "").to_string()),
        ("wires", preset_json(json!({}), &"in>out ".repeat(200_000)).to_string()),
        ("nesting", "[".repeat(1_000_000)),
        ("values", format!("[{}0]", "0,".repeat(30_000_000))),
    ] {
        folder.write("big.json", text);
        let (status, errors) = capped(&folder, 2048, "render big.json -i in.wav -o out.wav");
        assert!(status == Some(1) && errors.contains("limit") && errors.contains(name), "{name}: {errors}");
    }

    let dense: String = (0..2000)
        .flat_map(|from| (1..=10).map(move |step| (from, from + step)))
        .filter(|pair| pair.1 < 2000)
        .map(|(from, to)| format!("n{from}>n{to} "))
        .collect();
    let large = patch(many(2000, json!(["gain", {"gain": 0.1}])), &(dense + &wired(2000)));
    let long = with_audio(effect("convolver", json!({"buffer": "ir"})), "ir", RATE, decay(4, 60 * SECOND, 1));
    for patch in [large, long] {
        folder.preset("big.json", &patch);
        let (status, errors) = capped(&folder, 2048, "render big.json -i in.wav -o out.wav --frames 500");
        assert_eq!(status, Some(0), "{errors}");
    }
}

#[test]
fn the_program_describes_itself_and_the_node_reference_is_current() {
    let folder = with_input();
    assert!(preset::factory().all(|(name, _)| folder.weft("presets").1.contains(name)));
    for (command, part) in [
        ("nodes", "bufferSource"),
        ("nodes biquad", "frequency"),
        ("--help", "Examples"),
        ("--version", env!("CARGO_PKG_VERSION")),
    ] {
        assert!(folder.weft(command).1.contains(part), "{command}");
    }
    assert_eq!(folder.weft("render room -i in.wav -o out.wav").0, 0);
    assert!(
        folder.weft("nodes --markdown").1 == std::fs::read_to_string(root().join("docs/nodes.md")).unwrap(),
        "run `cargo xtask docs`"
    );
}

#[test]
fn loud_24_bit_flac_is_no_larger_than_its_samples_and_reads_back() {
    let (folder, frames) = (with_input(), 40 * SECOND);
    // Noise that swells and ebbs, so that blocks of every loudness occur.
    let swell = |(frame, value): (usize, f32)| value * (1.0 + (frame as f32 / 70_000.0).sin()) / 4.0;
    let input: Channels = vec![noise(1, frames, 3).remove(0).into_iter().enumerate().map(swell).collect()];
    folder.wav("in.wav", RATE, &input);
    assert_eq!(folder.weft("render thru.json -i in.wav -o o.flac").0, 0);
    assert!(folder.path("o.flac").metadata().unwrap().len() < 3 * frames as u64);
    assert_nulls(&read_audio(&folder.path("o.flac")).channels, &input, -120.0, "the file");
}

#[test]
fn likely_mistakes_in_a_call_are_named() {
    let folder = with_input();
    folder.wav("mono.wav", RATE, &noise(1, 100, 1));
    folder.preset("presets/Mine.json", &Patch::default());
    for (call, status, words) in [
        ("check in.wav", 1, "give audio with -i"),
        ("render thru.json -i in.wav -o new/", 1, "is a folder"),
        ("render thru.json -i - --sidechain - -o o.wav", 1, "only one"),
        ("render thru.json -i - -o o.wav", 1, "standard input: the file is empty"),
        ("render thru.json -i in.wav -o o.mp3", 1, "not .mp3"),
        ("render thru.json -i in.wav -o o.W64", 1, "not .w64"),
        ("render thru.json -i in.wav -o o.wv", 1, "not .wv"),
        ("render thru.json -i in.wav -o take.2", 0, ""),
        ("render thru.json -i in.wav -o /dev/null", 0, ""),
        ("render auto-pan -i mono.wav -o o.wav", 0, "--channels 2"),
        ("render side-chain-compression -i in.wav -o o.wav", 0, "--sidechain"),
        ("render midi-gate -i in.wav -o o.wav", 0, "--midi"),
        ("render auto-pan -i mono.wav -o o.wav --channels 1", 0, ""),
        ("render Mine -i mono.wav -o o.wav", 0, ""),
    ] {
        let (actual, _, errors) = folder.weft(call);
        assert!(
            actual == status && errors.contains(words) && errors.is_empty() == words.is_empty(),
            "{call}: {errors}"
        );
    }
}
