//! Qtractor inserts the CLAP, saves, reopens and exports, worked by its keyboard. `cargo xtask qtractor` runs it.

use crate::display::Display;
use crate::instrument::{CHORD, chord_in};
use crate::plugins::chain;
use crate::standalone::Jack;
use weft_tests::process::{Folder, Running, built, wait_for};
use weft_tests::*;

/// That of the JACK server.
const SAMPLE_RATE: u32 = 44_100;
/// The compressor's 6 ms.
const LATENCY_FRAMES: usize = 264;
/// A whole number of beats, because Qtractor rounds a clip's length to its ticks.
const FRAMES: usize = 3 * SAMPLE_RATE as usize;

/// Exports are float WAV files, the list of plugins shows the CLAPs, and what a plugin prints reaches the terminal.
const SETTINGS: &str = r"[Options]
Audio\ExportExt=wav
Audio\ExportFormat=3
Display\StdoutCapture=false
[Default]
PluginType=4
";

struct Qtractor<'a> {
    folder: &'a Folder,
    display: &'a Display,
    running: Running,
}

impl<'a> Qtractor<'a> {
    fn start(folder: &'a Folder, display: &'a Display, jack: &Jack, arguments: &[&str]) -> Self {
        let mut command = folder.command("qtractor");
        command.env("DISPLAY", &display.name).env("QT_QPA_PLATFORM", "xcb");
        command.env("JACK_DEFAULT_SERVER", &jack.name).env("JACK_NO_START_SERVER", "1");
        command.env("LD_PRELOAD", folder.path("libno_sequencer.so")).env("CLAP_PATH", folder.path("clap"));
        // Titles and shortcuts are those of English.
        command.env("LC_ALL", "C.UTF-8").env_remove("LANGUAGE");
        Self { folder, display, running: Running::start(command.args(arguments)) }
    }

    /// Waits until a window with this in its title has the keyboard, and gives xdotool each action.
    #[track_caller]
    fn at(&mut self, title: &str, actions: &[&str]) {
        let mut ask = self.folder.command("xdotool");
        ask.env("DISPLAY", &self.display.name).args(["getactivewindow", "getwindowname"]);
        wait_for(&format!("the window {title:?}"), || {
            assert_eq!(self.running.0.try_wait().unwrap(), None, "Qtractor ended before it showed {title:?}");
            String::from_utf8_lossy(&ask.output().unwrap().stdout).contains(title).then_some(())
        });
        actions.iter().for_each(|action| _ = self.display.xdotool(action));
    }

    fn import_recording(&mut self) {
        self.at("Untitled1", &["key alt+t t a"]);
        self.at("Open Audio Files", &["type in.wav", "key Return"]);
    }

    fn import_notes(&mut self) {
        self.at("Untitled1", &["key alt+t t m"]);
        self.at("Open MIDI Files", &["type in.mid", "key Return"]);
    }

    fn insert(&mut self, name: &str, compensates: bool) {
        self.at("[modified]", &["key shift+F2"]);
        self.at("Track", &["key ctrl+Tab", if compensates { "key alt+l alt+a" } else { "key alt+a" }]);
        self.at("Plugins", &[&format!("type ^{}$", name.replace(' ', ".")), "key Tab Tab space Return"]);
        // The editor opens by itself.
        self.display.find(&format!("^{name} - "));
        self.at(&format!("{name} - "), &["key alt+F4"]);
        self.at("Track", &["key Return"]);
    }

    fn save(&mut self) {
        std::fs::create_dir(self.folder.path("song")).unwrap();
        self.at("[modified]", &["key ctrl+s"]);
        self.at("Session", &["type song", "key Return"]);
        self.at("Save Session", &["type song.qtr", "key Return"]);
    }

    /// Exports the master bus. When the file is complete it joins the project, which is then saved again.
    fn export(&mut self) {
        self.at("song.qtr — ", &["key alt+t x a"]);
        self.at("Export Audio", &["key alt+d Tab space Return"]);
        self.at("[modified]", &["key ctrl+s"]);
    }

