//! Presets as people write them: what is forgiven, what is refused, and the limits.

use graph_core::{Patch, preset};
use weft_tests::process::Folder;
use weft_tests::*;

const CLEAN: &str = r#"{
  "weft": 1, "name": "Café “Größe”",
  "nodes": [
    {"id": "in", "kind": "input"},
    {"id": "wah", "kind": "biquad", "options": {"type": "bandpass", "frequency": 900, "Q": 4.5}},
    {"id": "verb", "kind": "convolver", "options": {"buffer": "hall", "disableNormalization": true}},
    {"id": "out", "kind": "output"}
  ],
  "connections": [
    {"from": "in", "to": "wah"}, {"from": "in", "to": "wah", "param": "frequency"},
    {"from": "wah", "to": "verb", "output": 0}, {"from": "verb", "to": "out"}
  ],
  "assets": {"hall": {"file": "my irs/Café.wav"}}
}"#;

fn folder() -> Folder {
    let folder = Folder::default();
    folder.wav("my irs/Café.wav", RATE, &decay(2, 100, 1));
    folder
}

fn open(folder: &Folder, bytes: impl AsRef<[u8]>) -> graph_core::Result<Patch> {
    let path = folder.write("p.json", bytes);
    preset::open(&path)
        .and_then(|patch| patch.check(format(RATE, 2, 2)).map(|_| patch).map_err(|error| error.in_file(&path)))
}

#[test]
fn every_way_of_saving_a_preset_gives_the_same_patch() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let edited = |from, to| CLEAN.replace(from, to).into_bytes();
    let variants = [
        ("a byte-order mark", format!("\u{feff}{CLEAN}").into_bytes()),
        ("UTF-16", utf16(&format!("\u{feff}{CLEAN}"), u16::to_le_bytes)),
        ("UTF-16, big-endian, with no mark", utf16(CLEAN, u16::to_be_bytes)),
        (
            "Windows-1252",
            CLEAN
                .chars()
                .map(|letter| {
                    [('“', 0x93), ('”', 0x94)].iter().find(|pair| pair.0 == letter).map_or(letter as u8, |pair| pair.1)
                })
                .collect(),
        ),
        ("CRLF", edited("\n", "\r\n")),
        ("comments", edited("\n", " // a \"comment\", [\n /* and\n another */")),
        ("comments and CR", edited("\n", " // note\r")),
        ("trailing commas", edited("}", ", /* */ }")),
        ("a trailing comma in a list", edited("\n  ]", ",\n  ]")),
        ("case in kinds", edited("biquad", "BiQuad")),
        ("case in names", edited("frequency", "Frequency")),
        ("case in fields", edited("\"options\"", "\"Options\"")),
        ("case in values", edited("bandpass", "BandPass")),
        (
            "numbers in quotes",
            CLEAN
                .replace("900", "\"900\"")
                .replace("4.5", "\" 4.5\"")
                .replace(": 1,", ": \"1\",")
                .replace("true", "\"True\"")
                .replace(": 0}", ": \"0\"}")
                .into_bytes(),
        ),
        ("backslashes", edited("irs/", "irs\\\\")),
        ("another normalization", edited("Café.wav", "Cafe\u{301}.wav")),
    ];
    let (folder, input) = (folder(), noise(2, 300, 2));
    let clean = open(&folder, CLEAN).unwrap();
    for (what, bytes) in variants {
        let patch = open(&folder, bytes).unwrap_or_else(|error| panic!("{what}: {error}"));
        assert_eq!((&patch.name, &patch.nodes, &patch.wires), (&clean.name, &clean.nodes, &clean.wires), "{what}");
        assert_eq!(render(&patch, &input), render(&clean, &input), "{what}");
    }
}

