//! The canvas: its state, the order in which it is drawn, and the gestures on its background.

mod adding;
mod amounts;
pub(crate) mod arrange;
mod camera;
mod card;
pub(crate) mod commands;
pub(crate) mod controls;
mod groups;
pub(crate) mod levels;
mod menus;
mod moving;
pub(crate) mod param_menu;
pub(crate) mod room;
mod routing;
pub(crate) mod scene;
mod voices;
mod wires;
mod wiring;

use crate::faces::PictureCache;
use crate::model::Model;
use crate::palette::Palette;
use crate::widgets::{hints, main_button, named, pen::Pen};
use crate::{Icon, icon_button, names, theme};
use adding::Attach;
use camera::Camera;
use commands::Command;
use egui::{
    Align2, Color32, Frame, Id, Mesh, PointerButton, Popup, PopupCloseBehavior, Pos2, Rect, Response, Sense,
    StrokeKind, Ui, UiBuilder, Vec2, pos2, vec2,
};
use graph_core::Wire;
use levels::Levels;
use scene::Scene;
use std::collections::BTreeSet;
use std::sync::Arc;
use wiring::{Dangling, LoopOffer};

/// What the buttons at the bottom left take of the canvas's foot.
pub(crate) const VIEW_BUTTONS_WIDTH: f32 = 232.0;
const GRID: f32 = 24.0;
/// How near the pointer must be to a wire, in points on the screen.
const WIRE_REACH: f32 = 7.0;

#[derive(Default)]
enum Drag {
    #[default]
    None,
    /// From a point of the canvas, with what was selected before.
    Box(Pos2, BTreeSet<String>),
    /// With the wire that the node would be inserted into.
    Nodes(Option<Wire>),
    Wire(Dangling),
}

pub(crate) struct Canvas {
    camera: Camera,
    /// Until the user moves the view, it shows the whole patch.
    is_fitted: bool,
    must_fit: bool,
    /// For each group that has been entered: its id, and the camera and `is_fitted` outside it.
    outer_views: Vec<(String, Camera, bool)>,
    scene: Arc<Scene>,
    selection: BTreeSet<String>,
    selected_wire: Option<Wire>,
    hovered_wire: Option<Wire>,
    /// Whether some widget had the keyboard in the last frame.
    had_focus: bool,
    drag: Drag,
    /// With where its choice goes, and what that is wired to.
    palette: Option<(Palette, Pos2, Attach)>,
    loop_offer: Option<LoopOffer>,
    /// Where on the canvas the context menu was opened.
    menu_at: Pos2,
    /// The node whose menu was opened last. Of several that are selected, it is the one that a command for one is for.
    menu_node: Option<String>,
    pub levels: Levels,
    pub cache: PictureCache,
    pub inspected: Option<String>,
    pub inspector_takes_keyboard: bool,
    pub hovered: Option<String>,
    /// One that the user wants to save as a node.
    pub group_to_save: Option<String>,
}

impl Canvas {
    pub(crate) fn new(model: &Model) -> Self {
        let saved = model.session.view().camera;
        let (centre, zoom) = saved.unwrap_or(([0.0; 2], 1.0));
        Self {
            camera: Camera { centre: centre.into(), zoom, screen: Rect::NOTHING },
            is_fitted: saved.is_none(),
            must_fit: saved.is_none(),
            outer_views: Vec::new(),
            group_to_save: None,
            scene: Arc::new(Scene::new(model.patch.clone())),
            selection: BTreeSet::new(),
            selected_wire: None,
            hovered_wire: None,
            had_focus: false,
            inspector_takes_keyboard: false,
            drag: Drag::None,
            palette: None,
            loop_offer: None,
            menu_at: Pos2::ZERO,
            menu_node: None,
            levels: Levels::default(),
            cache: PictureCache::default(),
            inspected: None,
            hovered: None,
        }
    }

