//! An LV2 host. It finds ports by the order that projects rely on.

use super::*;
use lv2_sys::*;
use std::ffi::{CStr, c_char, c_void};
use std::ptr::{null, null_mut};
use weft_tests::process::built;

fn urid(uri: &[u8]) -> u32 {
    static URIS: Mutex<Vec<Vec<u8>>> = Mutex::new(Vec::new());
    let mut uris = URIS.lock().unwrap();
    let index = uris.iter().position(|known| known == uri).unwrap_or_else(|| {
        uris.push(uri.to_vec());
        uris.len() - 1
    });
    index as u32 + 1
}

/// The input control ports, with their defaults.
fn controls() -> impl Iterator<Item = (String, f32)> {
    let others = [("mix", 1.0), ("output", 0.0), ("enabled", 1.0)].map(|(symbol, value)| (symbol.to_owned(), value));
    (1..=16).map(|slot| (format!("macro{slot}"), 1e-6)).chain(others)
}

/// What the UI's calls reach.
struct Ports {
    first_control: u32,
    values: Vec<f32>,
    heard: Vec<Heard>,
    size: [u32; 2],
}

pub(crate) struct Lv2 {
    plugin: (&'static LV2_Descriptor, LV2_Handle),
    ui: (&'static LV2UI_Descriptor, LV2UI_Handle),
    ports: *mut Ports,
    latency: f32,
    /// Whether it tells the time as Ardour does on an audio track in 6/8: through the ports for time and tempo alone,
    /// with a tempo in quarter notes, and with half the fraction of each beat.
    pub is_like_ardour: bool,
    frame: usize,
}

fn feature<T>(uri: &[u8], data: *mut T) -> LV2_Feature {
    LV2_Feature { URI: uri.as_ptr().cast(), data: data.cast() }
}

fn map_feature() -> LV2_Feature {
    unsafe extern "C" fn map(_: *mut c_void, uri: *const c_char) -> u32 {
        // SAFETY: the plugin passes a C string.
        urid(unsafe { CStr::from_ptr(uri) }.to_bytes_with_nul())
    }
    feature(LV2_URID__map, Box::leak(Box::new(LV2_URID_Map { handle: null_mut(), map: Some(map) })))
}

impl Lv2 {
    /// What a host saves of an instance that has its default ports and no other state.
    pub(crate) fn empty_state() -> Vec<u8> {
        controls().flat_map(|control| control.1.to_le_bytes()).collect()
    }
}

// Every call below keeps the order and the threads that LV2 asks for, with pointers that outlive their use.
#[allow(clippy::undocumented_unsafe_blocks)]
impl Driver for Lv2 {
    const CUTS_AT_CONTROLS: bool = true;

    fn new(channels: usize, sample_rate: u32) -> Self {
        unsafe {
            let library = Box::leak(Box::new(libloading::Library::new(built("bundled/Weft.lv2/weft.so")).unwrap()));
            let descriptors =
                library.get::<extern "C" fn(u32) -> Option<&'static LV2_Descriptor>>(b"lv2_descriptor").unwrap();
            let uri = format!("urn:weft:{}", layout(channels).2);
            let descriptor = (0..)
                .map_while(|index| descriptors(index))
                .find(|each| CStr::from_ptr(each.URI).to_str() == Ok(&uri))
                .unwrap();
            let map = map_feature();
            let handle = descriptor.instantiate.unwrap()(
                descriptor,
                sample_rate.into(),
                c"".as_ptr(),
                [&raw const map, null()].as_ptr(),
            );
            let ui = library.get::<extern "C" fn(u32) -> &'static LV2UI_Descriptor>(b"lv2ui_descriptor").unwrap()(0);
            let first_control = (channels * if channels <= 2 { 3 } else { 2 } + 3) as u32;
            let ports = Box::leak(Box::new(Ports {
                first_control,
                values: controls().map(|control| control.1).collect(),
                heard: Vec::new(),
                size: [0; 2],
            }));
            Self {
                plugin: (descriptor, handle),
                ui: (ui, null_mut()),
                ports,
                latency: 0.0,
                is_like_ardour: false,
                frame: 0,
            }
        }
    }

    fn activate(&mut self) {
        unsafe { self.plugin.0.activate.unwrap()(self.plugin.1) };
    }

    fn process(&mut self, block: &mut Block) {
        let ports = unsafe { &mut *self.ports };
        let double = |key, value: f64| {
            [urid(key), 0, 8, urid(LV2_ATOM__Double), value.to_bits() as u32, (value.to_bits() >> 32) as u32]
        };
        let mut position = vec![double(LV2_TIME__speed, 1.0), double(LV2_TIME__beatsPerMinute, block.song.0)];
        let (eighths, mut tempo) = (2.0 * block.song.1, if self.is_like_ardour { block.song.0 as f32 } else { 0.0 });
        position.extend(match self.is_like_ardour {
            true => vec![
                double(LV2_TIME__frame, self.frame as f64),
                double(LV2_TIME__beatUnit, 8.0),
                double(LV2_TIME__beatsPerBar, 6.0),
                double(LV2_TIME__bar, (eighths / 6.0).floor()),
                double(LV2_TIME__barBeat, eighths.floor() % 6.0 + eighths.fract() / 2.0),
            ],
            false => vec![double(LV2_TIME__beat, block.song.1)],
        });
        self.frame += block.input[0].len();
        let mut time = vec![0, urid(LV2_ATOM__Sequence), 0, 0];
        let object = [0, 0, 8 + 24 * position.len() as u32, urid(LV2_ATOM__Object), 0, urid(LV2_TIME__Position)];
        let mut events = [&time[..], &object, &position.concat()].concat();
        if self.is_like_ardour {
            std::mem::swap(&mut time, &mut events);
        }
        for &(frame, cue) in &block.cues {
            match cue {
                Cue::Set("bypass", value) => ports.values[18] = 1.0 - value as f32,
                Cue::Set("output", value) => ports.values[17] = 60.0 * value as f32 - 36.0,
                Cue::Set(name, value) => {
                    ports.values[controls().position(|control| control.0 == name).unwrap()] = value as f32
                }
                Cue::Tune(..) => panic!("LV2 has no note expressions"),
                Cue::Key(key, is_down) => events.extend([
                    frame as u32,
                    0,
                    3,
                    urid(LV2_MIDI__MidiEvent),
                    u32::from_ne_bytes([0x90, key, 127 * u8::from(is_down), 0]),
                    0,
                ]),
            }
        }
        [&mut events, &mut time].into_iter().for_each(|sequence| sequence[0] = 4 * sequence.len() as u32 - 8);
        let (mut notify, frames) = ([56u32; 16], block.input[0].len());
        let mut pointers = block.pointers();
        pointers[1].resize(block.sidechain.len(), null_mut());
        let audio = pointers.into_iter().flatten();
        let others = [events.as_mut_ptr().cast(), notify.as_mut_ptr().cast(), &raw mut self.latency];
        let controls = ports.values.iter_mut().map(std::ptr::from_mut);
        for (index, data) in
            audio.chain(others).chain(controls).chain([time.as_mut_ptr().cast(), &raw mut tempo]).enumerate()
        {
            unsafe { self.plugin.0.connect_port.unwrap()(self.plugin.1, index as u32, data.cast()) };
        }
        unsafe { self.plugin.0.run.unwrap()(self.plugin.1, frames as u32) };
        ports.heard.extend((notify[0] > 8 && notify[9] == urid(LV2_STATE__StateChanged)).then_some(Heard::Changed));
    }

    fn reset(&mut self) {
        self.activate();
    }

    fn latency(&mut self) -> usize {
        self.latency as usize
    }

    fn save(&mut self) -> Vec<u8> {
        unsafe extern "C" fn store(
            state: *mut c_void,
            key: u32,
            value: *const c_void,
            size: usize,
            _: u32,
            _: u32,
        ) -> u32 {
            assert_eq!(key, urid(b"urn:weft:state\0"));
            unsafe { (*state.cast::<Vec<u8>>()).extend(std::slice::from_raw_parts(value.cast::<u8>(), size)) };
            0
        }
        unsafe {
            let mut state: Vec<u8> = (*self.ports).values.iter().flat_map(|value| value.to_le_bytes()).collect();
            let interface = *self.plugin.0.extension_data.unwrap()(LV2_STATE__interface.as_ptr().cast())
                .cast::<LV2_State_Interface>();
            assert_eq!(
                interface.save.unwrap()(self.plugin.1, Some(store), (&raw mut state).cast(), 0, [null()].as_ptr()),
                0
            );
            state
        }
    }

    fn try_load(&mut self, state: &[u8]) -> bool {
        unsafe extern "C" fn retrieve(
            state: *mut c_void,
            _: u32,
            size: *mut usize,
            _: *mut u32,
            _: *mut u32,
        ) -> *const c_void {
            let state = unsafe { *state.cast::<&[u8]>() };
            unsafe { size.write(state.len()) };
            if state.is_empty() { null() } else { state.as_ptr().cast() }
        }
        let (values, mut state) = state.split_at(4 * controls().count());
        unsafe {
            (*self.ports).values = values.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
            let interface = *self.plugin.0.extension_data.unwrap()(LV2_STATE__interface.as_ptr().cast())
                .cast::<LV2_State_Interface>();
            interface.restore.unwrap()(self.plugin.1, Some(retrieve), (&raw mut state).cast(), 0, [null()].as_ptr())
                == 0
        }
    }

    fn size(&self) -> [u32; 2] {
        unsafe { (*self.ports).size }
    }

    fn open_at(&mut self, parent: u32, scale: Option<f64>) {
        unsafe extern "C" fn resize(ports: *mut c_void, width: i32, height: i32) -> i32 {
            unsafe { (*ports.cast::<Ports>()).size = [width as u32, height as u32] };
            0
        }
        unsafe extern "C" fn write(ports: *mut c_void, index: u32, _: u32, _: u32, value: *const c_void) {
            let ports = unsafe { &mut *ports.cast::<Ports>() };
            ports.values[(index - ports.first_control) as usize] = unsafe { *value.cast() };
            ports.heard.extend((index == ports.first_control).then_some(Heard::Value));
        }
        unsafe extern "C" fn touch(ports: *mut c_void, index: u32, is_held: bool) {
            let ports = unsafe { &mut *ports.cast::<Ports>() };
            ports.heard.extend((index == ports.first_control).then_some(if is_held {
                Heard::Begin
            } else {
                Heard::End
            }));
        }
        let touch = Box::leak(Box::new(LV2UI_Touch { handle: self.ports.cast(), touch: Some(touch) }));
        let resize = Box::leak(Box::new(LV2UI_Resize { handle: self.ports.cast(), ui_resize: Some(resize) }));
        let (factor, mut options) =
            (scale.unwrap_or(0.0) as f32, unsafe { std::mem::zeroed::<[LV2_Options_Option; 2]>() });
        if scale.is_some() {
            let (key, value) = (urid(b"http://lv2plug.in/ns/extensions/ui#scaleFactor\0"), (&raw const factor).cast());
            options[0] = LV2_Options_Option { key, size: 4, type_: urid(LV2_ATOM__Float), value, ..options[0] };
        }
        let features = [
            map_feature(),
            feature(LV2_OPTIONS__options, options.as_mut_ptr()),
            feature(LV2_UI__resize, resize),
            feature(LV2_INSTANCE_ACCESS_URI, self.plugin.1),
            feature(LV2_UI__parent, parent as usize as *mut u8),
            feature(LV2_UI__touch, touch),
        ];
        let (features, mut widget) =
            (features.iter().map(std::ptr::from_ref).chain([null()]).collect::<Vec<_>>(), null_mut());
        self.ui.1 = unsafe {
            self.ui.0.instantiate.unwrap()(
                self.ui.0,
                self.plugin.0.URI,
                c"".as_ptr(),
                Some(write),
                self.ports.cast(),
                &mut widget,
                features.as_ptr(),
            )
        };
        assert!(!self.ui.1.is_null() && !widget.is_null());
    }

    fn close(&mut self) {
        unsafe { self.ui.0.cleanup.unwrap()(std::mem::take(&mut self.ui.1)) };
    }

    fn idle(&mut self) -> Vec<Heard> {
        unsafe {
            let interface = *self.ui.0.extension_data.unwrap()(LV2_UI__idleInterface.as_ptr().cast())
                .cast::<LV2UI_Idle_Interface>();
            assert!(self.ui.1.is_null() || interface.idle.unwrap()(self.ui.1) == 0);
            std::mem::take(&mut (*self.ports).heard)
        }
    }
}

impl Drop for Lv2 {
    fn drop(&mut self) {
        // SAFETY: the handle is not used again.
        unsafe { self.plugin.0.cleanup.unwrap()(self.plugin.1) };
    }
}
