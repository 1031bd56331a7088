//! nice-plug's audio ports, with the speakers of those that are wider than stereo.

use super::front::{Front, with_front};
use clap_sys::ext::audio_ports::*;
use clap_sys::ext::audio_ports_config::*;
use clap_sys::ext::surround::{CLAP_PORT_SURROUND, clap_plugin_surround};
use clap_sys::id::clap_id;
use clap_sys::plugin::clap_plugin;
use std::ffi::c_char;

pub(super) static PORTS: clap_plugin_audio_ports = clap_plugin_audio_ports { count: Some(count), get: Some(describe) };
pub(super) static CONFIGS: clap_plugin_audio_ports_config =
    clap_plugin_audio_ports_config { count: Some(count_configs), get: Some(describe_config), select: Some(select) };
pub(super) static SURROUND: clap_plugin_surround =
    clap_plugin_surround { is_channel_mask_supported: Some(has_speakers), get_channel_map: Some(speakers) };

fn name_surround(port_type: &mut *const c_char) {
    if port_type.is_null() {
        *port_type = CLAP_PORT_SURROUND.as_ptr();
    }
}

unsafe extern "C" fn count(plugin: *const clap_plugin, is_input: bool) -> u32 {
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, |front| if is_input { front.class.input_buses() as u32 } else { 1 }) }
}

unsafe extern "C" fn describe(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    info: *mut clap_audio_port_info,
) -> bool {
    // SAFETY: the host passes our plugin and room for the answer, which nice-plug fills if it succeeds.
    unsafe {
        let describe = |front: &Front| {
            let get = front.inner_extension::<clap_plugin_audio_ports>(CLAP_EXT_AUDIO_PORTS)?.get?;
            get(&front.inner, index, is_input, info).then(|| name_surround(&mut (*info).port_type))
        };
        with_front(plugin, describe).is_some()
    }
}

extern "C" fn count_configs(_: *const clap_plugin) -> u32 {
    1
}

unsafe extern "C" fn describe_config(
    plugin: *const clap_plugin,
    index: u32,
    config: *mut clap_audio_ports_config,
) -> bool {
    // SAFETY: the host passes our plugin and room for the answer, which nice-plug fills if it succeeds.
    unsafe {
        let describe = |front: &Front| {
            let get = front.inner_extension::<clap_plugin_audio_ports_config>(CLAP_EXT_AUDIO_PORTS_CONFIG)?.get?;
            get(&front.inner, index, config).then(|| {
                name_surround(&mut (*config).main_input_port_type);
                name_surround(&mut (*config).main_output_port_type);
            })
        };
        with_front(plugin, describe).is_some()
    }
}

extern "C" fn select(_: *const clap_plugin, config: clap_id) -> bool {
    config == 0
}

unsafe extern "C" fn has_speakers(plugin: *const clap_plugin, mask: u64) -> bool {
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, |front| front.class.speakers == mask) }
}

unsafe extern "C" fn speakers(plugin: *const clap_plugin, is_input: bool, port: u32, map: *mut u8, room: u32) -> u32 {
    // SAFETY: the host passes our plugin, and a map with that much room.
    unsafe {
        if map.is_null() || port >= count(plugin, is_input) {
            return 0;
        }
        let mask = with_front(plugin, |front| front.class.speakers);
        let speakers = (0..64).filter(|speaker| mask >> speaker & 1 == 1).take(room as usize);
        speakers.enumerate().for_each(|(channel, speaker)| map.add(channel).write(speaker));
        mask.count_ones().min(room)
    }
}
