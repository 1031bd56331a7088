//! Parameter values that the host has set since the last block. nice-plug drops them, and counts on getting them with
//! the next block; but a host may save before there is one, as on a track that is switched off.

use crate::params::WeftParams;
use nice_plug::prelude::{AtomicF32, Params};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{ParamID, ParamValue};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub(super) struct Unheard {
    /// In the order of the parameters; NaN where there is none.
    values: Vec<(ParamID, AtomicF32)>,
    /// A block clears this, in place of every value.
    is_current: AtomicBool,
}

impl Unheard {
    pub(super) fn new(ids: impl Iterator<Item = ParamID>) -> Self {
        Self { values: ids.map(|id| (id, AtomicF32::new(f32::NAN))).collect(), is_current: false.into() }
    }

    /// `None` where the parameter has the value already, as the editor may then change it.
    pub(super) fn note(&self, id: ParamID, value: Option<ParamValue>) {
        let is_current = self.is_current.swap(true, Relaxed);
        for (each, slot) in &self.values {
            if *each == id {
                slot.store(value.map_or(f32::NAN, |value| value as f32), Relaxed);
            } else if !is_current {
                slot.store(f32::NAN, Relaxed);
            }
        }
    }

    pub(super) fn forget(&self) {
        self.is_current.store(false, Relaxed);
    }

    pub(super) fn apply(&self, params: &WeftParams) {
        if !self.is_current.swap(false, Relaxed) {
            return;
        }
        for ((_, param, _), (_, slot)) in params.param_map().into_iter().zip(&self.values) {
            let value = slot.load(Relaxed);
            if value.is_finite() {
                // SAFETY: the pointer is into `params`, whose values are atomic.
                unsafe { param._internal_set_normalized_value(value) };
            }
        }
    }
}
