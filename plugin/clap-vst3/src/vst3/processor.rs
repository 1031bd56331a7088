//! The audio: its setup, and one block of it.

use super::buses::Bus;
use super::changes::Changes;
use super::component::Component;
use super::{answer, result};
use graph_core::{Format, Report};
use std::ptr::null_mut;
use std::sync::Arc;
use vst3::Steinberg::Vst::IProcessContextRequirements_::Flags_::{
    kNeedProjectTimeMusic, kNeedTempo, kNeedTransportState,
};
use vst3::Steinberg::Vst::ProcessContext_::StatesAndFlags_::{kPlaying, kProjectTimeMusicValid, kTempoValid};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use weft_instance::{Buffers, Player, guarded};

const FLOATS: int32 = SymbolicSampleSizes_::kSample32 as _;

pub(super) struct Scratch {
    buffers: Buffers,
    changes: Changes,
}

impl Scratch {
    pub(super) fn new(format: Format) -> Self {
        Self { buffers: Buffers::new(format), changes: Changes::new() }
    }
}

/// # Safety
/// The array is null, or has `count` items that outlive the answer.
unsafe fn slice<'a, T>(array: *mut T, count: int32) -> &'a [T] {
    // SAFETY: as the caller promises.
    if array.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(array, count.max(0) as usize) } }
}

fn follow_transport(context: &ProcessContext, player: &mut Player) {
    let has = |flag| context.state & flag as uint32 != 0;
    let bpm = has(kTempoValid).then_some(context.tempo);
    let from_frames = bpm.map(|bpm| context.projectTimeSamples as f64 / context.sampleRate / 60.0 * bpm);
    let beats = has(kProjectTimeMusicValid).then_some(context.projectTimeMusic).or(from_frames);
    player.processor.set_transport(has(kPlaying), bpm, beats);
}

impl Component {
    fn report(&self) -> Arc<Report> {
        let sample_rate = *self.sample_rate.lock();
        self.instance().report_at(sample_rate)
    }

    /// # Safety
    /// The block is the host's.
    unsafe fn connect(&self, block: &ProcessData, buffers: &mut Buffers) {
        // SAFETY: as the caller promises, each array is null or as long as its count.
        let channels = |buses, count, index: usize| unsafe {
            let bus: Option<&AudioBusBuffers> = slice(buses, count).get(index);
            bus.map_or(&[][..], |bus| slice(bus.__field0.channelBuffers32, bus.numChannels))
        };
        // A side chain that is off may come with stale buffers.
        let has_sidechain = self.buses.is_on(Bus::Sidechain);
        let sidechain = if has_sidechain { channels(block.inputs, block.numInputs, 1) } else { &[] };
        let input_count = block.numInputs.min(self.buses.input_count());
        let (inputs, outputs) = (channels(block.inputs, input_count, 0), channels(block.outputs, block.numOutputs, 0));
        for (places, given) in
            [(&mut buffers.inputs, inputs), (&mut buffers.sidechain, sidechain), (&mut buffers.outputs, outputs)]
        {
            places
                .iter_mut()
                .enumerate()
                .for_each(|(channel, place)| *place = given.get(channel).copied().unwrap_or(null_mut()));
        }
        if let &[mono] = sidechain {
            buffers.sidechain.fill(mono);
        }
    }

    /// # Safety
    /// The block is the host's.
    unsafe fn play(&self, block: &ProcessData) -> Option<()> {
        let (frames, mut scratch) = (block.numSamples.max(0) as usize, self.scratch.try_lock()?);
        let Scratch { buffers, changes } =
            scratch.as_mut().filter(|_| frames == 0 || block.symbolicSampleSize == FLOATS)?;
        // SAFETY: as the caller promises, each channel is null or holds the block's frames, and no change lies past them.
        unsafe {
            self.connect(block, buffers);
            if block.numOutputs > 0 && !block.outputs.is_null() {
                (*block.outputs).silenceFlags = 0;
            }
            let Some(mut player) = self.instance().player() else {
                buffers.render(None, 0..frames);
                return Some(());
            };
            player.begin(frames);
            block.processContext.as_ref().inspect(|context| follow_transport(context, &mut player));
            let mut done = 0;
            for (frame, change) in changes.gather(block, self.parameters(), &player) {
                if frame > done {
                    buffers.render(Some(&mut player), std::mem::replace(&mut done, frame)..frame);
                }
                change.apply(&mut player);
            }
            buffers.render(Some(&mut player), done..frames);
        }
        Some(())
    }
}

impl IAudioProcessorTrait for Component {
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        // SAFETY: each array is null or as long as its count.
        result(unsafe { self.buses.arrange(slice(inputs, input_count), slice(outputs, output_count)) })
    }

    unsafe fn getBusArrangement(
        &self,
        direction: BusDirection,
        index: int32,
        place: *mut SpeakerArrangement,
    ) -> tresult {
        // SAFETY: the host passes room for the answer.
        unsafe { answer(place, self.buses.speakers(direction, index)) }
    }

    unsafe fn canProcessSampleSize(&self, size: int32) -> tresult {
        result(size == FLOATS)
    }

    unsafe fn getLatencySamples(&self) -> uint32 {
        self.handler.note_latency_read();
        guarded(0, || {
            let frames = self.report().latency_frames;
            self.instance().note_latency_read();
            frames as uint32
        })
    }

    unsafe fn getTailSamples(&self) -> uint32 {
        let frames = |report: Arc<Report>| (!report.is_endless).then(|| report.latency_frames + report.tail_frames);
        guarded(None, || frames(self.report())?.try_into().ok()).unwrap_or(kInfiniteTail)
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: it is null or valid.
        let Some(setup) = unsafe { setup.as_ref() }.filter(|setup| setup.symbolicSampleSize == FLOATS) else {
            return kResultFalse;
        };
        *self.sample_rate.lock() = setup.sampleRate;
        self.instance().set_offline(setup.processMode == ProcessModes_::kOffline as int32);
        kResultOk
    }

    /// VST3 has no other reset.
    unsafe fn setProcessing(&self, is_on: TBool) -> tresult {
        if is_on != 0 {
            self.instance().reset();
        }
        kResultOk
    }

    unsafe fn process(&self, block: *mut ProcessData) -> tresult {
        // SAFETY: the host passes a block.
        result(guarded(None, || unsafe { self.play(block.as_ref()?) }).is_some())
    }
}

impl IProcessContextRequirementsTrait for Component {
    unsafe fn getProcessContextRequirements(&self) -> uint32 {
        (kNeedProjectTimeMusic | kNeedTempo | kNeedTransportState) as _
    }
}
