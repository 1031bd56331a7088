//! The buses, and the speakers that the host has been granted.

use crate::class::Class;
use crate::text::utf16;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::int32;

const AUDIO: MediaType = MediaTypes_::kAudio as _;
const EVENTS: MediaType = MediaTypes_::kEvent as _;
const IN: BusDirection = BusDirections_::kInput as _;
const OUT: BusDirection = BusDirections_::kOutput as _;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bus {
    Input,
    Sidechain,
    Output,
    Notes,
}

/// Each list is in the order of `Bus`.
pub(super) struct Buses {
    class: Class,
    speakers: [AtomicU64; 4],
    is_on: [AtomicBool; 4],
}

impl Buses {
    pub(super) fn new(class: Class) -> Self {
        let speakers = if class.channels == 1 { SpeakerArr::kMono } else { class.speakers };
        Self { class, speakers: [speakers; 4].map(AtomicU64::new), is_on: [true; 4].map(AtomicBool::new) }
    }

    pub(super) fn list(&self, media: MediaType, direction: BusDirection) -> &'static [Bus] {
        match (media, direction) {
            (AUDIO, IN) => &[Bus::Input, Bus::Sidechain][..self.class.input_buses()],
            (AUDIO, OUT) => &[Bus::Output],
            (EVENTS, IN) => &[Bus::Notes],
            _ => &[],
        }
    }

    pub(super) fn input_count(&self) -> int32 {
        self.class.input_buses() as int32
    }

    fn find(&self, media: MediaType, direction: BusDirection, index: int32) -> Option<Bus> {
        self.list(media, direction).get(index as usize).copied()
    }

    pub(super) fn describe(&self, media: MediaType, direction: BusDirection, index: int32) -> Option<BusInfo> {
        let bus = self.find(media, direction, index)?;
        Some(BusInfo {
            mediaType: media,
            direction,
            channelCount: if bus == Bus::Notes {
                16
            } else {
                self.speakers[bus as usize].load(Relaxed).count_ones() as int32
            },
            name: utf16(["Input", "Side chain", "Output", "Note Input"][bus as usize]),
            busType: if bus == Bus::Sidechain { BusTypes_::kAux } else { BusTypes_::kMain } as _,
            flags: BusInfo_::BusFlags_::kDefaultActive as _,
        })
    }

    /// Returns whether there is such a bus.
    pub(super) fn switch(&self, media: MediaType, direction: BusDirection, index: int32, is_on: bool) -> bool {
        self.find(media, direction, index).map(|bus| self.is_on[bus as usize].store(is_on, Relaxed)).is_some()
    }

    pub(super) fn is_on(&self, bus: Bus) -> bool {
        self.is_on[bus as usize].load(Relaxed)
    }

    pub(super) fn speakers(&self, direction: BusDirection, index: int32) -> Option<SpeakerArrangement> {
        self.find(AUDIO, direction, index).map(|bus| self.speakers[bus as usize].load(Relaxed))
    }

    /// Takes any speakers that are as many as the class has channels. The side chain may be narrower, or left out.
    pub(super) fn arrange(&self, inputs: &[SpeakerArrangement], outputs: &[SpeakerArrangement]) -> bool {
        let (input, sidechain, output) = match (inputs, outputs) {
            (&[], &[output]) if self.class.is_instrument => (output, inputs, output),
            (&[input, ref sidechain @ ..], &[output]) if !self.class.is_instrument => (input, sidechain, output),
            _ => return false,
        };
        let width = |speakers: &SpeakerArrangement| speakers.count_ones() as usize;
        let fits = [input, output].iter().all(|speakers| width(speakers) == self.class.channels)
            && sidechain.len() <= usize::from(self.class.has_sidechain())
            && sidechain.iter().all(|speakers| width(speakers) <= self.class.channels);
        if fits {
            let asked =
                [(Bus::Input, Some(input)), (Bus::Sidechain, sidechain.first().copied()), (Bus::Output, Some(output))];
            for (bus, speakers) in asked {
                speakers.inspect(|&speakers| self.speakers[bus as usize].store(speakers, Relaxed));
            }
        }
        fits
    }
}
