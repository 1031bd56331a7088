//! Copied nodes travel as preset text, through the system's clipboard.

use std::sync::Mutex;

/// For hosts and systems that keep the clipboard from us. All instances in the process share it.
static LAST_COPIED: Mutex<String> = Mutex::new(String::new());

pub(crate) fn copy(ctx: &egui::Context, text: String) {
    if let Ok(mut last) = LAST_COPIED.lock() {
        last.clone_from(&text);
    }
    ctx.copy_text(text);
}

pub(crate) fn looks_like_preset(text: &str) -> bool {
    text.contains('{') && text.contains("\"weft\"")
}

/// For pasting by mouse, where no key event brings the text along.
pub(crate) fn read() -> Option<String> {
    let system = arboard::Clipboard::new().and_then(|mut clipboard| clipboard.get_text()).ok();
    system.into_iter().chain(LAST_COPIED.lock().ok().map(|last| last.clone())).find(|text| looks_like_preset(text))
}
