//! A key's number on the system. baseview names a key, but to pass it on takes the number again.

use keyboard_types::Code;

/// From 1 on, Linux's event codes and the PC's scan codes are the same.
const PLAIN: &str = "Escape Digit1 Digit2 Digit3 Digit4 Digit5 Digit6 Digit7 Digit8 Digit9 Digit0 Minus Equal Backspace \
    Tab KeyQ KeyW KeyE KeyR KeyT KeyY KeyU KeyI KeyO KeyP BracketLeft BracketRight Enter ControlLeft \
    KeyA KeyS KeyD KeyF KeyG KeyH KeyJ KeyK KeyL Semicolon Quote Backquote ShiftLeft Backslash \
    KeyZ KeyX KeyC KeyV KeyB KeyN KeyM Comma Period Slash ShiftRight NumpadMultiply AltLeft Space CapsLock \
    F1 F2 F3 F4 F5 F6 F7 F8 F9 F10 NumLock ScrollLock Numpad7 Numpad8 Numpad9 NumpadSubtract Numpad4 Numpad5 Numpad6 \
    NumpadAdd Numpad1 Numpad2 Numpad3 Numpad0 NumpadDecimal - - IntlBackslash F11 F12";

/// With the event code and the scan code.
const EXTENDED: [(Code, u16, u16); 16] = [
    (Code::NumpadEnter, 96, 0xe01c),
    (Code::NumpadDivide, 98, 0xe035),
    (Code::Home, 102, 0xe047),
    (Code::ArrowUp, 103, 0xe048),
    (Code::PageUp, 104, 0xe049),
    (Code::ArrowLeft, 105, 0xe04b),
    (Code::ArrowRight, 106, 0xe04d),
    (Code::End, 107, 0xe04f),
    (Code::ArrowDown, 108, 0xe050),
    (Code::PageDown, 109, 0xe051),
    (Code::Insert, 110, 0xe052),
    (Code::Delete, 111, 0xe053),
    (Code::MediaTrackNext, 163, 0xe019),
    (Code::MediaPlayPause, 164, 0xe022),
    (Code::MediaTrackPrevious, 165, 0xe010),
    (Code::MediaStop, 166, 0xe024),
];

/// The scan code on Windows, and the event code elsewhere.
pub(super) fn of(code: Code) -> Option<u16> {
    let name = code.to_string();
    let plain = PLAIN.split(' ').zip(1..).find(|key| key.0 == name).map(|key| key.1);
    plain.or_else(|| EXTENDED.iter().find(|key| key.0 == code).map(|key| if cfg!(windows) { key.2 } else { key.1 }))
}
