//! The standalone host, in a real window and on a real JACK server.

use crate::display::Display;
use crate::plugins::chain;
use egui::vec2;
use graph_core::{Patch, preset};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};
use weft_tests::process::{Folder, Running, built, isolated, wait_for};
use weft_tests::screen::Screen;
use weft_tests::*;

/// The height of the player's bar below the editor.
pub(crate) const BAR: f32 = 37.0;
/// How far from the left its record button is.
const RECORD: f32 = 900.0;

pub(crate) struct Jack {
    pub name: String,
    _server: Running,
}

impl Jack {
    pub(crate) fn start(name: &str) -> Self {
        Self::start_at(name, 44_100)
    }

    /// It has a name of its own, so that no client reaches the user's server. In synchronous mode a slow client holds
    /// it up, and loses no block.
    fn start_at(name: &str, sample_rate: u32) -> Self {
        let name = name.to_owned();
        let mut command = Command::new("jackd");
        command.args([
            "--name",
            &name,
            "--no-realtime",
            "--sync",
            "--timeout",
            "2000",
            "-d",
            "dummy",
            "-r",
            &sample_rate.to_string(),
            "-p",
            "1024",
        ]);
        let server =
            Running::start(command.env("JACK_NO_AUDIO_RESERVATION", "1").stdout(Stdio::null()).stderr(Stdio::null()));
        let mut wait = Command::new("jack_wait");
        weft_tests::process::run(wait.args(["--server", &name, "--wait", "--timeout", "60"]));
        Self { name, _server: server }
    }
}

pub(crate) struct App {
    pub window: u32,
    running: Running,
}

impl App {
    pub(crate) fn start(folder: &Folder, display: &Display, server: &str, arguments: &[&str]) -> Self {
        // An ALSA with no devices keeps the tests off the speakers.
        let alsa = Some(folder.path("alsa.conf")).filter(|own| own.exists());
        let mut command = folder.command(built("release/weft"));
        command
            .env("ALSA_CONFIG_PATH", alsa.unwrap_or_else(|| folder.write("alsa.conf", "")))
            .env("JACK_DEFAULT_SERVER", server)
            .env("DISPLAY", &display.name);
        command.env("WINIT_X11_SCALE_FACTOR", "1").stderr(std::fs::File::create(folder.path("errors")).unwrap());
        Self { running: Running::start(command.args(arguments)), window: display.find("^Weft$") }
    }

    /// It is the last item but one in the source's menu.
    fn choose_live_input(&self, display: &Display) {
        [egui::pos2(145.0, 720.0 - BAR / 2.0), egui::pos2(120.0, 720.0 - BAR - 44.0)]
            .into_iter()
            .for_each(|at| display.click(self.window, at));
    }
}

fn says(folder: &Folder, text: &str) {
    wait_for(text, || std::fs::read_to_string(folder.path("errors")).unwrap().contains(text).then_some(()));
}

fn last_patch(folder: &Folder, wanted: impl Fn(&Patch) -> bool) -> Patch {
    wait_for("the last patch", || {
        preset::open(&folder.path("data/Weft/standalone/last-patch.json")).ok().filter(&wanted)
    })
}

#[test]
fn without_a_device_it_says_so_is_edited_bounces_and_outlives_a_crash() {
    let (folder, display) = (Folder::default(), Display::start());
    let mut app = App::start(&folder, &display, "none", &[]);
    says(&folder, "no sound device");
    // The same editor in the same room says where things are.
    let mut twin = Screen::with(Rig::new(Patch::default(), 2), vec2(1180.0, 720.0 - BAR));
    let mut tail = "in output out".to_owned();
    for (kind, x) in [("biquad", 300.0), ("limiter", 600.0)] {
        let (from, to) = (twin.at(&tail), egui::pos2(x, 135.0));
        display.drag(app.window, from, to);
        display.enter(kind);
        twin.drag(from, to);
        twin.enter(kind);
        tail = format!("{kind} output out");
    }
    for (from, to) in [(twin.at("out input in"), egui::pos2(1100.0, 150.0)), (twin.at(&tail), twin.at("out input in"))]
    {
        display.drag(app.window, from, to);
        twin.drag(from, to);
    }
    assert_eq!(twin.wires(), "biquad>limiter in>biquad limiter>out");
    let built = last_patch(&folder, |patch| patch.wires == twin.patch().wires);

    app.running.0.kill().and_then(|()| app.running.0.wait()).unwrap();
    let app = App::start(&folder, &display, "none", &[]);
    display.click(app.window, egui::pos2(952.0, 720.0 - BAR / 2.0));
    display.xdotool("key Return");
    let bounce = wait_for("the bounce", || Some(folder.path("Weft bounce.wav")).filter(|path| path.exists()));
    let (bounce, input) = (read_audio(&bounce), drums(RATE));
    assert_nulls(&cut(&bounce.channels, ..input[0].len()), &render(&built, &input), -100.0, "the bounce");
}

