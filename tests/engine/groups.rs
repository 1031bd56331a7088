//! Groups: their knobs, mix, bypass, copies, files, limits and errors.

use graph_core::{Asset, Fault, Patch, preset};
use weft_tests::process::Folder;
use weft_tests::*;

fn ones(frames: usize) -> Channels {
    vec![vec![1.0; frames]]
}

fn scaled(input: &Channels, by: f32) -> Channels {
    input.iter().map(|channel| channel.iter().map(|frame| by * frame).collect()).collect()
}

fn blend(dry: &Channels, wet: &Channels, mix: f32) -> Channels {
    dry.iter()
        .zip(wet)
        .map(|(dry, wet)| dry.iter().zip(wet).map(|(dry, wet)| dry + mix * (wet - dry)).collect())
        .collect()
}

/// From 0.01 to 1, by ratios.
fn fader() -> Json {
    with_macro(body("gain", json!({})), 1, 0.25, "x.gain", json!([0.01, 1, "log"]))
}

fn refusal(preset: &Json) -> String {
    let checked = preset::parse(&preset.to_string(), "".as_ref()).and_then(|patch| patch.check(format(RATE, 2, 2)));
    checked.unwrap_err().to_string()
}

#[test]
fn every_factory_preset_sounds_the_same_as_a_group() {
    let input = cut(&drums(RATE), ..20_000);
    for (name, flat) in factory_effects() {
        assert_nulls(&render(&effect("group", json!({"preset": name})), &input), &render(&flat, &input), -120.0, name);
    }
}

#[test]
fn a_knob_takes_a_value_wires_and_automation_also_through_two_groups() {
    let twice = with_macro(body("group", json!({"patch": fader()})), 1, 0.25, "x.macro1", json!([0, 1]));
    for patch in [fader(), twice] {
        let levels = |position: &dyn Fn(usize) -> f32| {
            vec![(0..4800).map(|at| 0.01 * 100f32.powf(position(at).clamp(0.0, 1.0))).collect()]
        };
        let with = |mut options: Json, wires: &str| {
            options["patch"] = patch.clone();
            render(
                &weft_tests::patch(json!({"g": ["group", options], "lfo": ["oscillator", {"frequency": 30}]}), wires),
                &ones(4800),
            )
        };
        let (wave, line) =
            (sine(30.0, 1.0, 4800), json!([["setValueAtTime", 0, 0], ["linearRampToValueAtTime", 1, 0.1]]));
        assert_nulls(&with(json!({}), "in>g>out"), &levels(&|_| 0.25), -120.0, "the default");
        assert_nulls(&with(json!({"macro1": 0.8}), "in>g>out"), &levels(&|_| 0.8), -120.0, "a value");
        assert_nulls(&with(json!({}), "in>g>out lfo>g.macro1"), &levels(&|at| 0.25 + wave[at]), -100.0, "a wire");
        assert_nulls(
            &with(json!({"automation": {"macro1": line}}), "in>g>out"),
            &levels(&|at| at as f32 / 4800.0),
            -100.0,
            "a line",
        );
    }
}

#[test]
fn an_outer_macro_turns_a_knob_through_both_ranges() {
    let patch =
        parse(&with_macro(body("group", json!({"patch": fader()})), 3, 0.0, "x.macro1", json!([0.125, 0.5, "log"])));
    let mut rig = Rig::new(patch, 1);
    rig.processor.set_macro(3, 0.5);
    assert_near(rig.play(&ones(1))[0][0].into(), 0.01 * 100f64.powf(0.25), 1e-7, "the gain");
}

#[test]
fn a_knob_follows_a_note_value_by_its_first_target() {
    let mut echoes = preset_json(json!({"a": ["delay"], "b": ["delay"]}), "in>a>out in>b>out");
    for (target, range) in [("a.delayTime", json!([0.1, 0.5])), ("b.delayTime", json!([0.05, 0.25]))] {
        echoes = with_macro(echoes, 1, 0.0, target, range);
    }
    let mut rig = Rig::new(effect("group", json!({"patch": echoes, "sync": {"macro1": "1/8"}})), 1);
    rig.processor.set_transport(true, Some(100.0), None);
    let output = rig.play(&impulse(1, SECOND, 0, 1.0)).remove(0);
    assert_eq!((0..SECOND).filter(|&at| output[at] > 0.5).collect::<Vec<_>>(), [7200, 14_400]);
    assert!(
        refusal(&body("group", json!({"patch": fader(), "sync": {"macro1": "1/8"}})))
            .contains("only a time or a frequency")
    );
}

