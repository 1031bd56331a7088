//! Icons, drawn as lines so that they are sharp at any scale.

use crate::theme;
use egui::{Color32, Painter, Rect, Response, Role, Sense, Shape, Stroke, Ui, WidgetInfo, vec2};

/// A picture for a button.
#[derive(Clone, Copy, PartialEq)]
#[allow(missing_docs)]
pub enum Icon {
    Left,
    Right,
    Up,
    Down,
    Close,
    Plus,
    Minus,
    Undo,
    Redo,
    Menu,
    Fit,
    Power,
    Sliders,
    Trash,
    Folder,
    Play,
    Pause,
    Record,
    Loop,
    Star,
    Pencil,
}

type Line = &'static [(f32, f32)];

impl Icon {
    /// In a square from -6 to 6.
    fn lines(self) -> &'static [Line] {
        match self {
            Self::Left => &[&[(2.0, -4.5), (-2.5, 0.0), (2.0, 4.5)]],
            Self::Right => &[&[(-2.0, -4.5), (2.5, 0.0), (-2.0, 4.5)]],
            Self::Up => &[&[(-4.5, -0.5), (0.0, -5.0), (4.5, -0.5)], &[(0.0, -5.0), (0.0, 5.5)]],
            Self::Down => &[&[(-4.0, -2.0), (0.0, 2.0), (4.0, -2.0)]],
            Self::Close => &[&[(-4.0, -4.0), (4.0, 4.0)], &[(-4.0, 4.0), (4.0, -4.0)]],
            Self::Plus => &[&[(-5.0, 0.0), (5.0, 0.0)], &[(0.0, -5.0), (0.0, 5.0)]],
            Self::Minus => &[&[(-5.0, 0.0), (5.0, 0.0)]],
            Self::Undo | Self::Redo => &[
                &[(-2.5, -5.5), (-5.5, -2.5), (-2.5, 0.5)],
                &[(-5.5, -2.5), (2.0, -2.5), (4.5, -1.5), (5.7, 1.2), (4.5, 4.0), (2.0, 5.0), (-2.0, 5.0)],
            ],
            Self::Menu => &[&[(-6.0, -4.0), (6.0, -4.0)], &[(-6.0, 0.0), (6.0, 0.0)], &[(-6.0, 4.0), (6.0, 4.0)]],
            Self::Fit => &[
                &[(-5.5, -2.0), (-5.5, -5.5), (-2.0, -5.5)],
                &[(5.5, -2.0), (5.5, -5.5), (2.0, -5.5)],
                &[(-5.5, 2.0), (-5.5, 5.5), (-2.0, 5.5)],
                &[(5.5, 2.0), (5.5, 5.5), (2.0, 5.5)],
            ],
            Self::Power => &[
                &[(0.0, -6.0), (0.0, 0.0)],
                &[
                    (3.0, -3.7),
                    (4.7, -1.4),
                    (4.9, 1.4),
                    (3.5, 4.0),
                    (1.3, 5.3),
                    (-1.3, 5.3),
                    (-3.5, 4.0),
                    (-4.9, 1.4),
                    (-4.7, -1.4),
                    (-3.0, -3.7),
                ],
            ],
            Self::Sliders => &[
                &[(-6.0, -3.0), (6.0, -3.0)],
                &[(-6.0, 3.0), (6.0, 3.0)],
                &[(-2.5, -5.5), (-2.5, -0.5)],
                &[(2.5, 0.5), (2.5, 5.5)],
            ],
            Self::Trash => &[
                &[(-5.5, -3.5), (5.5, -3.5)],
                &[(-2.0, -5.8), (2.0, -5.8)],
                &[(-4.0, -3.5), (-3.3, 5.5), (3.3, 5.5), (4.0, -3.5)],
            ],
            Self::Folder => {
                &[&[(-6.0, 4.5), (-6.0, -4.5), (-2.0, -4.5), (-0.5, -2.5), (6.0, -2.5), (6.0, 4.5), (-6.0, 4.5)]]
            }
            Self::Pause => &[&[(-2.5, -5.0), (-2.5, 5.0)], &[(2.5, -5.0), (2.5, 5.0)]],
            Self::Loop => &[
                &[(-5.5, 1.0), (-5.5, -1.5), (-3.5, -3.5), (5.0, -3.5), (2.5, -6.0)],
                &[(5.5, -1.0), (5.5, 1.5), (3.5, 3.5), (-5.0, 3.5), (-2.5, 6.0)],
            ],
            Self::Star => &[&[
                (0.0, -6.0),
                (1.7, -1.9),
                (6.0, -1.7),
                (2.7, 1.2),
                (3.7, 5.5),
                (0.0, 3.1),
                (-3.7, 5.5),
                (-2.7, 1.2),
                (-6.0, -1.7),
                (-1.7, -1.9),
                (0.0, -6.0),
            ]],
            Self::Pencil => &[&[(-5.5, 5.5), (-4.7, 2.0), (2.7, -5.5), (5.5, -2.7), (-2.0, 4.7), (-5.5, 5.5)]],
            Self::Play | Self::Record => &[],
        }
    }

    /// Fills most of `rect`.
    pub(crate) fn paint(self, painter: &Painter, rect: Rect, colour: Color32) {
        let scale = rect.height() / 14.0;
        let place = |&(x, y): &(f32, f32)| rect.center() + scale * vec2(if self == Self::Redo { -x } else { x }, y);
        for line in self.lines() {
            painter.add(Shape::line(line.iter().map(place).collect(), Stroke::new(1.5 * scale, colour)));
        }
        match self {
            Self::Play => {
                _ = painter.add(Shape::convex_polygon(
                    [(-4.0, -5.5), (5.5, 0.0), (-4.0, 5.5)].iter().map(place).collect(),
                    colour,
                    Stroke::NONE,
                ))
            }
            Self::Record => _ = painter.circle_filled(rect.center(), 5.0 * scale, colour),
            _ => {}
        }
    }

    /// A button that stays lit in `colour` while it is on.
    pub fn toggle(self, ui: &mut Ui, name: &str, is_on: bool, colour: Color32) -> Response {
        let (rect, response) = ui.allocate_exact_size(vec2(26.0, 24.0), Sense::click());
        response.widget_info(|| WidgetInfo::selected(Role::Button, ui.is_enabled(), is_on, name));
        if is_on || response.hovered() {
            ui.painter().rect_filled(
                rect,
                5.0,
                if is_on { theme::PANEL.lerp_to_gamma(colour, 0.22) } else { theme::LINE },
            );
        }
        let ink = if is_on {
            colour
        } else if response.hovered() {
            theme::TEXT
        } else {
            theme::TEXT.lerp_to_gamma(theme::MUTED, 0.6)
        };
        self.paint(ui.painter(), Rect::from_center_size(rect.center(), vec2(14.0, 14.0)), ink);
        response.on_hover_text(name)
    }
}

/// A button whose name shows on hover.
pub fn icon_button(ui: &mut Ui, icon: Icon, name: &str) -> Response {
    icon.toggle(ui, name, false, theme::TEXT)
}
