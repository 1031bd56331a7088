//! What went wrong and where, in words that a producer can act on.

use std::fmt;
use std::path::{Path, PathBuf};

/// A refusal or a warning. It prints as `file: node "id": cause`.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    file: Option<PathBuf>,
    node: Option<String>,
    cause: String,
}

/// The result of anything that reads or checks a patch.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// An error that is not yet tied to a file or a node.
    pub fn new(cause: impl fmt::Display) -> Self {
        Self { file: None, node: None, cause: cause.to_string() }
    }

    /// Names the file. A file that is already named becomes part of the cause.
    #[must_use]
    pub fn in_file(self, file: &Path) -> Self {
        let error = if self.file.is_some() { Self::new(self) } else { self };
        Self { file: Some(file.to_owned()), ..error }
    }

    /// Names the node. A file that is already named becomes part of the cause.
    #[must_use]
    pub fn at_node(self, id: &str) -> Self {
        let error = if self.file.is_some() { Self::new(self) } else { self };
        Self { node: error.node.or_else(|| Some(id.to_owned())), ..error }
    }

    /// Says that it arose within a group, so that its node goes by its path.
    #[must_use]
    pub(crate) fn in_group(self, id: &str) -> Self {
        match &self.node {
            Some(node) => Self { node: Some(format!("{id}/{node}")), ..self },
            None => self.at_node(id),
        }
    }

    /// Says which part of the node or preset is meant.
    pub(crate) fn within(self, part: impl fmt::Display) -> Self {
        match self.file {
            Some(_) => Self::new(format!("{part}: {self}")),
            None => Self { cause: format!("{part}: {}", self.cause), ..self },
        }
    }

    /// The id of the node concerned. Within groups it is a path of ids, such as `verb/hall`.
    pub fn node(&self) -> Option<&str> {
        self.node.as_deref()
    }

    /// The message without its file and node.
    pub fn cause(&self) -> &str {
        &self.cause
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(out, "{}: ", file.display().to_string().replace(char::is_control, "\u{fffd}"))?;
        }
        if let Some(node) = &self.node {
            write!(out, "node {}: ", quoted(node))?;
        }
        out.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::NotFound => Self::new("no such file or folder"),
            _ => Self::new(error),
        }
    }
}

/// Returns an `Error` with a formatted cause.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::new(format!($($message)*)))
    };
}
pub(crate) use refuse;

/// Text from a preset, made safe and short enough for a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(200) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// Finds a name as it is written, or else in another letter case. `what` is its sort, such as "option".
pub(crate) fn find_name<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Result<usize> {
    let exact = known.clone().position(|candidate| candidate == name);
    exact
        .or_else(|| known.clone().position(|candidate| candidate.eq_ignore_ascii_case(name.trim())))
        .ok_or_else(|| unknown(what, name, known))
}

/// Says that a name is not known, with the nearest spelling or, failing that, the choices.
pub(crate) fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Error {
    let simple = |text: &str| text.chars().take(64).flat_map(char::to_lowercase).collect::<String>();
    let wanted = simple(name);
    let likeness = |candidate: &str| {
        let candidate = simple(candidate);
        let is_part =
            wanted.len().min(candidate.len()) > 2 && (candidate.contains(&wanted) || wanted.contains(&candidate));
        strsim::normalized_damerau_levenshtein(&wanted, &candidate) + if is_part { 0.3 } else { 0.0 }
    };
    let nearest = known.clone().map(|candidate| (likeness(candidate), candidate)).max_by(|a, b| a.0.total_cmp(&b.0));
    let hint = match nearest {
        None => "; there are none".to_owned(),
        Some((likeness, nearest)) if likeness >= 0.5 => format!("; did you mean {}?", quoted(nearest)),
        Some(_) if known.clone().count() <= 32 => {
            format!("; there are {}", known.map(quoted).collect::<Vec<_>>().join(", "))
        }
        Some(_) => String::new(),
    };
    Error::new(format!("no {what} {}{hint}", quoted(name)))
}
