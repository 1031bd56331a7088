//! How large the window is: the editor's size in points, times the user's scale and the system's, within the screen.

use graph_core::View;

/// A width and a height.
pub type Size = [u32; 2];

/// In points: what a host's title bar, tool bar and border take of the screen.
const HOST_FRAME: [f32; 2] = [16.0, 96.0];

#[derive(Clone, Copy)]
pub(crate) struct Screen {
    /// Without panels and docks.
    pub room: Size,
    /// Window units for each point.
    pub scale: f32,
}

impl Screen {
    pub(crate) const UNKNOWN: Self = Self { room: [16_384; 2], scale: 1.0 };
}

pub(crate) struct Sizing {
    pub screen: Screen,
    /// It overrides the screen's.
    pub host_scale: Option<f32>,
    /// Once the host or an open window has settled it. Until then it follows the session's view.
    pub settled: Option<Size>,
    /// What the host has yet to be asked for.
    pub wanted: Option<Size>,
}

impl Sizing {
    pub(crate) const NEW: Self = Self { screen: Screen::UNKNOWN, host_scale: None, settled: None, wanted: None };

    pub(crate) fn scale(&self) -> f32 {
        self.host_scale.unwrap_or(self.screen.scale)
    }

    /// What is left for the editor within the host's frame.
    fn room(&self) -> [f32; 2] {
        [0, 1].map(|axis| (self.screen.room[axis] as f32 - HOST_FRAME[axis] * self.scale()).max(1.0))
    }

    /// On a screen that could not hold the smallest editor, everything is drawn smaller.
    pub(crate) fn units_per_point(&self, user_scale: f32) -> f32 {
        let [width, height] = self.room();
        (self.scale() * user_scale).min(width / View::SMALLEST[0]).min(height / View::SMALLEST[1])
    }

    pub(crate) fn size_for(&self, points: [f32; 2], user_scale: f32) -> Size {
        let (factor, room) = (self.units_per_point(user_scale), self.room());
        [0, 1].map(|axis| (points[axis].max(View::SMALLEST[axis]) * factor).min(room[axis]).round() as u32)
    }

    pub(crate) fn size(&self, view: View) -> Size {
        self.settled.unwrap_or_else(|| self.size_for(view.size, view.scale))
    }

    /// The nearest to a size of the host's, which knows its own frame and so may fill the screen.
    pub(crate) fn constrain(&self, size: Size, user_scale: f32) -> Size {
        let smallest = self.size_for(View::SMALLEST, user_scale);
        [0, 1].map(|axis| size[axis].min(self.screen.room[axis]).max(smallest[axis]))
    }
}
