//! A VST3 host.

use super::vst3_host::{Changes, Frame, Handler, Notes, Point, Stream, pointer};
use super::*;
use ::vst3::Steinberg::Vst::*;
use ::vst3::Steinberg::*;
use ::vst3::{ComPtr, ComWrapper};
use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_void};
use std::ptr::null_mut;
use std::sync::Arc;
use weft_tests::process::built;

pub(crate) struct Vst3 {
    /// From the next activation on.
    pub is_offline: bool,
    view: Option<ComPtr<IPlugView>>,
    component: ComPtr<IComponent>,
    processor: ComPtr<IAudioProcessor>,
    controller: ComPtr<IEditController>,
    inbox: Arc<Inbox>,
    edits: Arc<Mutex<Vec<Point>>>,
    frame: ComWrapper<Frame>,
    sample_rate: f64,
}

impl Vst3 {
    /// Sets a parameter as a host's own controls do, with no block to carry it.
    #[cfg(target_os = "linux")]
    pub(crate) fn turn(&self, name: &str, value: f64) {
        // SAFETY: it takes no pointers.
        assert_eq!(unsafe { self.controller.setParamNormalized(param_id(name), value) }, kResultOk);
    }

    /// Asks for speakers on the main buses, and returns those that the input and the output then have.
    pub(crate) fn arrange(&self, speakers: u64) -> Option<[u64; 2]> {
        let ([mut input, mut output], mut found) = ([speakers; 2], [0; 2]);
        // SAFETY: each pointer is to one arrangement.
        unsafe {
            let is_accepted = self.processor.setBusArrangements(&mut input, 1, &mut output, 1) == kResultOk;
            (0..)
                .zip(&mut found)
                .for_each(|(direction, place)| _ = self.processor.getBusArrangement(direction, 0, place));
            is_accepted.then_some(found)
        }
    }

    pub(crate) fn turn_side_chain_off(&self) {
        // SAFETY: it takes no pointers.
        assert_eq!(unsafe { self.component.activateBus(0, 0, 1, 0) }, kResultOk);
    }

    /// Offers a key as hosts on Windows and macOS do, and returns whether the editor took it.
    pub(crate) fn offer_key(&self, letter: u16, code: i16, held: i16) -> bool {
        let view = self.view.as_ref().unwrap();
        // SAFETY: they take no pointers.
        unsafe { [view.onKeyDown(letter, code, held), view.onKeyUp(letter, code, held)] == [kResultOk; 2] }
    }
}

fn words(text: &[u16]) -> String {
    String::from_utf16_lossy(text.split(|&unit| unit == 0).next().unwrap())
}

#[allow(clippy::undocumented_unsafe_blocks)]
impl RichDriver for Vst3 {
    fn params(&mut self) -> Vec<ParamInfo> {
        let describe = |index| unsafe {
            let (mut info, mut text): (ParameterInfo, _) = (std::mem::zeroed(), [0; 128]);
            assert_eq!(self.controller.getParameterInfo(index, &mut info), kResultOk);
            assert_eq!(self.controller.getParamStringByValue(info.id, 0.5, &mut text), kResultOk);
            let (value, is_hidden) = (
                self.controller.getParamNormalized(info.id),
                info.flags & ParameterInfo_::ParameterFlags_::kIsHidden != 0,
            );
            ParamInfo { id: info.id, name: words(&info.title), text: words(&text), value, is_hidden }
        };
        (0..unsafe { self.controller.getParameterCount() })
            .map(describe)
            .filter(|param| !param.name.starts_with("MIDI CC"))
            .collect()
    }

    fn tail(&mut self) -> Option<usize> {
        Some(unsafe { self.processor.getTailSamples() })
            .filter(|&frames| frames != kInfiniteTail)
            .map(|frames| frames as usize)
    }

    fn told(&mut self) -> Vec<Told> {
        std::mem::take(&mut self.inbox.told.lock().unwrap())
    }

    fn rescale(&mut self, scale: f64) {
        let view = self.view.as_ref().unwrap().cast::<IPlugViewContentScaleSupport>().unwrap();
        assert_eq!(unsafe { view.setContentScaleFactor(scale as f32) }, kResultOk);
    }

    fn resize(&mut self, [width, height]: [u32; 2]) {
        let (view, mut size) =
            (self.view.as_ref().unwrap(), ViewRect { left: 0, top: 0, right: width as i32, bottom: height as i32 });
        assert_eq!(unsafe { [view.checkSizeConstraint(&mut size), view.onSize(&mut size)] }, [kResultOk; 2]);
        *self.inbox.size.lock().unwrap() = [size.right as u32, size.bottom as u32];
    }
}

