//! From baseview's keys, buttons and cursors to egui's, and back.

use baseview::{MouseButton, MouseCursor};
use egui::{CursorIcon, Key, Modifiers, PointerButton};
use keyboard_types::{KeyState, KeyboardEvent, Modifiers as Held, NamedKey};

/// A key that goes down or up.
#[derive(Clone)]
pub struct KeyStroke {
    /// `None` for a letter that egui has no name for.
    pub key: Option<Key>,
    /// What it types, if anything.
    pub text: Option<String>,
    /// Those that are held with it.
    pub modifiers: Modifiers,
    /// Or else it is let go.
    pub is_down: bool,
}

impl KeyStroke {
    pub(crate) fn new(event: &KeyboardEvent) -> Self {
        let is_down = event.state == KeyState::Down;
        let (key, text) = match &event.key {
            keyboard_types::Key::Character(text) => {
                // Where the letters are not Latin, shortcuts go by the key's place.
                let by_place =
                    || Key::from_name(event.code.to_string().strip_prefix("Key")?).filter(|_| !text.is_ascii());
                (Key::from_name(text).or_else(by_place), Some(text.clone()))
            }
            keyboard_types::Key::Named(name) => (Key::from_name(&name.to_string()), None),
        };
        // X11 gives the modifiers as they were before this key.
        let mut held = event.modifiers;
        held.set(modifier_of(event).unwrap_or_default(), is_down);
        Self { key, text, modifiers: modifiers(held), is_down }
    }
}

pub(crate) fn modifier_of(event: &KeyboardEvent) -> Option<Held> {
    match event.key {
        keyboard_types::Key::Named(NamedKey::Shift) => Some(Held::SHIFT),
        keyboard_types::Key::Named(NamedKey::Control) => Some(Held::CONTROL),
        keyboard_types::Key::Named(NamedKey::Alt) => Some(Held::ALT),
        keyboard_types::Key::Named(NamedKey::Meta) => Some(Held::META),
        _ => None,
    }
}

pub(crate) fn modifiers(held: Held) -> Modifiers {
    let (ctrl, mac_cmd) = (held.contains(Held::CONTROL), cfg!(target_os = "macos") && held.contains(Held::META));
    let command = if cfg!(target_os = "macos") { mac_cmd } else { ctrl };
    Modifiers { alt: held.contains(Held::ALT), ctrl, shift: held.contains(Held::SHIFT), mac_cmd, command }
}

pub(crate) fn button(button: MouseButton) -> Option<PointerButton> {
    match button {
        MouseButton::Left => Some(PointerButton::Primary),
        MouseButton::Right => Some(PointerButton::Secondary),
        MouseButton::Middle => Some(PointerButton::Middle),
        _ => None,
    }
}

pub(crate) fn cursor(icon: CursorIcon) -> MouseCursor {
    match icon {
        CursorIcon::None => MouseCursor::Hidden,
        CursorIcon::PointingHand | CursorIcon::Grab => MouseCursor::Hand,
        CursorIcon::Grabbing => MouseCursor::HandGrabbing,
        CursorIcon::Text => MouseCursor::Text,
        CursorIcon::Crosshair => MouseCursor::Crosshair,
        CursorIcon::Move | CursorIcon::AllScroll => MouseCursor::Move,
        CursorIcon::NotAllowed | CursorIcon::NoDrop => MouseCursor::NotAllowed,
        CursorIcon::ResizeHorizontal | CursorIcon::ResizeColumn => MouseCursor::EwResize,
        CursorIcon::ResizeVertical | CursorIcon::ResizeRow => MouseCursor::NsResize,
        CursorIcon::ResizeNwSe => MouseCursor::NwseResize,
        CursorIcon::ResizeNeSw => MouseCursor::NeswResize,
        _ => MouseCursor::Default,
    }
}
