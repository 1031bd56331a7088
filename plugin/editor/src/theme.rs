//! The one dark theme: colours, type, and the style of egui's own widgets.

use egui::epaint::text::{FallbackRequest, FontInsert, FontProvider};
use egui::{Color32, Context, CornerRadius, FontData, FontFamily, FontId, Margin, Shadow, Stroke, TextStyle, vec2};
use egui_system_font_provider::SystemFontProvider;
use graph_core::Family;
use std::sync::{Arc, OnceLock};

/// Behind the nodes.
pub const CANVAS: Color32 = Color32::from_rgb(0x11, 0x13, 0x18);
/// The bars around the canvas.
pub const PANEL: Color32 = Color32::from_rgb(0x19, 0x1c, 0x23);
pub(crate) const CARD: Color32 = Color32::from_rgb(0x22, 0x26, 0x2f);
/// Behind pictures and text fields.
pub(crate) const WELL: Color32 = Color32::from_rgb(0x13, 0x15, 0x1b);
pub(crate) const RAISED: Color32 = Color32::from_rgb(0x2e, 0x33, 0x3f);
pub(crate) const LINE: Color32 = Color32::from_rgb(0x3a, 0x40, 0x4e);
pub(crate) const GRID: Color32 = Color32::from_rgb(0x24, 0x28, 0x32);
pub(crate) const TEXT: Color32 = Color32::from_rgb(0xe6, 0xe9, 0xf0);
/// Text that matters less.
pub const MUTED: Color32 = Color32::from_rgb(0x98, 0xa1, 0xb3);
pub(crate) const FAINT: Color32 = Color32::from_rgb(0x66, 0x6e, 0x80);
/// Selections, macros and the main action.
pub const ACCENT: Color32 = Color32::from_rgb(0xff, 0xb4, 0x54);
/// Something to look at.
pub const WARNING: Color32 = Color32::from_rgb(0xf5, 0xd0, 0x5b);
/// Something that failed, or is being recorded.
pub const DANGER: Color32 = Color32::from_rgb(0xff, 0x6b, 0x6b);
pub(crate) const SIGNAL: Color32 = Color32::from_rgb(0x6f, 0xdc, 0x9b);

pub(crate) fn colour_of(family: Family) -> Color32 {
    match family {
        Family::Level => Color32::from_rgb(0xff, 0x8f, 0x6b),
        Family::Filter => Color32::from_rgb(0x5c, 0xc8, 0xff),
        Family::Time => Color32::from_rgb(0xb3, 0x98, 0xff),
        Family::Space => Color32::from_rgb(0x4f, 0xd8, 0xc4),
        Family::Routing => Color32::from_rgb(0x8f, 0xa8, 0xe8),
        Family::Source => Color32::from_rgb(0xe8, 0xd4, 0x66),
        Family::Control => Color32::from_rgb(0x9b, 0xe0, 0x72),
        Family::Tool => Color32::from_rgb(0xf5, 0x8f, 0xc6),
        Family::Group => Color32::from_rgb(0xff, 0xc4, 0x8a),
        _ => Color32::from_rgb(0xc3, 0xca, 0xd8),
    }
}

pub(crate) fn strong(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("strong".into()))
}

/// For scripts that the built-in fonts lack. The system's are listed only once such a letter turns up: that takes a
/// thread, which must have ended before a host unloads the plugin.
#[derive(Default)]
struct SystemFonts(OnceLock<SystemFontProvider>);

impl FontProvider for SystemFonts {
    fn font_for(&self, request: &FallbackRequest) -> Option<FontInsert> {
        self.0.get_or_init(SystemFontProvider::new).font_for(request)
    }
}

/// Sets up a context for the editor. It takes effect from the context's next frame on.
pub fn install(ctx: &Context) {
    let mut fonts = egui::FontDefinitions::default();
    let fallbacks = fonts.families[&FontFamily::Proportional].clone();
    let faces: [(&str, &[u8], FontFamily); 2] = [
        ("Inter Medium", include_bytes!("../fonts/Inter-Medium.otf"), FontFamily::Proportional),
        ("Inter SemiBold", include_bytes!("../fonts/Inter-SemiBold.otf"), strong(0.0).family),
    ];
    for (name, data, family) in faces {
        fonts.font_data.insert(name.to_owned(), FontData::from_static(data).into());
        fonts.families.insert(family, [name.to_owned()].into_iter().chain(fallbacks.clone()).collect());
    }
    ctx.set_fonts(fonts);
    ctx.set_font_providers(vec![Arc::new(SystemFonts::default())]);
    ctx.set_theme(egui::Theme::Dark);
    // The scale is saved with the patch and set from the menu, so egui's own keys for it are off.
    ctx.options_mut(|options| options.zoom_with_keyboard = false);
    ctx.all_styles_mut(style);
}

fn style(style: &mut egui::Style) {
    style.text_styles = [
        (TextStyle::Small, FontId::proportional(11.0)),
        (TextStyle::Body, FontId::proportional(13.0)),
        (TextStyle::Button, FontId::proportional(13.0)),
        (TextStyle::Heading, strong(16.0)),
        (TextStyle::Monospace, FontId::monospace(12.0)),
    ]
    .into();
    // Selectable labels would swallow drags.
    style.interaction.selectable_labels = false;
    style.interaction.tooltip_delay = 0.35;
    let spacing = &mut style.spacing;
    (spacing.item_spacing, spacing.button_padding, spacing.interact_size) =
        (vec2(6.0, 6.0), vec2(9.0, 4.0), vec2(26.0, 24.0));
    (spacing.menu_margin, spacing.window_margin, spacing.tooltip_width) = (Margin::same(8), Margin::same(14), 340.0);
    spacing.combo_height = 420.0;
    spacing.scroll = egui::style::ScrollStyle::thin();

    let visuals = &mut style.visuals;
    (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color, visuals.faint_bg_color) =
        (PANEL, CARD, WELL, GRID);
    (visuals.weak_text_color, visuals.warn_fg_color, visuals.error_fg_color) = (Some(MUTED), WARNING, DANGER);
    (visuals.window_corner_radius, visuals.menu_corner_radius) = (CornerRadius::same(10), CornerRadius::same(8));
    visuals.window_stroke = Stroke::new(1.0, LINE);
    visuals.popup_shadow = Shadow { offset: [0, 6], blur: 20, spread: 0, color: Color32::from_black_alpha(120) };
    visuals.window_shadow = visuals.popup_shadow;
    visuals.selection.bg_fill = CARD.lerp_to_gamma(ACCENT, 0.25);
    visuals.selection.stroke = Stroke::new(1.0, ACCENT);
    visuals.text_cursor.stroke = Stroke::new(1.5, ACCENT);
    visuals.slider_trailing_fill = true;
    visuals.indent_has_left_vline = false;
    let widgets = &mut visuals.widgets;
    let states = [
        (&mut widgets.noninteractive, PANEL, TEXT),
        (&mut widgets.inactive, RAISED, TEXT),
        (&mut widgets.hovered, LINE, Color32::WHITE),
        (&mut widgets.active, LINE.lerp_to_gamma(TEXT, 0.1), Color32::WHITE),
        (&mut widgets.open, LINE, TEXT),
    ];
    for (widget, fill, text) in states {
        (widget.bg_fill, widget.weak_bg_fill, widget.bg_stroke) = (fill, fill, Stroke::NONE);
        (widget.fg_stroke, widget.corner_radius, widget.expansion) =
            (Stroke::new(1.4, text), CornerRadius::same(5), 0.0);
    }
    widgets.noninteractive.bg_stroke = Stroke::new(1.0, RAISED);
}
