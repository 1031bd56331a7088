//! Prints the tables of docs/performance.md. An argument keeps only the workloads whose name contains it.

mod peer;
mod rivals;
mod studio;
mod timing;
mod workloads;

use graph_core::{Patch, Session};
use std::hint::black_box;
use timing::{best, render, render_after, seconds};
use weft_tests::{Channels, RATE, Rig, SECOND, body, cut, db, effect, format, json, parse, preset_json, rms, silence};

fn main() {
    let (input, wanted) = (workloads::input(), std::env::args().nth(1).unwrap_or_default());
    println!("On {}:\n", graph_core::InstructionSet::default().name());
    beside_the_peer(&input, &wanted);
    if wanted.is_empty() {
        rivals::table(&input);
        println!("\n| figure | result |\n|---|---|");
        studio::short_loops(&input);
        studio::voices();
        studio::presets(&input);
        steadiness(&input);
        scaling(&input);
        groups(&input);
        script(&input);
        editor();
    }
}

fn beside_the_peer(input: &Channels, wanted: &str) {
    println!(
        "| workload | Weft, × real time | web-audio-api-rs | ratio | 32 frames | 441 frames | tail | silence |\n|---|---|---|---|---|---|---|---|"
    );
    let (length, quiet, mut ratios) = (input[0].len() as f64 / f64::from(RATE), silence(2, input[0].len()), Vec::new());
    let long_quiet = silence(2, 40 * SECOND);
    for (name, patch) in workloads::all().into_iter().filter(|workload| workload.0.contains(wanted)) {
        let level = rms(&weft_tests::render(&patch, input).concat());
        let [theirs, ours, short, odd, tail, idle] = best(|| {
            let (theirs, output) = peer::render(&patch, input);
            assert!(db(rms(&output.concat()) / level).abs() < 12.0, "{name}: the peer does other work");
            let [ours, short, odd] = [128, 32, 441].map(|frames| render(&patch, input, frames));
            let tail = length * render_after(&patch, &[input], &cut(&quiet, ..SECOND), 128);
            [theirs, ours, short, odd, tail, render_after(&patch, &[input, &long_quiet], &quiet, 128)]
        });
        let [short, odd, tail, idle] = [short, odd, tail, idle].map(|seconds| seconds / ours);
        println!(
            "| {name} | {:.0} | {:.0} | {:.1} | {short:.2} | {odd:.2} | {tail:.2} | {idle:.3} |",
            length / ours,
            length / theirs,
            theirs / ours
        );
        ratios.push((theirs / ours).ln());
    }
    println!("\nGeometric mean of the ratios: {:.1}", (ratios.iter().sum::<f64>() / ratios.len() as f64).exp());
}

fn steadiness(input: &Channels) {
    let (patch, long) = (workloads::reverb(4, 8 * SECOND), input.iter().map(|channel| channel.repeat(4)).collect());
    println!(
        "| 8 s true-stereo reverb: 99.9th-percentile block over the mean | {:.2} |",
        timing::spread(&patch, &long)
    );
}

fn scaling(input: &Channels) {
    let compile = |patch: &Patch| {
        let (patch, format) = (patch.clone(), format(RATE, 2, 2));
        seconds(|| Session::new(patch, format).map(|session| (session.activate(format), session)))
    };
    let load = |patch: &Patch| {
        let text = graph_core::preset::to_text(patch);
        seconds(|| graph_core::preset::parse(&text, "".as_ref()).and_then(|patch| patch.check(format(RATE, 2, 2))))
    };
    let ([small, large], second) = ([50, 500].map(workloads::mixer), cut(input, ..SECOND));
    let times = best(|| {
        [
            render(&small, &second, 128),
            compile(&small),
            load(&small),
            render(&large, &second, 128),
            compile(&large),
            load(&large),
        ]
    });
    let (small, large) = times.split_at(3);
    for (index, what) in ["render", "compile", "read and check"].into_iter().enumerate() {
        println!("| 1,000 nodes over 100, to {what} | {:.1} |", large[index] / small[index]);
    }
    println!("| 1,000 nodes, to compile | {:.1} ms |", 1000.0 * large[1]);
    let filter = body("filter", json!({}));
    let copies = |count: usize| effect("group", json!({"patch": filter, "copies": count}));
    let nested = |depth: usize| {
        let wrap = |inner, _| preset_json(json!({"x": ["filter"], "y": ["group", {"patch": inner}]}), "in>x>y>out");
        parse(&(1..depth).fold(filter.clone(), wrap))
    };
    for (what, small, large) in [
        ("1,000 delays over 100", workloads::delays(100), workloads::delays(1000)),
        ("30 copies over 3", copies(3), copies(30)),
        ("A depth of 10 over 1", nested(1), nested(10)),
    ] {
        let [a, b, c, d] =
            best(|| [compile(&small), compile(&large), render(&small, &second, 128), render(&large, &second, 128)]);
        println!("| {what}, to compile and to render | {:.1}, {:.1} |", b / a, d / c);
    }
    let mut loose = workloads::mixer(500);
    loose.wires.retain(|wire| wire.to != "out" || wire.from == "s0_1");
    let [loose, alone] = best(|| [&loose, &workloads::mixer(1)].map(|patch| render(patch, input, 128)));
    println!("| 1,000 nodes that reach no output beside one strip, over that strip | {:.2} |", loose / alone);
}

