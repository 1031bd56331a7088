//! What the editor calls nodes, parameters and options, which presets spell as the standard does.

use graph_core::{Form, Node, OptionSpec, Patch, Role, Value, Wire, picture};

/// Names that would be too long for a knob, or that producers know by another.
const SHORT: &[(&str, &str)] = &[
    ("frequency", "Freq"),
    ("delayTime", "Time"),
    ("maxDelayTime", "Longest time"),
    ("playbackRate", "Speed"),
    ("offset", "Value"),
    ("makeup", "Make-up"),
    ("automaticMakeup", "Automatic make-up"),
    ("lookAhead", "Look-ahead"),
    ("bendRange", "Bend"),
    ("positionX", "X"),
    ("positionY", "Y"),
    ("positionZ", "Z"),
    ("orientationX", "Aim X"),
    ("orientationY", "Aim Y"),
    ("orientationZ", "Aim Z"),
    ("forwardX", "Nose X"),
    ("forwardY", "Nose Y"),
    ("forwardZ", "Nose Z"),
    ("numberOfOutputs", "Outputs"),
    ("numberOfInputs", "Inputs"),
    ("channelCount", "Count"),
    ("channelCountMode", "Mode"),
    ("channelInterpretation", "Interpretation"),
    ("disableNormalization", "Raw level"),
    ("smoothingTimeConstant", "Smoothing"),
    ("fftSize", "FFT size"),
    ("sofa", "HRTF set"),
    ("buffer", "File"),
    ("rightBuffer", "Right input's file"),
    ("trimStart", "Start"),
    ("trimLength", "Length"),
    ("preDelay", "Pre-delay"),
    ("modulation", "Motion"),
    ("semitones", "Pitch"),
    ("blockDc", "Block DC"),
    ("lowcut", "Low cut"),
    ("lowcut24", "Low cut 24"),
    ("lowcut48", "Low cut 48"),
    ("highcut", "High cut"),
    ("highcut24", "High cut 24"),
    ("highcut48", "High cut 48"),
    ("half", "Half speed"),
    ("stop", "Tape stop"),
    ("DUAL-MONO", "Dual mono"),
    ("DUAL-MONO-LFE", "Dual mono + LFE"),
    ("MONO", "Mono"),
    ("MONO-LFE", "1.1"),
    ("STEREO", "Stereo"),
    ("STEREO-LFE", "2.1"),
    ("3F", "LCR"),
    ("3F-LFE", "3.1"),
    ("2F1", "LRS"),
    ("2F1-LFE", "LRS + LFE"),
    ("3F1", "LCRS"),
    ("3F1-LFE", "LCRS + LFE"),
    ("2F2", "Quad"),
    ("2F2-LFE", "4.1"),
    ("3F2", "5.0"),
    ("3F2-LFE", "5.1"),
    ("3F3R-LFE", "6.1"),
    ("3F4-LFE", "7.1"),
    ("MID-SIDE", "Mid/side"),
    ("params", "Knobs"),
    ("lowpass", "Low-pass"),
    ("highpass", "High-pass"),
    ("bandpass", "Band-pass"),
    ("lowshelf", "Low shelf"),
    ("highshelf", "High shelf"),
    ("peaking", "Bell"),
    ("allpass", "All-pass"),
    ("equalpower", "Equal power"),
    ("clamped-max", "Clamped max"),
    ("rms", "RMS"),
    ("mpe", "MPE"),
    ("sinc", "Band-limited"),
    ("random", "Random steps"),
    ("drift", "Smooth drift"),
    ("off", "From a file"),
    ("none", "No oversampling"),
    ("2x", "2× oversampling"),
    ("4x", "4× oversampling"),
    ("8x", "8× oversampling"),
];

/// "coneInnerAngle" becomes "Cone inner angle".
pub(crate) fn words(name: &str) -> String {
    if let Some((_, short)) = SHORT.iter().find(|entry| entry.0 == name) {
        return (*short).to_owned();
    }
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    if ["frequency", "gain", "Q"].contains(&stem) && stem != name {
        return format!("{} {}", words(stem), &name[stem.len()..]);
    }
    let (mut text, mut follows_lower) = (String::new(), false);
    let mut letters = name.chars().peekable();
    while let Some(letter) = letters.next() {
        if text.is_empty() {
            text.extend(letter.to_uppercase());
        } else if letter.is_uppercase() && follows_lower {
            text.push(' ');
            text.push(if letters.peek().is_some() { letter.to_ascii_lowercase() } else { letter });
        } else {
            text.push(letter);
        }
        follows_lower = letter.is_lowercase();
    }
    text
}

