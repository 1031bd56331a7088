//! Makes the program that Windows starts without a console.

use anyhow::{Context, Result, ensure};
use std::path::Path;

const NAME: &str = "Weft Standalone.exe";

/// In the PE format: where the header's position is kept, and the `Subsystem` field's place within that header.
const HEADER_POSITION: usize = 0x3c;
const SUBSYSTEM: usize = 92;
const CONSOLE: [u8; 2] = [3, 0];
const WINDOWED: [u8; 2] = [2, 0];

/// Puts a copy of `weft.exe` into `folder` that is marked as a windowed program. A second link would differ in no more
/// than that field.
pub(crate) fn write_copy(program: &Path, folder: &Path) -> Result<()> {
    let mut bytes = std::fs::read(program).with_context(|| format!("cannot read {}", program.display()))?;
    mark(&mut bytes).with_context(|| format!("{} is no console program for Windows", program.display()))?;
    let copy = folder.join(NAME);
    std::fs::write(&copy, bytes).with_context(|| format!("cannot write {}", copy.display()))
}

fn mark(program: &mut [u8]) -> Result<()> {
    let position = program.get(HEADER_POSITION..).and_then(<[u8]>::first_chunk).context("it is too short")?;
    let header = program.get_mut(u32::from_le_bytes(*position) as usize..).unwrap_or_default();
    ensure!(header.starts_with(b"PE\0\0") && header.get(SUBSYSTEM..SUBSYSTEM + 2) == Some(&CONSOLE), "wrong header");
    header[SUBSYSTEM..SUBSYSTEM + 2].copy_from_slice(&WINDOWED);
    Ok(())
}
