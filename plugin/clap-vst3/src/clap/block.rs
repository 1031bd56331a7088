//! One block, on the audio thread. nice-plug follows every pointer that its layout calls for, so it is given a whole
//! set, whatever the host has left out.

use super::events::{self, Cursor, Events, MOST_EVENTS};
use super::front::{Front, with_front};
use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::*;
use graph_core::Format;
use std::ptr::{null, null_mut};
use weft_instance::{ALL_NOTES_OFF, Buffers};

/// Web Audio's.
const QUANTUM: usize = 128;

pub(super) struct Scratch {
    /// What nice-plug is given.
    present: Buffers,
    /// With every pointer null.
    absent: Buffers,
    most_frames: usize,
    /// Of the input and the side chain, any channel of which may be the same memory as any output.
    copies: Vec<Vec<f32>>,
    /// For each output that the host does not want.
    spares: Vec<Vec<f32>>,
    /// The host's time at which it was told that it may stop calling.
    asleep_since: Option<i64>,
}

impl Scratch {
    pub(super) fn new(format: Format, most_frames: usize) -> Self {
        let [copies, spares] =
            [format.inputs + format.sidechain, format.outputs].map(|count| vec![vec![0.0; most_frames]; count]);
        Self {
            present: Buffers::new(format),
            absent: Buffers::new(format),
            most_frames,
            copies,
            spares,
            asleep_since: None,
        }
    }

    /// The input, the side chain and the output.
    ///
    /// # Safety
    /// The block is the host's.
    unsafe fn ports(&mut self, block: &clap_process) -> [clap_audio_buffer; 3] {
        let find = |ports: *const clap_audio_buffer, count: u32, port: usize, channel: usize| {
            // SAFETY: each array is null or as long as its count.
            unsafe {
                let port = (!ports.is_null() && port < count as usize).then(|| &*ports.add(port))?;
                let is_there = !port.data32.is_null() && channel < port.channel_count as usize;
                is_there.then(|| *port.data32.add(channel)).filter(|samples| !samples.is_null())
            }
        };
        let Buffers { inputs, sidechain, outputs, .. } = &mut self.present;
        let (frames, mut copies) = (block.frames_count as usize, self.copies.iter_mut());
        for (port, channels) in [&mut *inputs, &mut *sidechain].into_iter().enumerate() {
            for ((channel, place), copy) in channels.iter_mut().enumerate().zip(&mut copies) {
                match find(block.audio_inputs, block.audio_inputs_count, port, channel) {
                    // SAFETY: the channel holds the block's frames.
                    Some(given) => copy[..frames].copy_from_slice(unsafe { std::slice::from_raw_parts(given, frames) }),
                    None => copy[..frames].fill(0.0),
                }
                *place = copy.as_mut_ptr();
            }
        }
        for (channel, (place, spare)) in outputs.iter_mut().zip(&mut self.spares).enumerate() {
            *place = find(block.audio_outputs, block.audio_outputs_count, 0, channel).unwrap_or(spare.as_mut_ptr());
        }
        [inputs, sidechain, outputs].map(|channels| clap_audio_buffer {
            data32: channels.as_mut_ptr(),
            data64: null_mut(),
            channel_count: channels.len() as u32,
            latency: 0,
            constant_mask: 0,
        })
    }
}

pub(super) unsafe extern "C" fn process(plugin: *const clap_plugin, block: *const clap_process) -> clap_process_status {
    // SAFETY: the host passes our plugin and a block.
    unsafe { with_front(plugin, |front| play(front, block.as_ref()?)) }.unwrap_or(CLAP_PROCESS_ERROR)
}

/// # Safety
/// The block is the host's.
unsafe fn play(front: &Front, block: &clap_process) -> Option<clap_process_status> {
    let (parameters, frames, mut scratch) = (front.parameters(), block.frames_count, front.scratch.try_lock()?);
    let scratch = scratch.as_mut().filter(|scratch| frames as usize <= scratch.most_frames)?;
    // SAFETY: as the caller promises, and the cursor is gone before this returns.
    let (events, [input, sidechain, mut output]) = unsafe {
        events::tell(parameters, block.out_events);
        (Events::new(block.in_events), scratch.ports(block))
    };

    let mut player = parameters.instance.player()?;
    if let Some(slept) = scratch.asleep_since.take().map(|since| block.steady_time - since).filter(|&slept| slept > 0) {
        // The quanta fall where they would have without the sleep.
        // SAFETY: every pointer is null.
        unsafe { scratch.absent.render(Some(&mut player), 0..slept as usize % QUANTUM) };
    }
    player.begin(frames as usize);
    drop(player);

    *front.shared.cursor.try_lock()? = Some(Cursor::new(events));
    let inputs = [input, sidechain];
    let status = events::with_safe_list(events, frames, |list| {
        let whole = clap_process {
            audio_inputs: inputs.as_ptr(),
            audio_inputs_count: front.class.input_buses() as u32,
            audio_outputs: &mut output,
            audio_outputs_count: 1,
            in_events: list,
            out_events: null(),
            ..*block
        };
        // SAFETY: every pointer in it is valid for the block.
        front.inner.process.filter(|_| frames > 0).map(|process| unsafe { process(&front.inner, &whole) })
    });
    let cursor = front.shared.cursor.try_lock()?.take()?;

    let mut player = parameters.instance.player().filter(|_| status != Some(CLAP_PROCESS_ERROR))?;
    cursor.finish(parameters, Some(&mut player));
    if events.count() > MOST_EVENTS {
        // The end of a note may be among those that were left out.
        player.processor.midi(&ALL_NOTES_OFF);
    }
    let (processor, can_sleep) = (&player.processor, player.can_sleep());
    let tail_frames = processor.tail_frames().map(|tail| tail + processor.latency_frames());
    drop(player);
    if front.set_tail(tail_frames) {
        front.host.tail_changed();
    }
    scratch.asleep_since = (can_sleep && block.steady_time >= 0).then(|| block.steady_time + i64::from(frames));
    Some(if can_sleep { CLAP_PROCESS_SLEEP } else { CLAP_PROCESS_CONTINUE })
}
