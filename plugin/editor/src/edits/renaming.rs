//! Renames a script's knob everywhere that it is named.

use graph_core::{Error, Node, Patch, Result, Target, Value};

/// The old and the new name, if `value` is a script's knobs with one renamed.
pub(super) fn renamed_knob(node: &Node, option: &str, value: &Value) -> Option<(String, String)> {
    let (Value::Knobs(before), Value::Knobs(after)) = (node.option(option), value) else { return None };
    let pair = before.iter().zip(after).find(|(old, new)| old.0 != new.0).filter(|_| before.len() == after.len())?;
    Some((pair.0.0.clone(), pair.1.0.clone()))
}

/// The code, the knob's setting, its wires and its macro follow the name.
pub(super) fn rename_knob(patch: &mut Patch, id: &str, knobs: Value, old: &str, new: &str) -> Result<()> {
    let node = patch.node_mut(id)?;
    let (param, texts) = (node.param_mut(old)?.clone(), ["code", "lastGoodCode"].map(|name| (name, node.option(name))));
    let uses = |name| matches!(&texts[0].1, Value::Text(code) if rename_variable(code, name, "") != *code);
    // The two could not be told apart afterwards.
    if uses(old) && uses(new) && !new.is_empty() {
        return Err(Error::new(format!("the code already uses the name {new:?}")).at_node(id));
    }
    node.set_option("params", knobs)?;
    *node.param_mut(new)? = param;
    for (option, text) in texts {
        let renamed = if let Value::Text(code) = &text { Value::Text(rename_variable(code, old, new)) } else { text };
        node.set_option(option, renamed)?;
    }
    let wired = patch.wires.iter_mut().filter(|wire| wire.to == id).filter_map(|wire| match &mut wire.target {
        Target::Param(name) => Some(name),
        _ => None,
    });
    let targets = patch.macros.iter_mut().flat_map(|each| &mut each.targets).filter(|target| target.node == id);
    wired
        .chain(targets.map(|target| &mut target.param))
        .filter(|name| *name == old)
        .for_each(|name| *name = new.to_owned());
    Ok(())
}

/// Whole words only, and not those after a dot, such as the `phase` of `state.phase`.
fn rename_variable(code: &str, old: &str, new: &str) -> String {
    let is_letter = |letter: char| letter.is_alphanumeric() || "_$".contains(letter);
    let (mut renamed, mut done) = (String::new(), 0);
    for (at, _) in code.match_indices(old) {
        let (before, after) = (&code[..at], &code[at + old.len()..]);
        if !before.ends_with(is_letter) && !before.ends_with('.') && !after.starts_with(is_letter) {
            renamed.extend([&code[done..at], new]);
            done = at + old.len();
        }
    }
    renamed + &code[done..]
}
