//! A VST3 host.

#![allow(non_snake_case)]

use super::*;
use ::vst3::Steinberg::Vst::*;
use ::vst3::Steinberg::*;
use ::vst3::{Class, ComPtr, ComWrapper, Interface};
use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_void};
use std::ptr::null_mut;
use weft_tests::process::built;

/// Implements a COM interface.
macro_rules! com {
    ($type:ident: $interface:ident, $methods:ident { $(fn $name:ident(&$this:ident $(, $argument:tt: $sort:ty)*) -> $result:ty $body:block)+ }) => {
        impl Class for $type {
            type Interfaces = ($interface,);
        }
        impl $methods for $type {
            $(unsafe fn $name(&$this $(, $argument: $sort)*) -> $result $body)+
        }
    };
}

fn pointer<C: Class, I: Interface>(object: &ComWrapper<C>) -> *mut I {
    object.as_com_ref::<I>().unwrap().as_ptr()
}

/// Bytes, and a position in them.
struct Stream(RefCell<Vec<u8>>, Cell<usize>);
com!(Stream: IBStream, IBStreamTrait {
    fn read(&self, buffer: *mut c_void, wanted: i32, done: *mut i32) -> tresult {
        let rest = &self.0.borrow()[self.1.get()..];
        let count = rest.len().min(wanted as usize);
        self.1.set(self.1.get() + count);
        // SAFETY: the plugin has room for what it wants.
        unsafe { (buffer.cast::<u8>().copy_from(rest.as_ptr(), count), done.write(count as i32)) };
        kResultOk
    }
    fn write(&self, buffer: *mut c_void, count: i32, done: *mut i32) -> tresult {
        // SAFETY: the plugin passes that many bytes.
        unsafe { (self.0.borrow_mut().extend(std::slice::from_raw_parts(buffer.cast::<u8>(), count as usize)), done.write(count)) };
        kResultOk
    }
    fn seek(&self, offset: i64, mode: i32, result: *mut i64) -> tresult {
        self.1.set(([0, self.1.get(), self.0.borrow().len()][mode as usize] as i64 + offset) as usize);
        // SAFETY: it is null, or a place for the result.
        unsafe { if result.is_null() { kResultOk } else { self.tell(result) } }
    }
    fn tell(&self, position: *mut i64) -> tresult {
        // SAFETY: it is a place for the result.
        unsafe { position.write(self.1.get() as i64) };
        kResultOk
    }
});

/// One change: the parameter, the frame and the value.
struct Point(u32, i32, f64);
com!(Point: IParamValueQueue, IParamValueQueueTrait {
    fn getParameterId(&self) -> u32 { self.0 }
    fn getPointCount(&self) -> i32 { 1 }
    fn getPoint(&self, _: i32, frame: *mut i32, value: *mut f64) -> tresult {
        // SAFETY: both are places for the results.
        unsafe { (frame.write(self.1), value.write(self.2)) };
        kResultOk
    }
    fn addPoint(&self, _: i32, _: f64, _: *mut i32) -> tresult { kNotImplemented }
});

struct Changes(Vec<ComWrapper<Point>>);
com!(Changes: IParameterChanges, IParameterChangesTrait {
    fn getParameterCount(&self) -> i32 { self.0.len() as i32 }
    fn getParameterData(&self, index: i32) -> *mut IParamValueQueue { pointer(&self.0[index as usize]) }
    fn addParameterData(&self, _: *const u32, _: *mut i32) -> *mut IParamValueQueue { null_mut() }
});

struct Notes(Vec<Event>);
com!(Notes: IEventList, IEventListTrait {
    fn getEventCount(&self) -> i32 { self.0.len() as i32 }
    fn getEvent(&self, index: i32, event: *mut Event) -> tresult {
        // SAFETY: it is a place for the result.
        unsafe { event.write(self.0[index as usize]) };
        kResultOk
    }
    fn addEvent(&self, _: *mut Event) -> tresult { kNotImplemented }
});

/// What was heard, and the edits that have yet to go to the processor.
#[derive(Default)]
struct Handler(std::sync::Mutex<(Vec<Heard>, Vec<Point>)>);

impl Handler {
    fn hear(&self, id: u32, name: &str, what: Heard) -> tresult {
        self.0.lock().unwrap().0.extend((id == param_id(name)).then_some(what));
        kResultOk
    }
}

com!(Handler: IComponentHandler, IComponentHandlerTrait {
    fn beginEdit(&self, id: u32) -> tresult { self.hear(id, "macro1", Heard::Begin) }
    fn performEdit(&self, id: u32, value: f64) -> tresult {
        self.0.lock().unwrap().1.push(Point(id, 0, value));
        self.hear(id, "macro1", Heard::Value) | self.hear(id, "revision", Heard::Changed)
    }
    fn endEdit(&self, id: u32) -> tresult { self.hear(id, "macro1", Heard::End) }
    fn restartComponent(&self, _: i32) -> tresult { kResultOk }
});

