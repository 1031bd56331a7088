//! Short lists that outlast the editor: favourite presets, and folders that files came from. They lie among the user's
//! presets, as hidden files with an entry on each line.

use graph_core::{Error, Result, preset};

#[derive(Clone, Copy)]
pub(crate) enum List {
    Favourites,
    Places,
}

impl List {
    fn path(self) -> std::path::PathBuf {
        preset::user_folder().join(match self {
            Self::Favourites => ".favourites",
            Self::Places => ".places",
        })
    }

    pub(crate) fn read(self) -> Vec<String> {
        std::fs::read_to_string(self.path()).unwrap_or_default().lines().map(str::to_owned).collect()
    }

    /// It is read anew, because another instance may have changed it.
    pub(crate) fn change(self, change: impl FnOnce(&mut Vec<String>)) -> Result<Vec<String>> {
        let mut entries = self.read();
        change(&mut entries);
        let written = std::fs::create_dir_all(preset::user_folder())
            .and_then(|()| std::fs::write(self.path(), entries.join("\n")));
        written.map(|()| entries).map_err(|error| Error::from(error).in_file(&self.path()))
    }
}
