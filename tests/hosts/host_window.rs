//! The window that a host puts around an editor. It takes keys, and can be the source of a drop.

use crate::display::Display;
use crate::drivers::Driver;
use std::path::Path;
use weft_tests::process::{meanwhile, wait_for};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::*;
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

const SCRIBBLE: u32 = 0xff00ff;

pub(crate) struct HostWindow {
    x: RustConnection,
    pub id: u32,
}

impl HostWindow {
    pub(crate) fn new() -> Self {
        let x = x11rb::connect(None).unwrap().0;
        let (id, root) = (x.generate_id().unwrap(), x.setup().roots[0].root);
        let keys = CreateWindowAux::new().event_mask(EventMask::KEY_PRESS | EventMask::KEY_RELEASE);
        x.create_window(0, id, root, 0, 0, 1180, 720, 0, WindowClass::INPUT_OUTPUT, 0, &keys).unwrap();
        x.map_window(id).unwrap().check().unwrap();
        Self { x, id }
    }

    /// One with the plugin's editor in it.
    pub(crate) fn around(plugin: &mut impl Driver) -> Self {
        let window = Self::new();
        plugin.open(window.id);
        meanwhile(|| window.wait_until_drawn(), || _ = plugin.idle());
        window
    }

    pub(crate) fn wait_until_drawn(&self) {
        wait_for("a frame", || Display::given().has_drawn(self.id).then_some(()));
    }

    fn editor(&self) -> u32 {
        self.x.query_tree(self.id).unwrap().reply().unwrap().children[0]
    }

    pub(crate) fn editor_size(&self) -> [u32; 2] {
        let geometry = self.x.get_geometry(self.editor()).unwrap().reply().unwrap();
        [geometry.width.into(), geometry.height.into()]
    }

    /// The codes of the keys that have been pressed here since the last call.
    pub(crate) fn keys(&self) -> Vec<u8> {
        self.x.sync().unwrap();
        let events = std::iter::from_fn(|| self.x.poll_for_event().unwrap());
        events.filter_map(|event| if let Event::KeyPress(key) = event { Some(key.detail) } else { None }).collect()
    }

    /// Paints on the editor, which its next frame wipes off.
    pub(crate) fn scribble(&self) {
        let (pen, editor) = (self.x.generate_id().unwrap(), self.editor());
        self.x.create_gc(pen, editor, &CreateGCAux::new().foreground(0xff00_0000 | SCRIBBLE)).unwrap();
        self.x
            .poly_fill_rectangle(editor, pen, &[Rectangle { x: 600, y: 120, width: 4, height: 4 }])
            .unwrap()
            .check()
            .unwrap();
    }

    pub(crate) fn has_scribble(&self) -> bool {
        let image =
            self.x.get_image(ImageFormat::Z_PIXMAP, self.editor(), 601, 121, 1, 1, !0).unwrap().reply().unwrap();
        image.data[..3] == SCRIBBLE.to_le_bytes()[..3]
    }

    /// Drags a file to a place in the editor and lets go, as XDND has a file manager do it.
    pub(crate) fn drop_file(&self, path: &Path, [x, y]: [i16; 2]) {
        let atom = |name: &str| self.x.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom;
        let (editor, list) = (self.editor(), atom("text/uri-list"));
        let escape = |byte: &u8| if *byte == b'/' { "/".to_owned() } else { format!("%{byte:02X}") };
        let uri = format!("file://{}\r\n", path.as_os_str().as_encoded_bytes().iter().map(escape).collect::<String>());
        let send = |name: &str, [b, c, d, e]: [u32; 4]| {
            let message = ClientMessageEvent::new(32, editor, atom(name), [self.id, b, c, d, e]);
            self.x.send_event(false, editor, EventMask::NO_EVENT, message).unwrap().check().unwrap();
        };
        // Serves the file's name until the editor says this, and returns whether it said yes.
        let answer = |name: &str| {
            wait_for(name, || match self.x.poll_for_event().unwrap()? {
                Event::SelectionRequest(SelectionRequestEvent {
                    time, requestor, selection, target, property, ..
                }) => {
                    self.x.change_property8(PropMode::REPLACE, requestor, property, list, uri.as_bytes()).unwrap();
                    let done = SelectionNotifyEvent {
                        response_type: SELECTION_NOTIFY_EVENT,
                        sequence: 0,
                        time,
                        requestor,
                        selection,
                        target,
                        property,
                    };
                    self.x.send_event(false, requestor, EventMask::NO_EVENT, done).unwrap().check().unwrap();
                    None
                }
                Event::ClientMessage(message) if message.type_ == atom(name) => {
                    Some(message.data.as_data32()[1] & 1 == 1)
                }
                _ => None,
            })
        };
        let at = self.x.translate_coordinates(editor, self.x.setup().roots[0].root, x, y).unwrap().reply().unwrap();
        self.x.set_selection_owner(self.id, atom("XdndSelection"), x11rb::CURRENT_TIME).unwrap();
        send("XdndEnter", [5 << 24, list, 0, 0]);
        wait_for("the editor to accept the file", || {
            send("XdndPosition", [0, (at.dst_x as u32) << 16 | at.dst_y as u32, 1, atom("XdndActionCopy")]);
            answer("XdndStatus").then_some(())
        });
        send("XdndDrop", [0, 1, 0, 0]);
        assert!(answer("XdndFinished"), "the drop is refused");
    }
}