#[test]
fn the_dry_side_of_a_mix_is_as_late_as_the_wet_however_latency_is_treated() {
    let input = cut(&drums(RATE), ..20_000);
    let shaper = json!({"curve": [-0.5, 0.5], "oversample": "4x"});
    for (kind, options) in
        [("compressor", json!({})), ("waveShaper", shaper), ("convolver", json!({"generate": "room"}))]
    {
        let latency = effect(kind, options.clone()).check(format(RATE, 2, 2)).unwrap().latency_frames;
        let (mut own, late) = (options.clone(), cut(&joined(silence(2, latency), input.clone()), ..20_000));
        own["mix"] = 0.3.into();
        for flags in [(true, false), (false, false), (true, true)] {
            let play = |mut patch: Patch| {
                (patch.align_latency, patch.browser_exact) = flags;
                Rig::new(patch, 2).play(&input)
            };
            let expected = blend(&late, &play(effect(kind, options.clone())), 0.3);
            for patch in
                [effect(kind, own.clone()), effect("group", json!({"patch": body(kind, options.clone()), "mix": 0.3}))]
            {
                assert_nulls(&play(patch), &expected, -120.0, &format!("{kind} with {flags:?}"));
            }
        }
    }
    let script = effect("script", json!({"code": "output = input * mix;", "params": {"mix": 0.25}}));
    assert_eq!(render(&script, &input), scaled(&input, 0.25));
}

#[test]
fn turning_the_mix_or_wiring_a_knob_makes_no_click_and_keeps_the_tail() {
    let reverb = with_macro(body("convolver", json!({"generate": "hall"})), 1, 1.0, "x.mix", json!([0, 1]));
    let nodes = json!({"g": ["group", {"patch": reverb}], "half": ["constant", {"offset": -0.5}]});
    let edits: [fn(&mut Patch); 2] = [
        |patch| patch.node_mut("g").unwrap().param_mut("mix").unwrap().value = 0.5,
        |patch| patch.wires.push(graph_core::Wire::between("half", 0, "g", graph_core::Target::Param("macro1".into()))),
    ];
    let tone = vec![sine(220.0, 0.25, 8 * SECOND); 2];
    let expected = blend(&tone, &render(&patch(nodes.clone(), "in>g>out"), &tone), 0.5);
    for edit in edits {
        let mut rig = Rig::new(patch(nodes.clone(), "in>g>out"), 2);
        rig.play(&cut(&tone, ..7 * SECOND));
        let before = rig.play(&cut(&tone, 7 * SECOND..7 * SECOND + 5000));
        rig.edit(edit);
        let output = joined(before, rig.play(&cut(&tone, 7 * SECOND + 5000..)));
        assert!(db(worst_highs(&output[0])) < -80.0);
        assert_nulls(&cut(&output, 10_000..), &cut(&expected, 7 * SECOND + 10_000..), -100.0, "after the edit");
    }
}

#[test]
fn a_bypassed_group_passes_its_input_with_its_latency_and_does_not_run() {
    let (patch, input) =
        (effect("group", json!({"preset": "parallel-compression", "bypass": true})), noise(6, 2000, 1));
    let report = patch.check(format(RATE, 6, 6)).unwrap();
    assert_eq!((report.latency_frames, report.node("x/crush").unwrap().is_active), (288, false));
    assert_eq!(render(&patch, &input), input);
}

#[test]
fn a_bypassed_group_silences_a_loop_only_if_it_held_its_only_delay() {
    let off = json!(["group", {"patch": body("delay", json!({"delayTime": 0.01})), "bypass": true}]);
    let nodes = json!({"off": off, "half": ["gain", {"gain": 0.5}], "wait": ["delay", {"delayTime": 0.01}]});
    let click = impulse(1, 1000, 0, 1.0);
    assert_eq!(render(&patch(nodes.clone(), "in>off>half>off half>out"), &click), silence(1, 1000));
    let echoes = render(&patch(nodes, "in>off>half>wait>off half>out"), &click).remove(0);
    assert_eq!([echoes[0], echoes[480], echoes[960]], [0.5, 0.25, 0.125]);
}

