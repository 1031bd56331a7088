//! What baseview calls, on the window's thread.

use crate::input::{self, KeyStroke};
use crate::painter::Painter;
use crate::surface::Surface;
use crate::system::{self, Native, Parent};
use baseview::dpi::PhysicalPosition;
use baseview::{
    DamageArea, DropData, DropEffect, Event, EventStatus, HandlerError, MouseEvent, ScrollDelta, TimerHandle,
    WindowContext, WindowEvent, WindowHandler, WindowSize,
};
use egui::{CursorIcon, MouseWheelSource, MouseWheelUnit, TouchPhase, pos2, vec2};
use keyboard_types::KeyboardEvent;
use parking_lot::Mutex;
use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::Duration;
use weft_instance::guarded;

/// How often the editor is asked for news, and the system for what baseview does not report.
const TICK: Duration = Duration::from_millis(25);
/// On X11, baseview never draws again once it has missed one of the server's notices. After this long, the ticks do.
const PATIENCE_TICKS: u32 = 12;

/// Asks the host for a call on its main thread. It is called with nothing locked.
pub(crate) type Wake = Arc<dyn Fn() + Send + Sync>;

pub(crate) struct Handler {
    window: WindowContext,
    surface: Arc<Mutex<Surface>>,
    wake: Wake,
    painter: RefCell<Painter>,
    native: Native,
    /// On X11 the timer fires only while this lives, whatever baseview says.
    _timer: TimerHandle,
    is_damaged: Cell<bool>,
    /// On X11, baseview waits for ever for a frame that is asked for before the window is shown. It draws the first itself.
    may_ask_for_frames: Cell<bool>,
    /// The ticks for which a frame has been due without baseview drawing it.
    overdue_ticks: Cell<u32>,
    cursor: Cell<CursorIcon>,
}

impl Handler {
    pub(crate) fn new(
        window: WindowContext,
        parent: Parent,
        surface: Arc<Mutex<Surface>>,
        wake: Wake,
    ) -> Result<Self, HandlerError> {
        let (native, painter) = (Native::new(&window, parent), Painter::new(&window)?);
        let _timer = window.create_timer(TICK)?;
        surface.lock().open(painter.longest_texture_side());
        let handler = Self {
            window,
            surface,
            wake,
            painter: painter.into(),
            native,
            _timer,
            is_damaged: true.into(),
            may_ask_for_frames: (!cfg!(target_os = "linux")).into(),
            overdue_ticks: Cell::default(),
            cursor: Cell::default(),
        };
        handler.resized(handler.window.size())?;
        Ok(handler)
    }

    /// A panic must not reach the host, whose own event loop may be the caller.
    fn with_surface<T: Default>(&self, work: impl FnOnce(&mut Surface) -> T) -> T {
        guarded(T::default(), || work(&mut self.surface.lock()))
    }

    /// Calls into the system, which may call back, so nothing is locked meanwhile.
    fn follow_up(&self) {
        let (wait, cursor, has_news) =
            self.with_surface(|surface| (surface.time_to_frame(), surface.cursor, surface.has_news_for_host()));
        // A tick sees to anything later.
        if self.may_ask_for_frames.get() && wait.is_some_and(|wait| wait < TICK) {
            self.window.request_redraw_after(wait.unwrap_or_default());
        }
        if self.cursor.replace(cursor) != cursor {
            _ = self.window.set_mouse_cursor(input::cursor(cursor));
        }
        if has_news {
            (self.wake)();
        }
    }

    fn paint(&self) -> Result<(), HandlerError> {
        let picture = self.with_surface(Surface::picture);
        guarded(Ok(()), || self.painter.borrow_mut().show(picture, self.is_damaged.take()))?;
        self.follow_up();
        Ok(())
    }

    fn on_key(&self, mut event: KeyboardEvent) -> EventStatus {
        self.native.mend_key(&mut event);
        if input::modifier_of(&event).is_some() {
            self.with_surface(|surface| surface.hold(KeyStroke::new(&event).modifiers));
        } else if self.with_surface(|surface| surface.take_key(KeyStroke::new(&event))) {
            return EventStatus::Captured;
        } else {
            self.native.pass_to_host(&event);
        }
        EventStatus::Ignored
    }

