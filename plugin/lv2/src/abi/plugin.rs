//! The plugins: their life cycle, their ports and their state.

use super::atoms::{self, Urids};
use super::song::Song;
use super::{Table, feature, guarded, is_uri};
use crate::ports::{self, FROM_PATCH, LAYOUTS, Layout, Port};
use atomic_float::AtomicF32;
use graph_core::{Format, Processor, Session};
use lv2_sys::*;
use std::cell::UnsafeCell;
use std::ffi::{CStr, c_char, c_void};
use std::ptr::{null, null_mut};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use weft_editor::Control;

/// A host may use one buffer for any input and any output, so audio is processed in a copy, this much at a time.
const CHUNK: usize = 512;

/// What the editor shares with the plugin.
pub(super) struct Shared {
    pub layout: &'static Layout,
    pub session: Arc<Session>,
    /// Each control port's latest value.
    pub ports: [AtomicF32; Control::COUNT],
    /// What `FROM_PATCH` stands for.
    from_patch: [AtomicF32; Control::COUNT],
    pub has_changed: AtomicBool,
}

impl Shared {
    pub(super) fn get(&self, control: Control) -> f32 {
        match (control, self.ports[control.index()].load(Relaxed)) {
            (Control::Macro(_), value) if (value - FROM_PATCH).abs() < FROM_PATCH / 2.0 => {
                self.from_patch[control.index()].load(Relaxed)
            }
            (_, value) => ports::convert(control, value).clamp(control.limits().0, control.limits().1),
        }
    }

    fn adopt_patch(&self) {
        let patch = self.session.patch();
        Control::all().for_each(|control| self.from_patch[control.index()].store(control.initial(&patch), Relaxed));
    }
}

pub(super) struct Instance {
    pub shared: Arc<Shared>,
    /// `None` if the host cannot map URIs. There is then no state, no MIDI and no time.
    urids: Option<Urids>,
    /// Saving may run beside the audio thread, so only calls of the audio and instantiation classes touch this.
    audio: UnsafeCell<Audio>,
}

struct Audio {
    processor: Processor,
    connections: Vec<(Port, *mut c_void)>,
    /// Each control port as it was last read. A value from the editor stands until the port moves.
    last_read: [f32; Control::COUNT],
    channels: Vec<[f32; CHUNK]>,
    sidechain: Vec<[f32; CHUNK]>,
    song: Song,
}

static DESCRIPTORS: Table<[LV2_Descriptor; 5]> =
    Table([descriptor(0), descriptor(1), descriptor(2), descriptor(3), descriptor(4)]);

const fn descriptor(index: usize) -> LV2_Descriptor {
    LV2_Descriptor {
        URI: LAYOUTS[index].uri.as_ptr(),
        instantiate: Some(instantiate),
        connect_port: Some(connect_port),
        activate: Some(activate),
        run: Some(run),
        deactivate: None,
        cleanup: Some(cleanup),
        extension_data: Some(extension_data),
    }
}

#[unsafe(no_mangle)]
extern "C" fn lv2_descriptor(index: u32) -> *const LV2_Descriptor {
    DESCRIPTORS.0.get(index as usize).map_or(null(), std::ptr::from_ref)
}

unsafe extern "C" fn instantiate(
    descriptor: *const LV2_Descriptor,
    rate: f64,
    _: *const c_char,
    features: *const *const LV2_Feature,
) -> LV2_Handle {
    // SAFETY: the host passes one of our descriptors and its features, and the map is valid during this call.
    let (uri, map) = unsafe {
        (CStr::from_ptr((*descriptor).URI), feature(features, LV2_URID__map).cast::<LV2_URID_Map>().as_ref())
    };
    // SAFETY: every URI that is mapped is a constant that ends in a zero.
    let urids =
        map.and_then(|map| map.map.map(|call| Urids::new(|uri| unsafe { call(map.handle, uri.as_ptr().cast()) })));
    let create = || {
        let layout = LAYOUTS.iter().find(|layout| layout.uri == uri)?;
        let mut format = Format::new(48_000, layout.channels.len());
        format.sidechain = layout.sidechain_channels();
        let session = Arc::new(Session::with_default_patch(format));
        format.sample_rate = rate.round() as u32;
        let defaults: Vec<f32> = Control::all().map(ports::default_of).collect();
        let audio = Audio {
            processor: session.activate(format).ok()?,
            connections: layout.ports().map(|port| (port, null_mut())).collect(),
            last_read: std::array::from_fn(|index| defaults[index]),
            channels: vec![[0.0; CHUNK]; format.inputs],
            sidechain: vec![[0.0; CHUNK]; format.sidechain],
            song: Song::default(),
        };
        let shared = Shared {
            layout,
            session,
            ports: audio.last_read.map(AtomicF32::new),
            from_patch: Default::default(),
            has_changed: false.into(),
        };
        shared.adopt_patch();
        Some(
            Box::into_raw(Box::new(Instance { shared: Arc::new(shared), urids, audio: UnsafeCell::new(audio) })).cast(),
        )
    };
    guarded(None, create).unwrap_or(null_mut())
}

