//! The object that a VST3 host talks to. It passes calls to nice-plug's wrapper, and steps in where that would lose
//! something.

use super::stream;
use super::unheard::Unheard;
use crate::abi::{guarded, instantiate};
use crate::params::WeftParams;
use crate::{Weft, state};
use nice_plug::prelude::Params;
use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ChannelContext::{IInfoListener, IInfoListenerTrait};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComRef};
use std::sync::Arc;

/// For each MIDI channel: VST3 numbers pressure and pitch bend after MIDI's 128.
const CONTROLLERS: int32 = 130;

pub(super) struct Component<const CHANNELS: u32> {
    inner: Wrapper<Weft<CHANNELS>>,
    params: Arc<WeftParams>,
    /// The parameters from this index on carry MIDI controllers.
    first_controller: int32,
    unheard: Unheard,
}

impl<const CHANNELS: u32> Component<CHANNELS> {
    pub(super) fn new() -> Option<Self> {
        let (inner, params) = instantiate(Wrapper::new)?;
        let first_controller = params.param_map().len() as int32;
        // SAFETY: the answer holds only numbers, and there is room for it.
        let id = |index| unsafe {
            let mut info: ParameterInfo = std::mem::zeroed();
            Wrapper::getParameterInfo(&inner, index, &mut info);
            info.id
        };
        Some(Self { unheard: Unheard::new((0..first_controller).map(id)), inner, params, first_controller })
    }
}

impl<const CHANNELS: u32> Class for Component<CHANNELS> {
    type Interfaces = (
        IComponent,
        IEditController,
        IAudioProcessor,
        IMidiMapping,
        INoteExpressionController,
        IProcessContextRequirements,
        IUnitInfo,
        IInfoListener,
    );
}

macro_rules! pass_on {
    ($interface:ident: $(fn $name:ident($($argument:ident: $type:ty),*) -> $answer:ty;)*) => {$(
        unsafe fn $name(&self, $($argument: $type),*) -> $answer {
            // SAFETY: the host's promises are passed on.
            unsafe { $interface::$name(&self.inner, $($argument),*) }
        }
    )*};
}

fn result(is_done: bool) -> tresult {
    if is_done { kResultOk } else { kResultFalse }
}

impl<const CHANNELS: u32> IComponentTrait for Component<CHANNELS> {
    unsafe fn setState(&self, from: *mut IBStream) -> tresult {
        // SAFETY: the stream is null or valid during this call.
        let Some(from) = (unsafe { ComRef::from_raw(from) }) else { return kInvalidArgument };
        self.unheard.forget();
        // SAFETY: the lent stream outlives the call.
        let set_params = |json| stream::lend(json, |lent| unsafe { IComponentTrait::setState(&self.inner, lent) });
        result(guarded(false, || {
            stream::read(from).is_some_and(|wrapped| state::load(&self.params, wrapped, 0, set_params))
        }))
    }

    unsafe fn getState(&self, to: *mut IBStream) -> tresult {
        // SAFETY: the stream is null or valid during this call.
        let Some(to) = (unsafe { ComRef::from_raw(to) }) else { return kInvalidArgument };
        self.unheard.apply(&self.params);
        guarded(kInternalError, || match self.params.session.kept_wrapped() {
            Some(kept) => result(stream::write(to, &kept)),
            // SAFETY: likewise.
            None => unsafe { IComponentTrait::getState(&self.inner, to.as_ptr()) },
        })
    }

    unsafe fn setActive(&self, is_on: TBool) -> tresult {
        self.unheard.apply(&self.params);
        // SAFETY: it takes no pointers.
        unsafe { self.inner.setActive(is_on) }
    }

    pass_on! { IComponentTrait:
        fn getControllerClassId(id: *mut TUID) -> tresult;
        fn setIoMode(mode: IoMode) -> tresult;
        fn getBusCount(media: MediaType, direction: BusDirection) -> int32;
        fn getBusInfo(media: MediaType, direction: BusDirection, bus: int32, info: *mut BusInfo) -> tresult;
        fn getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        fn activateBus(media: MediaType, direction: BusDirection, bus: int32, is_on: TBool) -> tresult;
    }
}