    fn on_mouse(&self, event: MouseEvent) -> EventStatus {
        if matches!(event, MouseEvent::ButtonPressed { .. }) && !self.window.has_focus() {
            _ = self.window.focus();
        }
        let move_to = |surface: &mut Surface, at: PhysicalPosition<f64>| {
            surface.pointer = pos2(at.x as f32, at.y as f32) / surface.pixels_per_point();
            surface.push(egui::Event::PointerMoved(surface.pointer));
        };
        let is_drop = matches!(event, MouseEvent::DragDropped { .. });
        let pressed = matches!(event, MouseEvent::ButtonPressed { .. });
        let takes_files = self.with_surface(|surface| {
            match event {
                MouseEvent::CursorMoved { position, modifiers } => {
                    surface.hold(input::modifiers(modifiers));
                    move_to(surface, position);
                }
                MouseEvent::ButtonPressed { button, modifiers } | MouseEvent::ButtonReleased { button, modifiers } => {
                    let (pos, modifiers) = (surface.pointer, surface.hold(input::modifiers(modifiers)));
                    if let Some(button) = input::button(button) {
                        surface.push(egui::Event::PointerButton { pos, button, pressed, modifiers });
                    }
                }
                MouseEvent::WheelScrolled { delta, modifiers } => {
                    let (unit, delta) = match delta {
                        ScrollDelta::Lines { x, y } => (MouseWheelUnit::Line, vec2(x * system::SIDEWAYS_SCROLL, y)),
                        ScrollDelta::Pixels { x, y } => (MouseWheelUnit::Point, vec2(x, y)),
                    };
                    let (modifiers, source) = (surface.hold(input::modifiers(modifiers)), MouseWheelSource::Unknown);
                    surface.push(egui::Event::MouseWheel { unit, delta, phase: TouchPhase::Move, source, modifiers });
                }
                MouseEvent::CursorLeft | MouseEvent::DragLeft => surface.push(egui::Event::PointerGone),
                MouseEvent::DragEntered { position, data: DropData::Files(paths), .. }
                | MouseEvent::DragMoved { position, data: DropData::Files(paths), .. }
                | MouseEvent::DragDropped { position, data: DropData::Files(paths), .. } => {
                    move_to(surface, self.native.drag_position(position));
                    if is_drop {
                        surface.drop_files(&paths);
                    }
                    return true;
                }
                _ => {}
            }
            false
        });
        if takes_files { EventStatus::AcceptDrop(DropEffect::Copy) } else { EventStatus::Captured }
    }
}

impl WindowHandler for Handler {
    fn draw(&self) -> Result<(), HandlerError> {
        self.may_ask_for_frames.set(true);
        self.overdue_ticks.set(0);
        self.paint()
    }

    fn damage(&self, _: DamageArea) {
        self.is_damaged.set(true);
    }

    fn resized(&self, size: WindowSize) -> Result<(), HandlerError> {
        self.with_surface(|surface| {
            let (units, density) = system::units_and_density(size);
            (surface.sizing.settled, surface.density) = (Some(units), density);
            surface.invalidate();
        });
        Ok(())
    }

    fn on_event(&self, event: Event) -> EventStatus {
        let status = match event {
            Event::Keyboard(event) => self.on_key(event),
            Event::Mouse(event) => self.on_mouse(event),
            Event::Window(event @ (WindowEvent::Focused | WindowEvent::Unfocused)) => {
                self.with_surface(|surface| {
                    surface.push(egui::Event::WindowFocused(matches!(event, WindowEvent::Focused)))
                });
                EventStatus::Captured
            }
            _ => return EventStatus::Ignored,
        };
        self.follow_up();
        status
    }

    fn on_timer(&self, _: &TimerHandle) {
        let pinch = self.native.take_pinch();
        #[cfg(windows)]
        self.with_surface(|surface| surface.move_to(self.native.screen()));
        let is_due = self.with_surface(|surface| {
            if pinch != 1.0 {
                surface.push(egui::Event::Zoom(pinch));
            }
            if surface.time_to_frame().is_none_or(|wait| wait > 2 * TICK) {
                surface.look_for_news();
            }
            self.is_damaged.get() || surface.time_to_frame().is_some_and(|wait| wait < TICK)
        });
        self.overdue_ticks.update(|ticks| ticks.saturating_add(is_due.into()));
        let is_stalled = cfg!(target_os = "linux") && is_due && self.overdue_ticks.get() > PATIENCE_TICKS;
        if is_stalled || self.native.is_drawn_by_timer() {
            _ = self.paint();
        } else {
            self.follow_up();
        }
    }
}
