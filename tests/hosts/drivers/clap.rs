//! A CLAP host, on clack.

use super::*;
use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, HostGui, HostGuiImpl, PluginGui, Window};
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::state::PluginState;
use clack_extensions::tail::{PluginTail, TailLength};
use clack_host::events::event_types::{NoteOffEvent, NoteOnEvent, ParamValueEvent, TransportEvent, TransportFlags};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::events::{EventFlags, EventHeader};
use clack_host::prelude::*;
use clack_host::process::StartedPluginAudioProcessor;
use clack_host::utils::BeatTime;
use std::ffi::CString;
use weft_tests::process::built;

struct Shared;

impl SharedHandler<'_> for Shared {
    fn request_restart(&self) {}
    fn request_process(&self) {}
    fn request_callback(&self) {}
}

impl HostGuiImpl for Shared {
    fn resize_hints_changed(&self) {}
    fn request_resize(&self, _: GuiSize) -> Result<(), HostError> {
        Ok(())
    }
    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn closed(&self, _: bool) {}
}

struct Host;

impl HostHandlers for Host {
    type Shared<'a> = Shared;
    type MainThread<'a> = ();
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Shared) {
        builder.register::<HostGui>();
    }
}

pub(crate) struct Clap {
    processor: Option<StartedPluginAudioProcessor<Host>>,
    instance: PluginInstance<Host>,
    pub sample_rate: u32,
    heard: Vec<Heard>,
}

impl Clap {
    fn extension<E: clack_host::extensions::Extension<ExtensionSide = clack_host::extensions::PluginExtensionSide>>(
        &mut self,
    ) -> E {
        self.instance.plugin_handle().get_extension().unwrap()
    }

    /// `None` if it is endless.
    pub(crate) fn tail(&mut self) -> Option<u32> {
        match self.extension::<PluginTail>().get(&self.processor.as_mut().unwrap().plugin_handle()) {
            TailLength::Finite(frames) => Some(frames),
            TailLength::Infinite => None,
        }
    }

    /// The channels of each input bus.
    pub(crate) fn inputs(&mut self) -> Vec<u32> {
        let (ports, plugin) = (self.extension::<PluginAudioPorts>(), self.instance.plugin_handle());
        (0..ports.count(&plugin, true))
            .map(|index| ports.get(&plugin, index, true, &mut AudioPortInfoBuffer::new()).unwrap().channel_count)
            .collect()
    }

    /// Each parameter's id, its name, and its text at `value`.
    pub(crate) fn params(&mut self, value: f64) -> Vec<(u32, String, String)> {
        let (params, plugin) = (self.extension::<PluginParams>(), self.instance.plugin_handle());
        let describe = |index| {
            let (mut info, mut text) = (ParamInfoBuffer::new(), [0; 200]);
            let info = params.get_info(&plugin, index, &mut info).unwrap();
            let text = params.value_to_text(&plugin, info.id, value, &mut text).unwrap();
            (info.id.get(), String::from_utf8_lossy(info.name).into(), String::from_utf8_lossy(text).into())
        };
        (0..params.count(&plugin)).map(describe).collect()
    }

    fn deactivate(&mut self) {
        self.processor.take().into_iter().for_each(|processor| self.instance.deactivate(processor.stop_processing()));
    }
}

impl Driver for Clap {
    fn new(channels: usize, sample_rate: u32) -> Self {
        // SAFETY: the library is ours.
        let entry = unsafe { PluginEntry::load(built("bundled/Weft.clap")) }.unwrap();
        let (id, host) = (
            CString::new(format!("weft.{}", layout(channels).2)).unwrap(),
            HostInfo::new("Test", "", "", "1").unwrap(),
        );
        let instance = PluginInstance::new(|_| Shared, |_| (), &entry, &id, &host).unwrap();
        Self { processor: None, instance, sample_rate, heard: Vec::new() }
    }

    fn activate(&mut self) {
        self.deactivate();
        let configuration = PluginAudioConfiguration {
            sample_rate: self.sample_rate.into(),
            min_frames_count: 1,
            max_frames_count: LONGEST_BLOCK as u32,
        };
        self.processor = Some(self.instance.activate(|_, _| (), configuration).unwrap().start_processing().unwrap());
    }

