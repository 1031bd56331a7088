//! The editor under egui: gathers input, runs passes when they are due, and keeps the newest for painting.

use crate::input::KeyStroke;
use crate::painter::Picture;
use crate::sizing::{Size, Sizing};
use egui::{
    Context, CursorIcon, Event, FullOutput, Key, Modifiers, OutputCommand, PointerButton, Pos2, RawInput, Rect,
    ViewportCommand,
};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use weft_editor::Editor;
use weft_instance::Instance;

/// What a popup may need to appear and take the focus.
const PASSES_TO_SETTLE: usize = 3;

pub(crate) struct Surface {
    instance: Arc<Instance>,
    /// It outlives its windows, so it opens as it was left.
    editor: Option<Editor>,
    pub sizing: Sizing,
    /// The screen's pixels for each window unit.
    pub density: f32,
    context: Context,
    born: Instant,
    input: RawInput,
    pub pointer: Pos2,
    held_buttons: Vec<PointerButton>,
    modifiers: Modifiers,
    /// The user's scale at the last pass.
    user_scale: f32,
    /// Keys whose press the editor took, and whose release is therefore its own too.
    taken_keys: Vec<Option<Key>>,
    due: Option<Instant>,
    unpainted: Option<FullOutput>,
    pub cursor: CursorIcon,
    /// On X11, what was copied is served for as long as this lives.
    clipboard: Option<arboard::Clipboard>,
}

impl Surface {
    pub(crate) fn new(instance: Arc<Instance>) -> Self {
        Self {
            instance,
            editor: None,
            sizing: Sizing::NEW,
            density: 1.0,
            context: Context::default(),
            born: Instant::now(),
            input: RawInput::default(),
            pointer: Pos2::ZERO,
            held_buttons: Vec::new(),
            modifiers: Modifiers::NONE,
            user_scale: 1.0,
            taken_keys: Vec::new(),
            due: None,
            unpainted: None,
            cursor: CursorIcon::Default,
            clipboard: None,
        }
    }

    pub(crate) fn open(&mut self, longest_texture_side: usize) {
        weft_editor::theme::install(&self.context);
        self.editor.get_or_insert_with(|| self.instance.editor());
        self.user_scale = self.instance.session.view().scale;
        self.input.max_texture_side = Some(longest_texture_side);
        self.invalidate();
    }

    /// The context goes with the window, as its textures do.
    pub(crate) fn close(&mut self) {
        self.editor.iter_mut().for_each(Editor::close);
        self.unpainted.take().into_iter().for_each(|mut output| output.textures_delta.clear());
        (self.context, self.input, self.taken_keys, self.held_buttons, self.modifiers) = Default::default();
        (self.sizing.settled, self.sizing.wanted) = (None, None);
    }

    pub(crate) fn invalidate(&mut self) {
        self.due = Some(Instant::now());
    }

    /// How long until there is something to do or to paint.
    pub(crate) fn time_to_frame(&self) -> Option<Duration> {
        if self.unpainted.is_some() || !self.input.events.is_empty() {
            return Some(Duration::ZERO);
        }
        self.due.map(|due| due.saturating_duration_since(Instant::now()))
    }

    pub(crate) fn look_for_news(&mut self) {
        if self.editor.as_mut().is_some_and(Editor::has_news) {
            self.invalidate();
        }
    }

    pub(crate) fn pixels_per_point(&self) -> f32 {
        self.density * self.sizing.units_per_point(self.user_scale)
    }

    fn size(&self) -> Size {
        self.sizing.size(self.instance.session.view())
    }

    /// Windows tells a child nothing when its host's window goes to another screen, so this is called at each tick.
    #[cfg(windows)]
    pub(crate) fn move_to(&mut self, screen: crate::sizing::Screen) {
        let (view, before) = (self.instance.session.view(), self.pixels_per_point());
        self.sizing.screen = screen;
        if self.pixels_per_point() != before {
            self.sizing.wanted = Some(self.sizing.size_for(view.size, view.scale));
            self.invalidate();
        }
    }

    pub(crate) fn push(&mut self, event: Event) {
        match event {
            Event::WindowFocused(is_focused) => self.input.focused = is_focused,
            Event::PointerButton { button, pressed, .. } => {
                self.held_buttons.retain(|&other| other != button);
                self.held_buttons.extend(pressed.then_some(button));
            }
            // A drag goes on outside the window, and egui would lose the moves before and after this.
            Event::PointerGone if !self.held_buttons.is_empty() => return,
            _ => {}
        }
        self.input.events.push(event);
    }

    pub(crate) fn hold(&mut self, modifiers: Modifiers) -> Modifiers {
        if std::mem::replace(&mut self.modifiers, modifiers) != modifiers {
            self.push(Event::ModifiersChanged(modifiers));
        }
        modifiers
    }

