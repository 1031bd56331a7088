//! Builds every file in presets/ into the library.

use std::path::{Path, PathBuf};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = Path::new(&std::env::var("CARGO_MANIFEST_DIR")?).join("../presets");
    println!("cargo::rerun-if-changed=../presets");
    let mut paths: Vec<PathBuf> = std::fs::read_dir(folder)?.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "json"));
    paths.sort();
    let mut entries = Vec::new();
    for path in paths {
        entries.push((
            path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            std::fs::read_to_string(path)?,
        ));
    }
    std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join("factory.rs"), format!("{entries:?}"))?;
    Ok(())
}
