//! X11, over a connection of our own.

use super::{Parent, id_of, scan_codes};
use crate::sizing::Screen;
use baseview::WindowContext;
use baseview::dpi::PhysicalPosition;
use keyboard_types::{Key, KeyState, KeyboardEvent, Modifiers};
use std::cell::Cell;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::randr::ConnectionExt as _;
use x11rb::protocol::xinput::{self, ConnectionExt as _};
use x11rb::protocol::xproto::{self, AtomEnum, ConnectionExt as _, EventMask, KeyButMask, KeyPressEvent, Window};
use x11rb::rust_connection::RustConnection;

/// X11's key codes are Linux's plus this.
const KEY_CODE_OFFSET: u16 = 8;

struct Server {
    connection: RustConnection,
    root: Window,
    size: [u32; 2],
}

impl Server {
    fn connect() -> Option<Self> {
        let (connection, number) = RustConnection::connect(None).ok()?;
        let screen = connection.setup().roots.get(number)?;
        let (root, size) = (screen.root, [screen.width_in_pixels.into(), screen.height_in_pixels.into()]);
        Some(Self { connection, root, size })
    }

    /// The monitor that has the pointer, which is where the user has just asked for the editor.
    fn monitor(&self) -> Option<[u32; 2]> {
        let pointer = self.connection.query_pointer(self.root).ok()?.reply().ok()?;
        let monitors = self.connection.randr_get_monitors(self.root, true).ok()?.reply().ok()?.monitors;
        let holds = |start: i16, length: u16, at: i16| (0..length.into()).contains(&(i32::from(at) - i32::from(start)));
        let monitor = monitors
            .iter()
            .find(|each| holds(each.x, each.width, pointer.root_x) && holds(each.y, each.height, pointer.root_y))?;
        Some([monitor.width.into(), monitor.height.into()])
    }

    /// What the window manager's panels leave of all monitors together.
    fn work_area(&self) -> Option<[u32; 2]> {
        let name = self.connection.intern_atom(true, b"_NET_WORKAREA").ok()?.reply().ok()?.atom;
        let area = self.connection.get_property(false, self.root, name, AtomEnum::CARDINAL, 2, 2).ok()?.reply().ok()?;
        area.value32()?.filter(|&side| side > 0).collect::<Vec<_>>().try_into().ok()
    }

    fn scale(&self) -> Option<f32> {
        let resources = x11rb::resource_manager::new_from_default(&self.connection).ok()?;
        resources
            .get_value::<f32>("Xft.dpi", "")
            .ok()?
            .map(|dpi| dpi / 96.0)
            .filter(|scale| (0.1..=10.0).contains(scale))
    }

    /// Pinches came with version 2.4 of the input extension.
    fn ask_for_pinches(&self, window: Window) -> Option<()> {
        self.connection.xinput_xi_query_version(2, 4).ok()?.reply().ok()?;
        let events =
            [xinput::GESTURE_PINCH_BEGIN_EVENT, xinput::GESTURE_PINCH_UPDATE_EVENT, xinput::GESTURE_PINCH_END_EVENT];
        let bits: u32 = events.iter().map(|event| 1 << event).sum();
        let mask = xinput::EventMask { deviceid: xinput::Device::ALL_MASTER.into(), mask: vec![bits.into()] };
        self.connection.xinput_xi_select_events(window, &[mask]).ok()?.check().ok()
    }

    /// The nearest window from `start` upwards at which someone takes keys.
    fn key_taker(&self, start: Window) -> Option<Window> {
        let parent = |&window: &Window| Some(self.connection.query_tree(window).ok()?.reply().ok()?.parent);
        let takes_keys = |&window: &Window| {
            let attributes = self.connection.get_window_attributes(window).ok().and_then(|cookie| cookie.reply().ok());
            attributes.is_some_and(|attributes| attributes.all_event_masks.contains(EventMask::KEY_PRESS))
        };
        std::iter::successors(Some(start), parent).take_while(|&window| window != self.root).find(takes_keys)
    }
}

