//! What a host saves: nice-plug's JSON wrapping, with the parameters and the session's state in it. It is read here,
//! because nice-plug would drop a wrapping that is damaged or very large, and the next save would write over it.

use crate::parameters::{Parameter, Parameters};
use graph_core::{Error, Result};
use nice_plug::plugin::{ParamValue, PluginState};
use weft_editor::Control;

const FIELD: &str = "state";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Framing {
    Bare,
    /// The JSON follows its length, a little-endian `u64`.
    Counted,
}

pub(crate) fn save(parameters: &Parameters, framing: Framing) -> Option<Vec<u8>> {
    let session = &parameters.instance.session;
    if let Some(kept) = session.kept_wrapped() {
        return Some(kept);
    }
    let value = |parameter| match parameter {
        Parameter::Control(Control::Bypass) => ParamValue::Bool(parameters.get(parameter) >= 0.5),
        Parameter::Control(_) => ParamValue::F32(parameters.get(parameter)),
        Parameter::Revision => ParamValue::I32(parameters.get(parameter) as i32),
    };
    let wrapping = PluginState {
        version: env!("CARGO_PKG_VERSION").to_owned(),
        params: Parameter::all().map(|parameter| (parameter.key(), value(parameter))).collect(),
        fields: [(FIELD.to_owned(), session.save_state())].into(),
    };
    let json = serde_json::to_vec(&wrapping).ok()?;
    Some(if framing == Framing::Counted { [&(json.len() as u64).to_le_bytes(), &json[..]].concat() } else { json })
}

/// Returns whether the host is to be told of success.
///
/// Whatever cannot be read is kept. Damaged state still counts as loaded, since a host may not show a plugin that
/// refused its state, and the editor could then not say why.
pub(crate) fn load(parameters: &Parameters, wrapped: Vec<u8>, framing: Framing) -> bool {
    // There is nothing to keep, and so no reason to drop the patch.
    if wrapped.is_empty() {
        return false;
    }
    let start = if framing == Framing::Counted { size_of::<u64>() } else { 0 };
    let mut values = std::collections::BTreeMap::new();
    let state = unwrap(wrapped.get(start..).unwrap_or_default()).and_then(|mut wrapping| {
        values = wrapping.params;
        wrapping.fields.remove(FIELD).ok_or_else(|| Error::new("it holds no patch"))
    });
    let is_ours = state.is_ok() || resembles_ours(&wrapped);
    parameters.instance.restore(|| {
        for parameter in Parameter::all() {
            match values.get(&parameter.key()) {
                Some(&ParamValue::F32(value)) => parameters.set(parameter, value),
                Some(&ParamValue::I32(value)) => parameters.set(parameter, value as f32),
                Some(&ParamValue::Bool(value)) => parameters.set(parameter, value.into()),
                _ => {}
            }
        }
        parameters.instance.session.restore_wrapped(wrapped, state);
    });
    is_ours
}

/// Padding after the JSON does no harm.
fn unwrap(json: &[u8]) -> Result<PluginState> {
    match serde_json::Deserializer::from_slice(json).into_iter().next() {
        Some(Ok(wrapping)) => Ok(wrapping),
        Some(Err(cause)) if !cause.is_eof() => Err(Error::new(cause)),
        _ => Err(Error::new("it ends too soon")),
    }
}

fn resembles_ours(wrapped: &[u8]) -> bool {
    let holds = |word: &[u8]| wrapped.windows(word.len()).any(|window| window == word);
    holds(b"\"version\"") || holds(b"\"fields\"")
}

/// Collects a stream. `read` fills the start of a buffer and says how much, or fails. A host may give little at a time.
pub(crate) fn read_all(mut read: impl FnMut(&mut [u8]) -> Option<usize>) -> Option<Vec<u8>> {
    let (mut bytes, mut buffer) = (Vec::new(), vec![0; 1 << 16]);
    loop {
        let count = read(&mut buffer)?;
        if count == 0 {
            return Some(bytes);
        }
        bytes.try_reserve(count).ok()?;
        bytes.extend_from_slice(buffer.get(..count)?);
    }
}

/// `write` takes the start of a slice and says how much, or fails.
pub(crate) fn write_all(mut bytes: &[u8], mut write: impl FnMut(&[u8]) -> Option<usize>) -> bool {
    while !bytes.is_empty() {
        match write(bytes).filter(|&count| count > 0).and_then(|count| bytes.get(count..)) {
            Some(rest) => bytes = rest,
            None => return false,
        }
    }
    true
}
