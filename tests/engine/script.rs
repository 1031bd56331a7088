//! The script node, beside Node.js on the same text.

use fastrand::Rng;
use graph_core::{Patch, Value};
use weft_tests::process::{Folder, run};
use weft_tests::*;

const BITCRUSHER: &str = "const step = Math.pow(0.5, bits);
state.phase += reduction;
if (state.phase >= 1) { state.phase -= 1; state.held = step * Math.floor(input / step + 0.5); }
output = state.held;";

fn script(code: &str) -> Patch {
    effect("script", json!({"code": code}))
}

#[test]
fn the_bitcrusher_crushes_each_channel_on_its_own() {
    on_every_instruction_set(|| {
        let (patch, input) = (
            effect(
                "script",
                json!({"code": BITCRUSHER, "params": {"bits": 3, "reduction": {"default": 0.25, "min": 0, "max": 1}}}),
            ),
            noise(3, 1000, 1),
        );
        let crush = |channel: &Vec<f32>| {
            (0..1000usize)
                .map(|frame| {
                    ((frame + 1) / 4 * 4).checked_sub(1).map_or(0.0, |held| (channel[held] * 8.0 + 0.5).floor() / 8.0)
                })
                .collect()
        };
        for blocks in Blocks::VARIED {
            assert_eq!(
                Rig::new(patch.clone(), 3).in_blocks(blocks).play(&input),
                input.iter().map(crush).collect::<Channels>()
            );
        }
    });
}

#[test]
fn a_wire_drives_a_knob_within_its_range() {
    let nodes = json!({"x": ["script", {"code": "output = 2 * level;", "params": {"level": {"default": 0.1, "min": 0, "max": 0.5}}}]});
    assert_eq!(render(&patch(nodes, "in>x.level x>out"), &vec![vec![0.0, 0.15, 1.0, -1.0]])[0], [0.2, 0.5, 1.0, 0.0]);
}

#[test]
fn an_error_names_its_line_and_its_cause() {
    let cases = [
        ("output = input;\noutput = inptu;", "line 2: no variable \"inptu\"; did you mean \"input\"?"),
        ("\n\nwhile (true) {}", "line 3: a script has no loops"),
        ("const a = 1;\r\na = 2;", "line 2: \"a\" is a const"),
        ("output = Math.sine(input);", "line 1: no Math function \"sine\"; did you mean \"sin\"?"),
        ("/* a\nb */ output = (1 + ;", "line 2: expected a value, found \";\""),
        ("output = fetch(\"x\");", "line 1: \"\\\"\" has no meaning"),
        ("output = -input ** 2;", "line 1: put brackets"),
        ("let a = 1; { output = a; let a = 2; }", "is used before it is declared"),
        ("output = 010;", "is not a number"),
        (&format!("output = {}1{};", "(".repeat(100), ")".repeat(100)), "limit of 64 levels of nesting"),
        (&"output = Math.sin(output + input);".repeat(2000), "limit of 32000 bytes"),
        (&format!("output = input{};", "*input+1".repeat(1500)).replace("+1*", "*3*"), "limit of 2000 operations"),
    ];
    for (code, expected) in cases {
        let problem = script(code)
            .check(format(RATE, 1, 1))
            .unwrap()
            .problems
            .pop()
            .unwrap_or_else(|| panic!("{code} was accepted"))
            .to_string();
        assert!(problem.starts_with("node \"x\": ") && problem.contains(expected), "{problem}");
    }
}

#[test]
fn the_last_good_version_plays_on_and_the_text_is_saved() {
    let counter = "state.n += 1; output = state.n / 1024;";
    let mut rig = Rig::new(script(counter), 1);
    rig.play(&silence(1, 256));
    for broken in ["state.n += ", "state.n += (("] {
        rig.edit(|patch| patch.node_mut("x").unwrap().set_option("code", Value::Text(broken.into())).unwrap());
    }
    assert_eq!(rig.play(&silence(1, 256))[0][255], 0.5);
    rig.session.restore_state(&rig.session.save_state());
    assert_eq!(rig.session.patch().node("x").unwrap().option("code"), Value::Text("state.n += ((".into()));
    assert_eq!((rig.play(&silence(1, 256))[0][255], rig.session.report().problems.len()), (0.25, 1));
}

#[test]
fn random_numbers_are_even_and_repeat_in_every_bounce() {
    let patch = script("output = Math.random() - Math.random();");
    let output = render(&patch, &silence(2, 20_000));
    assert_near(rms(&output[0]), (1.0f64 / 6.0).sqrt(), 0.01, "the level");
    assert_ne!(output[0], output[1]);
    assert_eq!(Rig::new(patch, 2).in_blocks(Blocks::Random(1)).play(&silence(2, 20_000)), output);
}

