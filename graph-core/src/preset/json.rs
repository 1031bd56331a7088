//! A JSON tree that is read as people write it: keys in any letter case, and numbers in quotes.

use crate::error::{Error, Result, find_name, quoted, refuse};
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

/// Unlike `serde_json::Value`, it keeps a repeated key, so that this can be refused rather than lost.
#[derive(Debug)]
pub(crate) enum Json {
    Null,
    Bool(bool),
    Number(f64),
    Text(String),
    List(Vec<Json>),
    Object(Vec<(String, Json)>),
}

pub(crate) fn parse(text: &str) -> Result<Json> {
    let bytes = super::text::strict(text)?;
    if bytes.trim_ascii().is_empty() {
        refuse!("the preset is empty");
    }
    serde_json::from_slice(&bytes).map_err(|error| {
        let (line, column, message) = (error.line(), error.column(), error.to_string());
        let message = message.split(" at line ").next().unwrap_or_default().replace("EOF", "the text ends");
        let wrong_line = bytes.split(|&byte| byte == b'\n').nth(line.saturating_sub(1)).unwrap_or_default();
        let (before, from) = wrong_line.split_at(column.saturating_sub(1).min(wrong_line.len()));
        let advice = match (before, from) {
            _ if message.contains("escape") => "; write a backslash as \\\\, or use /",
            // The quotation marks from U+2018 to U+201F, and the apostrophe.
            (_, [0xe2, 0x80, 0x98..=0x9f, ..] | [b'\'', ..]) => "; use straight double quotes, as in \"gain\"",
            ([.., b'0'..=b'9', b','], [b'0'..=b'9', ..]) => "; write a decimal point, as in 0.8",
            _ => "",
        };
        Error::new(format!("line {line}, column {column}: broken JSON: {message}{advice}"))
    })
}

impl Json {
    fn mismatch(&self, wanted: &str) -> Error {
        let found = match self {
            Self::Null => "null".to_owned(),
            Self::Bool(value) => value.to_string(),
            Self::Number(value) => format!("{value:?}").trim_end_matches(".0").to_owned(),
            Self::Text(text) => quoted(text),
            Self::List(_) => "a list".to_owned(),
            Self::Object(_) => "an object".to_owned(),
        };
        Error::new(format!("expected {wanted}, found {found}"))
    }

    /// A time is never narrowed to 32 bits, so it may be any finite number.
    pub(crate) fn seconds(&self) -> Result<f64> {
        if let Self::Number(number) = self { Ok(*number) } else { self.number() }
    }

    pub(crate) fn number(&self) -> Result<f64> {
        let number = match self {
            Self::Number(number) => Some(*number),
            Self::Text(text) => text.trim().parse().ok(),
            _ => None,
        };
        match number {
            Some(number) if (number as f32).is_finite() => Ok(number),
            Some(_) => Err(self.mismatch("a finite number below 3.4e38")),
            None => Err(self.mismatch("a number such as 0.5")),
        }
    }

    pub(crate) fn float(&self) -> Result<f32> {
        self.number().map(|number| number as f32)
    }

    pub(crate) fn index(&self) -> Result<usize> {
        let number = self.number().ok().filter(|number| number.fract() == 0.0 && *number >= 0.0);
        number.map(|number| number as usize).ok_or_else(|| self.mismatch("a whole number, 0 or more"))
    }

    pub(crate) fn switch(&self) -> Result<bool> {
        match self {
            Self::Bool(value) => Ok(*value),
            Self::Text(text) => text.trim().to_lowercase().parse().map_err(|_| self.mismatch("true or false")),
            _ => Err(self.mismatch("true or false")),
        }
    }

    pub(crate) fn text(&self) -> Result<&str> {
        if let Self::Text(text) = self { Ok(text) } else { Err(self.mismatch("text in quotes")) }
    }

    /// The index of one of `names`.
    pub(crate) fn choice(&self, what: &str, names: &[&str]) -> Result<usize> {
        find_name(what, self.text()?, names.iter().copied())
    }

    pub(crate) fn list(&self) -> Result<&[Json]> {
        if let Self::List(items) = self { Ok(items) } else { Err(self.mismatch("a list in [ ]")) }
    }

    pub(crate) fn each<T, C: FromIterator<T>>(&self, read: impl FnMut(&Json) -> Result<T>) -> Result<C> {
        self.list()?.iter().map(read).collect()
    }

    /// An object whose keys the user chooses.
    pub(crate) fn entries(&self) -> Result<&[(String, Json)]> {
        let Self::Object(entries) = self else { return Err(self.mismatch("an object in { }")) };
        let mut keys = std::collections::HashSet::new();
        match entries.iter().find(|(key, _)| !keys.insert(key)) {
            Some((key, _)) => refuse!("{} is given twice", quoted(key)),
            None => Ok(entries),
        }
    }

    /// One field of an object, before the rest has been checked.
    pub(crate) fn peek(&self, name: &str) -> Option<&Json> {
        let Self::Object(entries) = self else { return None };
        entries.iter().find(|(key, _)| key.trim().eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    /// An object that may have only these fields. `what` is what they are called in an error.
    pub(crate) fn fields<'a>(&'a self, what: &str, names: &'a [&'a str]) -> Result<Fields<'a>> {
        let Self::Object(entries) = self else { return Err(self.mismatch("an object in { }")) };
        let mut values = vec![None; names.len()];
        for (key, value) in entries {
            if values[find_name(what, key, names.iter().copied())?].replace(value).is_some() {
                refuse!("{what} {} is given twice", quoted(key));
            }
        }
        Ok(Fields { names, values })
    }
}

pub(crate) struct Fields<'a> {
    names: &'a [&'a str],
    values: Vec<Option<&'a Json>>,
}

impl<'a> Fields<'a> {
    /// A field that is null counts as absent.
    pub(crate) fn raw(&self, name: &str) -> Option<&'a Json> {
        self.values[self.names.iter().position(|known| *known == name)?].filter(|value| !matches!(value, Json::Null))
    }

    pub(crate) fn optional<T>(&self, name: &str, read: impl FnOnce(&'a Json) -> Result<T>) -> Result<Option<T>> {
        self.raw(name).map(read).transpose().map_err(|error| error.within(quoted(name)))
    }

    pub(crate) fn required<T>(&self, name: &str, read: impl FnOnce(&'a Json) -> Result<T>) -> Result<T> {
        self.optional(name, read)?.ok_or_else(|| Error::new(format!("{} is missing", quoted(name))))
    }
}

impl<'de> Deserialize<'de> for Json {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(Builder)
    }
}

struct Builder;

impl<'de> Visitor<'de> for Builder {
    type Value = Json;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("JSON")
    }

    fn visit_unit<E>(self) -> std::result::Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, value: bool) -> std::result::Result<Json, E> {
        Ok(Json::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> std::result::Result<Json, E> {
        Ok(Json::Number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> std::result::Result<Json, E> {
        Ok(Json::Number(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> std::result::Result<Json, E> {
        Ok(Json::Number(value))
    }

    fn visit_str<E>(self, value: &str) -> std::result::Result<Json, E> {
        Ok(Json::Text(value.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> std::result::Result<Json, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).collect::<std::result::Result<_, _>>().map(Json::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> std::result::Result<Json, A::Error> {
        std::iter::from_fn(|| entries.next_entry().transpose()).collect::<std::result::Result<_, _>>().map(Json::Object)
    }
}
