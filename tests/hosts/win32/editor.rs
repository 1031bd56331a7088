//! The editor in a host's window on Windows.

use super::desktop::{self, pause, press, type_text};
use super::host_window::HostWindow;
use crate::drivers::{Clap, Driver, Heard, RichDriver, Vst3};
use crate::plugins::{fader, ones};
use egui::{Pos2, pos2, vec2};
use graph_core::View;
use weft_tests::process::isolated;
use weft_tests::screen::Screen;
use weft_tests::*;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;

/// Makes a test for each format and each scale of the desktop. Its function is given that scale.
macro_rules! on_the_desktop {
    ($test:ident: $($name:ident $driver:ident $percent:literal),+) => {
        mod $test {
            use super::*;
            $(
                #[test]
                #[ignore = "takes over the desktop"]
                fn $name() {
                    isolated(|_| desktop::take($percent), |_| {
                        desktop::use_real_pixels();
                        $test::<$driver>($percent as f32 / 100.0);
                    });
                }
            )+
        }
    };
}

on_the_desktop!(it_takes_clicks_typing_and_resizes:
    clap_100 Clap 100, clap_150 Clap 150, vst3_100 Vst3 100, vst3_150 Vst3 150);
on_the_desktop!(it_has_the_systems_scale_until_the_host_gives_one: clap Clap 150, vst3 Vst3 150);
on_the_desktop!(each_key_goes_to_the_editor_or_to_the_host: clap Clap 100, vst3 Vst3 100);
on_the_desktop!(it_works_after_20_openings_beside_another: clap Clap 100, vst3 Vst3 100);

fn holds(plugin: &mut impl Driver, word: &str) -> bool {
    String::from_utf8_lossy(&plugin.save()).contains(word)
}

fn pixels(points: [f32; 2], scale: f32) -> [u32; 2] {
    points.map(|side| (side * scale).round() as u32)
}

/// Adds a node with the palette, whose button is at `button`.
fn add_node<D: Driver>(host: &mut HostWindow<D>, button: Pos2, kind: &str) {
    let editor = host.editor();
    assert!(!holds(&mut host.plugin, kind));
    let reached = host.during(|| _ = (editor.click(button), type_text(kind), press(&[VK_RETURN]), pause()));
    assert_eq!((reached.heard, reached.keys), (vec![Heard::Changed], vec![]));
    assert!(holds(&mut host.plugin, kind));
}

fn it_takes_clicks_typing_and_resizes<D: RichDriver>(scale: f32) {
    let mut host = HostWindow::around(D::playing(&fader(), 2), Some(scale.into()));
    let (editor, format) = (host.editor(), std::any::type_name::<D>().rsplit("::").next().unwrap().to_lowercase());
    let name = |step: &str| format!("{format}-{}-{step}", scale * 100.0);
    let has_size = |host: &HostWindow<D>, points| {
        assert_eq!([host.plugin.size(), editor.size()], [pixels(points, scale); 2]);
    };
    has_size(&host, [1180.0, 720.0]);
    add_node(&mut host, Screen::new(fader()).at("Add node") * scale, "limiter");
    host.during(|| editor.screenshot(&name("typed")));

    host.plugin.resize([10, 10]);
    has_size(&host, View::SMALLEST);
    host.plugin.resize(pixels([900.0, 600.0], scale));
    host.during(pause);
    has_size(&host, [900.0, 600.0]);
    // The knob is there only if the editor has been laid out anew.
    let knob = Screen::with(Rig::new(fader(), 2), vec2(900.0, 600.0)).at("Macro 1");
    let mut heard = host.during(|| editor.drag(knob * scale, (knob - vec2(0.0, 300.0)) * scale)).heard;
    heard.retain(|&heard| heard != Heard::Changed);
    heard.dedup();
    assert_eq!(heard, [Heard::Begin, Heard::Value, Heard::End]);
    assert_eq!(host.plugin.params()[0].value, 1.0);
    host.during(|| editor.screenshot(&name("resized")));

    // The editor's own corner ends up 7 points beyond the pointer.
    host.during(|| editor.drag(pos2(894.0, 594.0) * scale, pos2(1001.0, 653.0) * scale + vec2(0.5, 0.5)));
    has_size(&host, [1008.0, 660.0]);
}

