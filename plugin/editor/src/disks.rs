//! What the file picker has to ask each system: which disks there are, and which files it hides.

use std::fs::DirEntry;
use std::path::PathBuf;

/// Every letter that is in use. None is touched, as a network drive that is away takes seconds to say so.
#[cfg(windows)]
#[allow(unsafe_code)]
pub(crate) fn drives() -> Vec<PathBuf> {
    // SAFETY: it takes no arguments.
    let in_use = unsafe { windows_sys::Win32::Storage::FileSystem::GetLogicalDrives() };
    let letters = ('A'..='Z').enumerate().filter(|(bit, _)| in_use >> bit & 1 == 1);
    letters.map(|(_, letter)| format!("{letter}:\\").into()).collect()
}

/// The system's own disk, and all that are mounted.
#[cfg(not(windows))]
pub(crate) fn drives() -> Vec<PathBuf> {
    let user = std::env::var("USER").unwrap_or_default();
    let parents = ["/Volumes", &format!("/media/{user}"), &format!("/run/media/{user}"), "/mnt"].map(PathBuf::from);
    let entries = parents.iter().flat_map(std::fs::read_dir).flatten().flatten();
    let mut mounted: Vec<PathBuf> = entries.filter(|entry| !is_hidden(entry)).map(|entry| entry.path()).collect();
    mounted.retain(|path| path.is_dir());
    mounted.sort();
    [PathBuf::from("/")].into_iter().chain(mounted).collect()
}

pub(crate) fn is_hidden(entry: &DirEntry) -> bool {
    #[cfg(windows)]
    {
        use std::os::windows::fs::MetadataExt;
        use windows_sys::Win32::Storage::FileSystem::FILE_ATTRIBUTE_HIDDEN;
        if entry.metadata().is_ok_and(|metadata| metadata.file_attributes() & FILE_ATTRIBUTE_HIDDEN != 0) {
            return true;
        }
    }
    entry.file_name().to_string_lossy().starts_with('.')
}