#[test]
fn copies_know_their_place_and_are_summed() {
    let nodes =
        json!({"c": ["copy"], "a": ["gain", {"gain": 0}], "b": ["gain", {"gain": 0}], "d": ["gain", {"gain": 0}]});
    let inner = preset_json(nodes, "in>a>out c>a.gain in>b>d>out c:1>b.gain c:1>d.gain");
    let input = scaled(&noise(2, 500, 1), 0.05);
    for (copies, sum) in [(1, 0.0), (2, 3.0), (5, 12.5)] {
        for patch in [inner.clone(), body("group", json!({"patch": inner}))] {
            assert_nulls(
                &render(&effect("group", json!({"patch": patch, "copies": copies})), &input),
                &scaled(&input, sum),
                -120.0,
                "the sum",
            );
        }
    }
}

#[test]
fn ports_mix_nothing_and_a_listener_holds_within_its_group() {
    let ports = preset_json(json!({"in2": ["input", {"port": 1}], "out2": ["output", {"port": 1}]}), "in>out2 in2>out");
    let (nodes, input) =
        (json!({"g": ["group", {"patch": ports}], "one": ["constant"], "wide": ["gain"]}), noise(6, 100, 1));
    assert_eq!(render(&patch(nodes.clone(), "in>g one>1:g g:1>out"), &input), input);
    // A mono wire goes to the centre of 5.1, beside a stereo one or not.
    let flat = json!({"one": ["constant"], "pan": ["stereoPanner"], "g": nodes["g"]});
    assert_eq!(
        render(&patch(flat.clone(), "one>g in>pan>g g:1>out"), &input),
        render(&patch(flat, "one>out in>pan>out"), &input)
    );

    let turned = json!({"p": ["panner", {"positionX": 1}], "ears": ["listener", {"forwardZ": 1}]});
    let nodes = json!({"g": ["group", {"patch": preset_json(turned, "in>p>out")}], "p": ["panner", {"positionX": 1}]});
    let sides = |wires| {
        let output = Rig::with_format(patch(nodes.clone(), wires), format(RATE, 1, 2)).play(&ones(1));
        [output[0][0].round(), output[1][0].round()]
    };
    assert_eq!((sides("in>g>out"), sides("in>p>out")), ([1.0, 0.0], [0.0, 1.0]));
}

#[test]
fn a_presets_mix_and_output_hold_alone_and_as_a_group() {
    let (mut preset, input) = (body("gain", json!({"gain": 0})), noise(2, 100, 1));
    (preset["mix"], preset["outputDb"]) = (0.75.into(), 20.into());
    for patch in [parse(&preset), effect("group", json!({"patch": preset}))] {
        assert_nulls(&render(&patch, &input), &scaled(&input, 2.5), -120.0, "the level");
        assert_eq!(preset::parse(&preset::to_text(&patch), "".as_ref()).unwrap(), patch);
    }
}

#[test]
fn a_preset_arrives_with_its_assets_and_a_group_leaves_with_all_that_it_is() {
    let room = |seed| with_audio(effect("convolver", json!({"buffer": "ir"})), "ir", RATE, decay(2, 300, seed));
    let (mut patch, input) = (room(1), noise(2, 2000, 3));
    let id = patch.add_group(room(2)).unwrap();
    patch.wires = vec![graph_core::Wire::new("in", &id), graph_core::Wire::new(&id, "out")];
    assert_eq!((patch.assets.len(), render(&patch, &input)), (2, render(&room(2), &input)));

    let group = patch.node_mut(&id).unwrap();
    group.set_option("copies", graph_core::Value::Number(3.0)).unwrap();
    group.param_mut("mix").unwrap().value = 0.5;
    let saved = preset::parse(&preset::to_text(&patch.preset_of(&id).unwrap()), "".as_ref()).unwrap();
    assert_eq!((saved.assets.len(), render(&saved, &input)), (1, render(&patch, &input)));
}

