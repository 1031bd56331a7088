//! Adding, selecting, moving and removing nodes, and moving the view.

use crate::{CHAIN, chain, empty, wire};
use egui::{Event, Key, Modifiers, PointerButton, pos2, vec2};
use graph_core::Patch;
use weft_tests::screen::Screen;
use weft_tests::*;

#[test]
fn a_chain_built_by_pointer_sounds_as_its_preset_does() {
    let mut screen = Screen::new(Patch::default());
    screen.menu(wire(&screen, "in", "out"), &["Remove wire"]);
    for (name, x) in [("biquad", 330.0), ("web compressor", 620.0)] {
        screen.menu(pos2(x, 130.0), &["Add a node here…"]);
        screen.enter(name);
    }
    for (from, to) in [("in", "biquad"), ("biquad", "compressor"), ("compressor", "out")] {
        screen.drag_between(&format!("{from} output out"), &format!("{to} input in"));
    }
    screen.fill("biquad frequency value", "1.2k");
    assert_eq!(screen.wires(), "biquad>compressor compressor>out in>biquad");
    screen.rig.session.settle();
    screen.rig.processor.reset();
    let (frequency, q) = (screen.param("biquad", "frequency").value, screen.param("biquad", "Q").value);
    let expected = patch(json!({"a": ["biquad", {"frequency": 1200, "Q": q}], "b": ["compressor"]}), "in>a>b>out");
    assert_eq!(frequency, 1200.0);
    assert_nulls(&screen.rig.bounce(&drums(RATE)), &render(&expected, &drums(RATE)), -120.0, "the chain");
    assert!(screen.has("compressor adds 6 ms") && screen.has("Latency 6 ms"));
}

