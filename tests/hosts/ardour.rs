//! Ardour inserts Weft, saves, reopens and exports. `cargo xtask ardour` runs it.

use crate::plugins::chain;
use graph_core::Patch;
use std::process::Command;
use weft_tests::process::{Folder, built, run};
use weft_tests::*;

const FRAMES: usize = 2 * SECOND;
const BPM: u32 = 93;

/// With an echo in time with the song, so that the tempo has to arrive.
fn patch() -> Patch {
    let mut patch = chain();
    let echo = effect("delay", json!({"sync": {"delayTime": "1/8"}}));
    patch.nodes.extend(echo.node("x").cloned());
    patch.wires.extend(echo.wires);
    patch
}

fn insert_after(text: &mut String, marker: &str, more: &str) {
    let at = text.find(marker).unwrap_or_else(|| panic!("the session has no {marker}"));
    let end = at + text[at..].find('>').unwrap();
    let element = marker.trim_start_matches('<').split(' ').next().unwrap();
    match text[..end].ends_with('/') {
        true => text.replace_range(end - 1..=end, &format!(">{more}</{element}>")),
        false => text.insert_str(end + 1, more),
    }
}

/// Ardour's scripts cannot import audio or set the session's range, so both are written into its file, with the tempo
/// and the meter.
fn add_recording(folder: &Folder) {
    let path = folder.path("session/session.ardour");
    let (mut text, input) = (std::fs::read_to_string(&path).unwrap(), folder.path("in.wav").display().to_string());
    for channel in [0, 1] {
        let source = format!(
            r#"<Source name="{input}" type="audio" flags="" id="900{channel}" channel="{channel}" origin="{input}"/>"#
        );
        insert_after(&mut text, "<Sources", &source);
    }
    let region = format!(
        r#"<Region name="in" id="9010" type="audio" start="0" length="{FRAMES}" position="0" channels="2" source-0="9000" source-1="9001"
            master-source-0="9000" master-source-1="9001" fade-in-active="0" fade-out-active="0" opaque="1"/>"#
    );
    insert_after(&mut text, "<Playlist ", &region);
    insert_after(
        &mut text,
        "<Locations",
        &format!(r#"<Location id="9020" name="session" start="0" end="{FRAMES}" flags="IsSessionRange" locked="0"/>"#),
    );
    let text = text.replace(r#"npm="120""#, &format!(r#"npm="{BPM}""#));
    let six_eight = text.replace(r#"note-value="4" divisions-per-bar="4""#, r#"note-value="8" divisions-per-bar="6""#);
    assert_ne!(six_eight, text);
    std::fs::write(path, six_eight).unwrap();
}

/// Ardour 7.3's exporter now and then hangs at the start or crashes at the end, also in a session with no plugin.
fn export_session(folder: &Folder, program: &str) {
    let exports = |_| {
        let mut command = folder.command("timeout");
        command.args(["30", program, "-b", "float", "-s", "48000", "-o"]);
        let output = command.args([folder.path("export.wav"), folder.path("session")]).arg("session").output().unwrap();
        if !output.status.success() {
            println!("The exporter failed ({}): {}", output.status, String::from_utf8_lossy(&output.stderr));
        }
        output.status.success()
    };
    assert!((0..5).any(exports), "the exporter failed every time");
}

#[test]
#[ignore = "it needs Ardour"]
fn an_export_of_a_reopened_session_nulls_against_render() {
    let find = |script: &str| run(Command::new("sh").args(["-c", script])).lines().next().unwrap().to_owned();
    let [lua, export, scanner] =
        ["/usr/bin/ardour*-lua", "/usr/bin/ardour*-export", "/usr/lib/ardour*/ardour-vst3-scanner"]
            .map(|name| find(&format!("ls {name}")));
    // Ardour fades in as it starts to roll.
    let input = cut(&joined(silence(2, 12_000), drums(RATE)), ..FRAMES);
    for (format, bundle, home) in [("VST3", "Weft.vst3", ".vst3"), ("LV2", "Weft.lv2", ".lv2")] {
        let folder = Folder::default();
        folder.wav("in.wav", RATE, &input);
        std::fs::create_dir(folder.path(home)).unwrap();
        run(Command::new("cp").arg("-rp").arg(built("bundled").join(bundle)).arg(folder.path(home)));
        if format == "VST3" {
            // Ardour trusts a scan only if that is newer than the plugin, in whole seconds.
            std::thread::sleep(std::time::Duration::from_secs(1));
            let libraries = std::path::Path::new(&scanner).parent().unwrap();
            run(folder
                .command(&scanner)
                .env("LD_LIBRARY_PATH", libraries)
                .arg("-f")
                .arg(folder.path(home).join(bundle)));
        }
        let default = folder.preset("presets/default.json", &patch());
        run(folder
            .command(&lua)
            .arg(root().join("tests/ardour/make_session.lua"))
            .env("FOLDER", folder.path(""))
            .env("FORMAT", format));
        // From here on, only the session knows the patch.
        std::fs::remove_file(default).unwrap();
        add_recording(&folder);
        export_session(&folder, &export);

        let (exported, expected) = (
            read_audio(&folder.path("export.wav")).channels,
            folder.weft_render(&patch(), RATE, &input, &format!("--bpm {BPM}")),
        );
        let depth = null_db(&cut(&exported, ..FRAMES - 2000), &cut(&expected, ..FRAMES - 2000));
        println!("{format}: the export nulls to {depth:.1} dB");
        assert!(depth <= -100.0);
    }
}
