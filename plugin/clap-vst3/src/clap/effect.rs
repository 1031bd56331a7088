//! The plugin inside nice-plug, which splits a block at each change of a parameter or of the transport, and brings each
//! part here with its audio and its notes.

use super::events::{Cursor, MOST_EVENTS};
use crate::class::{CLASSES, Class, VENDOR};
use crate::parameters::Parameters;
use graph_core::{NoteAddress, Processor};
use nice_plug::midi::MidiResult;
use nice_plug::prelude::*;
use parking_lot::Mutex;
use std::cell::Cell;
use std::sync::Arc;

/// What the effect shares with its front.
pub(super) struct Shared {
    pub parameters: Parameters,
    /// During a block. Only the audio thread uses it, and only ever tries the lock.
    pub cursor: Mutex<Option<Cursor>>,
}

impl Shared {
    pub(super) fn new(parameters: Parameters) -> Self {
        Self { parameters, cursor: Mutex::new(None) }
    }
}

// SAFETY: it gives out no pointers. The parameters are the front's, whose names can change.
unsafe impl Params for Shared {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        Vec::new()
    }
}

thread_local! {
    /// For the effect that this thread is making. It has no destructor, which would keep the library loaded.
    static NEXT: Cell<Option<*const Shared>> = const { Cell::new(None) };
}

/// A wrapper makes its effect with no arguments. The one that `wrap` makes gets `shared`.
pub(super) fn made_with<T>(shared: &Arc<Shared>, wrap: impl FnOnce() -> T) -> T {
    NEXT.set(Some(Arc::into_raw(shared.clone())));
    wrap()
}

pub(super) struct Effect<const CLASS: usize>(Arc<Shared>);

impl<const CLASS: usize> Effect<CLASS> {
    const OF: Class = CLASSES[CLASS];
    const CHANNELS: NonZeroU32 = new_nonzero_u32(Self::OF.channels as u32);
}

impl<const CLASS: usize> Default for Effect<CLASS> {
    fn default() -> Self {
        // SAFETY: the pointer came from `Arc::into_raw`, and is taken once.
        Self(unsafe { Arc::from_raw(NEXT.take().expect("an effect is only made within `made_with`")) })
    }
}

impl<const CLASS: usize> Plugin for Effect<CLASS> {
    const NAME: &'static str = Self::OF.name;
    const VENDOR: &'static str = VENDOR;
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[AudioIOLayout {
        main_input_channels: if Self::OF.is_instrument { None } else { Some(Self::CHANNELS) },
        main_output_channels: Some(Self::CHANNELS),
        aux_input_ports: if Self::OF.has_sidechain() { &[Self::CHANNELS] } else { &[] },
        aux_output_ports: &[],
        names: PortNames {
            aux_inputs: if Self::OF.has_sidechain() { &["Side chain"] } else { &[] },
            ..PortNames::const_default()
        },
    }];
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;
    const INPUT_EVENT_CAPACITY: usize = MOST_EVENTS as usize;

    type Editor = ();
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.0.clone()
    }

    fn activate(&mut self, _: &AudioIOLayout, config: &BufferConfig, _: &mut impl ActivateContext<Self>) -> bool {
        self.0.parameters.instance.activate(config.sample_rate.into())
    }

    fn reset(&mut self) {
        self.0.parameters.instance.reset();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let (parameters, mut cursor) = (&self.0.parameters, self.0.cursor.try_lock());
        let (Some(mut player), Some(Some(cursor))) = (parameters.instance.player(), cursor.as_deref_mut()) else {
            return ProcessStatus::Error("the host is in another call");
        };
        let (frames, channels, transport) = (buffer.samples(), buffer.as_slice(), context.transport());
        if Self::OF.is_instrument {
            channels.iter_mut().for_each(|channel| channel.fill(0.0));
        }
        cursor.advance(frames as u32, parameters, &mut player);
        // nice-plug counts on from the start of the block, even from a position that came in the middle of it.
        let excess = f64::from(cursor.transport_frame) / f64::from(transport.sample_rate) / 60.0;
        let beats = transport.pos_beats().map(|beats| beats - excess * transport.tempo.unwrap_or(0.0));
        player.processor.set_transport(transport.playing, transport.tempo, beats);

        let (sidechain, mut done) = (aux.inputs.first().map(Buffer::as_slice_immutable).unwrap_or_default(), 0);
        while let Some(event) = context.next_event() {
            let frame = (event.timing() as usize).clamp(done, frames);
            player.process(channels, sidechain, std::mem::replace(&mut done, frame)..frame);
            pass_on(event, &mut player.processor);
        }
        player.process(channels, sidechain, done..frames);
        ProcessStatus::KeepAlive
    }
}

fn pass_on(event: NoteEvent<()>, processor: &mut Processor) {
    use graph_core::NoteEvent::{Choke, Off, On, Pressure, Timbre, Tuning};
    let (voice_id, channel, key, event) = match event {
        NoteEvent::NoteOn { voice_id, channel, key, velocity, .. } => (voice_id, channel, key, On(velocity)),
        NoteEvent::NoteOff { voice_id, channel, key, .. } => (voice_id, channel, key, Off),
        NoteEvent::Choke { voice_id, channel, key, .. } => (voice_id, channel, key, Choke),
        NoteEvent::PolyTuning { voice_id, channel, key, tuning, .. } => (voice_id, channel, key, Tuning(tuning)),
        NoteEvent::PolyPressure { voice_id, channel, key, pressure, .. } => {
            (voice_id, channel, key, Pressure(pressure))
        }
        NoteEvent::PolyBrightness { voice_id, channel, key, brightness, .. } => {
            (voice_id, channel, key, Timbre(brightness))
        }
        other => {
            if let Some(MidiResult::Basic(message)) = other.as_midi() {
                processor.midi(&message);
            }
            return;
        }
    };
    let [channel, key] = [channel.number(), key.number()].map(|number| number.map_or(-1, i32::from));
    processor.note(NoteAddress::new(channel, key, voice_id.id().unwrap_or(-1)), event);
}

impl<const CLASS: usize> ClapPlugin for Effect<CLASS> {
    const CLAP_ID: &'static str = Self::OF.clap_id;
    const CLAP_DESCRIPTION: Option<&'static str> = Some("A modular effect on a Web Audio graph");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        if Self::OF.is_instrument { ClapFeature::Instrument } else { ClapFeature::AudioEffect },
        if Self::OF.is_instrument { ClapFeature::Synthesizer } else { ClapFeature::MultiEffects },
        match Self::OF.channels {
            1 => ClapFeature::Mono,
            2 => ClapFeature::Stereo,
            _ => ClapFeature::Surround,
        },
    ];
}
