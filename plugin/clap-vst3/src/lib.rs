//! Weft as CLAP and VST3, with one class for each channel layout: VST3 wants a side chain as wide as the main bus,
//! and some hosts never ask for another layout than the first.

mod abi;
mod handle;
mod params;
mod restart;
mod state;
mod window;

use graph_core::{Format, Processor, Session};
use nice_plug::midi::MidiResult;
use nice_plug::prelude::*;
use params::WeftParams;
use restart::Restart;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use weft_editor::Control;

const ALL_NOTES_OFF: [u8; 3] = [0xb0, 123, 0];

struct Weft<const CHANNELS: u32> {
    params: Arc<WeftParams>,
    processor: Option<Processor>,
    restart: Restart,
}

impl<const CHANNELS: u32> Weft<CHANNELS> {
    const HAS_SIDECHAIN: bool = CHANNELS <= 2;
    /// The name, the CLAP id and the VST3 class id. Projects refer to these, so they never change.
    const IDENTITY: (&str, &str, &[u8; 16]) = match CHANNELS {
        1 => ("Weft Mono", "weft.mono", b"WeftGraphFx.mono"),
        2 => ("Weft", "weft.stereo", b"WeftGraphFx.ster"),
        4 => ("Weft Quad", "weft.quad", b"WeftGraphFx.quad"),
        6 => ("Weft 5.1", "weft.5.1", b"WeftGraphFx.5.1_"),
        _ => ("Weft 7.1", "weft.7.1", b"WeftGraphFx.7.1_"),
    };

    fn format(sample_rate: u32) -> Format {
        let mut format = Format::new(sample_rate, CHANNELS as usize);
        format.sidechain = if Self::HAS_SIDECHAIN { format.inputs } else { 0 };
        format
    }
}

impl<const CHANNELS: u32> Default for Weft<CHANNELS> {
    fn default() -> Self {
        let session = Arc::new(Session::with_default_patch(Self::format(48_000)));
        let params = Arc::new(WeftParams::new(session));
        abi::announce(&params);
        Self { params, processor: None, restart: Restart::default() }
    }
}

impl<const CHANNELS: u32> Plugin for Weft<CHANNELS> {
    const NAME: &'static str = Self::IDENTITY.0;
    const VENDOR: &'static str = "Weft";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[AudioIOLayout {
        main_input_channels: NonZeroU32::new(CHANNELS),
        main_output_channels: NonZeroU32::new(CHANNELS),
        aux_input_ports: if Self::HAS_SIDECHAIN { &[new_nonzero_u32(CHANNELS)] } else { &[] },
        aux_output_ports: &[],
        names: PortNames {
            aux_inputs: if Self::HAS_SIDECHAIN { &["Side chain"] } else { &[] },
            ..PortNames::const_default()
        },
    }];
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = window::Window;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        Some(window::Window::new(self.params.clone()))
    }

    fn activate(&mut self, _: &AudioIOLayout, config: &BufferConfig, context: &mut impl ActivateContext<Self>) -> bool {
        let (session, format) = (&self.params.session, Self::format(config.sample_rate.round() as u32));
        let can_resume =
            session.format().sample_rate == format.sample_rate && config.process_mode != ProcessMode::Offline;
        if can_resume && self.restart.resume() {
            // A key may have been let go during the gap.
            self.processor.iter_mut().for_each(|processor| processor.midi(&ALL_NOTES_OFF));
        } else {
            // The old processor lives until the new one is built, so that its prepared responses are used again.
            self.processor = session.activate(format).ok();
            self.restart.forget(self.processor.as_ref().map_or(0, Processor::latency_frames));
        }
        self.processor
            .as_ref()
            .map(|processor| context.set_latency_samples(processor.latency_frames() as u32))
            .is_some()
    }

    fn reset(&mut self) {
        if !self.restart.is_under_way() {
            self.processor.iter_mut().for_each(Processor::reset);
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(processor) = &mut self.processor else { return ProcessStatus::Normal };
        Control::apply_all(processor, |control| self.params.get(control));
        let transport = context.transport();
        processor.set_transport(transport.playing, transport.tempo, transport.pos_beats());

        let (frames, channels) = (buffer.samples(), buffer.as_slice());
        // A side chain that is switched off can come with slices of any length.
        let sidechain = aux
            .inputs
            .first()
            .map(Buffer::as_slice_immutable)
            .filter(|bus| bus.iter().all(|channel| channel.len() == frames));
        let (sidechain, mut done) = (sidechain.unwrap_or_default(), 0);
        while let Some(event) = context.next_event() {
            let frame = (event.timing() as usize).clamp(done, frames);
            processor.process(channels, sidechain, std::mem::replace(&mut done, frame)..frame);
            processor.midi(&to_midi(event));
        }
        processor.process(channels, sidechain, done..frames);

        self.restart.played(processor.latency_frames(), self.params.is_editor_open.load(Relaxed));
        context.set_latency_samples(processor.latency_frames() as u32);
        match processor.tail_frames().map(|tail| tail + processor.latency_frames()) {
            Some(0) => ProcessStatus::Normal,
            Some(frames) => ProcessStatus::Tail(frames as u32),
            None => ProcessStatus::KeepAlive,
        }
    }
}

fn to_midi(event: NoteEvent<()>) -> [u8; 3] {
    let event = match event {
        NoteEvent::Choke { timing, voice_id, channel, key } => {
            NoteEvent::NoteOff { timing, voice_id, channel, key, velocity: 0.0 }
        }
        other => other,
    };
    match (event.as_midi(), event) {
        // A very soft note must not round to velocity 0, which would end it.
        (Some(MidiResult::Basic([status, key, velocity])), NoteEvent::NoteOn { .. }) => [status, key, velocity.max(1)],
        (Some(MidiResult::Basic(bytes)), _) => bytes,
        // CLAP can end notes without naming a key.
        (_, NoteEvent::NoteOff { .. }) => ALL_NOTES_OFF,
        _ => [0; 3],
    }
}

impl<const CHANNELS: u32> ClapPlugin for Weft<CHANNELS> {
    const CLAP_ID: &'static str = Self::IDENTITY.1;
    const CLAP_DESCRIPTION: Option<&'static str> = Some("A modular effect on a Web Audio graph");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::MultiEffects,
        match CHANNELS {
            1 => ClapFeature::Mono,
            2 => ClapFeature::Stereo,
            _ => ClapFeature::Surround,
        },
    ];
}

impl<const CHANNELS: u32> Vst3Plugin for Weft<CHANNELS> {
    const VST3_CLASS_ID: [u8; 16] = *Self::IDENTITY.2;
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = &[Vst3SubCategory::Fx, Vst3SubCategory::Tools];
}
