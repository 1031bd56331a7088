//! Makes text from a patch safe inside JavaScript and HTML.

use crate::kinds::tool::script::is_reserved;
use crate::preset::write;
use serde_json::Value as Json;
use std::collections::HashSet;

pub(super) fn html(text: &str) -> String {
    let escape = |letter: char| {
        if "&<>\"'".contains(letter) || letter.is_control() {
            format!("&#{};", u32::from(letter))
        } else {
            letter.into()
        }
    };
    text.chars().map(escape).collect()
}

/// JSON, less what could end a script element or a line.
pub(super) fn literal(json: &Json) -> String {
    write::one_line(json).replace('<', "\\u003c").replace('\u{2028}', "\\u2028").replace('\u{2029}', "\\u2029")
}

pub(super) fn number(value: f32) -> String {
    write::float(value).to_string()
}

/// To six digits, which drops the noise that arithmetic on two short numbers leaves.
pub(super) fn rounded(value: f32) -> String {
    number(format!("{value:.5e}").parse().unwrap_or(value))
}

/// For a comment.
pub(super) fn plain(text: &str) -> String {
    text.chars().filter(|&letter| letter.is_alphanumeric() || " .,-".contains(letter)).take(80).collect()
}

/// `{ a: 1, b: 2 }`, or nothing, after a comma.
pub(super) fn options(entries: &[(String, String)]) -> String {
    let entries: Vec<String> =
        entries.iter().map(|(key, value)| if key == value { key.clone() } else { format!("{key}: {value}") }).collect();
    if entries.is_empty() { String::new() } else { format!(", {{ {} }}", entries.join(", ")) }
}

/// Hands out variable names.
pub(super) struct Names(HashSet<String>);

impl Names {
    /// What the module itself uses. Everything else that it names starts with a capital or ends in `Latency`.
    const OWN: &str = "context bpm start input sidechain output macros latency channels value loopDelay async url fetch \
        responseRate macro glide lag matrix loadAudio measureLatency measureLoopDelay compressorMakeup feedbackDelay probe nextLine \
        master crossfade swing constants scaled nearestNote knob mapped filters driven dynamics";

    pub(super) fn new() -> Self {
        Self(Self::OWN.split(' ').map(str::to_owned).collect())
    }

    /// "Low cut 2" becomes `lowCut2`.
    pub(super) fn claim(&mut self, wish: &str) -> String {
        let mut name = String::new();
        for word in wish.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).take(6) {
            let (first, rest) = word[..word.len().min(24)].split_at(1);
            name += &if name.is_empty() { first.to_ascii_lowercase() } else { first.to_ascii_uppercase() };
            name += rest;
        }
        if !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
            name.insert_str(0, "node");
        }
        if is_reserved(&name) || name.ends_with("Latency") || Self::OWN.split(' ').any(|own| own == name) {
            name += "Node";
        }
        let numbered = [name.clone()].into_iter().chain((2..).map(|number| format!("{name}_{number}")));
        // Some of them name files too, where letter case may not count.
        numbered.into_iter().find(|name| self.0.insert(name.to_lowercase())).unwrap_or_default()
    }
}