// Every call below keeps the order and the threads that VST3 asks for, with pointers that outlive the call.
#[allow(clippy::undocumented_unsafe_blocks)]
impl Driver for Vst3 {
    fn new(channels: usize, sample_rate: u32) -> Self {
        unsafe {
            let file = if cfg!(windows) { "win/Weft.vst3" } else { "linux/Weft.so" };
            let path = built(&format!("bundled/Weft.vst3/Contents/{}-{file}", std::env::consts::ARCH));
            let library = Box::leak(Box::new(libloading::Library::new(path).unwrap()));
            assert!(if cfg!(windows) {
                library.get::<extern "C" fn() -> bool>(b"InitDll").unwrap()()
            } else {
                library.get::<extern "C" fn(*mut c_void) -> bool>(b"ModuleEntry").unwrap()(null_mut())
            });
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
            let (controller, inbox, edits) =
                (component.cast::<IEditController>().unwrap(), Arc::new(Inbox::new()), Arc::default());
            if CAN_MARK_DIRTY.load(SeqCst) {
                controller.setComponentHandler(pointer(&ComWrapper::new(Handler::<true> {
                    inbox: inbox.clone(),
                    edits: Arc::clone(&edits),
                })));
            } else {
                controller.setComponentHandler(pointer(&ComWrapper::new(Handler::<false> {
                    inbox: inbox.clone(),
                    edits: Arc::clone(&edits),
                })));
            }
            let frame = ComWrapper::new(Frame(RefCell::default(), RefCell::default(), inbox.clone()));
            let processor = component.cast().unwrap();
            Self {
                is_offline: false,
                view: None,
                processor,
                controller,
                component,
                inbox,
                edits,
                frame,
                sample_rate: sample_rate.into(),
            }
        }
    }

    fn activate(&mut self) {
        let mut setup = ProcessSetup {
            processMode: if self.is_offline { ProcessModes_::kOffline as _ } else { 0 },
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
        let (mut points, mut notes) = (std::mem::take(&mut *self.edits.lock().unwrap()), Vec::new());
        for &(frame, cue) in &block.cues {
            let mut event = Event { sampleOffset: frame as i32, ..unsafe { std::mem::zeroed() } };
            match cue {
                Cue::Set(name, value) => points.push(Point(param_id(name), frame as i32, value)),
                Cue::Key(key, true) => {
                    event.__field0.noteOn = NoteOnEvent {
                        channel: 0,
                        pitch: key.into(),
                        tuning: 0.0,
                        velocity: 1.0,
                        length: 0,
                        noteId: key.into(),
                    }
                }
                Cue::Key(key, false) => {
                    event.r#type = Event_::EventTypes_::kNoteOffEvent as u16;
                    event.__field0.noteOff =
                        NoteOffEvent { channel: 0, pitch: key.into(), velocity: 0.0, noteId: key.into(), tuning: 0.0 };
                }
                Cue::Tune(id, semitones) => {
                    let tuning = NoteExpressionTypeIDs_::kTuningTypeID as _;
                    event.r#type = Event_::EventTypes_::kNoteExpressionValueEvent as u16;
                    event.__field0.noteExpressionValue =
                        NoteExpressionValueEvent { typeId: tuning, noteId: id.into(), value: 0.5 + semitones / 240.0 };
                }
            }
            notes.extend((!matches!(cue, Cue::Set(..))).then_some(event));
        }
        let (changes, notes) = (
            ComWrapper::new(Changes(points.into_iter().map(ComWrapper::new).collect())),
            ComWrapper::new(Notes(notes)),
        );
        let frames = block.input[0].len() as i32;
        let mut pointers = block.pointers();
        let mut buses = pointers.each_mut().map(|bus| AudioBusBuffers {
            numChannels: bus.len() as i32,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 {
                channelBuffers32: if bus.is_empty() { null_mut() } else { bus.as_mut_ptr() },
            },
        });
        use ProcessContext_::StatesAndFlags_::{kPlaying, kProjectTimeMusicValid, kTempoValid};
        let mut context = ProcessContext {
            state: (kPlaying | kProjectTimeMusicValid | kTempoValid) as _,
            sampleRate: self.sample_rate,
            tempo: block.song.0,
            projectTimeMusic: block.song.1,
            ..unsafe { std::mem::zeroed() }
        };
        let mut data = ProcessData {
            numSamples: frames,
            numInputs: if buses[1].numChannels == 0 { 1 } else { 2 },
            numOutputs: 1,
            inputs: buses.as_mut_ptr(),
            outputs: &raw mut buses[2],
            inputParameterChanges: pointer(&changes),
            inputEvents: pointer(&notes),
            processContext: &mut context,
            ..unsafe { std::mem::zeroed() }
        };
        assert_eq!(self.inbox.in_block(|| unsafe { self.processor.process(&mut data) }), kResultOk);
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

    fn size(&self) -> [u32; 2] {
        *self.inbox.size.lock().unwrap()
    }

    fn open_at(&mut self, parent: u32, scale: Option<f64>) {
        unsafe {
            let view =
                self.view.insert(ComPtr::from_raw(self.controller.createView(ViewType::kEditor)).unwrap()).clone();
            scale.into_iter().for_each(|scale| self.rescale(scale));
            let mut size: ViewRect = std::mem::zeroed();
            assert_eq!(view.getSize(&mut size), kResultOk);
            *self.inbox.size.lock().unwrap() = [size.right as u32, size.bottom as u32];
            view.setFrame(pointer(&self.frame));
            let platform = if cfg!(windows) { kPlatformTypeHWND } else { kPlatformTypeX11EmbedWindowID };
            assert_eq!(view.attached(parent as usize as *mut c_void, platform), kResultOk);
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
        std::mem::take(&mut self.inbox.heard.lock().unwrap())
    }
}
