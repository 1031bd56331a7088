//! Describes the plugins in Turtle, from the same table of ports that they run by.

use crate::ports::{LAYOUTS, Layout, Port, UI_URI, default_of};
use weft_editor::Control;

const BINARY: &str = "weft.so";
const DESCRIPTION: &str = "weft.ttl";

const PREFIXES: &str = "\
@prefix atom: <http://lv2plug.in/ns/ext/atom#> .
@prefix doap: <http://usefulinc.com/ns/doap#> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> .
@prefix lv2: <http://lv2plug.in/ns/lv2core#> .
@prefix midi: <http://lv2plug.in/ns/ext/midi#> .
@prefix opts: <http://lv2plug.in/ns/ext/options#> .
@prefix pg: <http://lv2plug.in/ns/ext/port-groups#> .
@prefix pprops: <http://lv2plug.in/ns/ext/port-props#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix state: <http://lv2plug.in/ns/ext/state#> .
@prefix time: <http://lv2plug.in/ns/ext/time#> .
@prefix ui: <http://lv2plug.in/ns/extensions/ui#> .
@prefix units: <http://lv2plug.in/ns/extensions/units#> .
@prefix urid: <http://lv2plug.in/ns/ext/urid#> .
";

/// The name and text of each Turtle file in the bundle, whose library is `weft.so`.
pub fn turtle_files() -> [(&'static str, String); 2] {
    let ui = UI_URI.to_string_lossy();
    let mut manifest =
        format!("{PREFIXES}\n<{ui}> a ui:X11UI ;\n    lv2:binary <{BINARY}> ;\n    rdfs:seeAlso <{DESCRIPTION}> .\n");
    let mut description = format!(
        "{PREFIXES}
<urn:weft> a doap:Project ;
    doap:name \"Weft\" ;
    doap:maintainer [ a foaf:Person ; foaf:name \"Weft\" ] .

<{ui}> lv2:requiredFeature <http://lv2plug.in/ns/ext/instance-access>, ui:idleInterface ;
    lv2:optionalFeature ui:parent, ui:resize, ui:touch, urid:map, opts:options ;
    opts:supportedOption ui:scaleFactor ;
    lv2:extensionData ui:idleInterface, ui:resize .
"
    );
    for layout in &LAYOUTS {
        let uri = layout.uri.to_string_lossy();
        manifest +=
            &format!("\n<{uri}> a lv2:Plugin ;\n    lv2:binary <{BINARY}> ;\n    rdfs:seeAlso <{DESCRIPTION}> .\n");
        description += &plugin(layout, &uri, &ui);
    }
    [("manifest.ttl", manifest), (DESCRIPTION, description)]
}

fn plugin(layout: &Layout, uri: &str, ui: &str) -> String {
    let group = |symbol: &str, name: &str, direction: &str, more: &str| {
        let class = layout.group;
        format!(
            "\n<{uri}#{symbol}> a pg:{class}, pg:{direction}Group ;\n    lv2:symbol \"{symbol}\" ;\n    rdfs:label \"{name}\"{more} .\n"
        )
    };
    let (class, main_input, mut text) = if layout.is_instrument() {
        ("InstrumentPlugin", String::new(), group("out", "Output", "Output", ""))
    } else {
        let output = group("out", "Output", "Output", &format!(" ;\n    pg:source <{uri}#in>"));
        ("UtilityPlugin", format!("pg:mainInput <{uri}#in> ;\n    "), group("in", "Input", "Input", "") + &output)
    };
    if layout.sidechain_channels() > 0 {
        text += &group("sidechain", "Side chain", "Input", &format!(" ;\n    pg:sideChainOf <{uri}#in>"));
    }
    let ports: Vec<String> = layout.ports().enumerate().map(|(index, each)| port(layout, uri, index, each)).collect();
    // Hosts take a minor version of 0 for an unfinished plugin, and an odd one for a development build.
    let version = |part: &str| 2 * part.parse::<u32>().unwrap_or(0);
    let minor = 1000 * version(env!("CARGO_PKG_VERSION_MAJOR")) + version(env!("CARGO_PKG_VERSION_MINOR"));
    text + &format!(
        "
<{uri}> a lv2:Plugin, lv2:{class} ;
    doap:name \"{}\" ;
    doap:license <http://opensource.org/licenses/MIT> ;
    rdfs:comment \"A modular effect on a Web Audio graph\" ;
    lv2:project <urn:weft> ;
    lv2:minorVersion {minor} ;
    lv2:microVersion {} ;
    lv2:optionalFeature lv2:hardRTCapable, urid:map, state:threadSafeRestore ;
    lv2:extensionData state:interface ;
    ui:ui <{ui}> ;
    {main_input}pg:mainOutput <{uri}#out> ;
    lv2:port {} .
",
        layout.name,
        version(env!("CARGO_PKG_VERSION_PATCH")),
        ports.join(", "),
    )
}

fn port(layout: &Layout, uri: &str, index: usize, port: Port) -> String {
    let audio = |direction: &str, group: &str, name: &str, channel: usize| {
        let facts =
            vec![format!("pg:group <{uri}#{group}>"), format!("lv2:designation pg:{}", layout.channels[channel])];
        (
            format!("{direction}Port, lv2:AudioPort"),
            format!("{group}_{}", channel + 1),
            format!("{name} {}", channel + 1),
            facts,
        )
    };
    let other =
        |class: &str, symbol: &str, name: &str| (class.to_owned(), symbol.to_owned(), name.to_owned(), Vec::new());
    let atoms = ["atom:bufferType atom:Sequence", "lv2:portProperty lv2:connectionOptional"];
    let control = "InputPort, lv2:ControlPort";
    let ((class, symbol, name, mut facts), more): (_, &[&str]) = match port {
        Port::Input(channel) => (audio("Input", "in", "Input", channel), &[]),
        Port::Sidechain(channel) => (
            audio("Input", "sidechain", "Side chain", channel),
            &["lv2:portProperty lv2:isSideChain, lv2:connectionOptional"],
        ),
        Port::Output(channel) => (audio("Output", "out", "Output", channel), &[]),
        Port::Events => (
            other("InputPort, atom:AtomPort", "events", "MIDI and time"),
            &[atoms[0], atoms[1], "atom:supports midi:MidiEvent, time:Position", "lv2:designation lv2:control"],
        ),
        Port::Time => {
            (other("InputPort, atom:AtomPort", "time", "Time"), &[atoms[0], atoms[1], "atom:supports time:Position"])
        }
        Port::Tempo => (
            other(control, "tempo", "Tempo"),
            &[
                "lv2:designation time:beatsPerMinute",
                "lv2:portProperty lv2:connectionOptional, pprops:notOnGUI",
                "units:unit units:bpm",
                "lv2:default 0",
                "lv2:minimum 0",
                "lv2:maximum 1000",
            ],
        ),
        Port::Notify => (other("OutputPort, atom:AtomPort", "notify", "Notify"), &atoms),
        Port::Latency => (
            other("OutputPort, lv2:ControlPort", "latency", "Latency"),
            &[
                "lv2:designation lv2:latency",
                "lv2:portProperty lv2:reportsLatency, lv2:integer, pprops:notOnGUI",
                "units:unit units:frame",
                "lv2:minimum 0",
                "lv2:maximum 192000",
            ],
        ),
        Port::Control(Control::Macro(slot)) => (other(control, &format!("macro{slot}"), &format!("Macro {slot}")), &[]),
        Port::Control(Control::Mix) => (other(control, "mix", "Mix"), &[]),
        Port::Control(Control::Output) => (other(control, "output", "Output"), &["units:unit units:db"]),
        Port::Control(Control::Bypass) => {
            (other(control, "enabled", "Enabled"), &["lv2:designation lv2:enabled", "lv2:portProperty lv2:toggled"])
        }
    };
    facts.extend(more.iter().map(|&fact| fact.to_owned()));
    if let Port::Control(control) = port {
        let values =
            [("default", default_of(control)), ("minimum", control.limits().0), ("maximum", control.limits().1)];
        facts.extend(values.map(|(key, value)| format!("lv2:{key} {value:.6}")));
    }
    let facts: String = facts.iter().map(|fact| format!(" ;\n        {fact}")).collect();
    format!(
        "[\n        a lv2:{class} ;\n        lv2:index {index} ;\n        lv2:symbol \"{symbol}\" ;\n        lv2:name \"{name}\"{facts}\n    ]"
    )
}