#[test]
fn what_jack_hears_nulls_against_render_and_a_lost_server_is_survived() {
    let body = |_: &_| {
        let (folder, display, server) =
            (Folder::default(), Display::start(), std::env::var("JACK_DEFAULT_SERVER").unwrap());
        let (jack, input) = (Jack::start(&server), joined(cut(&drums(44_100), ..44_100), silence(2, 44_100)));
        folder.preset("p.json", &chain());
        folder.wav("in.wav", 44_100, &input);
        folder.write(
            "data/Weft/standalone/settings.json",
            json!({"source": {"file": folder.path("in.wav")}, "loop": false}).to_string(),
        );
        let mut app = App::start(&folder, &display, &server, &["p.json", "--device", "JACK"]);

        let client = jack::Client::new("capture", jack::ClientOptions::NO_START_SERVER).unwrap().0;
        let (ports, heard) = (
            ["1", "2"].map(|name| client.register_port(name, jack::AudioIn::default()).unwrap()),
            Arc::new(Mutex::new(silence(2, 0))),
        );
        let shared = heard.clone();
        let capture = move |_: &jack::Client, scope: &jack::ProcessScope| {
            shared
                .lock()
                .unwrap()
                .iter_mut()
                .zip(&ports)
                .for_each(|(channel, port)| channel.extend(port.as_slice(scope)));
            jack::Control::Continue
        };
        let client = client.activate_async((), jack::contrib::ClosureProcessHandler::new(capture)).unwrap();
        let outputs = wait_for("Weft's ports", || {
            let mut names = client.as_client().ports(None, None, jack::PortFlags::IS_OUTPUT);
            names.retain(|name| !name.starts_with("system:"));
            (names.len() == 2).then_some(names)
        });
        outputs
            .iter()
            .zip(["capture:1", "capture:2"])
            .for_each(|(from, to)| client.as_client().connect_ports_by_name(from, to).unwrap());
        display.click(app.window, egui::pos2(23.0, 720.0 - BAR / 2.0));

        // The compressor has idled until the sound starts, so the render gets as much silence first.
        let first_sound = |channels: &Channels| channels[0].iter().position(|frame| frame.abs() > 0.01);
        let captured = wait_for("a second of sound", || {
            Some(heard.lock().unwrap().clone())
                .filter(|heard| first_sound(heard).is_some_and(|at| heard[0].len() > at + 44_100))
        });
        let expected = folder.weft_render(&chain(), 44_100, &joined(silence(2, 40 * 1024), input), "");
        let [captured, expected] =
            [captured, expected].map(|channels| cut(&cut(&channels, first_sound(&channels).unwrap()..), ..44_100));
        assert_nulls(&captured, &expected, -100.0, "the capture");

        assert!(!std::fs::read_to_string(folder.path("errors")).unwrap().contains("cannot"));

        app.choose_live_input(&display);
        wait_for("Weft's input ports", || {
            (!client.as_client().ports(Some("^Weft_in:"), None, jack::PortFlags::IS_INPUT).is_empty()).then_some(())
        });

        drop((client, jack));
        says(&folder, "lost");
        display.click(app.window, Screen::new(Patch::default()).at("Next preset"));
        last_patch(&folder, |patch| !patch.name.is_empty());
        assert!(app.running.0.try_wait().unwrap().is_none());
    };
    isolated(|command| _ = command.env("JACK_DEFAULT_SERVER", "weft-test-standalone"), body);
}

/// A sound card that plays at JACK's rate and captures at 48 kHz. What it captures is the file `tone.raw`.
const CARD_WITH_TWO_RATES: &str = r#"
pcm.card {
    type asym
    hint.description "Two rates"
    playback.pcm { type jack playback_ports { 0 system:playback_1 1 system:playback_2 } }
    capture.pcm {
        type file
        file "/dev/null"
        infile "tone.raw"
        slave.pcm { type plug slave.pcm { type jack capture_ports { 0 system:capture_1 1 system:capture_2 } } }
    }
}
"#;