/// # Safety
/// `handle` came from `instantiate`, and the caller is of the audio or the instantiation class.
unsafe fn parts<'a>(handle: LV2_Handle) -> (&'a Instance, &'a mut Audio) {
    // SAFETY: no two such calls overlap, so this is the only reference to the audio part.
    unsafe { (&*handle.cast::<Instance>(), &mut *(*handle.cast::<Instance>()).audio.get()) }
}

unsafe extern "C" fn connect_port(handle: LV2_Handle, index: u32, data: *mut c_void) {
    // SAFETY: this is of the audio class.
    let (_, audio) = unsafe { parts(handle) };
    audio.connections.get_mut(index as usize).into_iter().for_each(|connection| connection.1 = data);
}

unsafe extern "C" fn activate(handle: LV2_Handle) {
    // SAFETY: this is of the instantiation class.
    let (_, audio) = unsafe { parts(handle) };
    audio.song = Song::default();
    guarded((), || audio.processor.reset());
}

unsafe extern "C" fn run(handle: LV2_Handle, frames: u32) {
    // SAFETY: this is of the audio class, and each connected port points at what its type says, for `frames` frames.
    guarded((), || unsafe {
        let (instance, audio) = parts(handle);
        audio.run(instance, frames as usize);
    });
}

impl Audio {
    fn connected(&self) -> impl Iterator<Item = (Port, *mut c_void)> {
        self.connections.iter().copied().filter(|connection| !connection.1.is_null())
    }

    /// # Safety
    /// The ports are valid for `frames` frames.
    unsafe fn run(&mut self, Instance { shared, urids, .. }: &Instance, frames: usize) {
        let (mut sequences, mut read, mut bpm) = ([&[][..]; 2], self.last_read, 0.0f32);
        for (port, data) in self.connected() {
            match port {
                // SAFETY: a control port is one float.
                Port::Control(control) => read[control.index()] = unsafe { *data.cast() },
                // SAFETY: likewise.
                Port::Tempo => bpm = unsafe { *data.cast() },
                Port::Time | Port::Events => {
                    // SAFETY: an atom is its size and type, followed by that many bytes.
                    sequences[usize::from(port == Port::Events)] =
                        unsafe { std::slice::from_raw_parts(data.cast::<u8>().add(8), *data.cast::<u32>() as usize) }
                }
                _ => {}
            }
        }
        for ((port, last), value) in shared.ports.iter().zip(&mut self.last_read).zip(read) {
            if value.is_finite() && value != std::mem::replace(last, value) {
                port.store(value, Relaxed);
            }
        }
        Control::apply_all(&mut self.processor, |control| shared.get(control));

        let mut done = 0;
        for (urids, (frame, kind, body)) in
            urids.iter().flat_map(|urids| std::iter::repeat(urids).zip(atoms::events(sequences)))
        {
            let frame = frame.clamp(done, frames);
            // SAFETY: the range lies within `frames`.
            unsafe { self.render(std::mem::replace(&mut done, frame), frame) };
            if kind == urids.midi {
                self.processor.midi(body);
            } else if let Some(position) = urids.position(kind, body) {
                self.song.follow(&position, (frame == 0).then_some(bpm.into()), &mut self.processor);
            }
        }
        // SAFETY: likewise.
        unsafe { self.render(done, frames) };

        for (port, data) in self.connected() {
            match (port, urids) {
                // SAFETY: a control port is one float.
                (Port::Latency, _) => unsafe { *data.cast() = self.processor.latency_frames() as f32 },
                // SAFETY: the host puts the room that follows an output atom's header into its size.
                (Port::Notify, Some(urids)) => unsafe {
                    let room = *data.cast::<u32>() as usize + 8;
                    let (words, count) = urids.notice(room >= 40 && shared.has_changed.swap(false, Relaxed));
                    data.cast::<u32>().copy_from(words.as_ptr(), count.min(room / 4));
                },
                _ => {}
            }
        }
    }

