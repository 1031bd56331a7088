//! The editor under egui_kittest, driven by pointer and keyboard through its real widgets.

use crate::{Rig, process::wait_for};
use egui::{Event, Key, Modifiers, PointerButton, Pos2, Rect, Vec2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use graph_core::{Patch, Target, View};
use std::sync::{Arc, Mutex};
use weft_editor::{Control, Editor, Host};

/// What the editor has told its host.
#[derive(Default)]
pub struct Log {
    pub values: [f32; Control::COUNT],
    pub touches: Vec<(Control, bool)>,
    pub changes: usize,
}

struct LoggingHost(Arc<Mutex<Log>>);

impl Host for LoggingHost {
    fn get(&self, control: Control) -> f32 {
        self.0.lock().unwrap().values[control.index()]
    }

    fn set(&self, control: Control, value: f32) {
        let mut log = self.0.lock().unwrap();
        assert_eq!(
            log.touches.iter().rfind(|touch| touch.0 == control),
            Some(&(control, true)),
            "set outside a gesture"
        );
        log.values[control.index()] = value;
    }

    fn touch(&self, control: Control, is_held: bool) {
        self.0.lock().unwrap().touches.push((control, is_held));
    }

    fn mark_changed(&self) {
        self.0.lock().unwrap().changes += 1;
    }
}

pub struct Screen {
    pub harness: Harness<'static, Option<Editor>>,
    pub rig: Rig,
    pub log: Arc<Mutex<Log>>,
    pointer: Pos2,
    pub modifiers: Modifiers,
}

impl Screen {
    pub fn new(patch: Patch) -> Self {
        Self::with(Rig::new(patch, 2), View::default().size.into())
    }

    pub fn with(rig: Rig, size: Vec2) -> Self {
        let log = Arc::<Mutex<Log>>::default();
        Control::all()
            .for_each(|control| log.lock().unwrap().values[control.index()] = control.initial(&rig.session.patch()));
        let editor = Editor::new(rig.session.clone(), Box::new(LoggingHost(log.clone())));
        let builder =
            Harness::builder().with_size(size).with_step_dt(1.0 / 60.0).with_context_setup(weft_editor::theme::install);
        let draw = |ui: &mut egui::Ui, editor: &mut Option<Editor>| {
            let whole = egui::UiBuilder::new().max_rect(ui.ctx().content_rect());
            editor.iter_mut().for_each(|editor| editor.ui(&mut ui.new_child(whole.clone())));
        };
        // The editor may ask for frames without end, so it joins only once the harness has come to rest.
        let mut harness = builder.build_ui_state(draw, None);
        *harness.state_mut() = Some(editor);
        let mut screen = Self { harness, rig, log, pointer: Pos2::ZERO, modifiers: Modifiers::NONE };
        screen.settle();
        screen
    }

    pub fn editor(&mut self) -> &mut Editor {
        self.harness.state_mut().as_mut().unwrap()
    }

    pub fn patch(&self) -> Arc<Patch> {
        self.rig.session.patch()
    }

    /// The wires in the notation of `preset_json`, sorted.
    pub fn wires(&self) -> String {
        let text = |wire: &graph_core::Wire| {
            let from = if wire.output > 0 { format!("{}:{}", wire.from, wire.output) } else { wire.from.clone() };
            match &wire.target {
                Target::Input(0) => format!("{from}>{}", wire.to),
                Target::Input(input) => format!("{from}>{input}:{}", wire.to),
                Target::Param(name) => format!("{from}>{}.{name}", wire.to),
            }
        };
        let mut wires: Vec<String> = self.patch().wires.iter().map(text).collect();
        wires.sort();
        wires.join(" ")
    }

    pub fn param(&self, id: &str, name: &str) -> graph_core::Param {
        let node = self.patch().node(id).unwrap().clone();
        node.params()[node.param_index(name).unwrap()].clone()
    }

    /// Draws until files are read and windows have found their size.
    pub fn settle(&mut self) {
        self.harness.run_steps(2);
        wait_for("the editor's jobs", || {
            self.harness.step();
            (!self.editor().is_busy()).then_some(())
        });
        self.harness.run_steps(3);
    }

    pub fn has(&self, name: &str) -> bool {
        self.harness.query_all_by_label_contains(name).next().is_some()
    }

    #[track_caller]
    pub fn rect(&self, name: &str) -> Rect {
        self.harness
            .query_all_by_label(name)
            .last()
            .unwrap_or_else(|| panic!("there is no {name:?} on the screen"))
            .rect()
    }

    #[track_caller]
    pub fn at(&self, name: &str) -> Pos2 {
        self.rect(name).center()
    }

    /// A place in a node's header that no button covers.
    #[track_caller]
    pub fn title(&self, id: &str) -> Pos2 {
        let card = self.rect(&format!("Node {id}"));
        card.left_top() + vec2(0.25 * card.width(), 7.0)
    }

    pub fn send(&mut self, event: Event) {
        self.harness.input_mut().events.extend([Event::ModifiersChanged(self.modifiers), event]);
        self.harness.step();
    }

    pub fn hover(&mut self, at: Pos2) {
        self.pointer = at;
        self.send(Event::PointerMoved(at));
        self.harness.step();
    }

    pub fn button(&mut self, button: PointerButton, pressed: bool) {
        self.send(Event::PointerButton { pos: self.pointer, button, pressed, modifiers: self.modifiers });
    }

    /// Long enough that the next click is no double click, and a tooltip shows.
    pub fn pause(&mut self) {
        self.harness.run_steps(40);
    }

    pub fn clicks_at(&mut self, at: Pos2, button: PointerButton, count: usize) {
        self.hover(at);
        self.pause();
        for _ in 0..count {
            // Within one frame, as a tap on a touchpad arrives.
            let press = Event::PointerButton { pos: at, button, pressed: true, modifiers: self.modifiers };
            self.harness.input_mut().events.extend([Event::ModifiersChanged(self.modifiers), press]);
            self.button(button, false);
        }
        self.settle();
    }

    pub fn click_at(&mut self, at: Pos2) {
        self.clicks_at(at, PointerButton::Primary, 1);
    }

    #[track_caller]
    pub fn click(&mut self, name: &str) {
        self.click_at(self.at(name));
    }

    /// Right-clicks, and chooses from the menu and its submenus.
    #[track_caller]
    pub fn menu(&mut self, at: Pos2, items: &[&str]) {
        self.clicks_at(at, PointerButton::Secondary, 1);
        items.iter().for_each(|item| self.click(item));
    }

    /// Drags, and keeps the button down.
    pub fn hold(&mut self, button: PointerButton, from: Pos2, to: Pos2) {
        self.hover(from);
        self.button(button, true);
        (1..=5u8).for_each(|step| self.hover(from.lerp(to, f32::from(step) / 5.0)));
        self.harness.run_steps(2);
    }

    pub fn release(&mut self, button: PointerButton) {
        self.button(button, false);
        self.settle();
    }

    pub fn drag(&mut self, from: Pos2, to: Pos2) {
        self.hold(PointerButton::Primary, from, to);
        self.release(PointerButton::Primary);
    }

    #[track_caller]
    pub fn drag_between(&mut self, from: &str, to: &str) {
        self.drag(self.at(from), self.at(to));
    }

    #[track_caller]
    pub fn drag_by(&mut self, name: &str, by: Vec2) {
        self.drag(self.at(name), self.at(name) + by);
    }

    /// Presses a key, and does not wait for what follows.
    pub fn press(&mut self, modifiers: Modifiers, key: Key) {
        [true, false]
            .into_iter()
            .for_each(|pressed| self.send(Event::Key { key, physical_key: None, pressed, repeat: false, modifiers }));
    }

    pub fn key(&mut self, modifiers: Modifiers, key: Key) {
        self.press(modifiers, key);
        self.settle();
    }

    /// Types into whatever has the keyboard, and presses Enter.
    pub fn enter(&mut self, text: &str) {
        self.send(Event::Text(text.to_owned()));
        self.key(Modifiers::NONE, Key::Enter);
    }

    /// Replaces what a field holds.
    #[track_caller]
    pub fn fill(&mut self, name: &str, text: &str) {
        self.click(name);
        self.key(Modifiers::COMMAND, Key::A);
        self.enter(text);
    }
}