    pub(crate) fn saved_camera(&self) -> Option<([f32; 2], f32)> {
        let (camera, is_fitted) =
            self.outer_views.first().map_or((self.camera, self.is_fitted), |outer| (outer.1, outer.2));
        (!is_fitted).then_some((camera.centre.into(), camera.zoom))
    }

    pub(crate) fn fit(&mut self) {
        (self.must_fit, self.is_fitted) = (true, true);
    }

    fn sync(&mut self, model: &Model) -> Arc<Scene> {
        self.follow_depth(model);
        if !Arc::ptr_eq(&self.scene.patch, &model.patch) {
            self.scene = Arc::new(Scene::new(model.patch.clone()));
            self.selection.retain(|id| model.patch.node(id).is_some());
            self.selected_wire.take_if(|wire| !model.patch.wires.contains(wire));
            self.cache.forget_others(&model.report);
        }
        self.scene.clone()
    }

    pub(crate) fn show(&mut self, ui: &mut Ui, model: &mut Model) {
        let area = ui.max_rect();
        ui.set_clip_rect(area);
        self.must_fit |= self.is_fitted && area.height() != self.camera.screen.height();
        self.camera.resize(area);
        self.levels.update(model, ui.input(|input| input.unstable_dt.min(0.25)));
        self.keys(ui, model);
        let scene = self.sync(model);
        if std::mem::take(&mut self.must_fit) {
            self.camera.fit(scene.bounds());
        }
        let background =
            named(ui.interact(area, Id::unique("canvas"), Sense::CLICK | Sense::DRAG), egui::Role::Canvas, || {
                "Canvas".into()
            });
        self.navigate(ui, &background);
        let pen = Pen { painter: ui.painter().clone(), zoom: self.camera.zoom };
        self.paint_grid(&pen);

        let pointer =
            background.hover_pos().filter(|_| matches!(self.drag, Drag::None)).map(|at| self.camera.on_canvas(at));
        let hovered_wire = pointer.and_then(|at| scene.path_near(at, WIRE_REACH / self.camera.zoom));
        self.show_wires(ui, &pen, model, &scene, hovered_wire);
        self.hovered_wire = hovered_wire.map(|path| path.wire.clone());
        if hovered_wire.is_some() {
            hints::hint(
                background.clone(),
                "Double-click to insert a node, press L to listen, or right-click for more.",
            );
        }
        self.background_gestures(ui, model, &background, hovered_wire.map(|path| &path.wire));

        self.hovered = None;
        let visible =
            |index: &usize| self.camera.rect_on_screen(scene.cards[*index].rect).expand(12.0).intersects(area);
        let mut order: Vec<usize> = (0..scene.cards.len()).filter(visible).collect();
        order.sort_by_key(|&index| self.selection.contains(&scene.patch.nodes[index].id));
        let depth = model.groups.len();
        for &index in &order {
            self.show_card(ui, &pen, model, &scene, index);
            if model.groups.len() != depth {
                // The other cards are no longer the model's.
                return ui.ctx().request_discard("a group has been entered");
            }
        }
        order.iter().for_each(|&index| self.show_messages(ui, &pen, model, &scene, index));

        self.continue_drag(ui, &pen, model, &scene);
        if let Some(path) = hovered_wire.filter(|_| !ui.ctx().any_popup_open() && self.palette.is_none()) {
            self.show_contents(ui, model, &scene, path);
        }
        self.show_listening(ui, model);
        let has_notice = model.notices.all().any(|message| !model.is_shown_at_node(message));
        hints::show(ui, area.with_min_x(area.left() + VIEW_BUTTONS_WIDTH), has_notice);
        if model.session.state_error().is_none() {
            self.show_hint(ui, &scene);
        }
        self.show_view_buttons(ui, model);
        self.show_breadcrumb(ui, model);
        self.show_palette(ui, model);
        self.show_loop_offer(ui, model);
        if model.groups.len() != self.outer_views.len() {
            ui.ctx().request_repaint();
        }
    }

