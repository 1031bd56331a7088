//! Parameters and their remote-control pages. nice-plug's parameters could not be renamed, or changed while the host
//! does not process.

use super::events::{self, Cursor, Events};
use super::front::{Front, with_front};
use super::{answer, c_str};
use crate::parameters::Parameter;
use crate::text;
use clap_sys::events::{clap_input_events, clap_output_events};
use clap_sys::ext::params::*;
use clap_sys::ext::remote_controls::*;
use clap_sys::id::{CLAP_INVALID_ID, clap_id};
use clap_sys::plugin::clap_plugin;
use std::ffi::c_char;
use weft_editor::Control;

/// A host sees a stepped parameter count its steps, and any other go from 0 to 1.
pub(super) fn to_host(parameter: Parameter, value: f32) -> f64 {
    if parameter.steps() > 0 { value.into() } else { parameter.position_of(value) }
}

pub(super) fn from_host(parameter: Parameter, value: f64) -> f32 {
    parameter.value_at(value / f64::from(parameter.steps().max(1)))
}

pub(super) static PARAMS: clap_plugin_params = clap_plugin_params {
    count: Some(count),
    get_info: Some(describe),
    get_value: Some(get),
    value_to_text: Some(to_text),
    text_to_value: Some(from_text),
    flush: Some(flush),
};

extern "C" fn count(_: *const clap_plugin) -> u32 {
    Parameter::COUNT as u32
}

unsafe extern "C" fn describe(plugin: *const clap_plugin, index: u32, info: *mut clap_param_info) -> bool {
    let describe = |front: &Front| {
        let (parameters, parameter) = (front.parameters(), Parameter::all().nth(index as usize)?);
        let movable = CLAP_PARAM_IS_AUTOMATABLE | CLAP_PARAM_IS_MODULATABLE;
        Some(clap_param_info {
            id: parameters.id(parameter),
            flags: match parameter {
                Parameter::Control(Control::Bypass) => movable | CLAP_PARAM_IS_STEPPED | CLAP_PARAM_IS_BYPASS,
                Parameter::Control(_) => movable,
                Parameter::Revision if front.host.can_mark_dirty() => CLAP_PARAM_IS_STEPPED | CLAP_PARAM_IS_HIDDEN,
                Parameter::Revision => CLAP_PARAM_IS_STEPPED | CLAP_PARAM_IS_AUTOMATABLE,
            },
            cookie: std::ptr::null_mut(),
            name: text::utf8(&parameters.name(parameter)),
            module: text::utf8(""),
            min_value: 0.0,
            max_value: parameter.steps().max(1).into(),
            default_value: to_host(parameter, parameters.default_value(parameter)),
        })
    };
    // SAFETY: the host passes our plugin, and room for the answer.
    unsafe { answer(info, with_front(plugin, describe)) }
}

unsafe extern "C" fn get(plugin: *const clap_plugin, id: clap_id, value: *mut f64) -> bool {
    let get = |front: &Front| front.parameters().find(id).map(|found| to_host(found, front.parameters().get(found)));
    // SAFETY: the host passes our plugin, and room for the answer.
    unsafe { answer(value, with_front(plugin, get)) }
}

unsafe extern "C" fn to_text(
    plugin: *const clap_plugin,
    id: clap_id,
    value: f64,
    field: *mut c_char,
    room: u32,
) -> bool {
    let write = |front: &Front| {
        let parameter = front.parameters().find(id).filter(|_| !field.is_null() && room > 0)?;
        let words = front.parameters().text(parameter, from_host(parameter, value));
        // SAFETY: the field has that much room.
        text::put_utf8(unsafe { std::slice::from_raw_parts_mut(field, room as usize) }, &words);
        Some(())
    };
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, write) }.is_some()
}

unsafe extern "C" fn from_text(plugin: *const clap_plugin, id: clap_id, words: *const c_char, value: *mut f64) -> bool {
    // SAFETY: the host passes our plugin, a C string, and room for the answer.
    unsafe {
        let read = |front: &Front| {
            let parameter = front.parameters().find(id)?;
            Some(to_host(parameter, front.parameters().parse(parameter, c_str(words)?.to_str().ok()?)?))
        };
        answer(value, with_front(plugin, read))
    }
}

unsafe extern "C" fn flush(
    plugin: *const clap_plugin,
    input: *const clap_input_events,
    output: *const clap_output_events,
) {
    // SAFETY: the host passes our plugin, and lists that are valid during this call.
    unsafe {
        with_front(plugin, |front| {
            events::tell(front.parameters(), output);
            Cursor::new(Events::new(input)).finish(front.parameters(), None);
        });
    }
}

pub(super) static PAGES: clap_plugin_remote_controls =
    clap_plugin_remote_controls { count: Some(count_pages), get: Some(describe_page) };

/// The macros that move something, eight to a page, and then the output's controls. Each page has an id and a name.
fn pages(front: &Front) -> Vec<(clap_id, &'static str, Vec<Control>)> {
    let patch = front.instance().session.patch();
    let is_used = |control: &Control| matches!(*control, Control::Macro(slot) if patch.macro_in(slot).is_some_and(|each| !each.targets.is_empty()));
    let macros: Vec<Control> = Control::all().filter(is_used).collect();
    let of_macros = [(1, "Macros"), (2, "More macros")].into_iter().zip(macros.chunks(CLAP_REMOTE_CONTROLS_COUNT));
    let output = (0, "Output", vec![Control::Mix, Control::Output, Control::Bypass]);
    of_macros.map(|((id, name), controls)| (id, name, controls.to_vec())).chain([output]).collect()
}

unsafe extern "C" fn count_pages(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, |front| pages(front).len() as u32) }
}

unsafe extern "C" fn describe_page(
    plugin: *const clap_plugin,
    index: u32,
    page: *mut clap_remote_controls_page,
) -> bool {
    let describe = |front: &Front| {
        let (page_id, name, controls) = pages(front).into_iter().nth(index as usize)?;
        let id = |&control| front.parameters().id(Parameter::Control(control));
        Some(clap_remote_controls_page {
            section_name: text::utf8(""),
            page_id,
            page_name: text::utf8(name),
            param_ids: std::array::from_fn(|place| controls.get(place).map_or(CLAP_INVALID_ID, id)),
            is_for_preset: page_id != 0,
        })
    };
    // SAFETY: the host passes our plugin, and room for the answer.
    unsafe { answer(page, with_front(plugin, describe)) }
}