fn one_of(random: &mut Rng, words: &str) -> String {
    random.choice(words.split(' ').collect::<Vec<_>>()).unwrap().to_owned()
}

/// Only operations that are exact in every JavaScript engine, so that a branch cannot go another way by rounding.
fn expression(random: &mut Rng, depth: usize) -> String {
    let inner = |random: &mut Rng| expression(random, depth - 1);
    match if depth == 0 { 0 } else { random.u8(..12) } {
        0 | 1 => one_of(
            random,
            "input input input input b knob channel sampleRate state.a state.b a b output 0 1 2 0.5 .25 1e-2 0x1f true false NaN Infinity Math.PI",
        ),
        2..=6 => format!(
            "{} {} {}",
            inner(random),
            one_of(random, "+ - * / % + - * < <= > >= == != === !== && || & | ^ << >> >>>"),
            inner(random)
        ),
        7 => format!("({})", inner(random)),
        8 => format!("{}({})", one_of(random, "- + ! ~"), inner(random)),
        9 => format!("({} ? {} : {})", inner(random), inner(random), inner(random)),
        10 => {
            format!("Math.{}({})", one_of(random, "abs floor ceil round trunc sign sqrt fround clz32"), inner(random))
        }
        _ => format!("Math.{}({}, {})", one_of(random, "min max imul"), inner(random), inner(random)),
    }
}

fn statement(random: &mut Rng, depth: usize) -> String {
    let target = one_of(random, "output state.a state.b a");
    match if depth == 0 { 0 } else { random.u8(..8) } {
        0..=3 => format!(
            "{target} {} {}{}",
            one_of(random, "= = += -= *= /= %= ||= &&="),
            expression(random, 3),
            one_of(random, "; ;\n \n")
        ),
        4 => format!("{target}{};", one_of(random, "++ --")),
        5 => format!("{{ let a = {}; {} }}", one_of(random, "b input true state.a"), statement(random, depth - 1)),
        6 => format!("if ({}) {}", expression(random, 2), statement(random, depth - 1)),
        _ => format!(
            "if ({}) {{ {} }} else {}",
            expression(random, 2),
            statement(random, depth - 1),
            statement(random, depth - 1)
        ),
    }
}

pub(crate) fn random_script(random: &mut Rng) -> String {
    let body: String = (0..random.usize(1..6)).map(|_| statement(random, 2)).collect();
    // The last lines keep the state finite, where Weft would otherwise reset it.
    format!(
        "let a; const b = input * 3; // note\n{body}\noutput = (output || 0) + ({});\nstate.a = state.a % 64 || 0; state.b = Math.abs(state.b) < 9 && state.b;",
        expression(random, 2)
    )
}

#[test]
fn random_scripts_and_every_math_function_agree_with_node() {
    let unary = "acos acosh asin asinh atan atanh cbrt cos cosh exp expm1 log log10 log1p log2 sin sinh tan tanh hypot"
        .split(' ')
        .map(|name| format!("output = Math.{name}(4 * input);"));
    let binary = [
        "Math.pow(input, channel + 2)",
        "Math.abs(input) ** (-knob) ** 2",
        "Math.pow(1, input / 0)",
        "Math.atan2(input, knob)",
        "Math.hypot(input, knob, 2)",
        "Math.atan2(Math.round(input), -1)",
    ];
    let mut scripts: Vec<String> = unary.chain(binary.map(|code| format!("output = {code};"))).collect();
    scripts.extend(random::cases(1500).map(|seed| random_script(&mut Rng::with_seed(seed))));

    let (folder, input) = (Folder::default(), joined(vec![vec![0.0, 0.5, -0.5]; 3], noise(3, 150, 2)));
    let job = folder.write("job.json", json!({"scripts": scripts, "input": input, "knob": 0.75}).to_string());
    let results: Vec<Channels> = serde_json::from_str(&run(std::process::Command::new("node")
        .arg(root().join("tests/web/run-scripts.mjs"))
        .arg(job)))
    .unwrap();
    assert_eq!(results.len(), scripts.len());
    assert!(
        results.iter().filter(|result| result[0].iter().any(|&frame| frame != result[0][0])).count()
            > scripts.len() / 4,
        "too few scripts do anything"
    );
    for (index, (code, expected)) in scripts.iter().zip(results).enumerate() {
        let mut patch = effect("script", json!({"code": code, "params": {"knob": 0.75}}));
        patch.browser_exact = true;
        assert_eq!(patch.check(format(RATE, 3, 3)).unwrap().problems, [], "{code}");
        assert_nulls(&Rig::new(patch, 3).in_blocks(Blocks::Random(index as u64)).play(&input), &expected, -130.0, code);
    }
}
