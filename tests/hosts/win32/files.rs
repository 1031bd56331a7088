//! Files on Windows: projects that come from Linux, and the file picker.

use crate::drivers::{Clap, Driver, Vst3};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use std::process::Command;
use weft_editor::{FileKind, Picker};
use weft_tests::process::{Folder, isolated, run};
use weft_tests::*;

#[test]
fn a_project_from_linux_sounds_as_it_did_there() {
    fn check<D: Driver>(file: &str) {
        let (folder, mut plugin) = (root().join("tests/fixtures/format-1"), D::new(2, 44_100));
        plugin.load(&std::fs::read(folder.join(file)).unwrap());
        plugin.activate();
        let played = plugin.play(&joined(cut(&drums(44_100), ..16_000), silence(2, 4000)));
        let (played, expected) =
            (cut(&cut(&played, plugin.latency()..), ..16_000), read_audio(&folder.join("render.wav")).channels);
        println!("{file}: {:.1} dB", null_db(&played, &expected));
        assert_nulls(&played, &expected, -100.0, file);
    }
    isolated(|_| (), |_| _ = (check::<Clap>("clap.state"), check::<Vst3>("vst3.state")));
}

#[test]
fn the_picker_leaves_out_hidden_files_and_leads_to_the_drives() {
    let body = |_: &_| {
        let folder = Folder::default();
        let [shown, hidden] = ["shown.wav", "hidden.wav"].map(|name| folder.write(name, ""));
        run(Command::new("attrib").arg("+h").arg(hidden));
        let mut picker = Picker::open("Open", FileKind::Audio, Some(&shown));
        let builder = Harness::builder().with_size([900.0, 600.0]).with_context_setup(weft_editor::theme::install);
        let mut screen = builder.build_ui(|ui| _ = picker.show(ui.ctx()));
        screen.run_steps(5);
        assert!(screen.query_by_label("shown.wav").is_some() && screen.query_by_label("hidden.wav").is_none());
        screen.get_by_label("Drives").click();
        screen.run_steps(5);
        assert!(screen.query_by_label(r"B:\").is_none());
        screen.get_by_label(r"C:\").click();
        screen.run_steps(5);
        assert!(screen.query_by_label("Program Files").is_some());
    };
    isolated(|_| (), body);
}
