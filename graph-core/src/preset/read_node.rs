//! Reads one node of a preset, by its kind's tables.

use super::json::{Fields, Json};
use super::loader::Loader;
use super::read;
use crate::error::{Result, quoted, refuse};
use crate::node::automation::{Event, METHODS};
use crate::node::catalogue::{Kind, Role};
use crate::node::playback::Trigger;
use crate::node::table::{Form, Knob, OptionSpec, Value};
use crate::patch::node::Node;
use std::sync::Arc;

const FIELDS: &[&str] = &[
    "id",
    "kind",
    "label",
    "position",
    "bypass",
    "options",
    "automation",
    "automationRate",
    "sync",
    "start",
    "stop",
    "restart",
    "patch",
    "preset",
];

pub(super) fn node(json: &Json, loader: &mut Loader) -> Result<Node> {
    let mut read = || {
        let fields = json.fields("field", FIELDS)?;
        let (id, kind) = (fields.required("id", Json::text)?, Kind::named(fields.required("kind", Json::text)?)?);
        let mut node = match (kind.role == Role::Group, fields.raw("patch"), fields.optional("preset", Json::text)?) {
            (true, Some(json), None) => {
                Node::group(id, Arc::new(read::body(json, loader).map_err(|error| error.in_group(id))?))
            }
            (true, None, Some(name)) => Node::group(id, loader.factory_preset(name)?),
            (true, ..) => refuse!("a group needs either a \"patch\" or the name of a factory \"preset\""),
            (false, None, None) => Node::new(id, kind),
            (false, ..) => refuse!("only a group has a \"patch\" or a \"preset\""),
        };
        node.label = fields.optional("label", Json::text)?.map(str::to_owned);
        node.position = fields.optional("position", |json| match json.list()? {
            [x, y] => Ok([x.float()?, y.float()?]),
            _ => refuse!("expected [x, y]"),
        })?;
        node.bypassed = fields.optional("bypass", Json::switch)?.unwrap_or(false);
        if let Some(json) = fields.raw("options") {
            options(&mut node, json)?;
        }
        params(&mut node, &fields)?;
        playback(&mut node, &fields)?;
        Ok(node)
    };
    read().map_err(|error: crate::error::Error| match json.peek("id") {
        Some(Json::Text(id)) => error.at_node(id),
        _ => error,
    })
}

/// The kind's own options come first, in their table's order: the channel rule and the parameters depend on them.
fn options(node: &mut Node, json: &Json) -> Result<()> {
    let named = |name: &str, error: crate::error::Error| error.within(format!("option {}", quoted(name)));
    let set = |node: &mut Node, spec: &OptionSpec| match json.peek(spec.name) {
        None | Some(Json::Null) => Ok(()),
        Some(json) => node.set_option(spec.name, value(spec.form, json).map_err(|error| named(spec.name, error))?),
    };
    node.option_specs().iter().try_for_each(|spec| set(node, spec))?;
    node.channel_specs().iter().try_for_each(|spec| set(node, spec))?;

    let (params, channels) = (node.param_specs(), node.channel_specs());
    let others = node.option_specs().iter().chain(&channels).map(|spec| spec.name);
    let names: Vec<&str> = params.iter().map(|spec| &*spec.name).chain(others).collect();
    let fields = json.fields("option", &names)?;
    for name in &names[..params.len()] {
        if let Some(json) = fields.raw(name) {
            node.param_mut(name)?.value = json.float().map_err(|error| named(name, error))?;
        }
    }
    Ok(())
}

fn value(form: Form, json: &Json) -> Result<Value> {
    Ok(match form {
        Form::Switch => Value::Switch(json.switch()?),
        Form::Number(_) | Form::Count(..) | Form::Among(_) => Value::Number(json.number()?),
        Form::Choice(_) | Form::Audio | Form::Sofa | Form::Code => Value::Text(json.text()?.to_owned()),
        Form::Choices(..) => Value::Texts(json.each(|name| name.text().map(str::to_owned))?),
        Form::Numbers(..) => Value::Numbers(json.each(Json::number)?),
        Form::Matrix | Form::Points => Value::Rows(json.each(|row| row.each(Json::number))?),
        Form::Knobs => {
            Value::Knobs(json.entries()?.iter().map(|(name, json)| knob(name, json)).collect::<Result<_>>()?)
        }
        Form::Wave => {
            let fields = json.fields("field", &["real", "imag", "disableNormalization"])?;
            let list = |name| fields.optional(name, |json| json.each::<f32, Vec<f32>>(Json::float));
            let terms = match (list("real")?, list("imag")?) {
                (Some(real), Some(imag)) if real.len() != imag.len() => {
                    refuse!("\"real\" and \"imag\" must be equally long")
                }
                (Some(real), Some(imag)) => real.into_iter().zip(imag).collect(),
                (Some(real), None) => real.into_iter().map(|cosine| (cosine, 0.0)).collect(),
                (None, imag) => imag.unwrap_or(vec![0.0, 1.0]).into_iter().map(|sine| (0.0, sine)).collect(),
            };
            Value::Wave { terms, normalize: fields.optional("disableNormalization", Json::switch)? != Some(true) }
        }
    })
}