/// The values of an option that has only a few, each with its text.
pub(crate) fn choices(option: &OptionSpec) -> Vec<(Value, String)> {
    match option.form {
        Form::Choice(names) => names.iter().map(|&name| (Value::Text(name.to_owned()), words(name))).collect(),
        // Only a slope has this form.
        Form::Among(slopes) => {
            slopes.iter().map(|&slope| (Value::Number(slope as f64), format!("{slope} dB/oct"))).collect()
        }
        _ => Vec::new(),
    }
}

/// A node's title, with its place among those that have the same one.
pub(crate) fn distinct_title(patch: &Patch, node: &Node) -> String {
    let own = title(node);
    let twins: Vec<&Node> = patch.nodes.iter().filter(|other| title(other) == own).collect();
    match twins.iter().position(|twin| twin.id == node.id).filter(|_| twins.len() > 1) {
        Some(place) => format!("{own} #{}", place + 1),
        None => own,
    }
}

/// The user's name for a node, or else the one that it came with.
pub(crate) fn title(node: &Node) -> String {
    node.label.clone().unwrap_or_else(|| own_title(node))
}

/// Its preset's name, or else what it is set as, or its kind's.
pub(crate) fn own_title(node: &Node) -> String {
    match (node.body().filter(|body| !body.name.is_empty()), node.port()) {
        (Some(body), _) => body.name.clone(),
        (_, Some(port @ 1..)) => format!("{} {}", node.kind().title, port + 1),
        _ => node.variant().map_or(node.kind().title, |variant| variant.title).to_owned(),
    }
}

/// A group's knob goes by its macro's name.
pub(crate) fn param(node: &Node, name: &str) -> String {
    match node.param_index(name).ok().and_then(|index| node.knob(index)) {
        Some(each) if each.name.is_empty() => format!("Macro {}", each.slot),
        Some(each) => each.name.clone(),
        None if node.body().is_some() && name == "gain" => "Output".to_owned(),
        None => words(name),
    }
}

/// A group's port goes by the node that it is inside. `side` is that node's role. A channel goes by its speaker.
pub(crate) fn port(node: &Node, side: Role, port: usize) -> String {
    let mut inner = node.body().into_iter().flat_map(|body| &body.nodes);
    let names = if side == Role::Input { node.inputs() } else { node.outputs() };
    let speakers: &[&str] = match names.len() {
        _ if names[0] != "1" => &[],
        2..=3 | 6 => &["L", "R", "C", "LFE", "LS", "RS"],
        4 => &["L", "R", "LS", "RS"],
        5 => &["L", "R", "C", "LS", "RS"],
        8 => &["L", "R", "C", "LFE", "RLS", "RRS", "LS", "RS"],
        _ => &[],
    };
    inner
        .find(|inner| (inner.kind().role, inner.port()) == (side, Some(port)))
        .map_or_else(|| speakers.get(port).map_or_else(|| words(names[port]), |&name| name.to_owned()), title)
}

/// A channel that comes straight from a remix, or goes straight to one, goes by what it is there, such as M or S.
pub(crate) fn wired_port(patch: &Patch, node: &Node, side: Role, index: usize) -> String {
    let is_input = side == Role::Input;
    let ports = if is_input { node.inputs() } else { node.outputs() };
    let channel = |wire: &Wire| {
        let (own, other) = if is_input { (&wire.from, &wire.to) } else { (&wire.to, &wire.from) };
        let matrix = picture::remix_matrix(patch.node(other).filter(|_| *own == node.id)?)?;
        let mut names = if is_input { matrix.inputs } else { matrix.outputs };
        (names.len() == ports.len()).then(|| names.swap_remove(index))
    };
    let wires = if ports[0] == "1" { &patch.wires[..] } else { &[] };
    wires.iter().find_map(channel).unwrap_or_else(|| port(node, side, index))
}

/// An error's cause as a sentence.
pub(crate) fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    let mut sentence: String = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
    if !sentence.ends_with(['.', '?']) {
        sentence.push('.');
    }
    sentence
}
