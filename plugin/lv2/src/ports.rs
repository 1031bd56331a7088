//! The plugins and their ports. Projects refer to the URIs, the symbols and the order, so they never change.

use std::ffi::CStr;
use weft_editor::Control;
#[cfg(target_os = "linux")]
use {std::sync::Arc, weft_instance::Instance};

pub(crate) const UI_URI: &CStr = c"urn:weft:ui";
const INSTRUMENT_URI: &CStr = c"urn:weft:instrument";

/// A port's default is fixed, but a new instance starts from the user's default preset. So the default of a control that
/// presets hold lies this far from its plain value, and stands for the value in the patch.
const FROM_PATCH: f32 = 1e-6;

pub(crate) struct Layout {
    pub uri: &'static CStr,
    pub name: &'static str,
    /// The class of its port groups.
    pub group: &'static str,
    /// Each channel's designation, in Web Audio's order.
    pub channels: &'static [&'static str],
}

pub(crate) const LAYOUTS: [Layout; 6] = [
    Layout { uri: c"urn:weft:stereo", name: "Weft", group: "StereoGroup", channels: &["left", "right"] },
    Layout { uri: c"urn:weft:mono", name: "Weft Mono", group: "MonoGroup", channels: &["center"] },
    Layout {
        uri: c"urn:weft:quad",
        name: "Weft Quad",
        // LV2's group of four has a centre and one rear speaker.
        group: "DiscreteGroup",
        channels: &["left", "right", "rearLeft", "rearRight"],
    },
    Layout {
        uri: c"urn:weft:5.1",
        name: "Weft 5.1",
        group: "FivePointOneGroup",
        channels: &["left", "right", "center", "lowFrequencyEffects", "rearLeft", "rearRight"],
    },
    Layout {
        uri: c"urn:weft:7.1",
        name: "Weft 7.1",
        group: "SevenPointOneGroup",
        channels: &["left", "right", "center", "lowFrequencyEffects", "rearLeft", "rearRight", "sideLeft", "sideRight"],
    },
    Layout { uri: INSTRUMENT_URI, name: "Weft Instrument", group: "StereoGroup", channels: &["left", "right"] },
];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Port {
    Input(usize),
    Sidechain(usize),
    Output(usize),
    /// MIDI and time.
    Events,
    /// Tells the host that the state has changed.
    Notify,
    Latency,
    Control(Control),
    /// Time alone. On a track without MIDI, Ardour sends nothing to a port that also takes MIDI.
    Time,
    /// Quarter notes a minute. The tempo in Ardour's positions counts another note than their beat unit.
    Tempo,
}

impl Layout {
    /// It is for hosts that send notes only to an instrument, and has no audio inputs.
    pub(crate) fn is_instrument(&self) -> bool {
        self.uri == INSTRUMENT_URI
    }

    /// A new one, with its default patch.
    #[cfg(target_os = "linux")]
    pub(crate) fn instance(&self) -> Arc<Instance> {
        if self.is_instrument() { Instance::instrument() } else { Instance::new(self.channels.len()) }
    }

    pub(crate) fn sidechain_channels(&self) -> usize {
        if self.channels.len() <= 2 && !self.is_instrument() { self.channels.len() } else { 0 }
    }

    /// In the order of their indices.
    pub(crate) fn ports(&self) -> impl Iterator<Item = Port> {
        let main = 0..self.channels.len();
        let audio = main
            .clone()
            .take(if self.is_instrument() { 0 } else { main.len() })
            .map(Port::Input)
            .chain((0..self.sidechain_channels()).map(Port::Sidechain))
            .chain(main.map(Port::Output));
        audio
            .chain([Port::Events, Port::Notify, Port::Latency])
            .chain(Control::all().map(Port::Control))
            .chain([Port::Time, Port::Tempo])
    }
}

/// From a control's value to its port's, or back: LV2 has "enabled" where the others have a bypass.
pub(crate) fn convert(control: Control, value: f32) -> f32 {
    if control == Control::Bypass { f32::from(value <= 0.0) } else { value }
}

pub(crate) fn default_of(control: Control) -> f32 {
    match control {
        Control::Macro(_) | Control::Output => FROM_PATCH,
        Control::Mix => 1.0 - FROM_PATCH,
        Control::Bypass => convert(control, 0.0),
    }
}

#[cfg(target_os = "linux")]
pub(crate) fn stands_for_patch(control: Control, port: f32) -> bool {
    control != Control::Bypass && (port - default_of(control)).abs() < FROM_PATCH / 2.0
}
