//! The note expressions that Weft follows, and which movement of an MPE controller each stands for.

use super::answer;
use super::component::Component;
use crate::text::utf16;
use graph_core::NoteEvent;
use vst3::Steinberg::Vst::NoteExpressionTypeIDs_::{
    kBrightnessTypeID, kExpressionTypeID, kInvalidTypeID, kTuningTypeID,
};
use vst3::Steinberg::Vst::NoteExpressionTypeInfo_::NoteExpressionTypeFlags_::{kIsAbsolute, kIsBipolar};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

struct Expression {
    id: NoteExpressionTypeID,
    name: &'static str,
    unit: &'static str,
    /// What is shown at 0 and at 1.
    ends: [f64; 2],
}

/// In the order of a controller's movements: sideways, forwards, and pressure.
const EXPRESSIONS: [Expression; 3] = [
    Expression { id: kTuningTypeID as _, name: "Tuning", unit: "semitones", ends: [-120.0, 120.0] },
    Expression { id: kBrightnessTypeID as _, name: "Timbre", unit: "%", ends: [0.0, 100.0] },
    Expression { id: kExpressionTypeID as _, name: "Pressure", unit: "%", ends: [0.0, 100.0] },
];

impl Expression {
    fn find(id: NoteExpressionTypeID) -> Option<&'static Self> {
        EXPRESSIONS.iter().find(|expression| expression.id == id)
    }

    fn value_at(&self, position: f64) -> f64 {
        self.ends[0] + (self.ends[1] - self.ends[0]) * position
    }

    fn position_of(&self, value: f64) -> f64 {
        ((value - self.ends[0]) / (self.ends[1] - self.ends[0])).clamp(0.0, 1.0)
    }
}

pub(super) fn event(id: NoteExpressionTypeID, position: f64) -> Option<NoteEvent> {
    let tuning = NoteEvent::Tuning(EXPRESSIONS[0].value_at(position) as f32);
    let events = [tuning, NoteEvent::Timbre(position as f32), NoteEvent::Pressure(position as f32)];
    EXPRESSIONS.iter().zip(events).find(|each| each.0.id == id).map(|each| each.1)
}

impl INoteExpressionControllerTrait for Component {
    unsafe fn getNoteExpressionCount(&self, bus: int32, _: int16) -> int32 {
        if bus == 0 { EXPRESSIONS.len() as int32 } else { 0 }
    }

    unsafe fn getNoteExpressionInfo(
        &self,
        bus: int32,
        _: int16,
        index: int32,
        info: *mut NoteExpressionTypeInfo,
    ) -> tresult {
        let describe = |expression: &Expression| NoteExpressionTypeInfo {
            typeId: expression.id,
            title: utf16(expression.name),
            shortTitle: utf16(expression.name),
            units: utf16(expression.unit),
            unitId: -1,
            valueDesc: NoteExpressionValueDescription {
                defaultValue: expression.position_of(0.0),
                minimum: 0.0,
                maximum: 1.0,
                stepCount: 0,
            },
            associatedParameterId: kNoParamId,
            flags: if expression.ends[0] < 0.0 { kIsBipolar } else { kIsAbsolute } as _,
        };
        // SAFETY: the host passes room for the answer.
        unsafe { answer(info, EXPRESSIONS.get(index as usize).filter(|_| bus == 0).map(describe)) }
    }

    unsafe fn getNoteExpressionStringByValue(
        &self,
        _: int32,
        _: int16,
        id: NoteExpressionTypeID,
        position: NoteExpressionValue,
        place: *mut String128,
    ) -> tresult {
        let text = Expression::find(id).map(|expression| utf16(&format!("{:.2}", expression.value_at(position))));
        // SAFETY: the host passes room for the answer.
        unsafe { answer(place, text) }
    }

    unsafe fn getNoteExpressionValueByString(
        &self,
        _: int32,
        _: int16,
        id: NoteExpressionTypeID,
        text: *const TChar,
        place: *mut NoteExpressionValue,
    ) -> tresult {
        // SAFETY: the text is null or ends in a zero, and the host passes room for the answer.
        unsafe {
            let value = super::read_text(text)
                .and_then(|text| text.trim().parse::<f64>().ok())
                .filter(|value| value.is_finite());
            answer(place, Expression::find(id).zip(value).map(|(expression, value)| expression.position_of(value)))
        }
    }
}

impl INoteExpressionPhysicalUIMappingTrait for Component {
    unsafe fn getPhysicalUIMapping(&self, bus: int32, _: int16, list: *mut PhysicalUIMapList) -> tresult {
        // SAFETY: the list is null or valid, and its array is null or as long as its count.
        unsafe {
            let Some(list) = list.as_ref().filter(|list| bus == 0 && !list.map.is_null()) else { return kResultFalse };
            for entry in std::slice::from_raw_parts_mut(list.map, list.count as usize) {
                let expression = EXPRESSIONS.get(entry.physicalUITypeID as usize);
                entry.noteExpressionTypeID = expression.map_or(kInvalidTypeID as _, |expression| expression.id);
            }
        }
        kResultOk
    }
}