pub(crate) fn screen() -> Screen {
    Server::connect().map_or(Screen::UNKNOWN, |server| {
        let limits = [server.monitor(), server.work_area()].into_iter().flatten();
        let room = limits.fold(server.size, |room, limit| [room[0].min(limit[0]), room[1].min(limit[1])]);
        Screen { room, scale: server.scale().unwrap_or(1.0) }
    })
}

fn key_code(event: &KeyboardEvent) -> Option<u8> {
    (scan_codes::of(event.code)? + KEY_CODE_OFFSET).try_into().ok()
}

pub(crate) struct Native {
    server: Option<Server>,
    parent: Parent,
    /// How far the fingers have spread since the pinch began.
    spread: Cell<f32>,
}

impl Native {
    pub(crate) fn new(window: &WindowContext, parent: Parent) -> Self {
        let server = Server::connect();
        server.as_ref().and_then(|server| server.ask_for_pinches(id_of(window) as Window));
        Self { server, parent, spread: 1.0.into() }
    }

    /// With Ctrl down, baseview names a key as an American keyboard would, which swaps undo and redo on a German one.
    pub(crate) fn mend_key(&self, event: &mut KeyboardEvent) {
        let letter = || {
            let keys = self.server.as_ref()?.connection.get_keyboard_mapping(key_code(event)?, 1).ok()?.reply().ok()?;
            char::from_u32(*keys.keysyms.first()?).filter(char::is_ascii_graphic)
        };
        if let Some(letter) = event.modifiers.contains(Modifiers::CONTROL).then(letter).flatten() {
            event.key = Key::Character(letter.into());
        }
    }

    /// The server gives keys to the editor whenever it has the focus or the pointer, so the rest are sent on.
    pub(crate) fn pass_to_host(&self, event: &KeyboardEvent) {
        let (Some(server), Some(parent), Some(detail)) = (&self.server, self.parent.0, key_code(event)) else { return };
        let Some(target) = server.key_taker(parent.get() as Window) else { return };
        let masks = [
            (Modifiers::SHIFT, KeyButMask::SHIFT),
            (Modifiers::CAPS_LOCK, KeyButMask::LOCK),
            (Modifiers::CONTROL, KeyButMask::CONTROL),
            (Modifiers::ALT, KeyButMask::MOD1),
            (Modifiers::NUM_LOCK, KeyButMask::MOD2),
            (Modifiers::META, KeyButMask::MOD4),
        ];
        let held = masks.into_iter().filter(|mask| event.modifiers.contains(mask.0));
        let response_type =
            if event.state == KeyState::Down { xproto::KEY_PRESS_EVENT } else { xproto::KEY_RELEASE_EVENT };
        let key = KeyPressEvent {
            response_type,
            detail,
            root: server.root,
            event: target,
            state: held.fold(KeyButMask::default(), |state, mask| state | mask.1),
            same_screen: true,
            ..KeyPressEvent::default()
        };
        _ = server.connection.send_event(false, target, EventMask::KEY_PRESS | EventMask::KEY_RELEASE, key);
        _ = server.connection.flush();
    }

    /// The factor by which the user has zoomed since the last call.
    pub(crate) fn take_pinch(&self) -> f32 {
        let mut factor = 1.0;
        while let Some(event) = self.server.as_ref().and_then(|server| server.connection.poll_for_event().ok()?) {
            match event {
                Event::XinputGesturePinchBegin(_) => self.spread.set(1.0),
                Event::XinputGesturePinchUpdate(pinch) if pinch.scale > 0 => {
                    let spread = pinch.scale as f32 / 65_536.0;
                    factor *= spread / self.spread.replace(spread);
                }
                _ => {}
            }
        }
        factor
    }

    pub(crate) fn drag_position(&self, position: PhysicalPosition<f64>) -> PhysicalPosition<f64> {
        position
    }

    pub(crate) fn is_drawn_by_timer(&self) -> bool {
        false
    }
}
