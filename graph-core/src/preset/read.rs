//! Reads a preset's top level: its version, wires, macros and assets.

use super::json::Json;
use super::loader::Loader;
use super::{VERSION, read_node};
use crate::error::{Error, Result, quoted, refuse};
use crate::limits;
use crate::patch::macros::{Macro, MacroTarget};
use crate::patch::node::Node;
use crate::patch::{Patch, Target, Wire, WireMacro};
use std::collections::HashMap;
use std::path::Path;

/// Comes before anything else, as a newer format may have any fields.
pub(crate) fn version(json: &Json) -> Result<()> {
    let Some(version) = json.peek("weft") else { refuse!("not a Weft preset: \"weft\": {VERSION} is missing") };
    match version.index().map_err(|error| error.within("the format version \"weft\""))? {
        0 => refuse!("there is no format version 0; write \"weft\": {VERSION}"),
        version if version > VERSION as usize => {
            refuse!("saved in format {version} by a newer Weft; this one reads up to format {VERSION}, so update Weft")
        }
        _ => Ok(()),
    }
}

pub(super) fn description(json: &Json) -> Result<Patch> {
    version(json).and_then(|()| words(json))
}

fn words(json: &Json) -> Result<Patch> {
    let text = |name: &str| match json.peek(name) {
        None | Some(Json::Null) => Ok(String::new()),
        Some(json) => json.text().map(str::to_owned).map_err(|error| error.within(quoted(name))),
    };
    let tags = match json.peek("tags") {
        None | Some(Json::Null) => Vec::new(),
        Some(json) => json.each(|tag| tag.text().map(str::to_owned)).map_err(|error| error.within("\"tags\""))?,
    };
    Ok(Patch {
        name: text("name")?,
        category: text("category")?,
        description: text("description")?,
        tags,
        ..Patch::default()
    })
}

pub(crate) fn patch(json: &Json, folder: &Path) -> Result<Patch> {
    version(json)?;
    let mut patch = body(json, &mut Loader::new(folder))?;
    patch.gather_assets()?;
    Ok(patch)
}

/// A preset's or a group's.
pub(super) fn body(json: &Json, loader: &mut Loader) -> Result<Patch> {
    json.peek("weft").map_or(Ok(()), |_| version(json))?;
    let described = words(json)?;
    const FIELDS: &[&str] = &[
        "weft",
        "name",
        "category",
        "description",
        "tags",
        "browserExact",
        "alignLatency",
        "mix",
        "outputDb",
        "picture",
        "nodes",
        "connections",
        "macros",
        "assets",
    ];
    let fields = json.fields("field", FIELDS)?;
    let list = |name| fields.optional(name, Json::list).map(Option::unwrap_or_default);
    let (nodes, wires) = (fields.required("nodes", Json::list)?, list("connections")?);
    limits::NODES.check(nodes.len())?;
    limits::WIRES.check(wires.len())?;

    let nodes = numbered("node", nodes, |json| read_node::node(json, loader))?;
    let by_id: HashMap<&str, &Node> = nodes.iter().map(|node| (node.id.as_str(), node)).collect();
    let mut patch = Patch {
        wires: numbered("connection", wires, |json| wire(json, &by_id))?,
        macros: numbered("macro", list("macros")?, |json| read_macro(json, &by_id))?,
        browser_exact: fields.optional("browserExact", Json::switch)?.unwrap_or(false),
        align_latency: fields.optional("alignLatency", Json::switch)?.unwrap_or(true),
        mix: fields.optional("mix", Json::float)?.unwrap_or(1.0),
        output_db: fields.optional("outputDb", Json::float)?.unwrap_or(0.0),
        picture: fields.optional("picture", Json::text)?.map(str::to_owned),
        nodes,
        ..described
    };

    let assets = fields.optional("assets", Json::entries)?.unwrap_or_default();
    limits::ASSETS.check(assets.len())?;
    for (key, json) in assets {
        let asset = loader.asset(json).map_err(|error| {
            let error = error.within(format!("asset {}", quoted(key)));
            match patch.all_nodes().iter().find(|(_, node)| node.asset_keys().any(|own| own == *key)) {
                Some((path, _)) => error.at_node(path),
                None => error,
            }
        })?;
        patch.assets.insert(key.clone(), asset);
    }
    Ok(patch)
}

/// Reads a list, and says which item is wrong unless the error names a node.
fn numbered<T>(what: &str, items: &[Json], mut read: impl FnMut(&Json) -> Result<T>) -> Result<Vec<T>> {
    let placed = |error: Error, index: usize| match (what, error.node()) {
        ("node", Some(_)) => error,
        _ => error.within(format!("{what} {}", index + 1)),
    };
    items.iter().enumerate().map(|(index, item)| read(item).map_err(|error| placed(error, index))).collect()
}

/// A parameter's name as its table spells it. What does not exist is left for the compiler to refuse.
fn param_name(node: Option<&&Node>, name: &str) -> String {
    let spelled = node.and_then(|node| Some(node.param_specs()[node.param_index(name).ok()?].name.to_string()));
    spelled.unwrap_or_else(|| name.to_owned())
}

fn wire(json: &Json, nodes: &HashMap<&str, &Node>) -> Result<Wire> {
    let fields = json.fields("field", &["from", "to", "output", "input", "param", "amount", "curve", "macro"])?;
    let (from, to) = (fields.required("from", Json::text)?, fields.required("to", Json::text)?);
    let target = match (fields.optional("param", Json::text)?, fields.optional("input", Json::index)?) {
        (Some(_), Some(1..)) => refuse!("it has both \"param\" and \"input\"; keep one"),
        (Some(name), _) => Target::Param(param_name(nodes.get(to), name)),
        (None, input) => Target::Input(input.unwrap_or(0)),
    };
    let wire = Wire::between(from, fields.optional("output", Json::index)?.unwrap_or(0), to, target);
    let by_macro = |json: &Json| {
        let fields = json.fields("field", &["slot", "min", "max"])?;
        let (min, max) = (fields.required("min", Json::float)?, fields.required("max", Json::float)?);
        Ok(WireMacro::new(fields.required("slot", Json::index)?, min, max))
    };
    Ok(Wire {
        amount: fields.optional("amount", Json::float)?.unwrap_or(1.0),
        is_log: fields.optional("curve", is_log)? == Some(true),
        by_macro: fields.optional("macro", by_macro)?,
        ..wire
    })
}

fn is_log(curve: &Json) -> Result<bool> {
    Ok(curve.choice("curve", &["linear", "log"])? == 1)
}

fn read_macro(json: &Json, nodes: &HashMap<&str, &Node>) -> Result<Macro> {
    let target = |json: &Json| {
        let fields = json.fields("field", &["node", "param", "min", "max", "curve"])?;
        let node = fields.required("node", Json::text)?;
        Ok(MacroTarget {
            node: node.to_owned(),
            param: param_name(nodes.get(node), fields.required("param", Json::text)?),
            min: fields.required("min", Json::float)?,
            max: fields.required("max", Json::float)?,
            is_log: fields.optional("curve", is_log)? == Some(true),
        })
    };
    let fields = json.fields("field", &["slot", "name", "value", "targets"])?;
    Ok(Macro {
        slot: fields.required("slot", Json::index)?,
        name: fields.optional("name", Json::text)?.unwrap_or_default().to_owned(),
        value: fields.optional("value", Json::float)?.unwrap_or(0.0),
        targets: fields.optional("targets", |json| json.each(target))?.unwrap_or_default(),
    })
}