#[test]
fn a_live_input_at_another_rate_keeps_its_pitch() {
    let (folder, display, jack) = (Folder::default(), Display::start(), Jack::start_at("weft-test-live", 96_000));
    folder.write("alsa.conf", CARD_WITH_TWO_RATES);
    let second: Vec<u8> =
        sine(1000.0, 0.5, SECOND).iter().flat_map(|frame| [frame.to_ne_bytes(); 2]).flatten().collect();
    folder.write("tone.raw", second.repeat(90));
    folder.preset("thru.json", &Patch::default());
    let app = App::start(&folder, &display, &jack.name, &["thru.json", "--device", "ALSA: card"]);
    app.choose_live_input(&display);
    display.click(app.window, egui::pos2(RECORD, 720.0 - BAR / 2.0));
    display.xdotool("key ctrl+a");
    display.enter("take.wav");

    // A busy machine stalls the server, so this waits for a stretch without a gap.
    let is_whole = |frames: &&[f32]| frames.chunks(960).all(|period| (rms(period) - 0.125f64.sqrt()).abs() < 0.002);
    let (tone, sample_rate) = wait_for("half a second of the tone", || {
        std::thread::sleep(std::time::Duration::from_millis(500));
        let take = graph_core::AudioReader::open(&folder.path("take.wav")).ok()?.read_all().ok()?;
        Some((take.channels[0].windows(48_000).step_by(9600).find(is_whole)?.to_vec(), take.sample_rate))
    });
    let hertz = pitch(&tone, sample_rate);
    // In a pure tone, each frame follows from the two before it.
    let factor = 2.0 * (std::f64::consts::TAU * hertz / f64::from(sample_rate)).cos() as f32;
    let rest: Vec<f32> = tone.windows(3).map(|frames| frames[0] - factor * frames[1] + frames[2]).collect();
    let rest_db = db(peak(&rest) / 0.5);
    println!("{hertz:.2} Hz at {sample_rate} Hz, and the rest at {rest_db:.0} dB");
    assert_eq!(sample_rate, 96_000);
    // The converter may be up to 0.5% fast or slow while it follows the clocks. Unconverted, this is 2 kHz.
    assert_near(hertz, 1000.0, 5.1, "the pitch");
    assert!(rest_db < -80.0);
}

#[test]
fn a_midi_device_plays_the_note_node() {
    let body = |_: &_| {
        let (folder, display, server) =
            (Folder::default(), Display::start(), std::env::var("JACK_DEFAULT_SERVER").unwrap());
        let _jack = Jack::start(&server);
        let client = jack::Client::new("keys", jack::ClientOptions::NO_START_SERVER).unwrap().0;
        let (mut keys, ear) = (
            client.register_port("out", jack::MidiOut::default()).unwrap(),
            client.register_port("in", jack::AudioIn::default()).unwrap(),
        );
        let heard = Arc::new(Mutex::new(0.0));
        let shared = heard.clone();
        let play = move |_: &jack::Client, scope: &jack::ProcessScope| {
            keys.writer(scope).write(&jack::RawMidi { time: 0, bytes: &[0x90, 57, 100] }).unwrap();
            *shared.lock().unwrap() = ear.as_slice(scope)[0];
            jack::Control::Continue
        };
        let client = client.activate_async((), jack::contrib::ClosureProcessHandler::new(play)).unwrap();
        folder.preset("p.json", &patch(json!({"key": ["note"], "khz": ["gain", {"gain": 0.001}]}), "key>khz>out"));
        folder.write("data/Weft/standalone/settings.json", json!({"midi": "JACK: keys:out"}).to_string());
        let _app = App::start(&folder, &display, &server, &["p.json"]);
        let output = wait_for("Weft's ports", || {
            client.as_client().ports(Some("^Weft_out:"), None, jack::PortFlags::IS_OUTPUT).pop()
        });
        client.as_client().connect_ports_by_name(&output, "keys:in").unwrap();
        wait_for("220 Hz", || ((*heard.lock().unwrap() - 0.22f32).abs() < 1e-4).then_some(()));
        // Before Weft is killed, or the server would keep this client waiting for a minute.
        drop(client);
    };
    isolated(|command| _ = command.env("JACK_DEFAULT_SERVER", "weft-test-midi"), body);
}

#[test]
fn a_take_the_master_section_and_a_replaced_patch_outlive_a_crash() {
    let (folder, display) = (Folder::default(), Display::start());
    let (unsaved, settings) = (effect("gain", json!({"gain": 0.1})), "data/Weft/standalone/settings.json");
    folder.preset("data/Weft/standalone/last-patch.json", &unsaved);
    let mut thru = Patch::default();
    (thru.mix, thru.output_db) = (0.25, -20.0);
    folder.preset("thru.json", &thru);
    folder.wav("in.wav", RATE, &vec![vec![0.5; SECOND]; 2]);
    for name in ["take.wav", "take.flac"] {
        let mut app = App::start(&folder, &display, "none", &["thru.json", "-i", "in.wav"]);
        display.click(app.window, egui::pos2(RECORD, 720.0 - BAR / 2.0));
        display.xdotool("key ctrl+a");
        display.enter(name);
        let frames = || Some(graph_core::AudioReader::open(&folder.path(name)).ok()?.read_all().ok()?.frames());
        wait_for("half a second on disk", || frames().filter(|&frames| frames > SECOND / 2));
        last_patch(&folder, |patch| patch.nodes.len() == 2);
        app.running.0.kill().and_then(|()| app.running.0.wait()).unwrap();
        let take = read_audio(&folder.path(name)).channels;
        assert_nulls(&cut(&take, ..SECOND / 2), &vec![vec![0.05; SECOND / 2]; 2], -100.0, name);
    }
    let kept: Json = serde_json::from_slice(&std::fs::read(folder.path(settings)).unwrap()).unwrap();
    assert_eq!((&kept["output"], &kept["mix"], &kept["bpm"]), (&json!(-20.0), &json!(0.25), &json!(120.0)));
    assert_eq!(preset::open(&folder.path("data/Weft/standalone/earlier-patch-1.json")).unwrap(), unsaved);
}
