//! What the component and its views tell the host, on the main thread.

use crate::parameters::Parameters;
use parking_lot::Mutex;
use vst3::ComPtr;
use vst3::Steinberg::Vst::RestartFlags_::{kLatencyChanged, kParamTitlesChanged, kParamValuesChanged};
use vst3::Steinberg::Vst::*;
use weft_instance::Gesture;

pub(super) struct Handler {
    pub parameters: Parameters,
    host: Mutex<Option<ComPtr<IComponentHandler>>>,
    /// Whether the host has read the latency. Until then it needs no word of another.
    knows_latency: Mutex<bool>,
}

impl Handler {
    pub(super) fn new(parameters: Parameters) -> Self {
        Self { parameters, host: Mutex::new(None), knows_latency: false.into() }
    }

    pub(super) fn set_host(&self, host: Option<ComPtr<IComponentHandler>>) {
        let _old = std::mem::replace(&mut *self.host.lock(), host);
    }

    pub(super) fn note_latency_read(&self) {
        *self.knows_latency.lock() = true;
    }

    fn host(&self) -> Option<ComPtr<IComponentHandler>> {
        self.host.lock().clone()
    }

    /// Whether the host is known to lack `setDirty`.
    pub(super) fn needs_revision(&self) -> bool {
        self.host().is_some_and(|host| host.cast::<IComponentHandler2>().is_none())
    }

    pub(super) fn tell_host(&self) {
        let (parameters, news, host) = (&self.parameters, self.parameters.instance.take_news(), self.host());
        if news.is_dirty {
            match host.as_ref().and_then(|host| host.cast::<IComponentHandler2>()) {
                // SAFETY: it takes no pointers.
                Some(host) => _ = unsafe { host.setDirty(1) },
                None => parameters.advance_revision(),
            }
        }
        parameters.tell(|parameter, gesture| {
            let id = parameters.id(parameter);
            // SAFETY: they take no pointers.
            host.iter().for_each(|host| unsafe {
                match gesture {
                    Gesture::Begin => host.beginEdit(id),
                    Gesture::Value(value) => host.performEdit(id, parameter.position_of(value)),
                    Gesture::End => host.endEdit(id),
                };
            });
        });
        let changes = [
            (news.values || news.texts, kParamValuesChanged),
            (news.names, kParamTitlesChanged),
            (news.latency && *self.knows_latency.lock(), kLatencyChanged),
        ];
        let flags: i32 = changes.iter().filter(|change| change.0).map(|change| change.1).sum();
        // SAFETY: it takes no pointers.
        host.filter(|_| flags != 0).inspect(|host| _ = unsafe { host.restartComponent(flags) });
    }
}