fn groups(input: &Channels) {
    let ratio = |(_, flat): (_, Patch)| {
        let mut grouped = flat.clone();
        grouped.group(&flat.nodes.iter().map(|node| &node.id).collect::<Vec<_>>()).expect("it has nodes");
        let [flat, grouped] = best(|| [&flat, &grouped].map(|patch| render(patch, input, 128)));
        (grouped / flat).ln()
    };
    let ratios: Vec<f64> = workloads::all().into_iter().map(ratio).collect();
    let [mean, most] =
        [ratios.iter().sum::<f64>() / ratios.len() as f64, ratios.iter().copied().fold(f64::MIN, f64::max)]
            .map(f64::exp);
    println!("| Each patch above as a group, over itself: the geometric mean, and the most | {mean:.2}, {most:.2} |");
}

fn script(input: &Channels) {
    let code = "const step = Math.pow(0.5, bits);\nstate.phase += reduction;\n\
        if (state.phase >= 1) { state.phase -= 1; state.held = step * Math.floor(input / step + 0.5); }\noutput = state.held;";
    let patch = effect("script", json!({"code": code, "params": {"bits": 6, "reduction": 0.25}}));
    let crush = |channel: &mut Vec<f32>| {
        let (step, reduction, mut phase, mut held) = (0.5f64.powf(black_box(6.0)), black_box(0.25), 0.0, 0.0);
        for frame in channel {
            phase += reduction;
            if phase >= 1.0 {
                (phase, held) = (phase - 1.0, step * (f64::from(*frame) / step + 0.5).floor());
            }
            *frame = held as f32;
        }
    };
    let expected = weft_tests::render(&patch, input);
    let [native, scripted] = best(|| {
        let mut output = input.clone();
        let took = seconds(|| output.iter_mut().for_each(crush));
        assert!(output == expected, "the two bitcrushers differ");
        [took, render(&patch, input, 128)]
    });
    println!("| The bitcrusher script over the same loop in Rust | {:.1} |", scripted / native);
}

fn editor() {
    struct NoHost;
    impl weft_editor::Host for NoHost {
        fn get(&self, _: weft_editor::Control) -> f32 {
            0.0
        }
        fn set(&self, _: weft_editor::Control, _: f32) {}
    }
    // All in view at once, on a grid, with filters for a third of them.
    let mut patch = workloads::mixer(99);
    for (index, node) in patch.nodes.iter_mut().enumerate() {
        if index % 3 == 2 {
            *node = graph_core::Node::new(&node.id, graph_core::Kind::named("biquad").expect("a kind"));
        }
        node.position = Some([(index % 20) as f32 * 200.0, (index / 20) as f32 * 210.0]);
    }
    let (mut rig, context, block) = (Rig::new(patch, 2), egui::Context::default(), weft_tests::noise(2, 512, 1));
    let mut editor = weft_editor::Editor::new(rig.session.clone(), Box::new(NoHost));
    weft_editor::theme::install(&context);
    let mut frame = || {
        rig.play(&block);
        let input = egui::RawInput {
            screen_rect: Some(egui::Rect::from_x_y_ranges(0.0..=2560.0, 0.0..=1440.0)),
            ..Default::default()
        };
        seconds(|| {
            let mut output = context.run_ui(input, |ui| editor.ui(ui));
            output.textures_delta.clear();
            context.tessellate(output.shapes, output.pixels_per_point)
        })
    };
    let [mean] = best(|| [(0..20).map(|_| frame()).sum::<f64>() / 20.0]);
    println!("| An editor frame with 200 nodes in view, laid out and tessellated | {:.1} ms |", 1000.0 * mean);
}
