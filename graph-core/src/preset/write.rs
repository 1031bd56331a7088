//! Writes a patch as JSON. Defaults are left out, and each node and wire gets one line.

use super::{VERSION, embed};
use crate::node::automation::Event;
use crate::node::playback::Trigger;
use crate::node::table::{ParamSpec, Value};
use crate::patch::asset::Asset;
use crate::patch::macros::{Macro, MacroTarget};
use crate::patch::node::{Node, Param};
use crate::patch::{Patch, Target, Wire};
use serde_json::{Map, Value as Json, json};
use std::path::Path;

/// Whole numbers lose their ".0".
fn number(value: f64) -> Json {
    if value.fract() == 0.0 && value.abs() < 1e15 { json!(value as i64) } else { json!(value) }
}

/// The shortest decimal that reads back as this `f32`.
pub(crate) fn float(value: f32) -> Json {
    number(format!("{value:e}").parse().ok().filter(|&short| short as f32 == value).unwrap_or(f64::from(value)))
}

fn object<K: ToString>(entries: impl IntoIterator<Item = (K, Option<Json>)>) -> Json {
    Json::Object(entries.into_iter().filter_map(|(key, value)| Some((key.to_string(), value?))).collect())
}

fn unless_empty(json: Json) -> Option<Json> {
    let is_empty = json.as_str() == Some("")
        || json.as_array().is_some_and(Vec::is_empty)
        || json.as_object().is_some_and(Map::is_empty);
    (!is_empty).then_some(json)
}

/// Asset paths are written relative to `folder` where they lie under it.
pub(crate) fn patch(patch: &Patch, folder: Option<&Path>) -> Json {
    let assets = patch.assets.iter().map(|(key, each)| (key, Some(asset(each, folder))));
    body(patch, Some(json!(VERSION)), object(assets))
}

/// A preset's or a group's.
fn body(patch: &Patch, version: Option<Json>, assets: Json) -> Json {
    object([
        ("weft", version),
        ("name", unless_empty(json!(patch.name))),
        ("category", unless_empty(json!(patch.category))),
        ("description", unless_empty(json!(patch.description))),
        ("tags", unless_empty(json!(patch.tags))),
        ("browserExact", patch.browser_exact.then_some(json!(true))),
        ("alignLatency", (!patch.align_latency).then_some(json!(false))),
        ("mix", (patch.mix != 1.0).then(|| float(patch.mix))),
        ("outputDb", (patch.output_db != 0.0).then(|| float(patch.output_db))),
        ("picture", patch.picture.as_ref().map(|id| json!(id))),
        ("nodes", Some(patch.nodes.iter().map(node).collect())),
        ("connections", Some(patch.wires.iter().map(wire).collect())),
        ("macros", unless_empty(patch.macros.iter().map(write_macro).collect())),
        ("assets", unless_empty(assets)),
    ])
}

fn node(node: &Node) -> Json {
    let specs = node.param_specs();
    let per_param = |write: &dyn Fn(&ParamSpec, &Param) -> Option<Json>| {
        specs
            .iter()
            .zip(node.params())
            .map(|(spec, param)| (spec.name.to_string(), write(spec, param)))
            .collect::<Vec<_>>()
    };
    let (plain, channel_default) = (Node::new("", node.kind()), node.options.channel_rule().default);
    let own = node.option_specs().iter().map(|spec| (spec.name, plain.option(spec.name)));
    let channels =
        node.channel_specs().into_iter().enumerate().map(|(index, spec)| (spec.name, channel_default.get(index)));
    let changed = |(name, default): (&str, Value)| {
        (name.to_owned(), Some(node.option(name)).filter(|v| *v != default).map(value))
    };
    let values = per_param(&|spec, param| (param.value != spec.default).then(|| float(param.value)));

    let playback = &node.playback;
    let start = match playback.duration {
        Some(duration) => vec![playback.start, playback.offset, duration],
        None if playback.offset != 0.0 => vec![playback.start, playback.offset],
        None => Vec::from_iter(Some(playback.start).filter(|&start| start != 0.0)),
    };
    object([
        ("id", Some(json!(node.id))),
        ("kind", Some(json!(node.kind().name))),
        ("label", node.label.as_ref().map(|label| json!(label))),
        ("position", node.position.map(|position| position.map(float).into())),
        ("bypass", node.bypassed.then_some(json!(true))),
        ("options", unless_empty(object(own.map(changed).chain(values).chain(channels.map(changed))))),
        (
            "automation",
            unless_empty(object(per_param(&|_, param| unless_empty(param.automation.iter().map(event).collect())))),
        ),
        ("automationRate", unless_empty(object(per_param(&|_, param| param.k_rate.then_some(json!("k-rate")))))),
        ("sync", unless_empty(object(per_param(&|_, param| param.sync.map(|note| json!(note.to_string())))))),
        ("start", unless_empty(start.into_iter().map(number).collect())),
        ("stop", playback.stop.map(number)),
        ("restart", playback.restart.map(|trigger| json!(if trigger == Trigger::Note { "note" } else { "transport" }))),
        ("patch", node.body().map(|patch| body(patch, None, json!({})))),
    ])
}

