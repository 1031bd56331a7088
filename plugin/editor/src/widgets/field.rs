//! Values that are typed: in place on the canvas, and in the fields of panels.

use super::knob::dragged_value;
use super::pen::Pen;
use super::taper::Taper;
use crate::theme;
use egui::text::{CCursor, CCursorRange};
use egui::{Align2, Area, CursorIcon, Id, Key, Order, Rect, Response, Role, Sense, TextEdit, Ui, WidgetInfo, vec2};
use graph_core::NoteValue;

/// The text of the one box that is being typed into.
#[derive(Clone)]
struct Typing {
    owner: Id,
    text: String,
    is_new: bool,
}

fn slot() -> Id {
    Id::unique("typing")
}

/// Opens the box that `typed` shows for `owner`, with `text` selected.
pub(crate) fn start_typing(ui: &Ui, owner: Id, text: &str) {
    ui.data_mut(|data| data.insert_temp(slot(), Typing { owner, text: text.to_owned(), is_new: true }));
}

/// Gives a text field the keyboard, with its first letters selected.
pub(crate) fn focus_and_select(ui: &Ui, id: Id, letters: usize) {
    let mut state = TextEdit::load_state(ui.ctx(), id).unwrap_or_default();
    state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(letters))));
    state.store(ui.ctx(), id);
    ui.memory_mut(|memory| memory.request_focus(id));
}

/// Shows `owner`'s box over `rect` while it is open. Enter or a click elsewhere gives the text, if `read` takes it;
/// Escape gives nothing.
pub(crate) fn typed<T>(ui: &Ui, owner: Id, rect: Rect, read: impl Fn(&str) -> Option<T>) -> Option<T> {
    let mut typing = ui.data(|data| data.get_temp::<Typing>(slot())).filter(|typing| typing.owner == owner)?;
    let place = Area::new(slot().with("area"))
        .order(Order::Tooltip)
        .pivot(Align2::CENTER_CENTER)
        .fixed_pos(rect.center())
        .fade_in(false);
    let shown = place.show(ui.ctx(), |ui| {
        let colour = if read(&typing.text).is_some() { theme::TEXT } else { theme::DANGER };
        let length = typing.text.chars().count();
        let edit = TextEdit::singleline(&mut typing.text)
            .id(owner.with("box"))
            .text_color(colour)
            .align(Align2::CENTER_CENTER);
        let output = edit.desired_width(rect.width().max(76.0)).show(ui);
        if typing.is_new && !ui.is_sizing_pass() {
            focus_and_select(ui, output.response.id, length);
            typing.is_new = false;
        }
        output.response.response.accessible_name("Type a value")
    });
    if typing.is_new || shown.inner.has_focus() {
        ui.data_mut(|data| data.insert_temp(slot(), typing));
        return None;
    }
    ui.data_mut(|data| data.remove::<Typing>(slot()));
    if ui.input(|input| input.key_pressed(Key::Escape)) {
        return None;
    }
    let result = read(&typing.text);
    if result.is_none() && !typing.text.trim().is_empty() {
        complain(ui, format!("\"{}\" was not understood here, so nothing has changed", typing.text.trim()));
    }
    result
}

fn complain(ui: &Ui, complaint: String) {
    ui.data_mut(|data| data.insert_temp(slot().with("complaint"), complaint));
}

/// What was wrong with text that has just been typed.
pub(crate) fn take_complaint(ui: &Ui) -> Option<String> {
    ui.data_mut(|data| data.remove_temp(slot().with("complaint")))
}

pub(crate) enum Typed {
    Number(f32),
    Note(NoteValue),
}

/// Lets a click on `response` type over `text`. With `takes_notes`, that may be a note value too.
pub(crate) fn typed_value(ui: &Ui, response: &Response, taper: Taper, text: &str, takes_notes: bool) -> Option<Typed> {
    // Tab leads from one number to the next. Shift+Tab comes from this one's own box, and must get past it.
    if response.clicked() || (response.gained_focus() && !ui.input(|input| input.modifiers.shift)) {
        start_typing(ui, response.id, text);
    }
    let read = |typed: &str| match typed.parse().ok().filter(|_| takes_notes) {
        // The text is rounded, so leaving it as it is must not change the value.
        _ if typed == text => Some(None),
        Some(note) => Some(Some((Typed::Note(note), false))),
        None => taper.read(typed).map(|(value, is_clamped)| Some((Typed::Number(value), is_clamped))),
    };
    let (result, is_clamped) = typed(ui, response.id, response.rect, read)??;
    if let (Typed::Number(value), true) = (&result, is_clamped) {
        complain(ui, format!("That is out of range, so it was set to {}", taper.text(*value)));
    }
    Some(result)
}

/// Lets a click on `response` type a number.
pub(crate) fn typed_number(ui: &Ui, response: &Response, taper: Taper, value: f32) -> Option<f32> {
    match typed_value(ui, response, taper, &taper.text(value), false)? {
        Typed::Number(new) if new != value => Some(new),
        _ => None,
    }
}

/// A number in a panel: drag to change it, or click to type.
pub(crate) fn number(ui: &mut Ui, name: &str, taper: Taper, value: f32, width: f32) -> Option<f32> {
    let (rect, response) = ui.allocate_exact_size(vec2(width, 24.0), Sense::click_and_drag());
    response
        .widget_info(|| WidgetInfo { value: Some(value.into()), ..WidgetInfo::labeled(Role::SpinButton, true, name) });
    let pen = Pen::plain(ui);
    pen.fill(rect, 5.0, if response.hovered() { theme::GRID } else { theme::WELL });
    pen.text(rect.shrink(3.0), Align2::CENTER_CENTER, &taper.text(value), 12.5, theme::TEXT);
    if response.gained_focus() {
        response.scroll_to_me(None);
    }
    let response = response.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal);
    dragged_value(ui, &response, taper, value).or(typed_number(ui, &response, taper, value))
}

/// Text in a panel, which counts once the field is left.
pub(crate) fn text(ui: &mut Ui, name: &str, value: &str, width: f32) -> Option<String> {
    let id = ui.make_persistent_id(name);
    let draft = ui.data(|data| data.get_temp::<String>(id));
    let mut text = draft.clone().unwrap_or_else(|| value.to_owned());
    let response =
        ui.add(TextEdit::singleline(&mut text).id(id).hint_text(name).margin(vec2(6.0, 4.0)).desired_width(width));
    if response.accessible_name(name).has_focus() {
        ui.data_mut(|data| data.insert_temp(id, text));
        return None;
    }
    ui.data_mut(|data| data.remove::<String>(id));
    (draft.is_some() && text != value && !ui.input(|input| input.key_pressed(Key::Escape))).then_some(text)
}

/// One of `names`, in a panel. Returns the index of a new choice.
pub(crate) fn choice(ui: &mut Ui, name: &str, names: &[String], chosen: usize, width: f32) -> Option<usize> {
    let mut index = chosen;
    let combo = egui::ComboBox::from_id_salt(name).width(width).truncate();
    combo
        .show_index(ui, &mut index, names.len(), |index| names.get(index).map_or("", String::as_str))
        .accessible_name(name);
    (index != chosen).then_some(index)
}

/// The `f64` with the same decimal digits, so that 0.1 is saved as 0.1.
pub(crate) fn widen(value: f32) -> f64 {
    value.to_string().parse().unwrap_or(value.into())
}