#[test]
fn saved_files_tell_nothing_of_the_users_folders() {
    let (folder, mut patch) = (Folder::default(), effect("convolver", json!({"buffer": "ir"})));
    patch.assets.insert("ir".into(), Asset::open(&folder.wav("secret/church.wav", RATE, &decay(1, 50, 1))).unwrap());
    let session = graph_core::Session::new(patch.clone(), format(RATE, 2, 2)).unwrap();
    let mut texts = vec![
        preset::to_text(&patch),
        session.save_state(),
        std::fs::read_to_string(folder.preset("shared/p.json", &patch)).unwrap(),
    ];
    // Nor of those in a file that is opened and saved again in its place.
    for file in [
        folder.path("secret/church.wav").display().to_string(),
        "../secret/church.wav".into(),
        r"C:\secret\church.wav".into(),
    ] {
        let mut json: Json = serde_json::from_str(&texts[0]).unwrap();
        json["assets"]["ir"]["file"] = file.into();
        let opened = preset::open(&folder.write("shared/old.json", json.to_string())).unwrap();
        texts.push(std::fs::read_to_string(folder.preset("shared/old.json", &opened)).unwrap());
    }
    for text in texts {
        assert!(text.contains("\"church.wav\"") && !text.contains("secret"), "{text}");
    }
}

#[test]
fn meters_reports_and_faults_reach_every_depth() {
    let wild = body("script", json!({"code": "output = input > 0.9 ? 0 / 0 : 0.5 * input;"}));
    let patch =
        effect("group", json!({"patch": body("group", json!({"patch": wild, "oversample": "2x"})), "copies": 2}));
    let mut rig = Rig::new(patch.clone(), 1);
    rig.play(&scaled(&ones(1000), 0.5));
    rig.session.watch();
    rig.play(&scaled(&ones(1000), 0.5));
    let level = |path: &str| {
        let node = patch.all_nodes().into_iter().find(|each| each.0 == path).unwrap().1;
        (100.0 * rig.session.monitor_at(path, node).unwrap().take_levels()[0][0]).round()
    };
    assert_eq!(["x/in", "x/x/in", "x/x/x", "x/x/out", "x/x", "x"].map(level), [50.0, 50.0, 25.0, 25.0, 25.0, 50.0]);
    let report = rig.session.report();
    assert_eq!(
        (report.node("x").unwrap().latency_frames, report.node("x/x/x").unwrap().oversampling),
        (report.latency_frames, 2)
    );
    rig.play(&ones(1000));
    assert!(rig.session.take_faults().contains(&("x/x/x".to_owned(), Fault::NotFinite)));
}

#[test]
fn an_error_names_the_node_by_its_path() {
    let within = |inner: Json| {
        refusal(&preset_json(
            json!({"a": ["group", {"patch": preset_json(json!({"b": ["group", {"patch": inner}]}), "")}]}),
            "",
        ))
    };
    for (inner, start) in [
        (body("biquad", json!({"frequncy": 1})), r#"node "a/b/x": no option "frequncy""#),
        (preset_json(json!({"x": ["gain"]}), "x>x"), r#"node "a/b/x": a loop"#),
        (preset_json(json!({}), "in>nowhere"), r#"node "a/b": connection 1: no node "nowhere""#),
        (body("convolver", json!({"buffer": "ir"})), r#"node "a/b/x": no asset "ir""#),
        (
            body("group", json!({"preset": "chorsu"})),
            r#"node "a/b/x": no factory preset "chorsu"; did you mean "chorus"?"#,
        ),
        (body("group", json!({})), r#"node "a/b/x": a group needs either"#),
        (body("gain", json!({"preset": "chorus"})), r#"node "a/b/x": only a group"#),
        (
            preset_json(json!({"x": ["group", {"patch": preset_json(json!({}), "in>out")}]}), "x>x"),
            r#"node "a/b/x": a loop"#,
        ),
    ] {
        let error = within(inner);
        assert!(error.starts_with(start), "{error}");
    }
}

#[test]
fn limits_hold_before_anything_is_multiplied_out() {
    let nested = |depth, copies| {
        (0..depth).fold(body("gain", json!({})), |inner, _| body("group", json!({"patch": inner, "copies": copies})))
    };
    assert!(parse(&nested(10, 1)).check(format(RATE, 2, 2)).is_ok());
    assert!(refusal(&nested(11, 1)).contains("limit of 10 groups within one another"));
    assert!(refusal(&nested(10, 32)).contains("limit of 10000 nodes"));
    // Each doubles the ways from the input to the output.
    let doubler = json!(["group", {"patch": preset_json(json!({"in2": ["input"]}), "in>out in2>out")}]);
    let nodes: Json = (0..60).map(|index| (format!("g{index}"), doubler.clone())).collect();
    let chain: String = (0..60).map(|index| format!(">g{index}")).collect();
    assert!(refusal(&preset_json(nodes, &format!("in{chain}>out"))).contains("limit of 100000 wires"));
}
