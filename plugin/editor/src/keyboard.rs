//! Which keys are the editor's, and what they are called. A plugin's window hands all others to the host, so that Space
//! still starts playback.

use crate::canvas::{Canvas, commands};
use crate::presets::SHORTCUTS;
use egui::{Context, Key, KeyboardShortcut, ModifierNames, Modifiers};

const MOVING: [Key; 8] =
    [Key::ArrowLeft, Key::ArrowRight, Key::ArrowUp, Key::ArrowDown, Key::Home, Key::End, Key::Backspace, Key::Delete];

/// In words, as the help has it. egui's own choice on a Mac is symbols wherever a font has them.
pub(crate) fn shortcut_name(ctx: &Context, modifiers: Modifiers, key: Key) -> String {
    KeyboardShortcut::new(modifiers, key).format(&ModifierNames::NAMES, ctx.os().is_mac())
}

/// A text about Ctrl and Alt, with the names that this system's keyboard has for them.
pub(crate) fn with_own_names(ctx: &Context, text: &str) -> String {
    if ctx.os().is_mac() { text.replace("Ctrl", "Cmd").replace("Alt", "Option") } else { text.to_owned() }
}

pub(crate) fn is_used(
    ctx: &Context,
    canvas: &Canvas,
    is_in_group: bool,
    key: Option<Key>,
    modifiers: Modifiers,
) -> bool {
    let is_typing = canvas.has_palette() || ctx.text_edit_focused();
    let Some(key) = key else { return is_typing && !modifiers.command };
    let is_shortcut = commands::is_shortcut(key, modifiers)
        || (SHORTCUTS.contains(&key) && modifiers.matches_exact(Modifiers::COMMAND));
    let is_function_key = key.name().strip_prefix('F').is_some_and(|number| number.parse::<u8>().is_ok());
    if is_typing {
        return is_shortcut || MOVING.contains(&key) || !(modifiers.command || is_function_key);
    }
    let (has_dialog, has_focus) = ctx.memory(|memory| (memory.top_modal_layer().is_some(), memory.focused().is_some()));
    match key {
        Key::Escape => {
            is_in_group
                || has_dialog
                || has_focus
                || ctx.any_popup_open()
                || ctx.input(|input| input.pointer.any_down())
        }
        Key::Space => has_dialog && has_focus,
        Key::Tab => has_dialog || has_focus,
        Key::Enter | Key::ArrowLeft | Key::ArrowRight | Key::ArrowUp | Key::ArrowDown => {
            has_dialog || has_focus || canvas.has_selection()
        }
        _ => is_shortcut || (has_focus && MOVING.contains(&key)),
    }
}