    fn navigate(&mut self, ui: &Ui, background: &Response) {
        let (scroll, pinch, pointer, is_alt) =
            ui.input(|i| (i.smooth_scroll_delta, i.zoom_delta(), i.pointer.hover_pos(), i.modifiers.alt));
        let is_panning = background.dragged()
            && matches!(self.drag, Drag::None)
            && (is_alt || !background.dragged_by(PointerButton::Primary));
        let mut pan = if is_panning { background.drag_delta() } else { Vec2::ZERO };
        if let Some(pointer) =
            pointer.filter(|_| ui.rect_contains_pointer(self.camera.screen) && (scroll, pinch) != (Vec2::ZERO, 1.0))
        {
            self.camera.zoom_by(pinch * (scroll.y / 300.0).exp(), pointer);
            (pan.x, self.is_fitted) = (pan.x + scroll.x, false);
        }
        self.camera.centre -= pan / self.camera.zoom;
        self.is_fitted &= pan == Vec2::ZERO;
    }

    fn background_gestures(&mut self, ui: &Ui, model: &mut Model, background: &Response, wire: Option<&Wire>) {
        let at = self.camera.on_canvas(background.interact_pointer_pos().unwrap_or(self.camera.screen.center()));
        let (modifiers, pressed_at) = ui.input(|input| (input.modifiers, input.pointer.press_origin()));
        if background.drag_started_by(PointerButton::Primary) && !modifiers.alt {
            let kept = if modifiers.shift { self.selection.clone() } else { BTreeSet::new() };
            self.drag = Drag::Box(pressed_at.map_or(at, |pressed| self.camera.on_canvas(pressed)), kept);
        }
        if background.clicked() || background.secondary_clicked() {
            (self.selected_wire, self.menu_at) = (wire.cloned(), at);
            if wire.is_some() || background.clicked() {
                self.selection.clear();
            }
        }
        if background.double_clicked() {
            self.run(ui, model, Command::AddAt(at));
        }
        // A wire's menu has a field to type into.
        let closing = if self.selected_wire.is_some() {
            PopupCloseBehavior::IgnoreClicks
        } else {
            PopupCloseBehavior::CloseOnClick
        };
        Popup::context_menu(background).close_behavior(closing).show(|ui| {
            self.background_menu(ui, model);
            if ui.response().clicked_elsewhere() && !ui.ctx().text_edit_focused() && !background.secondary_clicked() {
                ui.close();
            }
        });
    }

    fn continue_drag(&mut self, ui: &Ui, pen: &Pen, model: &mut Model, scene: &Scene) {
        let (pointer, is_down) = ui.input(|input| (input.pointer.latest_pos(), input.pointer.primary_down()));
        let at = pointer.map(|pointer| self.camera.on_canvas(pointer));
        match (std::mem::take(&mut self.drag), at) {
            (Drag::Box(start, kept), Some(at)) => {
                let rect = Rect::from_two_pos(start, at);
                let inside = scene.patch.nodes.iter().zip(&scene.cards).filter(|(_, card)| card.rect.intersects(rect));
                (self.selection, self.selected_wire) =
                    (inside.map(|(node, _)| node.id.clone()).chain(kept.clone()).collect(), None);
                let (fill, outline) = (theme::ACCENT.gamma_multiply(0.08), (1.0, theme::ACCENT.gamma_multiply(0.7)));
                pen.painter.rect(self.camera.rect_on_screen(rect), 2.0, fill, outline, StrokeKind::Inside);
                self.drag = Drag::Box(start, kept);
            }
            (Drag::Nodes(wire), _) if !is_down => self.drop_nodes(model, wire),
            (Drag::Wire(dangling), Some(at)) => self.drag_wire(ui, pen, model, dangling, at, is_down),
            (drag, _) => self.drag = drag,
        }
        if !is_down {
            self.drag = Drag::None;
        }
    }

