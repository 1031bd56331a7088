//! The host's parameters, and the session's state as a persisted field. Projects refer to the ids here, so they
//! never change.

use crate::state::{self, Incoming};
use graph_core::Session;
use nice_plug::prelude::*;
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use weft_editor::Control;

pub(crate) const REVISIONS: i32 = 1000;

pub(crate) struct WeftParams {
    pub session: Arc<Session>,
    /// Every control but the bypass, by its index.
    pub floats: Vec<FloatParam>,
    pub bypass: BoolParam,
    /// Hosts notice a changed parameter but not changed state, so each edit moves this on. It must be automatable, or
    /// Ardour ignores it.
    pub revision: IntParam,
    /// Waits here while nice-plug sets the parameters, so that the patch starts with their values, and is in place
    /// when the host is told to read their text again.
    pub incoming: Mutex<Option<Incoming>>,
    pub is_editor_open: AtomicBool,
}

fn id_and_name(control: Control) -> (String, String) {
    match control {
        Control::Macro(slot) => (format!("macro{slot}"), format!("Macro {slot}")),
        Control::Mix => ("mix".into(), "Mix".into()),
        Control::Output => ("output".into(), "Output".into()),
        Control::Bypass => ("bypass".into(), "Bypass".into()),
    }
}

impl WeftParams {
    pub(crate) fn new(session: Arc<Session>) -> Self {
        let float = |control: Control| {
            let ((min, max), showing, reading) = (control.limits(), session.clone(), session.clone());
            FloatParam::new(id_and_name(control).1, control.initial(&session.patch()), FloatRange::Linear { min, max })
                .with_value_to_string(Arc::new(move |value| control.text(&showing.patch(), value)))
                .with_string_to_value(Arc::new(move |text| control.parse(&reading.patch(), text)))
        };
        Self {
            floats: Control::all().filter(|&control| control != Control::Bypass).map(float).collect(),
            bypass: BoolParam::new(id_and_name(Control::Bypass).1, false).make_bypass(),
            revision: IntParam::new("Revision", 0, IntRange::Linear { min: 0, max: REVISIONS - 1 })
                .hide_in_generic_ui(),
            incoming: Mutex::new(None),
            is_editor_open: AtomicBool::new(false),
            session,
        }
    }

    /// With the host's modulation.
    pub(crate) fn get(&self, control: Control) -> f32 {
        self.floats.get(control.index()).map_or_else(|| self.bypass.value().into(), FloatParam::value)
    }
}

// SAFETY: the pointers are into `self`, whose list of parameters never changes, and nice-plug keeps it in an `Arc`.
#[allow(unsafe_code)]
unsafe impl Params for WeftParams {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let pointers = self.floats.iter().map(Param::as_ptr).chain([self.bypass.as_ptr(), self.revision.as_ptr()]);
        let ids = Control::all().map(|control| id_and_name(control).0).chain(["revision".to_owned()]);
        ids.zip(pointers).map(|(id, pointer)| (id, pointer, String::new())).collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        [(state::FIELD.to_owned(), self.session.save_state())].into()
    }

    fn deserialize_fields(&self, _: &BTreeMap<String, String>) {
        let incoming = self.incoming.lock().take();
        if let Some(Incoming { wrapped, state }) = incoming {
            self.session.restore_wrapped(wrapped, state);
        }
    }
}
