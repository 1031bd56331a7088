//! Parameter values that the host has set since the last block. nice-plug drops them, and counts on getting them with
//! the next block; but a host may save before there is one, as on a track that is switched off.

use crate::params::WeftParams;
use nice_plug::prelude::Params;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{ParamID, ParamValue};
use parking_lot::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub(super) struct Unheard {
    /// In the order of the parameters.
    values: Mutex<Vec<(ParamID, Option<ParamValue>)>>,
    /// The audio thread clears this, as it cannot take the lock.
    is_current: AtomicBool,
}

impl Unheard {
    pub(super) fn new(ids: impl Iterator<Item = ParamID>) -> Self {
        Self { values: Mutex::new(ids.map(|id| (id, None)).collect()), is_current: false.into() }
    }

    /// `None` where the parameter has the value already, as the editor may then change it.
    pub(super) fn note(&self, id: ParamID, value: Option<ParamValue>) {
        let mut values = self.values.lock();
        let is_current = self.is_current.swap(true, Relaxed);
        for each in &mut *values {
            each.1 = if each.0 == id { value.filter(|value| value.is_finite()) } else { each.1.filter(|_| is_current) };
        }
    }

    pub(super) fn forget(&self) {
        self.is_current.store(false, Relaxed);
    }

    pub(super) fn apply(&self, params: &WeftParams) {
        let values = self.values.lock();
        if self.is_current.swap(false, Relaxed) {
            for ((_, param, _), value) in params.param_map().into_iter().zip(&*values) {
                // SAFETY: the pointer is into `params`, whose values are atomic.
                value.1.into_iter().for_each(|value| _ = unsafe { param._internal_set_normalized_value(value as f32) });
            }
        }
    }
}
