//! The engine's modules use one another in one direction only.

use std::path::Path;

/// Each module may use those before it, except as `FORBIDDEN` says.
const LAYERS: [&str; 11] =
    ["dsp", "audio", "node", "kinds", "patch", "preset", "schedule", "compile", "render", "session", "export"];
const FORBIDDEN: [(&str, &str); 6] = [
    ("schedule", "kinds"),
    ("schedule", "patch"),
    ("schedule", "preset"),
    ("compile", "preset"),
    ("render", "patch"),
    ("render", "compile"),
];

/// The code under a folder, without its tests.
fn code(path: &Path) -> String {
    match std::fs::read_dir(path) {
        _ if path.is_file() && path.extension() != Some("rs".as_ref()) => String::new(),
        Ok(entries) => entries.map(|entry| code(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path).unwrap().split("#[cfg(test)]\nmod ").next().unwrap().to_owned(),
    }
}

#[test]
fn no_layer_uses_a_later_one_or_the_crates_root() {
    for (place, layer) in LAYERS.into_iter().enumerate() {
        let code = code(&weft_tests::root().join("graph-core/src").join(layer));
        for rest in code.split("crate::").skip(1) {
            let used = rest.split(|letter: char| !letter.is_alphanumeric()).next().unwrap();
            let is_later = LAYERS[place + 1..].contains(&used) || FORBIDDEN.contains(&(layer, used));
            assert!(
                !is_later && used.starts_with(char::is_lowercase),
                "{layer} uses crate::{}",
                rest.lines().next().unwrap()
            );
        }
    }
}