#[test]
fn a_refusal_names_the_file_the_place_the_cause_and_the_nearest_spelling() {
    let cases: &[(&str, &str, &[&str])] = &[
        ("900,", "900", &["line 5", "broken JSON"]),
        ("900,", "900,5,", &["broken JSON", "decimal point"]),
        ("900,", "“900”,", &["broken JSON", "straight double quotes"]),
        ("\"biquad\"", "\"BiquadFilterNode\"", &["did you mean \"biquad\""]),
        ("biquad", "biqaud", &["node \"wah\"", "no kind \"biqaud\"; did you mean \"biquad\"?"]),
        (
            "\"frequency\": 900",
            "\"frequncy\": 900",
            &["node \"wah\": no option \"frequncy\"; did you mean \"frequency\"?"],
        ),
        ("bandpass", "bandpas", &["node \"wah\"", "did you mean \"bandpass\"?"]),
        ("900", "\"loud\"", &["node \"wah\"", "\"frequency\"", "expected a number"]),
        ("900", "\"1,200\"", &["node \"wah\"", "expected a number"]),
        ("900", "1e99", &["node \"wah\"", "finite"]),
        ("\"Q\": 4.5", "\"Q\": 4.5, \"q\": 2", &["node \"wah\"", "twice"]),
        ("\"Q\": 4.5", "\"channelCount\": 33", &["node \"wah\"", "1 to 32"]),
        ("\"buffer\"", "\"channelCountMode\": \"max\", \"buffer\"", &["node \"verb\"", "clamped-max"]),
        ("\"to\": \"verb\"", "\"to\": \"verv\"", &["connection 3", "no node \"verv\"; did you mean \"verb\"?"]),
        ("\"output\": 0", "\"output\": 1", &["node \"wah\"", "no output 1"]),
        ("\"output\": 0", "\"input\": 1", &["node \"verb\"", "no input 1"]),
        ("\"param\": \"frequency\"", "\"param\": \"freq\"", &["node \"wah\"", "did you mean \"frequency\"?"]),
        ("\"id\": \"verb\"", "\"id\": \"wah\"", &["node \"wah\"", "repeated"]),
        ("\"to\": \"out\"", "\"to\": \"wah\"", &["loop", "without a delay", "\"wah\", \"verb\""]),
        ("\"weft\": 1", "\"weft\": 3, \"fromTheFuture\": 0", &["newer"]),
        ("\"weft\": 1,", "", &["not a Weft preset"]),
        ("connections", "conections", &["did you mean \"connections\"?"]),
        ("\"buffer\": \"hall\"", "\"buffer\": \"hal\"", &["node \"verb\"", "no asset \"hal\"; did you mean \"hall\"?"]),
        ("my irs/Café.wav", "my irs", &["node \"verb\"", "my irs", "not a regular file"]),
        #[cfg(unix)]
        ("my irs/Café.wav", "/dev/zero", &["node \"verb\"", "not a regular file"]),
        ("my irs/Café.wav", "p.json", &["node \"verb\"", "not an audio file"]),
        (
            "\"biquad\",",
            "\"biquad\", \"automation\": {\"Q\": [[\"exponentialRampToValueAtTime\", 0, 1]]},",
            &["node \"wah\"", "\"Q\"", "cannot reach 0"],
        ),
        ("\"biquad\",", "\"biquad\", \"start\": [1],", &["node \"wah\"", "only a source"]),
        ("\"assets\"", "\"macros\": [{\"slot\": 17}], \"assets\"", &["slot 17"]),
    ];
    let folder = folder();
    for (from, to, parts) in cases {
        let message =
            open(&folder, CLEAN.replace(from, to)).err().unwrap_or_else(|| panic!("{to} was accepted")).to_string();
        assert!(parts.iter().chain(&["p.json"]).all(|part| message.contains(part)), "{to}: {message}");
    }
}

#[test]
fn a_value_outside_its_nominal_range_is_clamped_with_a_warning() {
    let (patch, input) = (effect("stereoPanner", json!({"pan": 3})), noise(2, 100, 3));
    let warning = patch.check(format(RATE, 2, 2)).unwrap().warnings[0].to_string();
    assert_eq!(warning, "node \"x\": \"pan\": 3 is outside its nominal range, and is clamped to 1");
    assert_eq!(render(&patch, &input), render(&effect("stereoPanner", json!({"pan": 1})), &input));
}

#[test]
fn a_missing_asset_is_a_problem_of_its_node_and_its_reference_is_saved() {
    let folder = Folder::default();
    let patch = open(&folder, CLEAN).unwrap();
    let problem = patch.check(format(RATE, 2, 2)).unwrap().problems[0].to_string();
    assert!(problem.contains("node \"verb\"") && problem.contains("Café.wav: the file is missing"), "{problem}");
    let [beside, elsewhere] = ["again.json", "other/again.json"].map(|name| folder.preset(name, &patch));
    folder.wav("my irs/Café.wav", RATE, &decay(2, 100, 1));
    assert!([beside, elsewhere].iter().all(|path| !preset::open(path).unwrap().assets["hall"].is_missing()));
}

#[test]
fn a_failed_save_leaves_the_old_file_and_no_litter() {
    let folder = Folder::default();
    folder.write("presets/a.json/in the way", "old");
    assert!(
        preset::save(&Patch::default(), &folder.path("presets/a.json")).unwrap_err().to_string().contains("a.json")
    );
    assert_eq!(std::fs::read_dir(folder.path("presets")).unwrap().count(), 1);
}

#[test]
fn control_characters_in_a_preset_never_reach_a_message() {
    let message =
        open(&folder(), CLEAN.replace("biquad", "\\u001b[2J").replace("\"id\": \"wah\"", "\"id\": \"a\\u0007\""))
            .unwrap_err()
            .to_string();
    assert!(!message.contains(char::is_control), "{message:?}");
}

#[test]
fn a_patch_at_ten_times_the_usual_size_plays() {
    let nodes: Json = (0..2000)
        .map(|index| (format!("g{index}"), json!(["gain", {"gain": if index < 10 { 1.0 } else { 0.1 }}])))
        .collect::<serde_json::Map<_, _>>()
        .into();
    let layers = (10..2000).flat_map(|to| (0..10).map(move |from| format!("g{}>g{to} ", to / 10 * 10 - 10 + from)));
    let wires: String = layers
        .chain((0..10).map(|index| format!("in>g{index} g{}>out ", 1990 + index)))
        .chain((0..100).map(|index| format!("g{index}>out ")))
        .collect();
    let patch = patch(nodes, &wires);
    assert!(patch.wires.len() >= 20_000);
    assert_near(render(&patch, &impulse(1, 10, 0, 0.01))[0][0].into(), 1.1, 1e-3, "the sum");
    let minute = with_audio(
        effect("convolver", json!({"buffer": "ir", "disableNormalization": true})),
        "ir",
        RATE,
        impulse(4, 60 * SECOND, 0, 0.25),
    );
    assert_near(render(&minute, &impulse(2, 10, 0, 1.0))[0][0].into(), 0.5, 1e-5, "a minute of response");
}
