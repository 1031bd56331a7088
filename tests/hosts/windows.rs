//! The editor embedded in a host's window.

use crate::display::Display;
use crate::drivers::{Clap, Driver, Heard, Vst3};
use crate::plugins::fader;
use egui::vec2;
use weft_tests::process::{isolated, wait_for};
use weft_tests::screen::Screen;
use weft_tests::*;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, WindowClass};
use x11rb::rust_connection::RustConnection;

crate::in_every_format!(Display::give_to, two_editors_take_clicks_and_typing_after_50_openings);

fn parent(x: &RustConnection) -> u32 {
    let (id, root) = (x.generate_id().unwrap(), x.setup().roots[0].root);
    x.create_window(0, id, root, 0, 0, 1180, 720, 0, WindowClass::INPUT_OUTPUT, 0, &Default::default()).unwrap();
    x.map_window(id).unwrap().check().unwrap();
    id
}

/// Keeps the host's threads turning while the user acts, and returns what each plugin told it.
fn during<D: Driver>(plugins: &mut [D; 2], act: impl FnOnce() + Send) -> [Vec<Heard>; 2] {
    let mut heard = [Vec::new(), Vec::new()];
    std::thread::scope(|scope| {
        let user = scope.spawn(act);
        wait_for("the user", || {
            for (plugin, heard) in plugins.iter_mut().zip(&mut heard) {
                plugin.play(&noise(2, 480, 1));
                heard.extend(plugin.idle());
            }
            user.is_finished().then_some(())
        });
    });
    heard
}

fn two_editors_take_clicks_and_typing_after_50_openings<D: Driver>() {
    let (display, x, layout) = (Display::given(), x11rb::connect(None).unwrap().0, Screen::new(fader()));
    let (mut plugins, windows) = ([(); 2].map(|()| D::playing(&fader(), 2)), [parent(&x), parent(&x)]);
    let threads = || std::fs::read_dir("/proc/self/task").unwrap().count();
    let before = threads();
    for opening in 0..50 {
        plugins[0].open(windows[0]);
        // Some are closed before they have drawn.
        during(&mut plugins, || {
            wait_for("a frame", || (opening % 10 > 0 || display.has_drawn(windows[0])).then_some(()))
        });
        plugins[0].close();
    }
    wait_for("the windows' threads to end", || (threads() <= before + 2).then_some(()));

    plugins.iter_mut().zip(windows).for_each(|(plugin, window)| plugin.open(window));
    during(&mut plugins, || {
        windows.iter().for_each(|&window| wait_for("a frame", || display.has_drawn(window).then_some(())))
    });
    display.xdotool(&format!("windowmove {} 0 40 windowmove {} 1200 40", windows[0], windows[1]));
    // The window manager moves them in its own time.
    during(&mut plugins, || (0..3).for_each(|_| display.pause()));
    let (add, knob) = (layout.at("Add node"), layout.at("Macro 1"));
    for (index, word) in ["compressor", "convolver"].into_iter().enumerate() {
        let heard = during(&mut plugins, || {
            display.click(windows[index], add);
            display.enter(word);
            display.pause();
        });
        assert_eq!((&*heard[index], &*heard[1 - index]), (&[Heard::Changed][..], &[][..]));
    }
    let states = plugins.each_mut().map(|plugin| String::from_utf8_lossy(&plugin.save()).into_owned());
    assert_eq!(
        states.map(|state| (state.contains("compressor"), state.contains("convolver"))),
        [(true, false), (false, true)]
    );

    let [mut heard, _] = during(&mut plugins, || {
        display.drag(windows[0], knob, knob - vec2(0.0, 300.0));
        display.pause();
    });
    heard.retain(|&heard| heard != Heard::Changed);
    heard.dedup();
    assert_eq!(heard, [Heard::Begin, Heard::Value, Heard::End]);
    assert_eq!(plugins.each_mut().map(|plugin| plugin.play(&vec![vec![0.5; 4000]; 2])[0][3999]), [0.5, 0.25]);

    // A restore under an open editor is right at once, and stays.
    let state = plugins[1].save();
    plugins[0].load(&state);
    assert_eq!(plugins[0].play(&vec![vec![0.5; 4]; 2])[0], [0.25; 4]);
    assert_eq!(during(&mut plugins, || display.pause()), [[], []]);

    // State that is cut short is explained, and is kept until the user discards it.
    let (damaged, mut layout) = (&state[..state.len() / 2], layout);
    layout.rig.session.restore_state("{");
    layout.settle();
    let discard = layout.at("Discard it and start anew");
    plugins[0].load(damaged);
    assert_eq!(during(&mut plugins, || display.pause()), [[], []]);
    assert_eq!(plugins[0].save(), damaged);
    let [heard, _] = during(&mut plugins, || display.click(windows[0], discard));
    assert!(heard.contains(&Heard::Changed) && plugins[0].save() != damaged);
    plugins.iter_mut().for_each(D::close);
}

/// LV2 hosts take on a new latency without a restart.
#[test]
fn tails_outlast_the_restart_that_an_edit_of_the_latency_causes_but_no_other() {
    fn check<D: Driver>(bounce_next: Option<fn(&mut D)>) {
        // A loop that holds one impulse for ever, with a compressor beside it.
        let nodes = json!({"hold": ["delay", {"delayTime": 0.01}], "comp": ["compressor"]});
        let patch = patch(nodes, "in>hold>out hold>hold in>comp>out");
        let (display, x, layout) = (Display::given(), x11rb::connect(None).unwrap().0, Screen::new(patch.clone()));
        let (mut plugin, window) = (D::playing(&patch, 2), parent(&x));
        let tail = |plugin: &mut D| peak(&plugin.play(&silence(2, 2000))[0]);
        plugin.play(&impulse(2, 2000, 0, 0.5));
        plugin.open(window);
        wait_for("a frame", || (plugin.idle().is_empty() && display.has_drawn(window)).then_some(()));
        assert_eq!(plugin.latency(), 288);
        let node = layout.title("comp");
        // Returns the peak after the restart that follows the edit.
        let restarted = |plugin: &mut D, keys: &str, latency: usize| {
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    display.click(window, node);
                    display.xdotool(keys);
                });
                wait_for("the edit", || {
                    plugin.idle();
                    tail(plugin);
                    (plugin.latency() == latency).then_some(())
                });
                plugin.activate();
                tail(plugin)
            })
        };
        assert!(restarted(&mut plugin, "key Delete", 0) > 0.1, "the restart cut the tail");
        plugin.activate();
        assert_eq!(tail(&mut plugin), 0.0);
        if let Some(bounce_next) = bounce_next {
            plugin.play(&impulse(2, 2000, 0, 0.5));
            bounce_next(&mut plugin);
            assert_eq!(restarted(&mut plugin, "key ctrl+z", 288), 0.0, "a bounce starts with a tail");
        }
        plugin.close();
    }
    isolated(Display::give_to, |_| _ = (check::<Clap>(None), check::<Vst3>(Some(|plugin| plugin.is_offline = true))));
}