    /// Even an empty range goes to the processor, so that a host that asks for the latency with no frames gets it.
    ///
    /// # Safety
    /// The audio ports are valid up to `end`.
    unsafe fn render(&mut self, start: usize, end: usize) {
        self.song.advance(end - start);
        for start in (start..end.max(start + 1)).step_by(CHUNK) {
            let frames = (end - start).min(CHUNK);
            for &(port, data) in &self.connections {
                let copy = match port {
                    Port::Input(channel) => &mut self.channels[channel][..frames],
                    Port::Sidechain(channel) => &mut self.sidechain[channel][..frames],
                    _ => continue,
                };
                if data.is_null() {
                    copy.fill(0.0)
                } else {
                    // SAFETY: as the caller promises.
                    unsafe { copy.as_mut_ptr().copy_from(data.cast::<f32>().add(start), frames) }
                }
            }
            self.processor.process(&mut self.channels, &self.sidechain, 0..frames);
            for (port, data) in self.connected() {
                if let Port::Output(channel) = port {
                    // SAFETY: as the caller promises.
                    unsafe { data.cast::<f32>().add(start).copy_from(self.channels[channel].as_ptr(), frames) };
                }
            }
        }
    }
}

unsafe extern "C" fn cleanup(handle: LV2_Handle) {
    // SAFETY: the handle came from `Box::into_raw`, and the host never uses it again.
    guarded((), || drop(unsafe { Box::from_raw(handle.cast::<Instance>()) }));
}

unsafe extern "C" fn extension_data(uri: *const c_char) -> *const c_void {
    static STATE: LV2_State_Interface = LV2_State_Interface { save: Some(save), restore: Some(restore) };
    // SAFETY: the host passes a C string.
    if unsafe { is_uri(uri, LV2_STATE__interface) } { (&raw const STATE).cast() } else { null() }
}

unsafe extern "C" fn save(
    handle: LV2_Handle,
    store: LV2_State_Store_Function,
    state: LV2_State_Handle,
    _: u32,
    _: *const *const LV2_Feature,
) -> LV2_State_Status {
    // SAFETY: the handle came from `instantiate`, and the audio part is not touched.
    let instance = unsafe { &*handle.cast::<Instance>() };
    let (Some(urids), Some(store)) = (&instance.urids, store) else { return LV2_State_Status_LV2_STATE_ERR_NO_FEATURE };
    guarded(LV2_State_Status_LV2_STATE_ERR_UNKNOWN, || {
        let session = &instance.shared.session;
        let text = session.kept_wrapped().unwrap_or_else(|| (session.save_state() + "\0").into_bytes());
        // Kept bytes that are no string would not survive as one.
        let is_string = CStr::from_bytes_with_nul(&text).is_ok_and(|text| text.to_str().is_ok());
        let kind = if is_string { urids.string } else { urids.chunk };
        let flags = LV2_State_Flags::LV2_STATE_IS_POD | LV2_State_Flags::LV2_STATE_IS_PORTABLE;
        // SAFETY: the host copies the text during the call.
        unsafe { store(state, urids.state_key, text.as_ptr().cast(), text.len(), kind, flags.into()) }
    })
}

unsafe extern "C" fn restore(
    handle: LV2_Handle,
    retrieve: LV2_State_Retrieve_Function,
    state: LV2_State_Handle,
    _: u32,
    _: *const *const LV2_Feature,
) -> LV2_State_Status {
    // SAFETY: the handle came from `instantiate`, and the audio part is not touched.
    let instance = unsafe { &*handle.cast::<Instance>() };
    let (Some(urids), Some(retrieve)) = (&instance.urids, retrieve) else {
        return LV2_State_Status_LV2_STATE_ERR_NO_FEATURE;
    };
    let (mut size, mut kind, mut flags) = (0, 0, 0);
    // SAFETY: the host returns null, or `size` bytes that stay valid during this call.
    let bytes = unsafe {
        retrieve(state, urids.state_key, &mut size, &mut kind, &mut flags)
            .cast::<u8>()
            .as_ref()
            .map(|first| std::slice::from_raw_parts(first, size))
    };
    // A preset that holds only port values leaves the patch alone.
    let Some(bytes) = bytes.filter(|bytes| !bytes.is_empty()) else { return LV2_State_Status_LV2_STATE_SUCCESS };
    guarded(LV2_State_Status_LV2_STATE_ERR_UNKNOWN, || {
        let text =
            String::from_utf8(bytes.strip_suffix(b"\0").unwrap_or(bytes).to_vec()).map_err(graph_core::Error::new);
        instance.shared.session.restore_wrapped(bytes.to_vec(), text);
        instance.shared.adopt_patch();
        LV2_State_Status_LV2_STATE_SUCCESS
    })
}
