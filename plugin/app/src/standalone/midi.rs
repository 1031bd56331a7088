//! MIDI inputs: the system's, and JACK's ports. Their messages go to the audio thread through a ring.

use anyhow::{Context, Result, anyhow};
use rtrb::{Consumer, RingBuffer};

/// Messages arrive for as long as this lives.
pub(super) type Connection = Box<dyn std::any::Any>;

pub(super) fn names() -> Vec<String> {
    let names = |input: midir::MidiInput| input.ports().iter().flat_map(|port| input.port_name(port)).collect();
    let system: Vec<String> = midir::MidiInput::new("Weft").map(names).unwrap_or_default();
    #[cfg(target_os = "linux")]
    let system = [system, on_jack::names()].concat();
    system
}

pub(super) fn open(name: &str) -> Result<(Connection, Consumer<[u8; 3]>)> {
    let (mut producer, consumer) = RingBuffer::new(1024);
    let mut forward = move |message: &[u8]| match *message {
        [status, value] => _ = producer.push([status, value, 0]),
        [status, first, second] => _ = producer.push([status, first, second]),
        _ => {}
    };
    #[cfg(target_os = "linux")]
    if let Some(port) = name.strip_prefix(on_jack::PREFIX) {
        return Ok((on_jack::open(port, forward)?, consumer));
    }
    let input = midir::MidiInput::new("Weft")?;
    let port = input.ports().into_iter().find(|port| input.port_name(port).is_ok_and(|other| other == name));
    let connection =
        input.connect(&port.context("it was not found")?, "in", move |_, message, ()| forward(message), ());
    Ok((Box::new(connection.map_err(|error| anyhow!("{error}"))?), consumer))
}

#[cfg(target_os = "linux")]
mod on_jack {
    use jack::{Client, ClientOptions, Control, MidiIn, PortFlags, PortSpec, ProcessScope};

    pub(super) const PREFIX: &str = "JACK: ";

    fn client() -> Result<Client, jack::Error> {
        Client::new("Weft MIDI", ClientOptions::NO_START_SERVER).map(|opened| opened.0)
    }

    pub(super) fn names() -> Vec<String> {
        let ports =
            client().map(|client| client.ports(None, Some(MidiIn::default().jack_port_type()), PortFlags::IS_OUTPUT));
        ports.unwrap_or_default().iter().map(|port| format!("{PREFIX}{port}")).collect()
    }

    pub(super) fn open(
        source: &str,
        mut forward: impl FnMut(&[u8]) + Send + 'static,
    ) -> anyhow::Result<super::Connection> {
        let client = client()?;
        let port = client.register_port("in", MidiIn::default())?;
        let own = port.name()?;
        let process = move |_: &Client, scope: &ProcessScope| {
            port.iter(scope).for_each(|event| forward(event.bytes));
            Control::Continue
        };
        let active = client.activate_async((), jack::contrib::ClosureProcessHandler::new(process))?;
        active.as_client().connect_ports_by_name(source, &own)?;
        Ok(Box::new(active))
    }
}