#[test]
fn a_box_selects_and_a_drag_moves_the_selection_in_one_step() {
    let mut screen = chain();
    let (before, around) = (screen.patch(), screen.rect("Node amp").union(screen.rect("Node spare")).expand(25.0));
    screen.drag(around.right_bottom(), around.left_top());
    screen.drag(screen.title("amp"), screen.title("amp") + vec2(0.0, -60.0));
    let moved = |screen: &Screen| {
        ["eq", "amp", "spare"].map(|id| screen.patch().node(id).unwrap().position != before.node(id).unwrap().position)
    };
    assert_eq!((moved(&screen), screen.log.lock().unwrap().changes), ([false, true, true], 1));
    screen.click("Undo");
    assert_eq!(screen.patch(), before);
    screen.key(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
    assert_eq!(moved(&screen), [false, true, true]);
}

#[test]
fn panning_zooming_and_fitting_move_only_the_view() {
    let mut screen = chain();
    let (before, card, from) = (screen.patch(), screen.rect("Node eq"), empty(&screen));
    screen.hold(PointerButton::Middle, from, from + vec2(80.0, -40.0));
    screen.release(PointerButton::Middle);
    assert!(screen.rect("Node eq").min.distance(card.min + vec2(80.0, -40.0)) < 1.0);
    screen.send(Event::Zoom(0.5));
    screen.click("Zoom in");
    assert_near((screen.rect("Node eq").width() / card.width()).into(), 0.625, 0.01, "the zoom");
    assert!(screen.rig.session.view().camera.is_some());
    screen.click("Fit to view");
    assert_eq!((screen.rect("Node eq"), screen.patch(), screen.log.lock().unwrap().changes), (card, before, 0));
}

#[test]
fn a_dropped_node_is_inserted_and_deleting_it_heals_the_chain() {
    let mut screen = chain();
    screen.drag(screen.title("spare"), wire(&screen, "eq", "amp"));
    assert_eq!(screen.wires(), "amp>out eq>spare in>eq spare>amp");
    screen.key(Modifiers::NONE, Key::Delete);
    assert_eq!(screen.wires(), CHAIN);
    screen.menu(screen.title("eq"), &["Delete"]);
    assert_eq!(screen.wires(), "amp>out in>amp");
}

#[test]
fn nodes_are_copied_as_a_preset_to_another_instance() {
    let (mut first, mut second) = (chain(), Screen::new(Patch::default()));
    first.click_at(first.title("eq"));
    first.modifiers = Modifiers::SHIFT;
    first.click_at(first.title("amp"));
    first.send(Event::Copy);
    let Some(egui::OutputCommand::CopyText(text)) = first.harness.output().platform_output.commands.first().cloned()
    else {
        panic!("nothing was copied")
    };
    assert_eq!(graph_core::preset::parse(&text, "".as_ref()).unwrap().nodes.len(), 2);
    second.send(Event::Paste(text));
    assert_eq!(second.wires(), "eq>amp in>out");
}

#[test]
fn a_node_is_duplicated_renamed_and_bypassed() {
    let mut screen = chain();
    screen.menu(screen.title("spare"), &["Duplicate"]);
    assert_eq!(screen.patch().nodes.iter().filter(|node| node.kind().name == "gain").count(), 3);
    screen.clicks_at(screen.title("eq"), PointerButton::Primary, 2);
    screen.enter("Low cut");
    screen.click("Bypass eq");
    let node = screen.patch().node("eq").unwrap().clone();
    assert_eq!((node.label.as_deref(), node.bypassed, screen.wires()), (Some("Low cut"), true, CHAIN.into()));
    (0..3).for_each(|_| screen.key(Modifiers::COMMAND, Key::Z));
    assert_eq!(screen.patch(), chain().patch());
}

#[test]
fn arranging_leaves_no_node_of_any_factory_preset_on_another() {
    for (name, mut patch) in graph_core::preset::factory() {
        patch.nodes.iter_mut().for_each(|node| node.position = Some([0.0; 2]));
        let mut screen = Screen::new(patch.clone());
        screen.click("Arrange");
        let cards: Vec<_> = patch.nodes.iter().map(|node| screen.rect(&format!("Node {}", node.id))).collect();
        for (index, card) in cards.iter().enumerate() {
            assert!(
                screen.rect("Canvas").contains_rect(*card)
                    && !cards[..index].iter().any(|other| other.intersects(*card)),
                "{name}"
            );
        }
    }
}

#[test]
fn the_settings_hold_the_channel_rule_and_every_kind_can_show_them() {
    let mut screen = chain();
    screen.menu(screen.title("amp"), &["All settings", "Channels", "Option channelCountMode", "Explicit"]);
    screen.fill("Option channelCount", "1");
    assert!(screen.has("amp mixes 2 → 1"));
    for kind in graph_core::KINDS {
        let mut patch = Patch::default();
        patch.nodes.push(graph_core::Node::new("x", kind));
        let mut screen = Screen::with(Rig::new(patch, 2), vec2(1180.0, 1200.0));
        screen.menu(screen.title("x"), &["All settings"]);
        let node = screen.patch().node("x").unwrap().clone();
        if node.inputs().is_empty() || node.body().is_some() {
            continue;
        }
        screen.click("Channels");
        assert!(
            node.channel_specs()
                .iter()
                .filter(|spec| node.uses(spec.name))
                .all(|spec| screen.has(&format!("Option {}", spec.name))),
            "{}",
            kind.name
        );
    }
}

#[test]
fn help_lists_the_gestures() {
    let mut screen = chain();
    screen.click("Help");
    assert!(screen.has("Drop a wire on empty canvas"));
}

#[test]
fn a_node_that_grows_moves_its_neighbours_aside_in_the_same_undo_step() {
    let gain = |x, y| json!(["gain", {"position": [x, y]}]);
    let nodes = json!({"x": gain(0, 200), "right": gain(115, 200), "further": gain(240, 200), "below": gain(0, 320)});
    let mut screen = Screen::new(patch(nodes, "in>x>right>further>out"));
    let rects = |screen: &Screen| ["x", "right", "further", "below"].map(|id| screen.rect(&format!("Node {id}")));
    let before = rects(&screen);
    screen.menu(screen.at("x gain"), &["Automation line"]);
    let after = rects(&screen);
    assert!(after[0].intersects(before[1]) && after[0].intersects(before[3]), "it has not grown into them");
    assert!((0..4).all(|a| (0..a).all(|b| !after[a].intersects(after[b]))), "{after:?}");
    assert_eq!((after[1].top(), after[3].left()), (before[1].top(), before[3].left()));
    screen.click("Undo");
    assert_eq!(rects(&screen), before);
}

#[cfg(target_os = "linux")]
#[test]
fn letters_that_the_built_in_fonts_lack_come_from_the_system() {
    let screen = Screen::new(effect("gain", json!({"label": "שלום გამარჯობა"})));
    let picture = |letter: char| {
        let layout = |fonts: &mut egui::epaint::FontsView| {
            fonts.layout_no_wrap(letter.into(), Default::default(), Default::default())
        };
        screen.harness.ctx.fonts_mut(layout).rows[0].glyphs[0].uv_rect
    };
    // The harness panics at a letter that no font has.
    assert_ne!(picture('ש'), picture('გ'));
}