fn knob(name: &str, json: &Json) -> Result<Knob> {
    let read = || {
        match json {
            Json::Object(_) => {}
            Json::List(items) if items.len() == 3 => {
                return Ok((items[0].float()?, Some((items[1].float()?, items[2].float()?))));
            }
            _ => return Ok((json.float()?, None)),
        }
        let fields = json.fields("field", &["default", "min", "max"])?;
        match (fields.optional("min", Json::float)?, fields.optional("max", Json::float)?) {
            (Some(_), None) | (None, Some(_)) => refuse!("a range needs both \"min\" and \"max\""),
            (min, max) => Ok((fields.required("default", Json::float)?, min.zip(max))),
        }
    };
    let (default, range) = read().map_err(|error| error.within(quoted(name)))?;
    Ok((name.to_owned(), default, range))
}

fn params(node: &mut Node, fields: &Fields) -> Result<()> {
    let specs = node.param_specs();
    let names: Vec<&str> = specs.iter().map(|spec| &*spec.name).collect();
    for field in ["automation", "automationRate", "sync"] {
        fields.optional(field, |json| {
            let given = json.fields("parameter", &names)?;
            for spec in specs.iter() {
                let param = node.param_mut(&spec.name)?;
                given.optional(&spec.name, |json| {
                    match field {
                        "automation" => param.automation = json.each(event)?,
                        "sync" => param.sync = Some(json.text()?.parse()?),
                        _ => match (json.choice("rate", &["a-rate", "k-rate"])? == 1, spec.is_k_rate) {
                            (false, true) => refuse!("this parameter is always k-rate"),
                            (k_rate, always) => param.k_rate = k_rate && !always,
                        },
                    }
                    Ok(())
                })?;
            }
            Ok(())
        })?;
    }
    Ok(())
}

fn event(json: &Json) -> Result<Event> {
    const ARGUMENTS: [&str; 7] = [
        "value, time",
        "value, time",
        "value, time",
        "target, time, timeConstant",
        "values, time, duration",
        "time",
        "time",
    ];
    let Some((method, arguments)) = json.list()?.split_first() else { refuse!("an event needs a method's name") };
    let method = method.choice("method", &METHODS)?;
    Ok(match (method, arguments) {
        (0, [value, time]) => Event::Set(value.float()?, time.seconds()?),
        (1, [value, time]) => Event::Linear(value.float()?, time.seconds()?),
        (2, [value, time]) => Event::Exponential(value.float()?, time.seconds()?),
        (3, [target, time, constant]) => Event::Target(target.float()?, time.seconds()?, constant.seconds()?),
        (4, [values, time, duration]) => Event::Curve(values.each(Json::float)?, time.seconds()?, duration.seconds()?),
        (5, [time]) => Event::Cancel(time.seconds()?),
        (6, [time]) => Event::Hold(time.seconds()?),
        _ => refuse!("expected [\"{}\", {}]", METHODS[method], ARGUMENTS[method]),
    })
}

fn playback(node: &mut Node, fields: &Fields) -> Result<()> {
    let start = fields.optional("start", |json| match json {
        Json::List(times) if times.len() > 3 => refuse!("expected at most [when, offset, duration]"),
        Json::List(_) => json.each(Json::seconds),
        _ => Ok(vec![json.seconds()?]),
    })?;
    let mut start = start.unwrap_or_default().into_iter();
    node.playback.start = start.next().unwrap_or(0.0);
    node.playback.offset = start.next().unwrap_or(0.0);
    node.playback.duration = start.next();
    node.playback.stop = fields.optional("stop", Json::seconds)?;
    let restart = fields.optional("restart", |json| json.choice("trigger", &["note", "transport"]))?;
    node.playback.restart = restart.map(|index| [Trigger::Note, Trigger::Transport][index]);
    Ok(())
}
