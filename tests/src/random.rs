//! Random patches and edits, from the kinds' own tables, so that a new kind is covered as soon as it is listed.

use crate::decay;
use fastrand::Rng;
use graph_core::{
    Asset, Audio, Event, Form, Format, KINDS, Macro, MacroTarget, Node, OptionSpec, Patch, Target, Unit, Value, Wire,
    WireMacro,
};

pub fn pick<'a, T>(random: &mut Rng, items: &'a [T]) -> Option<&'a T> {
    (!items.is_empty()).then(|| &items[random.usize(..items.len())])
}

fn within(random: &mut Rng, (low, high): (f32, f32), unit: Unit) -> f32 {
    match unit {
        Unit::Gain => 2.0 * random.f32() - 0.5,
        Unit::Hertz if low > 0.0 => low * (high / low).powf(random.f32()),
        // Short enough to be heard in a short test, and often shorter than a quantum.
        Unit::Seconds => low + (high - low).min(0.03) * random.f32().powi(3),
        _ => low + (high - low) * random.f32(),
    }
}

fn value(random: &mut Rng, spec: &OptionSpec) -> Value {
    let numbers = |random: &mut Rng, count| (0..count).map(|_| random.f64() - 0.5).collect::<Vec<f64>>();
    match spec.form {
        Form::Switch => Value::Switch(random.bool()),
        Form::Choice(names) => Value::Text(names[random.usize(..names.len())].to_owned()),
        Form::Among(numbers) => Value::Number(numbers[random.usize(..numbers.len())] as f64),
        Form::Choices(names, most) => {
            Value::Texts((0..random.usize(..=most)).map(|_| names[random.usize(..names.len())].to_owned()).collect())
        }
        Form::Number(range) => Value::Number(within(random, range.knob, range.unit).into()),
        Form::Count(least, most) => Value::Number(random.usize(least..=most.min(least + 7)) as f64),
        Form::Numbers(..) if spec.name == "feedback" => Value::Numbers([vec![1.0], numbers(random, 2)].concat().into()),
        Form::Numbers(least, _) => Value::Numbers(numbers(random, least + 3).into()),
        Form::Audio => Value::Text(["mono", "stereo", "quad"][random.usize(..3)].to_owned()),
        Form::Wave => {
            Value::Wave { terms: (0..5).map(|_| (random.f32(), random.f32())).collect(), normalize: random.bool() }
        }
        Form::Points => Value::Rows(
            (0..4).map(|point| vec![f64::from(point / 2) * 0.4, random.f64(), random.f64() - 0.5]).collect(),
        ),
        Form::Code => Value::Text(
            "state.low += 0.1 * (input - state.low); output = input > 0 ? state.low : 0.5 * state.low;".to_owned(),
        ),
        Form::Knobs => Value::Knobs(vec![("amount".to_owned(), random.f32(), Some((0.0, 1.0)))]),
        _ => Value::None,
    }
}

fn automation(random: &mut Rng, range: graph_core::Range) -> Vec<Event> {
    let event = |step: i32| {
        let (value, time) = (within(random, range.knob, range.unit), 0.02 * (f64::from(step) + 0.4 * random.f64()));
        match random.u8(..6) {
            0 => Event::Set(value, time),
            1 => Event::Exponential(value, time),
            2 => Event::Target(value, time, 0.005),
            3 => Event::Curve([value, 0.5 * value, value].into(), time, 0.01),
            4 => Event::Hold(time - 0.01),
            _ => Event::Linear(value, time),
        }
    };
    (1..5).map(event).collect()
}

/// A patch with only the assets that random nodes refer to.
pub fn blank() -> Patch {
    let mut patch = Patch::default();
    for (key, channels, rate, frames) in
        [("mono", 1, 48_000, 100), ("stereo", 2, 44_100, 900), ("quad", 4, 48_000, 9000)]
    {
        patch.assets.insert(key.to_owned(), Asset::from_audio(Audio::new(rate, decay(channels, frames, 7)).unwrap()));
    }
    patch
}

fn change_node(random: &mut Rng, node: &mut Node) {
    let options = [node.option_specs(), &node.channel_specs()].concat();
    match (random.u8(..12), pick(random, &node.param_specs()).cloned()) {
        (0, _) => node.bypassed ^= true,
        (1, Some(spec)) => node.param_mut(&spec.name).unwrap().automation = automation(random, spec.range),
        (2, Some(spec)) => node.param_mut(&spec.name).unwrap().k_rate ^= !spec.is_k_rate,
        (3, _) => (node.playback.start, node.playback.stop) = (0.02 * random.f64(), Some(0.2 * random.f64())),
        (4..8, Some(spec)) => {
            node.param_mut(&spec.name).unwrap().value = within(random, spec.range.knob, spec.range.unit)
        }
        // Another port would cut the patch off.
        _ if node.port().is_some() => {
            pick(random, &options[1..]).into_iter().for_each(|spec| _ = node.set_option(spec.name, value(random, spec)))
        }
        _ => pick(random, &options).into_iter().for_each(|spec| _ = node.set_option(spec.name, value(random, spec))),
    }
}

fn wire(random: &mut Rng, patch: &Patch) -> Option<Wire> {
    let (from, to) = (pick(random, &patch.nodes)?, pick(random, &patch.nodes)?);
    let param = pick(random, &to.param_specs())
        .filter(|_| random.u8(..4) == 0)
        .map(|spec| Target::Param(spec.name.to_string()));
    let target = param.unwrap_or_else(|| Target::Input(random.usize(..to.inputs().len().max(1))));
    Some(Wire::between(&from.id, random.usize(..from.outputs().len().max(1)), &to.id, target))
}