impl<const CHANNELS: u32> IEditControllerTrait for Component<CHANNELS> {
    /// Hosts such as pedalboard leave out parameters whose names begin with "MIDI CC ", and otherwise survey all 2,080.
    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: the host passes room for the answer.
        let result = unsafe { self.inner.getParameterInfo(index, info) };
        if result == kResultOk && index >= self.first_controller {
            let number = index - self.first_controller;
            let name = format!("MIDI CC {} on channel {}", number % CONTROLLERS, number / CONTROLLERS + 1);
            let mut title = [0; 128];
            title.iter_mut().zip(name.encode_utf16()).for_each(|(place, unit)| *place = unit as TChar);
            // SAFETY: the answer has just been written there.
            unsafe { ((*info).title, (*info).shortTitle) = (title, title) };
        }
        result
    }

    unsafe fn setParamNormalized(&self, id: ParamID, value: ParamValue) -> tresult {
        // SAFETY: they take no pointers.
        let (result, now) = unsafe { (self.inner.setParamNormalized(id, value), self.inner.getParamNormalized(id)) };
        self.unheard.note(id, Some(value).filter(|value| (value - now).abs() > 1e-6));
        result
    }

    pass_on! { IEditControllerTrait:
        fn setComponentState(from: *mut IBStream) -> tresult;
        fn setState(from: *mut IBStream) -> tresult;
        fn getState(to: *mut IBStream) -> tresult;
        fn getParameterCount() -> int32;
        fn getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128) -> tresult;
        fn getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        fn normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        fn plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        fn getParamNormalized(id: ParamID) -> ParamValue;
        fn setComponentHandler(handler: *mut IComponentHandler) -> tresult;
        fn createView(name: FIDString) -> *mut IPlugView;
    }
}

impl<const CHANNELS: u32> IPluginBaseTrait for Component<CHANNELS> {
    pass_on! { IPluginBaseTrait:
        fn initialize(context: *mut FUnknown) -> tresult;
        fn terminate() -> tresult;
    }
}

impl<const CHANNELS: u32> IAudioProcessorTrait for Component<CHANNELS> {
    /// Twice, because nice-plug activates the plugin with the process mode of the call before the last.
    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host's promises are passed on.
        unsafe {
            self.inner.setupProcessing(setup);
            self.inner.setupProcessing(setup)
        }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        self.unheard.forget();
        // SAFETY: the host's promises are passed on.
        unsafe { self.inner.process(data) }
    }

    pass_on! { IAudioProcessorTrait:
        fn setBusArrangements(
            inputs: *mut SpeakerArrangement, input_count: int32, outputs: *mut SpeakerArrangement, output_count: int32
        ) -> tresult;
        fn getBusArrangement(direction: BusDirection, bus: int32, speakers: *mut SpeakerArrangement) -> tresult;
        fn canProcessSampleSize(size: int32) -> tresult;
        fn getLatencySamples() -> uint32;
        fn setProcessing(is_on: TBool) -> tresult;
        fn getTailSamples() -> uint32;
    }
}

impl<const CHANNELS: u32> IMidiMappingTrait for Component<CHANNELS> {
    pass_on! { IMidiMappingTrait:
        fn getMidiControllerAssignment(bus: int32, channel: int16, number: CtrlNumber, id: *mut ParamID) -> tresult;
    }
}

impl<const CHANNELS: u32> INoteExpressionControllerTrait for Component<CHANNELS> {
    pass_on! { INoteExpressionControllerTrait:
        fn getNoteExpressionCount(bus: int32, channel: int16) -> int32;
        fn getNoteExpressionInfo(bus: int32, channel: int16, index: int32, info: *mut NoteExpressionTypeInfo) -> tresult;
        fn getNoteExpressionStringByValue(
            bus: int32, channel: int16, id: NoteExpressionTypeID, value: NoteExpressionValue, text: *mut String128
        ) -> tresult;
        fn getNoteExpressionValueByString(
            bus: int32, channel: int16, id: NoteExpressionTypeID, text: *const TChar, value: *mut NoteExpressionValue
        ) -> tresult;
    }
}

impl<const CHANNELS: u32> IProcessContextRequirementsTrait for Component<CHANNELS> {
    pass_on! { IProcessContextRequirementsTrait:
        fn getProcessContextRequirements() -> uint32;
    }
}

impl<const CHANNELS: u32> IUnitInfoTrait for Component<CHANNELS> {
    pass_on! { IUnitInfoTrait:
        fn getUnitCount() -> int32;
        fn getUnitInfo(index: int32, info: *mut UnitInfo) -> tresult;
        fn getProgramListCount() -> int32;
        fn getProgramListInfo(index: int32, info: *mut ProgramListInfo) -> tresult;
        fn getProgramName(list: ProgramListID, index: int32, name: *mut String128) -> tresult;
        fn getProgramInfo(list: ProgramListID, index: int32, attribute: Vst::CString, value: *mut String128) -> tresult;
        fn hasProgramPitchNames(list: ProgramListID, index: int32) -> tresult;
        fn getProgramPitchName(list: ProgramListID, index: int32, pitch: int16, name: *mut String128) -> tresult;
        fn getSelectedUnit() -> UnitID;
        fn selectUnit(unit: UnitID) -> tresult;
        fn getUnitByBus(media: MediaType, direction: BusDirection, bus: int32, channel: int32, unit: *mut UnitID) -> tresult;
        fn setUnitProgramData(list: int32, index: int32, data: *mut IBStream) -> tresult;
    }
}

impl<const CHANNELS: u32> IInfoListenerTrait for Component<CHANNELS> {
    pass_on! { IInfoListenerTrait:
        fn setChannelContextInfos(list: *mut IAttributeList) -> tresult;
    }
}
