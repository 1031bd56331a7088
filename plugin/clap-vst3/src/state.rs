//! Takes apart the JSON in which nice-plug wraps the parameters and the session's state. nice-plug itself would drop
//! a wrapping that is damaged or very large, and the next save would write over it.

use crate::params::WeftParams;
use graph_core::{Error, Result};
use nice_plug::prelude::PluginState;

pub(crate) const FIELD: &str = "state";

pub(crate) struct Incoming {
    pub wrapped: Vec<u8>,
    pub state: Result<String>,
}

/// Restores from `wrapped`, whose JSON begins at `start`. `set_params` has nice-plug load a wrapping that holds only
/// the parameters. Returns whether the host is to be told of success.
///
/// Whatever cannot be read is kept. Damaged state still counts as loaded, since a host may not show a plugin that
/// refused its state, and the editor could then not say why.
pub(crate) fn load(
    params: &WeftParams,
    wrapped: Vec<u8>,
    start: usize,
    set_params: impl FnOnce(Vec<u8>) -> bool,
) -> bool {
    // There is nothing to keep, and so no reason to drop the patch.
    if wrapped.is_empty() {
        return false;
    }
    let mut rest = PluginState { version: String::new(), params: [].into(), fields: [].into() };
    let state = unwrap(wrapped.get(start..).unwrap_or_default()).and_then(|mut wrapping| {
        rest.params = wrapping.params;
        wrapping.fields.remove(FIELD).ok_or_else(|| Error::new("it holds no patch"))
    });
    let is_ours = state.is_ok() || resembles_ours(&wrapped);
    *params.incoming.lock() = Some(Incoming { wrapped, state });
    serde_json::to_vec(&rest).is_ok_and(set_params) && is_ours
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