/// Groups some of the nodes, at any depth. That may be refused, and never changes the sound.
pub fn group_some(random: &mut Rng, patch: &mut Patch) {
    let assets = patch.assets.clone();
    match any_group(random, patch).filter(|_| random.u8(..3) == 0) {
        Some(id) => {
            _ = patch.edit_group(&id, |body| {
                group_some(random, body);
                Ok(())
            })
        }
        None => {
            _ = patch
                .group(&patch.nodes.iter().filter(|_| random.bool()).map(|node| node.id.clone()).collect::<Vec<_>>())
        }
    }
    patch.assets = assets;
}

pub fn any_group(random: &mut Rng, patch: &Patch) -> Option<String> {
    let groups: Vec<&Node> = patch.nodes.iter().filter(|node| node.body().is_some()).collect();
    pick(random, &groups).map(|node| node.id.clone())
}

/// Makes one change, which may leave the patch invalid.
pub fn mutate(random: &mut Rng, patch: &mut Patch) {
    if patch.nodes.is_empty() {
        return;
    }
    let (assets, index) = (patch.assets.clone(), random.usize(..patch.nodes.len()));
    match random.u8(..16) {
        12 if patch.all_nodes().len() < 30 => group_some(random, patch),
        13 => any_group(random, patch).into_iter().for_each(|id| _ = patch.ungroup(&id)),
        14 => any_group(random, patch).into_iter().for_each(|id| {
            _ = patch.edit_group(&id, |body| {
                mutate(random, body);
                Ok(())
            })
        }),
        15 if !patch.wires.is_empty() && random.bool() => {
            let index = random.usize(..patch.wires.len());
            let (wire, slot) = (&mut patch.wires[index], pick(random, &patch.macros).map(|each| each.slot));
            (wire.amount, wire.is_log) =
                (2.0 * random.f32() - 0.5, random.bool() && matches!(wire.target, Target::Param(_)));
            wire.by_macro =
                slot.filter(|_| random.u8(..3) == 0).map(|slot| WireMacro::new(slot, wire.amount, random.f32()));
        }
        0..3 if patch.nodes.len() < 14 => {
            let mut node = Node::new(&format!("n{}", random.u32(..)), KINDS[random.usize(3..KINDS.len())]);
            for spec in node.option_specs().iter().filter(|spec| spec.name != "lastGoodCode") {
                _ = random.bool().then(|| node.set_option(spec.name, value(random, spec)));
            }
            let (from, to) = (
                patch.nodes[index].id.clone(),
                if random.bool() { "out" } else { &pick(random, &patch.nodes).unwrap().id },
            );
            let wires = [Wire::new(&from, &node.id), Wire::new(&node.id, to)];
            patch.wires.extend(wires);
            patch.nodes.push(node);
        }
        0..3 if !["in", "out"].contains(&&*patch.nodes[index].id) => _ = patch.nodes.remove(index),
        3..5 => patch.wires.extend(wire(random, patch)),
        5 if !patch.wires.is_empty() => _ = patch.wires.remove(random.usize(..patch.wires.len())),
        6 => {
            let (node, mut each) = (&patch.nodes[index], Macro::new(random.usize(1..=3)));
            let target = |spec: &graph_core::ParamSpec| {
                MacroTarget::new(&node.id, &spec.name, spec.default, within(random, spec.range.knob, spec.range.unit))
            };
            each.targets.extend(node.param_specs().first().map(target));
            patch.macros.retain(|other| other.slot != each.slot);
            patch.macros.push(each);
        }
        _ => change_node(random, &mut patch.nodes[index]),
    }
    patch.tidy();
    patch.assets = assets;
}

/// A valid patch, with up to 14 nodes at its top.
pub fn patch(seed: u64, format: Format) -> Patch {
    let (mut random, mut patch) = (Rng::with_seed(seed), blank());
    for _ in 0..80 {
        let mut changed = patch.clone();
        mutate(&mut random, &mut changed);
        if changed.check(format).is_ok() {
            patch = changed;
        }
    }
    patch
}

/// Damages some bytes, as a disk, a transfer or a careless edit would.
pub fn damage(random: &mut Rng, bytes: &[u8], words: &[&str]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.usize(1..4) {
        // Headers are at the start, and matter most.
        let reach = if random.bool() { bytes.len().min(100) } else { bytes.len() };
        let at = random.usize(..=reach);
        let end = (at + random.usize(..12)).min(bytes.len());
        match random.u8(..8) {
            0 => bytes.truncate(at),
            1 => _ = bytes.drain(at..end),
            2 => bytes[at..end].fill([0, 0xff][random.usize(..2)]),
            3 => bytes[at..end.min(at + 1)].fill(random.u8(..)),
            4 => _ = bytes.splice(at..at, bytes[at..end].to_vec()),
            _ => _ = bytes.splice(at..if random.bool() { at } else { end }, pick(random, words).unwrap_or(&"").bytes()),
        }
    }
    bytes
}

/// How many cases a seeded test tries: `usual`, times `WEFT_FUZZ` if that is set.
pub fn cases(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("WEFT_FUZZ").map_or(1, |factor| factor.parse().unwrap())
}
