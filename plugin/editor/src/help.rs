//! The list of gestures.

use crate::keyboard::with_own_names;
use crate::widgets::{caption, dialog, list_height};
use egui::{Context, Grid, ScrollArea};

const GESTURES: &[(&str, &[(&str, &str)])] = &[
    (
        "Canvas",
        &[
            ("Add a node", "Double-click, press A, or use Add node; an effect joins the chain"),
            ("Pan", "Drag with the right or middle button, or with Alt"),
            ("Zoom, fit", "Turn the wheel; press F"),
            ("Select", "Click or drag a box; Shift adds; Ctrl+A takes all"),
            ("Find a node", "Ctrl+F"),
            ("Undo, redo", "Ctrl+Z, Ctrl+Shift+Z"),
            ("Presets, open, save", "Ctrl+P, Ctrl+O, Ctrl+S; the arrow keys audition"),
            ("Compare", "A and B switch between two patches at one loudness"),
        ],
    ),
    (
        "Nodes",
        &[
            ("All settings", "The sliders icon in its header, or press I"),
            ("Insert", "Drop a node that has no wires on a wire"),
            ("Rename, bypass", "Double-click the title, or F2; the power icon, or B"),
            ("Copy, paste", "Ctrl+C, Ctrl+V, also between instances; Ctrl+D duplicates"),
            ("Delete", "Press Delete; the chain closes behind it"),
            ("By keys alone", "N or the arrows select; Shift+arrows move; Enter, then Tab, sets"),
            ("By mouse alone", "Right-click a node, a wire or the canvas"),
        ],
    ),
    (
        "Groups",
        &[
            ("Group, ungroup", "Ctrl+G, Ctrl+Shift+G"),
            ("Look inside, go back", "Double-click it; Esc, or the names at the top left"),
            ("Add a preset as a node", "Find it under Add node, or drop its file on a wire"),
            ("Give it a knob", "Inside, assign any knob to a macro"),
            ("Copies, oversampling", "In its settings"),
            ("Voices", "Right-click a synth's Note, and choose Play chords"),
        ],
    ),
    (
        "Wires",
        &[
            ("Connect", "Drag from an output to an input or onto any knob"),
            ("Set its amount", "Drag the knob's ring, type its range (200 to 4k), or right-click the wire"),
            ("Add and connect", "Drop a wire on empty canvas"),
            ("Insert a node", "Double-click the wire"),
            ("Move, remove", "Drag it out of its input; or click it and press Delete"),
            ("Listen to it alone", "Point at it and press L"),
            ("Look inside", "Hover over a wire, or over a note such as 6 → 2"),
        ],
    ),
    (
        "Knobs",
        &[
            ("Turn", "Drag up or down; hold Shift for fine steps"),
            ("Type, reset", "Click the value (1.2k, -6 dB, 50%, 1/8d); double-click the knob"),
            ("Macro, tempo, automation", "Right-click the knob"),
            ("Macros", "Drag a name from the strip below onto a knob; click it for its ranges"),
        ],
    ),
];

pub(crate) fn show(ctx: &Context, is_open: &mut bool) {
    *is_open = *is_open
        && dialog(ctx, "Gestures", 640.0, |ui| {
            let height = list_height(ctx, 560.0, 130.0);
            ScrollArea::vertical().max_height(height).min_scrolled_height(height).auto_shrink([false, true]).show(
                ui,
                |ui| {
                    for (title, gestures) in GESTURES {
                        caption(ui, title);
                        Grid::new(title).min_col_width(180.0).min_row_height(16.0).show(ui, |ui| {
                            for (what, how) in *gestures {
                                ui.label(*what);
                                ui.weak(with_own_names(ctx, how));
                                ui.end_row();
                            }
                        });
                        ui.add_space(6.0);
                    }
                },
            );
            true
        });
}
