//! The object that the host holds: its life cycle, its buses and its state.

use super::buses::Buses;
use super::handler::Handler;
use super::processor::Scratch;
use super::{answer, result, stream};
use crate::class::Class;
use crate::parameters::Parameters;
use crate::state::{self, Framing};
use parking_lot::Mutex;
use std::sync::Arc;
use vst3::ComRef;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use weft_instance::{Instance, guarded};

pub(super) struct Component {
    pub handler: Arc<Handler>,
    pub buses: Buses,
    /// As the host has set it up, for the next activation.
    pub sample_rate: Mutex<f64>,
    /// From the first activation on. The audio thread only ever tries the lock.
    pub scratch: Mutex<Option<Scratch>>,
}

impl Component {
    pub(super) fn new(class: Class) -> Self {
        let instance = class.instance();
        Self {
            sample_rate: Mutex::new(instance.session.format().sample_rate.into()),
            handler: Arc::new(Handler::new(Parameters::new(instance))),
            buses: Buses::new(class),
            scratch: Mutex::new(None),
        }
    }

    pub(super) fn parameters(&self) -> &Parameters {
        &self.handler.parameters
    }

    pub(super) fn instance(&self) -> &Instance {
        &self.parameters().instance
    }
}

impl vst3::Class for Component {
    type Interfaces = (
        IComponent,
        IEditController,
        IAudioProcessor,
        IMidiMapping,
        INoteExpressionController,
        INoteExpressionPhysicalUIMapping,
        IProcessContextRequirements,
    );
}

impl IPluginBaseTrait for Component {
    unsafe fn initialize(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }

    unsafe fn terminate(&self) -> tresult {
        self.handler.set_host(None);
        kResultOk
    }
}

impl IComponentTrait for Component {
    unsafe fn getControllerClassId(&self, _: *mut TUID) -> tresult {
        kNoInterface
    }

    unsafe fn setIoMode(&self, _: IoMode) -> tresult {
        kResultOk
    }

    unsafe fn getBusCount(&self, media: MediaType, direction: BusDirection) -> int32 {
        self.buses.list(media, direction).len() as int32
    }

    unsafe fn getBusInfo(
        &self,
        media: MediaType,
        direction: BusDirection,
        index: int32,
        info: *mut BusInfo,
    ) -> tresult {
        // SAFETY: the host passes room for the answer.
        unsafe { answer(info, self.buses.describe(media, direction, index)) }
    }

    unsafe fn getRoutingInfo(&self, _: *mut RoutingInfo, _: *mut RoutingInfo) -> tresult {
        kNotImplemented
    }

    unsafe fn activateBus(&self, media: MediaType, direction: BusDirection, index: int32, is_on: TBool) -> tresult {
        if self.buses.switch(media, direction, index, is_on != 0) { kResultOk } else { kInvalidArgument }
    }

    unsafe fn setActive(&self, is_on: TBool) -> tresult {
        let activate = || {
            self.scratch.lock().get_or_insert_with(|| Scratch::new(self.instance().session.format()));
            self.instance().activate(*self.sample_rate.lock())
        };
        result(is_on == 0 || guarded(false, activate))
    }

    unsafe fn setState(&self, from: *mut IBStream) -> tresult {
        // SAFETY: the stream is null or valid during this call.
        let Some(from) = (unsafe { ComRef::from_raw(from) }) else { return kInvalidArgument };
        result(guarded(false, || {
            let is_loaded =
                stream::read(from).is_some_and(|bytes| state::load(self.parameters(), bytes, Framing::Bare));
            self.handler.tell_host();
            is_loaded
        }))
    }

    unsafe fn getState(&self, to: *mut IBStream) -> tresult {
        // SAFETY: the stream is null or valid during this call.
        let Some(to) = (unsafe { ComRef::from_raw(to) }) else { return kInvalidArgument };
        let save = || state::save(self.parameters(), Framing::Bare).is_some_and(|bytes| stream::write(to, &bytes));
        result(guarded(false, save))
    }
}