    fn quit(mut self) {
        self.at(".qtr — ", &["key alt+f x"]);
        let status = wait_for("Qtractor to quit", || self.running.0.try_wait().unwrap());
        assert!(status.success(), "Qtractor failed as it quit ({status})");
    }
}

fn install(folder: &Folder) {
    folder.write("config/rncbc.org/Qtractor.conf", SETTINGS);
    // Alone in its folder, or Qtractor finds the CLAP again inside the VST3.
    folder.write("clap/Weft.clap", std::fs::read(built("bundled/Weft.clap")).unwrap());
    // `LD_PRELOAD` cannot hold a space, which the checkout's path may.
    folder.write("libno_sequencer.so", std::fs::read(built("release/examples/libno_sequencer.so")).unwrap());
}

fn export_of_a_reopened_project(folder: &Folder, input: &Channels, compensates: bool) -> Channels {
    let (display, jack) = (Display::start(), Jack::start("weft-test-qtractor"));
    install(folder);
    folder.wav("in.wav", SAMPLE_RATE, input);
    let default = folder.preset("presets/default.json", &chain());

    let mut qtractor = Qtractor::start(folder, &display, &jack, &[]);
    qtractor.import_recording();
    qtractor.insert("Weft", compensates);
    qtractor.save();
    qtractor.quit();
    assert!(std::fs::read_to_string(folder.path("song/song.qtr")).unwrap().contains(r#"<plugin type="CLAP">"#));
    // From here on, only the project knows the patch.
    std::fs::remove_file(default).unwrap();

    let mut qtractor = Qtractor::start(folder, &display, &jack, &["song/song.qtr"]);
    qtractor.export();
    qtractor.quit();
    read_audio(&folder.path("song/song-export-1.wav")).channels
}

#[test]
#[ignore = "it needs Qtractor"]
fn an_export_of_a_reopened_project_nulls_against_render() {
    // Qtractor fades a clip's ends.
    let padded = joined(joined(silence(2, 12_000), drums(SAMPLE_RATE)), silence(2, FRAMES));
    let input = cut(&padded, ..FRAMES);
    // A track compensates only if told to, and then reads its clips ahead by the latency. That puts the export in time
    // with the recording, whose first frames never reach the plugin. The render must lack them too, because a
    // compressor works in steps that count from its start.
    for (compensates, skipped_frames) in [(true, LATENCY_FRAMES), (false, 0)] {
        let folder = Folder::default();
        let exported = export_of_a_reopened_project(&folder, &input, compensates);
        let rendered = folder.weft_render(&chain(), SAMPLE_RATE, &cut(&input, skipped_frames..), "");
        let depth = null_db(&cut(&exported, LATENCY_FRAMES..), &cut(&rendered, ..FRAMES - LATENCY_FRAMES));
        println!("Late by {} frames, the export nulls to {depth:.1} dB", LATENCY_FRAMES - skipped_frames);
        assert!(depth <= -100.0);
    }
}

#[test]
#[ignore = "it needs Qtractor"]
fn a_midi_track_plays_a_chord_through_the_instrument() {
    let (folder, display, jack) = (Folder::default(), Display::start(), Jack::start("weft-test-qtractor-chord"));
    install(&folder);
    // The keys are held for four beats, of 24 ticks each.
    let [a, b, c] = CHORD;
    let events =
        [[0, 0x90, a, 100], [0, 0x90, b, 100], [0, 0x90, c, 100], [96, 0x80, a, 0], [0, 0x80, b, 0], [0, 0x80, c, 0]];
    folder.write(
        "in.mid",
        [b"MThd\0\0\0\x06\0\0\0\x01\0\x18MTrk\0\0\0\x1c", events.as_flattened(), b"\0\xff\x2f\0"].concat(),
    );

    let mut qtractor = Qtractor::start(&folder, &display, &jack, &[]);
    qtractor.import_notes();
    qtractor.insert("Weft Instrument", false);
    qtractor.save();
    qtractor.export();
    qtractor.quit();
    assert_eq!(chord_in(&read_audio(&folder.path("song/song-export-1.wav")).resampled(RATE).channels[0]), CHORD);
}