    fn paint_grid(&self, pen: &Pen) {
        let area = self.camera.screen;
        pen.fill(area, 0.0, theme::CANVAS);
        let pitch = GRID * self.camera.zoom * (1.0 / self.camera.zoom).log2().round().max(0.0).exp2();
        let origin = self.camera.on_screen(Pos2::ZERO) - area.min;
        let along = |start: f32, length: f32| {
            (0..=(length / pitch) as usize).map(move |step| start.rem_euclid(pitch) + step as f32 * pitch)
        };
        let mut mesh = Mesh::default();
        for x in along(origin.x, area.width()) {
            for y in along(origin.y, area.height()) {
                mesh.add_colored_rect(
                    Rect::from_min_size((area.min + vec2(x, y)).round(), Vec2::splat(1.0)),
                    theme::LINE,
                );
            }
        }
        pen.painter.add(mesh);
    }

    fn show_hint(&self, ui: &Ui, scene: &Scene) {
        if scene.patch.nodes.iter().all(|node| node.kind().family == graph_core::Family::Bus) {
            let (pen, area) = (Pen::plain(ui), self.camera.screen);
            let line = |y: f32| Rect::from_center_size(pos2(area.center().x, area.top() + y), vec2(area.width(), 20.0));
            pen.text_in(
                line(40.0),
                Align2::CENTER_CENTER,
                "Start with Add node, or pick a preset above",
                theme::strong(16.0),
                theme::TEXT,
            );
            let more = "Each effect that you add joins the chain. Drag from a dot to wire things your own way.";
            pen.text(line(64.0), Align2::CENTER_CENTER, more, 13.0, theme::MUTED);
        }
    }

    fn show_listening(&self, ui: &mut Ui, model: &Model) {
        if let Some((path, _)) = model.session.listened() {
            let node = model.whole.all_nodes().into_iter().find(|each| each.0 == path.join("/"));
            let text = format!(
                "Only {} is heard. Click to hear all",
                node.map(|each| names::title(each.1)).unwrap_or_default()
            );
            let rect = Rect::from_center_size(self.camera.screen.center_top() + vec2(0.0, 22.0), vec2(340.0, 26.0));
            if ui.place(rect, main_button(&text).truncate()).accessible_name("Stop listening").clicked() {
                model.session.listen(None);
            }
        }
    }

    fn show_view_buttons(&mut self, ui: &mut Ui, model: &mut Model) {
        let corner = self.camera.screen.left_bottom() + vec2(8.0, -38.0);
        let ui = &mut ui
            .new_child(UiBuilder::new().id_salt("view").max_rect(Rect::from_min_size(corner, vec2(260.0, 30.0))));
        Frame::new().fill(theme::PANEL).corner_radius(7).inner_margin(3).show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.spacing_mut().item_spacing.x = 0.0;
                let zoom = format!("{:.0}%", 100.0 * self.camera.zoom);
                let flat = |text: &str, width: f32| {
                    egui::Button::new(text).fill(Color32::TRANSPARENT).min_size(vec2(width, 24.0))
                };
                let buttons = [
                    (icon_button(ui, Icon::Minus, "Zoom out"), Command::Zoom(0.8)),
                    (ui.add(flat(&zoom, 54.0)).on_hover_text("Zoom to 100%"), Command::Zoom(1.0 / self.camera.zoom)),
                    (icon_button(ui, Icon::Plus, "Zoom in"), Command::Zoom(1.25)),
                    (icon_button(ui, Icon::Fit, "Fit to view"), Command::Fit),
                    (ui.add(flat("Arrange", 0.0)).on_hover_text("Lay the nodes out automatically"), Command::Arrange),
                ];
                buttons
                    .into_iter()
                    .filter(|(button, _)| button.clicked())
                    .for_each(|(_, command)| self.run(ui, model, command));
            });
        });
    }
}