fn it_has_the_systems_scale_until_the_host_gives_one<D: RichDriver>(scale: f32) {
    let (mut host, button) = (HostWindow::around(D::playing(&fader(), 2), None), Screen::new(fader()).at("Add node"));
    assert_eq!([host.plugin.size(), host.editor().size()], [[1770, 1080]; 2]);
    add_node(&mut host, button * scale, "limiter");
    host.plugin.rescale(1.0);
    host.during(pause);
    assert_eq!([host.plugin.size(), host.editor().size()], [[1180, 720]; 2]);
    add_node(&mut host, button, "analyser");
}

fn each_key_goes_to_the_editor_or_to_the_host<D: Driver>(_: f32) {
    let (mut host, node) = (HostWindow::around(D::playing(&fader(), 2), None), Screen::new(fader()).title("fader"));
    let (editor, [a, r, z]) = (host.editor(), [b'A', b'R', b'Z'].map(VIRTUAL_KEY::from));
    let hosts_keys = [VK_SPACE, VK_F9, r, VK_HOME, VK_MULTIPLY, VK_NUMPAD0, VK_NUMPAD7, VK_DECIMAL];
    let reached = host.during(|| {
        editor.click(pos2(600.0, 120.0));
        hosts_keys.iter().for_each(|&key| press(&[key]));
    });
    assert_eq!(reached.keys, hosts_keys);

    // Returns the keys that reached the host, and whether the node has its new name.
    let mut act = |user: &(dyn Fn() + Sync)| (host.during(user).keys, holds(&mut host.plugin, "Big ONE (7)"));
    let rename = || {
        editor.click(node);
        [&[VK_F2][..], &[VK_CONTROL, a]].into_iter().for_each(|keys| _ = (press(keys), pause()));
        ["Big ", "one "].into_iter().for_each(|text| _ = (type_text(text), press(&[VK_CAPITAL])));
        press(&[VK_SHIFT, b'9'.into()]);
        [VK_NUMLOCK, VK_NUMPAD7, VK_NUMLOCK].into_iter().for_each(|key| press(&[key]));
        press(&[VK_SHIFT, b'0'.into()]);
        press(&[VK_RETURN]);
    };
    assert_eq!(act(&rename), (vec![], true));
    assert_eq!(act(&|| press(&[VK_CONTROL, z])), (vec![], false));
    assert_eq!(act(&|| _ = (press(&[VK_CONTROL, VK_SHIFT, z]), press(&[VK_SPACE]))), (vec![VK_SPACE], true));
}

fn it_works_after_20_openings_beside_another<D: Driver>(_: f32) {
    let mut other = HostWindow::around(D::playing(&fader(), 2), None);
    let mut host = HostWindow::around(D::playing(&fader(), 2), None);
    for _ in 0..20 {
        host.plugin.close();
        host.plugin.open(host.frame.0);
    }
    let (editor, button) = (host.editor(), Screen::new(fader()).at("Add node"));
    host.during(|| editor.wait_until_drawn());
    add_node(&mut host, button, "limiter");
    drop(host);
    assert_eq!(other.plugin.play(&ones(1))[0], [0.5]);
    add_node(&mut other, button, "limiter");
}

#[test]
#[ignore = "takes over the desktop"]
fn vst3_takes_only_its_own_keys_from_a_host_that_offers_them() {
    let body = |_: &_| {
        let (mut host, (space, delete, command)) = (HostWindow::around(Vst3::playing(&fader(), 2), None), (7, 22, 4));
        let plugin = &mut host.plugin;
        assert!(!plugin.offer_key(b' '.into(), space, 0) && !plugin.offer_key(b'r'.into(), 0, command));
        assert!(holds(plugin, r#"\"gain\""#));
        assert!(plugin.offer_key(b'a'.into(), 0, command) && plugin.offer_key(0, delete, 0));
        assert!(!holds(plugin, r#"\"gain\""#));
    };
    isolated(|_| desktop::take(100), body);
}