/// The plugin's timers and descriptors, which `idle` serves.
#[derive(Default)]
struct Frame(RefCell<Vec<(ComPtr<Linux::IEventHandler>, i32)>>, RefCell<Vec<ComPtr<Linux::ITimerHandler>>>);

impl Class for Frame {
    type Interfaces = (IPlugFrame, Linux::IRunLoop);
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, _: *mut IPlugView, _: *mut ViewRect) -> tresult {
        kResultOk
    }
}

impl Linux::IRunLoopTrait for Frame {
    unsafe fn registerEventHandler(&self, handler: *mut Linux::IEventHandler, descriptor: i32) -> tresult {
        // SAFETY: the plugin passes a live object.
        self.0.borrow_mut().push((unsafe { ::vst3::ComRef::from_raw(handler) }.unwrap().to_com_ptr(), descriptor));
        kResultOk
    }

    unsafe fn unregisterEventHandler(&self, handler: *mut Linux::IEventHandler) -> tresult {
        self.0.borrow_mut().retain(|other| other.0.as_ptr() != handler);
        kResultOk
    }

    unsafe fn registerTimer(&self, handler: *mut Linux::ITimerHandler, _: u64) -> tresult {
        // SAFETY: the plugin passes a live object.
        self.1.borrow_mut().push(unsafe { ::vst3::ComRef::from_raw(handler) }.unwrap().to_com_ptr());
        kResultOk
    }

    unsafe fn unregisterTimer(&self, handler: *mut Linux::ITimerHandler) -> tresult {
        self.1.borrow_mut().retain(|other| other.as_ptr() != handler);
        kResultOk
    }
}

pub(crate) struct Vst3 {
    /// From the next activation on.
    pub is_offline: bool,
    view: Option<ComPtr<IPlugView>>,
    component: ComPtr<IComponent>,
    processor: ComPtr<IAudioProcessor>,
    controller: ComPtr<IEditController>,
    handler: ComWrapper<Handler>,
    frame: ComWrapper<Frame>,
    sample_rate: f64,
}

impl Vst3 {
    /// Sets a parameter as a host's own controls do, with no block to carry it.
    pub(crate) fn turn(&self, name: &str, value: f64) {
        // SAFETY: it takes no pointers.
        assert_eq!(unsafe { self.controller.setParamNormalized(param_id(name), value) }, kResultOk);
    }
}

// Every call below keeps the order and the threads that VST3 asks for, with pointers that outlive the call.
#[allow(clippy::undocumented_unsafe_blocks)]
impl Driver for Vst3 {
    fn new(channels: usize, sample_rate: u32) -> Self {
        unsafe {
            let path = built(&format!("bundled/Weft.vst3/Contents/{}-linux/Weft.so", std::env::consts::ARCH));
            let library = Box::leak(Box::new(libloading::Library::new(path).unwrap()));
            assert!(library.get::<extern "C" fn(*mut c_void) -> bool>(b"ModuleEntry").unwrap()(null_mut()));
            let factory =
                ComPtr::from_raw(library.get::<extern "C" fn() -> *mut IPluginFactory>(b"GetPluginFactory").unwrap()())
                    .unwrap();
            let (mut class, mut object): (PClassInfo, _) = (std::mem::zeroed(), null_mut());
            assert!((0..factory.countClasses()).any(|index| {
                factory.getClassInfo(index, &mut class);
                CStr::from_ptr(class.name.as_ptr()).to_str() == Ok(layout(channels).1)
            }));
            assert_eq!(factory.createInstance(class.cid.as_ptr(), IComponent_iid.as_ptr(), &mut object), kResultOk);
            let component = ComPtr::<IComponent>::from_raw(object.cast()).unwrap();
            assert_eq!(component.initialize(null_mut()), kResultOk);
            let (controller, handler) =
                (component.cast::<IEditController>().unwrap(), ComWrapper::new(Handler::default()));
            controller.setComponentHandler(pointer(&handler));
            let (processor, frame) = (component.cast().unwrap(), ComWrapper::new(Frame::default()));
            Self {
                is_offline: false,
                view: None,
                processor,
                controller,
                component,
                handler,
                frame,
                sample_rate: sample_rate.into(),
            }
        }
    }

