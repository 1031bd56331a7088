//! A key that the host has caught, and offers to the editor.

use egui::{Key, Modifiers};
use vst3::Steinberg::KeyModifier_::{kAlternateKey, kCommandKey, kControlKey, kShiftKey};
use vst3::Steinberg::VirtualKeyCodes_::*;
use vst3::Steinberg::{VirtualKeyCodes, char16, int16};
use weft_window::KeyStroke;

fn named(code: VirtualKeyCodes) -> Option<Key> {
    Some(match code {
        KEY_BACK => Key::Backspace,
        KEY_TAB => Key::Tab,
        KEY_RETURN | KEY_ENTER => Key::Enter,
        KEY_ESCAPE => Key::Escape,
        KEY_END => Key::End,
        KEY_HOME => Key::Home,
        KEY_LEFT => Key::ArrowLeft,
        KEY_UP => Key::ArrowUp,
        KEY_RIGHT => Key::ArrowRight,
        KEY_DOWN => Key::ArrowDown,
        KEY_PAGEUP => Key::PageUp,
        KEY_PAGEDOWN | KEY_NEXT => Key::PageDown,
        KEY_INSERT => Key::Insert,
        KEY_DELETE => Key::Delete,
        KEY_F1..=KEY_F12 => Key::from_name(&format!("F{}", code - KEY_F1 + 1))?,
        _ => return None,
    })
}

fn typed(code: VirtualKeyCodes) -> Option<char> {
    Some(match code {
        KEY_SPACE => ' ',
        KEY_NUMPAD0..=KEY_NUMPAD9 => char::from(b'0' + (code - KEY_NUMPAD0) as u8),
        KEY_MULTIPLY => '*',
        KEY_ADD => '+',
        KEY_SUBTRACT => '-',
        KEY_DECIMAL => '.',
        KEY_DIVIDE => '/',
        KEY_EQUALS => '=',
        VKEY_FIRST_ASCII..256 => char::from((code - VKEY_FIRST_ASCII) as u8).to_ascii_lowercase(),
        _ => return None,
    })
}

pub(super) fn stroke(letter: char16, code: int16, held: int16, is_down: bool) -> KeyStroke {
    let (has, is_mac) = (|flag| held & flag as int16 != 0, cfg!(target_os = "macos"));
    let modifiers = Modifiers {
        alt: has(kAlternateKey),
        ctrl: has(if is_mac { kControlKey } else { kCommandKey }),
        shift: has(kShiftKey),
        mac_cmd: is_mac && has(kCommandKey),
        command: has(kCommandKey),
    };
    let letter = char::from_u32(letter.into()).filter(|letter| !letter.is_control()).or_else(|| typed(code as _));
    // Some hosts give the key's letter, whatever Shift makes of it.
    let text = letter.map(|letter| if modifiers.shift { letter.to_uppercase().collect() } else { letter.to_string() });
    let key = named(code as _).or_else(|| Key::from_name(text.as_ref()?));
    KeyStroke { key, text, modifiers, is_down }
}