    /// Returns whether the key is the editor's.
    pub(crate) fn take_key(&mut self, KeyStroke { key, text, modifiers, is_down }: KeyStroke) -> bool {
        self.hold(modifiers);
        let was_taken = self.taken_keys.contains(&key);
        self.taken_keys.retain(|&other| other != key);
        let event = key.map(|key| Event::Key { key, physical_key: None, pressed: is_down, repeat: false, modifiers });
        if !is_down {
            self.input.events.extend(event.filter(|_| was_taken));
            return was_taken;
        }
        // The click or key before this one may have opened a box to type in.
        self.settle();
        let text = text.filter(|text| !text.is_empty() && !text.contains(char::is_control));
        let uses_key = |editor: &Editor| editor.uses_key(&self.context, key, modifiers);
        if (key.is_none() && text.is_none()) || !self.editor.as_ref().is_some_and(uses_key) {
            return false;
        }
        self.taken_keys.push(key);
        let events = match key.filter(|_| modifiers.command) {
            Some(Key::C) => [Some(Event::Copy), None],
            Some(Key::X) => [Some(Event::Cut), None],
            Some(Key::V) => [self.clipboard().and_then(|clipboard| clipboard.get_text().ok()).map(Event::Paste), None],
            _ => [event, text.filter(|_| !modifiers.command && !modifiers.ctrl).map(Event::Text)],
        };
        self.input.events.extend(events.into_iter().flatten());
        // The host is told that this has been done, and the next key must find its effect.
        self.pass();
        true
    }

    pub(crate) fn drop_files(&mut self, paths: &[PathBuf]) {
        // The editor must know which node is under the pointer.
        self.settle();
        if let Some(editor) = &mut self.editor {
            paths.iter().for_each(|path| editor.drop_file(&self.context, path));
        }
        self.invalidate();
    }

    fn clipboard(&mut self) -> Option<&mut arboard::Clipboard> {
        self.clipboard = self.clipboard.take().or_else(|| arboard::Clipboard::new().ok());
        self.clipboard.as_mut()
    }

    fn is_due(&self) -> bool {
        !self.input.events.is_empty() || self.due.is_some_and(|due| due <= Instant::now())
    }

    fn settle(&mut self) {
        for _ in 0..PASSES_TO_SETTLE {
            if self.is_due() {
                self.pass();
            }
        }
    }

    fn pass(&mut self) {
        let view = self.instance.session.view();
        if std::mem::replace(&mut self.user_scale, view.scale) != view.scale {
            self.sizing.wanted = Some(self.sizing.size_for(view.size, view.scale));
        }
        let points = egui::Vec2::from(self.size().map(|side| side as f32)) / self.sizing.units_per_point(view.scale);
        let mut input = self.input.take();
        (input.screen_rect, input.time) =
            (Some(Rect::from_min_size(Pos2::ZERO, points)), Some(self.born.elapsed().as_secs_f64()));
        input.viewports.entry(input.viewport_id).or_default().native_pixels_per_point =
            Some(self.pixels_per_point() / view.scale);
        // Unlike `set_zoom_factor`, this holds from this very pass on.
        self.context.options_mut(|options| options.zoom_factor = view.scale);
        let Some(editor) = &mut self.editor else { return };
        let mut output = self.context.run_ui(input, |ui| editor.guarded_ui(ui));

        for viewport in std::mem::take(&mut output.viewport_output).into_values() {
            self.due = Instant::now().checked_add(viewport.repaint_delay);
            for command in viewport.commands {
                if let ViewportCommand::InnerSize(points) = command {
                    self.sizing.wanted = Some(self.sizing.size_for(points.into(), self.instance.session.view().scale));
                }
            }
        }
        for command in std::mem::take(&mut output.platform_output.commands) {
            if let OutputCommand::CopyText(text) = command {
                _ = self.clipboard().map(|clipboard| clipboard.set_text(text));
            }
        }
        self.cursor = output.platform_output.cursor_icon;
        match &mut self.unpainted {
            Some(earlier) => earlier.append(output),
            None => self.unpainted = Some(output),
        }
    }

    /// What is new since the last call.
    pub(crate) fn picture(&mut self) -> Option<Picture> {
        if self.is_due() {
            self.pass();
        }
        let FullOutput { shapes, textures_delta, pixels_per_point, .. } = self.unpainted.take()?;
        Some(Picture {
            primitives: self.context.tessellate(shapes, pixels_per_point),
            pixels_per_point,
            pixels: self.size().map(|side| (side as f32 * self.density).round() as u32),
            textures: textures_delta,
        })
    }

    /// Whether the host's main thread has something to pass on.
    pub(crate) fn has_news_for_host(&self) -> bool {
        self.sizing.wanted.is_some() || self.instance.has_news()
    }
}
