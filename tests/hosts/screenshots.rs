//! Takes the pictures in docs/images. `cargo xtask screenshots` runs it.

use crate::display::Display;
use crate::standalone::{App, BAR, Jack};
use egui::vec2;
use graph_core::preset;
use weft_tests::process::Folder;
use weft_tests::screen::Screen;
use weft_tests::*;

#[test]
#[ignore = "it writes into docs"]
fn take() {
    let display = Display::start();
    let shoot = |file: &str, name: &str, act: &dyn Fn(u32, &Screen)| {
        let (folder, jack) = (Folder::default(), Jack::start("weft-test-screenshots"));
        let app = App::start(&folder, &display, &jack.name, &[name, "--play"]);
        let twin = Screen::with(Rig::new(preset::factory_named(name).unwrap(), 2), vec2(1180.0, 720.0 - BAR));
        display.point(app.window, egui::pos2(700.0, 20.0));
        act(app.window, &twin);
        (0..4).for_each(|_| display.pause());
        display.screenshot(app.window, &root().join(format!("docs/images/{file}.png")));
    };
    shoot("editor", "vocal-chain", &|_, _| {});
    shoot("palette", "hall", &|window, twin| {
        display.click(window, twin.at("Add node"));
        display.xdotool("type echo");
    });
    shoot("presets", "channel-strip", &|window, twin| display.click(window, twin.at("Presets")));
    shoot("wire", "parallel-compression", &|window, twin| {
        display.point(window, twin.at("in output out") + vec2(16.0, 0.0))
    });
    shoot("macro", "phaser", &|window, twin| display.click(window, twin.at("Edit macro 1")));
}
