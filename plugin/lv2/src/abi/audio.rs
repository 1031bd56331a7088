//! Where the ports are connected, and one block through them.

use super::atoms::{self, Urids};
use super::plugin::Plugin;
use super::song::Song;
use crate::ports::{self, Layout, Port};
use graph_core::Format;
use std::ffi::c_void;
use std::ops::Range;
use std::ptr::null_mut;
use weft_instance::{Buffers, Player};

pub(super) struct Audio {
    buffers: Buffers,
    /// The ports that carry no audio.
    others: Vec<(Port, *mut c_void)>,
    song: Song,
}

impl Audio {
    pub(super) fn new(layout: &Layout, format: Format) -> Self {
        let others =
            layout.ports().filter(|port| !matches!(port, Port::Input(_) | Port::Sidechain(_) | Port::Output(_)));
        Self {
            buffers: Buffers::new(format),
            others: others.map(|port| (port, null_mut())).collect(),
            song: Song::default(),
        }
    }

    pub(super) fn connect(&mut self, port: Port, data: *mut c_void) {
        match port {
            Port::Input(channel) => self.buffers.inputs[channel] = data.cast(),
            Port::Sidechain(channel) => self.buffers.sidechain[channel] = data.cast(),
            Port::Output(channel) => self.buffers.outputs[channel] = data.cast(),
            _ => self.others.iter_mut().filter(|other| other.0 == port).for_each(|other| other.1 = data),
        }
    }

    pub(super) fn forget_song(&mut self) {
        self.song = Song::default();
    }

    /// # Safety
    /// The ports are valid for `frames` frames.
    pub(super) unsafe fn run(&mut self, plugin: &Plugin, frames: usize) {
        // SAFETY: as the caller promises.
        unsafe {
            let Some(mut player) = plugin.instance.player() else { return self.buffers.render(None, 0..frames) };
            self.play(plugin, &mut player, frames);
            self.report(plugin, &player);
        }
    }

    /// # Safety
    /// As `run`.
    unsafe fn play(&mut self, plugin: &Plugin, player: &mut Player, frames: usize) {
        player.begin(frames);
        let (mut sequences, mut bpm) = ([&[][..]; 2], 0.0f32);
        for &(port, data) in &self.others {
            // SAFETY: a control port is one float. An atom is its size and type, followed by that many bytes.
            unsafe {
                match port {
                    Port::Control(control) => {
                        let value = data.cast::<f32>().as_ref().copied().unwrap_or_else(|| ports::default_of(control));
                        plugin.ports.read(control, value, frames, player);
                    }
                    _ if data.is_null() => {}
                    Port::Tempo => bpm = *data.cast(),
                    Port::Time | Port::Events => {
                        let body = std::slice::from_raw_parts(data.cast::<u8>().add(8), *data.cast::<u32>() as usize);
                        sequences[usize::from(port == Port::Events)] = body;
                    }
                    _ => {}
                }
            }
        }
        let mut done = 0;
        for (urids, (frame, kind, body)) in
            plugin.urids.iter().flat_map(|urids| std::iter::repeat(urids).zip(atoms::events(sequences)))
        {
            let frame = frame.clamp(done, frames);
            // SAFETY: the range lies within `frames`.
            unsafe { self.render(player, std::mem::replace(&mut done, frame)..frame) };
            if kind == urids.midi {
                player.processor.midi(body);
            } else if let Some(position) = urids.position(kind, body) {
                self.song.follow(&position, (frame == 0).then_some(bpm.into()), &mut player.processor);
            }
        }
        // SAFETY: likewise.
        unsafe { self.render(player, done..frames) };
    }

    /// # Safety
    /// The audio ports are valid up to the end of the range.
    unsafe fn render(&mut self, player: &mut Player, frames: Range<usize>) {
        self.song.advance(frames.len());
        // SAFETY: as the caller promises.
        unsafe { self.buffers.render(Some(player), frames) };
    }

    /// # Safety
    /// The output ports are valid.
    unsafe fn report(&self, plugin: &Plugin, player: &Player) {
        for &(port, data) in self.others.iter().filter(|other| !other.1.is_null()) {
            match (port, &plugin.urids) {
                // SAFETY: a control port is one float.
                (Port::Latency, _) => unsafe { *data.cast() = player.processor.latency_frames() as f32 },
                // SAFETY: as the caller promises.
                (Port::Notify, Some(urids)) => unsafe { notify(data.cast(), urids, || plugin.instance.take_dirty()) },
                _ => {}
            }
        }
    }
}

/// Writes a sequence that says whether the state has changed. That is only asked if there is room to say so.
///
/// # Safety
/// `port` is an output atom, into whose size the host has put the room that follows its header.
unsafe fn notify(port: *mut u32, urids: &Urids, has_changed: impl FnOnce() -> bool) {
    // SAFETY: as the caller promises.
    unsafe {
        let room_words = (*port as usize + 8) / 4;
        let (words, count) = urids.notice(room_words >= urids.notice(true).1 && has_changed());
        if room_words >= count {
            port.copy_from(words.as_ptr(), count);
        }
    }
}