pub(crate) fn value(value: Value) -> Json {
    let numbers = |list: &[f64]| list.iter().copied().map(number).collect::<Json>();
    match value {
        Value::None => Json::Null,
        Value::Switch(on) => json!(on),
        Value::Number(value) => number(value),
        Value::Text(text) => json!(text),
        Value::Texts(texts) => json!(texts),
        Value::Numbers(list) => numbers(&list),
        Value::Rows(rows) => rows.iter().map(|row| numbers(row)).collect(),
        Value::Wave { terms, normalize } => object([
            ("real", Some(terms.iter().map(|term| float(term.0)).collect())),
            ("imag", Some(terms.iter().map(|term| float(term.1)).collect())),
            ("disableNormalization", (!normalize).then_some(json!(true))),
        ]),
        Value::Knobs(knobs) => object(knobs.into_iter().map(|(name, default, range)| {
            let ranged = |(min, max)| json!({"default": float(default), "min": float(min), "max": float(max)});
            (name, Some(range.map_or(float(default), ranged)))
        })),
    }
}

/// The method's name, then its arguments.
pub(crate) fn event(event: &Event) -> Json {
    let (method, time) = (event.method(), number(event.time()));
    match event {
        Event::Set(value, _) | Event::Linear(value, _) | Event::Exponential(value, _) => {
            json!([method, float(*value), time])
        }
        Event::Target(target, _, constant) => json!([method, float(*target), time, number(*constant)]),
        Event::Curve(values, _, duration) => {
            json!([method, Json::from_iter(values.iter().copied().map(float)), time, number(*duration)])
        }
        Event::Cancel(_) | Event::Hold(_) => json!([method, time]),
    }
}

fn wire(wire: &Wire) -> Json {
    object([
        ("from", Some(json!(wire.from))),
        ("output", (wire.output > 0).then(|| json!(wire.output))),
        ("to", Some(json!(wire.to))),
        match &wire.target {
            Target::Input(input) => ("input", (*input > 0).then(|| json!(input))),
            Target::Param(name) => ("param", Some(json!(name))),
        },
        ("amount", (wire.amount != 1.0).then(|| float(wire.amount))),
        ("curve", wire.is_log.then_some(json!("log"))),
        ("macro", wire.by_macro.map(|each| json!({"slot": each.slot, "min": float(each.min), "max": float(each.max)}))),
    ])
}

fn write_macro(each: &Macro) -> Json {
    let target = |target: &MacroTarget| {
        object([
            ("node", Some(json!(target.node))),
            ("param", Some(json!(target.param))),
            ("min", Some(float(target.min))),
            ("max", Some(float(target.max))),
            ("curve", target.is_log.then_some(json!("log"))),
        ])
    };
    let targets: Json = each.targets.iter().map(target).collect();
    json!({"slot": each.slot, "name": each.name, "value": float(each.value), "targets": targets})
}

/// A file that is passed on must not tell of the user's folders, so of a path elsewhere only the name is kept. A missing
/// file's path is all that there is of it, and stays whole.
fn asset(asset: &Asset, folder: Option<&Path>) -> Json {
    let file = asset.file.as_ref().zip(asset.path()).map(|(written, path)| {
        let is_within = |rest: &&Path| !rest.starts_with("..") && !is_absolute(&rest.to_string_lossy());
        let within = folder.and_then(|folder| path.strip_prefix(folder).ok()).filter(is_within);
        let stays =
            folder == Some(&asset.folder) && (asset.is_missing() || (within.is_some() && !is_absolute(written)));
        let name = path.file_name().filter(|_| !asset.is_missing()).map(Path::new);
        if stays { written.clone() } else { within.or(name).unwrap_or(&path).to_string_lossy().into_owned() }
    });
    let embedded = asset.content.as_deref().map(embed::encoded);
    object([
        ("file", file.map(Json::String)),
        ("encoding", embedded.map(|embedded| json!(embedded.encoding))),
        ("data", embedded.map(|embedded| json!(embedded.data))),
    ])
}

/// On any system.
fn is_absolute(file: &str) -> bool {
    file.starts_with(['/', '\\']) || file.get(1..3).is_some_and(|start| start == ":/" || start == ":\\")
}

/// The top level and its lists get a line for each item; what lies deeper stays on its line, except a group's patch.
pub(crate) fn pretty(json: &Json) -> String {
    let mut text = String::new();
    lay_out(json, 0, 2, &mut text);
    text + "\n"
}

pub(crate) fn one_line(json: &Json) -> String {
    let mut text = String::new();
    lay_out(json, 0, 0, &mut text);
    text
}

/// `split` is how many levels still get a line for each item.
fn lay_out(json: &Json, depth: usize, split: usize, text: &mut String) {
    let (brackets, items): (_, Vec<_>) = match json {
        Json::Array(items) => (['[', ']'], items.iter().map(|item| (None, item)).collect()),
        Json::Object(entries) => (['{', '}'], entries.iter().map(|(key, item)| (Some(key), item)).collect()),
        _ => return text.push_str(&json.to_string()),
    };
    let is_split = split > 0 && !items.is_empty();
    text.push(brackets[0]);
    for (index, (key, item)) in items.into_iter().enumerate() {
        text.push_str(if index == 0 {
            ""
        } else if is_split {
            ","
        } else {
            ", "
        });
        if is_split {
            text.push_str(&format!("\n{}", "  ".repeat(depth + 1)));
        }
        if let Some(key) = key {
            text.push_str(&format!("{}: ", json!(key)));
        }
        let is_body = depth > 0 && key.is_some_and(|key| key == "patch") && item.get("nodes").is_some();
        lay_out(item, depth + usize::from(is_split), if is_body { 2 } else { split.saturating_sub(1) }, text);
    }
    if is_split {
        text.push_str(&format!("\n{}", "  ".repeat(depth)));
    }
    text.push(brackets[1]);
}
