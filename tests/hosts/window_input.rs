//! Keys and files that reach an editor in a host's window.

use crate::display::Display;
use crate::drivers::{CAN_MARK_DIRTY, Driver, Heard, RichDriver, Told, Vst3};
use crate::host_window::HostWindow;
use crate::plugins::fader;
use egui::pos2;
use std::sync::atomic::Ordering::SeqCst;
use weft_tests::process::{Folder, isolated, meanwhile, wait_for};
use weft_tests::screen::Screen;
use weft_tests::*;

crate::in_every_format!(
    Display::give_to,
    each_key_goes_to_the_editor_or_to_the_host,
    dropped_audio_becomes_a_convolver
);
crate::in_clap_and_vst3!(Display::give_to, revision_moves_only_for_a_host_that_cannot_be_told_of_changes);

/// X11's key codes.
const SPACE: u8 = 65;
const F9: u8 = 75;

fn holds(plugin: &mut impl Driver, word: &str) -> bool {
    String::from_utf8_lossy(&plugin.save()).contains(word)
}

fn each_key_goes_to_the_editor_or_to_the_host<D: Driver>() {
    let (display, mut plugin, node) = (Display::given(), D::playing(&fader(), 2), Screen::new(fader()).title("fader"));
    let window = HostWindow::around(&mut plugin);
    // Returns the keys that reached the host, and whether the node has its new name.
    let mut act = |click: Option<egui::Pos2>, actions: &[&str]| {
        let user = || {
            click.into_iter().for_each(|at| display.click(window.id, at));
            actions.iter().for_each(|action| _ = (display.xdotool(action), display.pause()));
            display.pause();
        };
        meanwhile(user, || _ = plugin.idle());
        // Hosts may hear modifiers.
        let keys: Vec<u8> = window.keys().into_iter().filter(|key| ![37, 50].contains(key)).collect();
        (keys, holds(&mut plugin, "Big one"))
    };
    assert_eq!(act(Some(pos2(600.0, 120.0)), &["key space", "key F9"]), (vec![SPACE, F9], false));
    assert_eq!(
        act(Some(node), &["key F2", "key ctrl+a", "type Big", "key space", "type one", "key Return"]),
        (vec![], true)
    );
    assert_eq!(act(None, &["key ctrl+z"]), (vec![], false));
    assert_eq!(act(None, &["key ctrl+shift+z", "key space"]), (vec![SPACE], true));
    plugin.close();
}

#[test]
fn vst3_takes_only_its_own_keys_from_a_host_that_offers_them() {
    let body = |_: &_| {
        let (mut plugin, (space, delete, command)) = (Vst3::playing(&fader(), 2), (7, 22, 4));
        let _window = HostWindow::around(&mut plugin);
        assert!(!plugin.offer_key(b' '.into(), space, 0) && !plugin.offer_key(b'r'.into(), 0, command));
        assert!(plugin.offer_key(b'a'.into(), 0, command) && plugin.offer_key(0, delete, 0));
        assert!(!holds(&mut plugin, r#"\"gain\""#));
        plugin.close();
    };
    isolated(Display::give_to, body);
}

fn dropped_audio_becomes_a_convolver<D: Driver>() {
    let (folder, mut plugin) = (Folder::default(), D::playing(&fader(), 2));
    let window = HostWindow::around(&mut plugin);
    window.drop_file(&folder.wav("große Halle 1.wav", RATE, &decay(2, 2000, 1)), [600, 120]);
    wait_for("the change", || (plugin.play(&silence(2, 9)), plugin.idle()).1.contains(&Heard::Changed).then_some(()));
    assert!(holds(&mut plugin, "convolver") && holds(&mut plugin, "Halle"));
    plugin.close();
}

fn revision_moves_only_for_a_host_that_cannot_be_told_of_changes<D: RichDriver>() {
    let (display, node) = (Display::given(), Screen::new(fader()).title("fader"));
    for can_mark in [true, false] {
        CAN_MARK_DIRTY.store(can_mark, SeqCst);
        let (mut plugin, mut heard) = (D::playing(&fader(), 2), Vec::new());
        let window = HostWindow::around(&mut plugin);
        let user =
            || _ = (display.click(window.id, node), display.xdotool("key Delete"), display.pause(), display.pause());
        meanwhile(user, || heard.extend((plugin.play(&silence(2, 9)), plugin.idle()).1));
        assert_eq!((heard.contains(&Heard::Changed), plugin.told().contains(&Told::Revision)), (can_mark, !can_mark));
        let revision = plugin.params().pop().unwrap();
        assert_eq!((&*revision.name, revision.is_hidden, revision.value == 0.0), ("Revision", can_mark, can_mark));
        plugin.close();
    }
}