    fn process(&mut self, block: &mut Block) {
        let (mut events, mut replies) = (EventBuffer::new(), EventBuffer::new());
        for &(frame, cue) in &block.cues {
            let note = |key: u8| Pckn::new(0u16, 0u16, u16::from(key), 1u32);
            match cue {
                Cue::Set(name, value) => events.push(&ParamValueEvent::new(
                    frame as u32,
                    ClapId::new(param_id(name)),
                    Pckn::match_all(),
                    value,
                )),
                Cue::Key(key, true) => events.push(&NoteOnEvent::new(frame as u32, note(key), 1.0)),
                Cue::Key(key, false) => events.push(&NoteOffEvent::new(frame as u32, note(key), 0.0)),
            }
        }
        let transport = TransportEvent {
            header: EventHeader::new_core(0, EventFlags::empty()),
            flags: TransportFlags::HAS_TEMPO | TransportFlags::HAS_BEATS_TIMELINE | TransportFlags::IS_PLAYING,
            tempo: block.song.0,
            song_pos_beats: BeatTime::from_float(block.song.1),
            // SAFETY: the event is all numbers.
            ..unsafe { std::mem::zeroed() }
        };
        let (mut inputs, mut outputs) = (AudioPorts::with_capacity(8, 2), AudioPorts::with_capacity(8, 1));
        let count = if block.sidechain.is_empty() { 1 } else { 2 };
        let buses = [&mut block.input, &mut block.sidechain].into_iter().take(count);
        let inputs = inputs.with_input_buffers(buses.map(|bus| AudioPortBuffer {
            latency: 0,
            channels: AudioPortBufferType::f32_input_only(bus.iter_mut().map(InputChannel::variable)),
        }));
        let channels = AudioPortBufferType::f32_output_only(block.output.iter_mut().map(Vec::as_mut_slice));
        let mut outputs = outputs.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);
        let processor = self.processor.as_mut().unwrap();
        processor
            .process(&inputs, &mut outputs, &events.as_input(), &mut replies.as_output(), None, Some(&transport))
            .unwrap();

        let is = |id: Option<ClapId>, name| id == Some(ClapId::new(param_id(name)));
        self.heard.extend(replies.iter().filter_map(|event| match event.as_core_event()? {
            CoreEventSpace::ParamGestureBegin(event) if is(event.param_id(), "macro1") => Some(Heard::Begin),
            CoreEventSpace::ParamValue(event) if is(event.param_id(), "macro1") => Some(Heard::Value),
            CoreEventSpace::ParamGestureEnd(event) if is(event.param_id(), "macro1") => Some(Heard::End),
            CoreEventSpace::ParamValue(event) if is(event.param_id(), "revision") => Some(Heard::Changed),
            _ => None,
        }));
    }

    fn reset(&mut self) {
        self.processor.as_mut().unwrap().reset();
    }

    fn latency(&mut self) -> usize {
        self.extension::<PluginLatency>().get(&self.instance.plugin_handle()) as usize
    }

    fn save(&mut self) -> Vec<u8> {
        let mut state = Vec::new();
        self.extension::<PluginState>().save(&self.instance.plugin_handle(), &mut state).unwrap();
        state
    }

    fn try_load(&mut self, mut state: &[u8]) -> bool {
        self.extension::<PluginState>().load(&self.instance.plugin_handle(), &mut state).is_ok()
    }

    fn open(&mut self, parent: u32) {
        let (gui, plugin) = (self.extension::<PluginGui>(), self.instance.plugin_handle());
        gui.create(&plugin, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false }).unwrap();
        // SAFETY: the parent outlives the editor.
        unsafe { gui.set_parent(&plugin, Window::from_x11_handle(parent.into())) }.unwrap();
        gui.show(&plugin).unwrap();
    }

    fn close(&mut self) {
        self.extension::<PluginGui>().destroy(&self.instance.plugin_handle());
    }

    fn idle(&mut self) -> Vec<Heard> {
        self.instance.call_on_main_thread_callback();
        std::mem::take(&mut self.heard)
    }
}

impl Drop for Clap {
    fn drop(&mut self) {
        self.deactivate();
    }
}