    fn activate(&mut self) {
        let mut setup = ProcessSetup {
            processMode: if self.is_offline { ProcessModes_::kOffline as i32 } else { 0 },
            symbolicSampleSize: 0,
            maxSamplesPerBlock: LONGEST_BLOCK as i32,
            sampleRate: self.sample_rate,
        };
        unsafe {
            self.processor.setProcessing(0);
            self.component.setActive(0);
            assert_eq!([self.processor.setupProcessing(&mut setup), self.component.setActive(1)], [kResultOk; 2]);
            self.processor.setProcessing(1);
        }
    }

    fn process(&mut self, block: &mut Block) {
        let (mut points, mut notes) = (std::mem::take(&mut self.handler.0.lock().unwrap().1), Vec::new());
        for &(frame, cue) in &block.cues {
            let mut event = Event { sampleOffset: frame as i32, ..unsafe { std::mem::zeroed() } };
            match cue {
                Cue::Set(name, value) => points.push(Point(param_id(name), frame as i32, value)),
                Cue::Key(key, true) => {
                    (event.__field0.noteOn.pitch, event.__field0.noteOn.velocity) = (key.into(), 1.0)
                }
                Cue::Key(key, false) => {
                    (event.r#type, event.__field0.noteOff.pitch) =
                        (Event_::EventTypes_::kNoteOffEvent as u16, key.into())
                }
            }
            notes.extend(matches!(cue, Cue::Key(..)).then_some(event));
        }
        let (changes, notes) = (
            ComWrapper::new(Changes(points.into_iter().map(ComWrapper::new).collect())),
            ComWrapper::new(Notes(notes)),
        );
        let frames = block.input[0].len() as i32;
        let mut pointers = [&mut block.input, &mut block.sidechain, &mut block.output]
            .map(|bus| bus.iter_mut().map(Vec::as_mut_ptr).collect::<Vec<_>>());
        let mut buses = pointers.each_mut().map(|bus| AudioBusBuffers {
            numChannels: bus.len() as i32,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 { channelBuffers32: bus.as_mut_ptr() },
        });
        use ProcessContext_::StatesAndFlags_::{kPlaying, kProjectTimeMusicValid, kTempoValid};
        let mut context = ProcessContext {
            state: kPlaying | kProjectTimeMusicValid | kTempoValid,
            sampleRate: self.sample_rate,
            tempo: block.song.0,
            projectTimeMusic: block.song.1,
            ..unsafe { std::mem::zeroed() }
        };
        let mut data = ProcessData {
            numSamples: frames,
            numInputs: if block.sidechain.is_empty() { 1 } else { 2 },
            numOutputs: 1,
            inputs: buses.as_mut_ptr(),
            outputs: &raw mut buses[2],
            inputParameterChanges: pointer(&changes),
            inputEvents: pointer(&notes),
            processContext: &mut context,
            ..unsafe { std::mem::zeroed() }
        };
        assert_eq!(unsafe { self.processor.process(&mut data) }, kResultOk);
    }

    fn reset(&mut self) {
        [0, 1].into_iter().for_each(|state| _ = unsafe { self.processor.setProcessing(state) });
    }

    fn latency(&mut self) -> usize {
        unsafe { self.processor.getLatencySamples() as usize }
    }

    fn save(&mut self) -> Vec<u8> {
        let stream = ComWrapper::new(Stream(RefCell::default(), Cell::new(0)));
        assert_eq!(unsafe { self.component.getState(pointer(&stream)) }, kResultOk);
        stream.0.take()
    }

    fn try_load(&mut self, state: &[u8]) -> bool {
        let stream = ComWrapper::new(Stream(state.to_vec().into(), Cell::new(0)));
        unsafe { self.component.setState(pointer(&stream)) == kResultOk }
    }

    fn open(&mut self, parent: u32) {
        unsafe {
            let view = self.view.insert(ComPtr::from_raw(self.controller.createView(ViewType::kEditor)).unwrap());
            view.setFrame(pointer(&self.frame));
            assert_eq!(view.attached(parent as usize as *mut c_void, kPlatformTypeX11EmbedWindowID), kResultOk);
        }
    }

    fn close(&mut self) {
        let view = self.view.take().unwrap();
        assert_eq!(unsafe { [view.removed(), view.setFrame(null_mut())] }, [kResultOk; 2]);
    }

    fn idle(&mut self) -> Vec<Heard> {
        use Linux::{IEventHandlerTrait, ITimerHandlerTrait};
        let (handlers, timers) = (self.frame.0.borrow().clone(), self.frame.1.borrow().clone());
        handlers.iter().for_each(|(handler, descriptor)| unsafe { handler.onFDIsSet(*descriptor) });
        timers.iter().for_each(|timer| unsafe { timer.onTimer() });
        std::mem::take(&mut self.handler.0.lock().unwrap().0)
    }
}
