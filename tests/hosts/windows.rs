//! The editor embedded in a host's window.

use crate::display::Display;
use crate::drivers::{Driver, Heard};
use crate::plugins::fader;
use egui::vec2;
use weft_tests::process::wait_for;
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
    plugins.iter_mut().for_each(D::close);
}
