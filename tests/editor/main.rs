//! The editor's gestures, through its real widgets.

mod adding;
mod canvas;
mod comparing;
mod groups;
mod keys;
mod knobs;
mod modulation;
mod pictures;
mod presets;
mod studio;
mod wires;

use weft_tests::screen::Screen;
use weft_tests::*;

/// Input → filter `eq` → gain `amp` → output, with a loose gain `spare` below.
fn chain() -> Screen {
    let nodes = json!({
        "in": ["input", {"position": [0, 0]}],
        "eq": ["biquad", {"position": [200, 0]}],
        "amp": ["gain", {"position": [560, 0]}],
        "out": ["output", {"position": [800, 0]}],
        "spare": ["gain", {"position": [560, 200]}],
    });
    Screen::new(patch(nodes, "in>eq>amp>out"))
}

const CHAIN: &str = "amp>out eq>amp in>eq";

/// A place on the canvas with nothing on it.
fn empty(screen: &Screen) -> egui::Pos2 {
    screen.rect("Canvas").left_top() + egui::vec2(120.0, 440.0)
}

/// The middle of the wire between two nodes.
fn wire(screen: &Screen, from: &str, to: &str) -> egui::Pos2 {
    screen.at(&format!("{from} output out")).lerp(screen.at(&format!("{to} input in")), 0.5)
}
