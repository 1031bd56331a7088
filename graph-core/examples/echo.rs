//! Builds a feedback echo, plays a click through it, and turns the feedback off while it rings.

use graph_core::{Format, Kind, Node, Patch, Result, Session, Wire};

const RATE: usize = 48_000;

fn main() -> Result<()> {
    let mut patch = Patch::default();
    for (id, kind, param, value) in [("echo", "delay", "delayTime", 0.25), ("feedback", "gain", "gain", 0.5)] {
        let mut node = Node::new(id, Kind::named(kind)?);
        node.param_mut(param)?.value = value;
        patch.nodes.push(node);
    }
    let wires = [("in", "echo"), ("echo", "feedback"), ("feedback", "echo"), ("echo", "out")];
    patch.wires.extend(wires.map(|(from, to)| Wire::new(from, to)));

    let format = Format::new(RATE as u32, 1);
    let session = Session::new(patch, format)?;
    let mut processor = session.activate(format)?;
    let (mut channels, no_sidechain) = ([vec![0.0; 2 * RATE]], [[0.0; 0]; 0]);
    channels[0][0] = 1.0;
    processor.process(&mut channels, &no_sidechain, 0..RATE - 4800);

    // In a plugin, this happens on another thread. The echo that is on its way still arrives.
    session.edit(|patch| patch.node_mut("feedback")?.param_mut("gain").map(|gain| gain.value = 0.0))?;
    session.settle();
    processor.process(&mut channels, &no_sidechain, RATE - 4800..2 * RATE);

    for (frame, level) in channels[0].iter().enumerate().filter(|(_, level)| level.abs() > 0.001) {
        println!("{:.2} s: {level}", frame as f64 / RATE as f64);
    }
    Ok(())
}
