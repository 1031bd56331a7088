//! The parameters as the host's interface sees them, and those that carry MIDI controllers.

use super::changes::Controller;
use super::component::Component;
use super::{answer, result, view};
use crate::parameters::Parameter;
use crate::text::utf16;
use std::ffi::CStr;
use vst3::ComRef;
use vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_::{kCanAutomate, kIsBypass, kIsHidden, kIsReadOnly};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use weft_editor::Control;
use weft_instance::guarded;

fn info(id: ParamID, name: &str, flags: int32) -> ParameterInfo {
    let title = utf16(name);
    ParameterInfo {
        id,
        title,
        shortTitle: title,
        units: utf16(""),
        stepCount: 0,
        defaultNormalizedValue: 0.0,
        unitId: kRootUnitId,
        flags,
    }
}

impl Component {
    fn describe(&self, index: usize) -> Option<ParameterInfo> {
        let (parameters, hidden) = (self.parameters(), kIsHidden | kIsReadOnly);
        let Some(parameter) = Parameter::all().nth(index) else {
            let controller = Controller::nth(index - Parameter::COUNT)?;
            // Ardour and pedalboard leave out parameters whose names begin so, and otherwise survey all 2,080.
            let name = format!("MIDI CC {} on channel {}", controller.number, controller.channel + 1);
            return Some(info(controller.id(), &name, hidden));
        };
        let flags = match parameter {
            Parameter::Control(Control::Bypass) => kCanAutomate | kIsBypass,
            Parameter::Revision if !self.handler.needs_revision() => hidden,
            _ => kCanAutomate,
        };
        Some(ParameterInfo {
            stepCount: parameter.steps() as int32,
            defaultNormalizedValue: parameter.position_of(parameters.default_value(parameter)),
            ..info(parameters.id(parameter), &parameters.name(parameter), flags)
        })
    }
}

impl IEditControllerTrait for Component {
    /// The component has read it already.
    unsafe fn setComponentState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn setState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn getState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn getParameterCount(&self) -> int32 {
        (Parameter::COUNT + Controller::COUNT) as int32
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: the host passes room for the answer.
        unsafe { answer(info, guarded(None, || self.describe(index as usize))) }
    }

    unsafe fn getParamStringByValue(&self, id: ParamID, position: ParamValue, place: *mut String128) -> tresult {
        let text = || match self.parameters().find(id) {
            Some(parameter) => Some(self.parameters().text(parameter, parameter.value_at(position))),
            None => Controller::from_id(id).map(|_| format!("{position:.3}")),
        };
        // SAFETY: the host passes room for the answer.
        unsafe { answer(place, guarded(None, text).map(|text| utf16(&text))) }
    }

    unsafe fn getParamValueByString(&self, id: ParamID, text: *mut TChar, place: *mut ParamValue) -> tresult {
        // SAFETY: the text is null or ends in a zero.
        let text = unsafe { super::read_text(text) };
        let Some((parameter, text)) = self.parameters().find(id).zip(text) else { return kInvalidArgument };
        match guarded(None, || self.parameters().parse(parameter, &text)) {
            // SAFETY: the host passes room for the answer.
            Some(value) => unsafe { answer(place, Some(parameter.position_of(value))) },
            None => kResultFalse,
        }
    }

    unsafe fn normalizedParamToPlain(&self, id: ParamID, position: ParamValue) -> ParamValue {
        self.parameters().find(id).map_or(position, |parameter| parameter.value_at(position).into())
    }

    unsafe fn plainParamToNormalized(&self, id: ParamID, value: ParamValue) -> ParamValue {
        self.parameters().find(id).map_or(value, |parameter| parameter.position_of(value as f32))
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        self.parameters().find(id).map_or(0.0, |parameter| parameter.position_of(self.parameters().get(parameter)))
    }

    unsafe fn setParamNormalized(&self, id: ParamID, position: ParamValue) -> tresult {
        match self.parameters().find(id) {
            Some(parameter @ Parameter::Control(control)) => {
                self.instance().controls.follow_host(control, parameter.value_at(position));
            }
            Some(parameter) => self.parameters().set(parameter, parameter.value_at(position)),
            None => return result(Controller::from_id(id).is_some()),
        }
        kResultOk
    }

    unsafe fn setComponentHandler(&self, host: *mut IComponentHandler) -> tresult {
        // SAFETY: it is null or alive, and is kept so by the count that this adds.
        self.handler.set_host(unsafe { ComRef::from_raw(host) }.map(|host| host.to_com_ptr()));
        kResultOk
    }

    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        // SAFETY: the name is null or a C string.
        let is_editor = name.is_null() || unsafe { CStr::from_ptr(name) } == c"editor";
        let view = is_editor.then(|| guarded(None, || view::create(self.handler.clone()))).flatten();
        view.map_or(std::ptr::null_mut(), |view| view.into_raw())
    }
}

impl IMidiMappingTrait for Component {
    unsafe fn getMidiControllerAssignment(
        &self,
        bus: int32,
        channel: int16,
        number: CtrlNumber,
        id: *mut ParamID,
    ) -> tresult {
        let controller = Controller::new(channel, number).filter(|_| bus == 0);
        // SAFETY: the host passes room for the answer.
        result(unsafe { answer(id, controller.map(Controller::id)) } == kResultOk)
    }
}
