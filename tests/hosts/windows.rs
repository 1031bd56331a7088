//! The editor embedded in a host's window.

use crate::display::Display;
use crate::drivers::{Clap, Cue, Driver, Heard, RichDriver, Vst3};
use crate::host_window::HostWindow;
use crate::plugins::{fader, ones};
use egui::vec2;
use weft_tests::process::{Folder, isolated, meanwhile, wait_for};
use weft_tests::screen::Screen;
use weft_tests::*;

crate::in_every_format!(
    Display::give_to,
    two_editors_take_clicks_and_typing_after_50_openings,
    the_editor_opens_and_closes_under_automation,
    what_the_editor_shows_is_saved_by_a_host_that_does_not_process,
    the_window_has_its_size_at_any_scale_and_fits_the_screen,
    an_editor_in_which_nothing_moves_draws_nothing,
);
crate::in_clap_and_vst3!(Display::give_to, an_open_window_follows_a_new_scale_and_size);

/// Keeps the host's threads turning while the user acts, and returns what each plugin told it.
fn during<D: Driver>(plugins: &mut [D; 2], act: impl FnOnce() + Send) -> [Vec<Heard>; 2] {
    let mut heard = [Vec::new(), Vec::new()];
    meanwhile(act, || {
        for (plugin, heard) in plugins.iter_mut().zip(&mut heard) {
            plugin.play(&noise(2, 480, 1));
            heard.extend(plugin.idle());
        }
    });
    heard
}

fn two_editors_take_clicks_and_typing_after_50_openings<D: Driver>() {
    let (display, frames, layout) = (Display::given(), [HostWindow::new(), HostWindow::new()], Screen::new(fader()));
    let (mut plugins, windows) = ([(); 2].map(|()| D::playing(&fader(), 2)), frames.each_ref().map(|frame| frame.id));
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
    for (index, word) in ["limiter", "analyser"].into_iter().enumerate() {
        let heard = during(&mut plugins, || {
            display.click(windows[index], add);
            display.enter(word);
            display.pause();
        });
        assert_eq!((&*heard[index], &*heard[1 - index]), (&[Heard::Changed][..], &[][..]));
    }
    let states = plugins.each_mut().map(|plugin| String::from_utf8_lossy(&plugin.save()).into_owned());
    assert_eq!(
        states.map(|state| (state.contains("limiter"), state.contains("analyser"))),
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
    plugins[0].reset();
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

fn the_editor_opens_and_closes_under_automation<D: Driver>() {
    let (mut plugin, window, mut step) = (D::playing(&fader(), 2), HostWindow::new(), 0);
    let mut automate = |plugin: &mut D| {
        step += 1;
        let value = f64::from(step % 8) / 8.0;
        let output = plugin.perform(&ones(8000), &ones(8000), &[(0, Cue::Set("macro1", value))], 120.0);
        assert_eq!((output[0][7999], plugin.idle()), (value as f32, Vec::new()));
    };
    for _ in 0..3 {
        automate(&mut plugin);
        plugin.open(window.id);
        meanwhile(|| window.wait_until_drawn(), || automate(&mut plugin));
        plugin.close();
    }
    automate(&mut plugin);
}

fn what_the_editor_shows_is_saved_by_a_host_that_does_not_process<D: Driver>() {
    let (mut plugin, knob) = (D::playing(&fader(), 2), Screen::new(fader()).at("Macro 1"));
    let saved_level = |plugin: &mut D| {
        let mut reopened = D::new(2, RATE);
        reopened.load(&plugin.save());
        reopened.activate();
        reopened.play(&ones(1))[0][0]
    };
    plugin.play(&ones(100));
    let (display, window) = (Display::given(), HostWindow::around(&mut plugin));
    meanwhile(|| display.drag(window.id, knob, knob - vec2(0.0, 300.0)), || _ = plugin.idle());
    assert_eq!(saved_level(&mut plugin), 1.0);

    let (folder, mut preset) = (Folder::default(), fader());
    preset.macros[0].value = 0.125;
    window.drop_file(&folder.preset("quiet.json", &preset), [600, 120]);
    wait_for("the preset's value", || (plugin.idle(), saved_level(&mut plugin) == 0.125).1.then_some(()));
    meanwhile(|| display.pause(), || _ = plugin.idle());
    plugin.close();
    assert_eq!((saved_level(&mut plugin), plugin.play(&ones(8000))[0][7999]), (0.125, 0.125));
}

/// The screen is 2400 by 1500.
fn the_window_has_its_size_at_any_scale_and_fits_the_screen<D: Driver>() {
    for (scale, expected) in [(None, [1180, 720]), (Some(1.5), [1770, 1080]), (Some(3.0), [2352, 1212])] {
        let (mut plugin, window) = (D::playing(&fader(), 2), HostWindow::new());
        plugin.open_at(window.id, scale);
        meanwhile(|| window.wait_until_drawn(), || _ = plugin.idle());
        assert_eq!((plugin.size(), window.editor_size()), (expected, expected), "at {scale:?}");
        plugin.close();
    }
}

fn an_open_window_follows_a_new_scale_and_size<D: RichDriver>() {
    let mut plugin = D::playing(&fader(), 2);
    let window = HostWindow::around(&mut plugin);
    plugin.rescale(1.5);
    wait_for("the new size", || (plugin.idle().is_empty() && window.editor_size() == [1770, 1080]).then_some(()));
    assert_eq!(plugin.size(), [1770, 1080]);
    plugin.resize([1500, 100]);
    wait_for("the host's size", || (plugin.idle().is_empty() && window.editor_size() == [1500, 720]).then_some(()));
    plugin.close();
}

fn an_editor_in_which_nothing_moves_draws_nothing<D: Driver>() {
    let (display, mut plugin) = (Display::given(), D::playing(&fader(), 2));
    let window = HostWindow::around(&mut plugin);
    let stays = |plugin: &mut D, input: &Channels| {
        window.scribble();
        meanwhile(|| (0..4).for_each(|_| display.pause()), || _ = (plugin.play(input), plugin.idle()));
        window.has_scribble()
    };
    wait_for("the editor to come to rest", || stays(&mut plugin, &silence(2, 480)).then_some(()));
    assert!(!stays(&mut plugin, &noise(2, 480, 1)), "the meters do not move");
    wait_for("the meters to fall", || stays(&mut plugin, &silence(2, 480)).then_some(()));
    plugin.perform(&silence(2, 9), &silence(2, 9), &[(0, Cue::Set("macro1", 1.0))], 120.0);
    wait_for("the knob to follow", || (!window.has_scribble()).then_some(()));
    plugin.close();
}

/// LV2 hosts take on a new latency without a restart. A host that polls can read it before it is told.
#[test]
fn tails_outlast_the_restart_that_an_edit_of_the_latency_causes_but_no_other() {
    fn check<D: Driver>(polls: bool, bounce_next: Option<fn(&mut D)>) {
        // A loop that holds one impulse for ever, with a compressor beside it.
        let nodes = json!({"hold": ["delay", {"delayTime": 0.01}], "comp": ["compressor"]});
        let patch = patch(nodes, "in>hold>out hold>hold in>comp>out");
        let (display, frame, layout) = (Display::given(), HostWindow::new(), Screen::new(patch.clone()));
        let (mut plugin, window) = (D::playing(&patch, 2), frame.id);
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
                    if !polls {
                        plugin.idle();
                    }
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
    isolated(Display::give_to, |_| {
        for polls in [true, false] {
            check::<Clap>(polls, None);
            check::<Vst3>(polls, Some(|plugin| plugin.is_offline = true));
        }
    });
}
