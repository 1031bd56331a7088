//! Sound devices, and the clock that stands in where there is none.

use super::live::{Inlet, Live};
use super::rig::{Part, Remote, Rig};
use anyhow::{Context, Result, anyhow, bail, ensure};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, ErrorKind, FromSample, SampleFormat, SizedSample, StreamConfig};
use rtrb::{Consumer, Producer};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// JACK comes first: where it runs, it holds the sound card.
fn hosts() -> impl Iterator<Item = cpal::Host> {
    let mut ids = cpal::available_hosts();
    ids.sort_by_key(|id| id.name() != "JACK");
    ids.into_iter().flat_map(cpal::host_from_id)
}

fn name_of(host: &cpal::Host, device: &cpal::Device) -> String {
    match host.id().name() {
        "JACK" => "JACK".to_owned(),
        // ALSA describes a card alike under each of the ways to open it.
        "ALSA" => format!("ALSA: {}", device.id().map_or_else(|_| device.to_string(), |id| id.id().to_owned())),
        _ => device.to_string(),
    }
}

/// JACK has one device for each direction, though each claims to do both.
fn is_jack(host: &cpal::Host) -> bool {
    host.id().name() == "JACK"
}

/// cpal's own JACK clients have the process id in their names, so a patchbay could not connect them again.
fn default_device(host: &cpal::Host, is_input: bool) -> Option<cpal::Device> {
    #[cfg(target_os = "linux")]
    if is_jack(host) {
        type Jack = <cpal::platform::JackHost as HostTrait>::Device;
        let open = if is_input { Jack::default_input_device } else { Jack::default_output_device };
        let (connects, starts_server) = (true, false);
        return open("Weft", connects, starts_server).ok().map(Into::into);
    }
    if is_input { host.default_input_device() } else { host.default_output_device() }
}

fn outputs(host: &cpal::Host) -> Vec<cpal::Device> {
    if is_jack(host) {
        Vec::from_iter(default_device(host, false))
    } else {
        host.output_devices().into_iter().flatten().collect()
    }
}

pub(super) fn output_names() -> Vec<String> {
    let names = |host: cpal::Host| outputs(&host).iter().map(|device| name_of(&host, device)).collect::<Vec<_>>();
    // ALSA's null device takes audio as fast as it comes, and plays none.
    hosts().flat_map(names).filter(|name| name != "ALSA: null").collect()
}

/// A running output: a device, or the stand-in clock.
pub(super) struct Output {
    /// `None` for the stand-in.
    pub name: Option<String>,
    pub sample_rate: u32,
    pub channels: usize,
    pub parts: Producer<Part>,
    pub spent: Consumer<Part>,
    /// Set when the device fails, or to stop the stand-in.
    has_ended: Arc<AtomicBool>,
    input_device: Option<cpal::Device>,
    /// Whether the input is sure to run on this clock. Only JACK promises that.
    has_one_clock: bool,
    _stream: Option<cpal::Stream>,
}

fn on_error(has_ended: Arc<AtomicBool>) -> impl FnMut(cpal::Error) + Send {
    move |error| {
        _ = has_ended.fetch_or(
            !matches!(error.kind(), ErrorKind::Xrun | ErrorKind::RealtimeDenied | ErrorKind::DeviceChanged),
            Relaxed,
        )
    }
}

/// Calls a generic function for a device's sample format.
macro_rules! for_format {
    ($format:expr, $function:ident $arguments:tt) => {
        match $format {
            SampleFormat::F32 => $function::<f32> $arguments,
            SampleFormat::F64 => $function::<f64> $arguments,
            SampleFormat::I32 => $function::<i32> $arguments,
            SampleFormat::I24 => $function::<cpal::I24> $arguments,
            SampleFormat::I16 => $function::<i16> $arguments,
            other => bail!("its sample format, {other}, is not supported"),
        }
    };
}

fn play<T: SizedSample + FromSample<f32>>(
    device: &cpal::Device,
    config: StreamConfig,
    mut rig: Rig,
    has_ended: Arc<AtomicBool>,
) -> Result<cpal::Stream> {
    let stream =
        device.build_output_stream(config, move |output: &mut [T], _| rig.fill(output), on_error(has_ended), None)?;
    Ok(stream.play().map(|()| stream)?)
}

fn capture<T: SizedSample>(
    device: &cpal::Device,
    config: StreamConfig,
    mut inlet: Inlet,
    has_ended: Arc<AtomicBool>,
) -> Result<cpal::Stream>
where
    f32: FromSample<T>,
{
    let take = move |input: &[T], _: &_| inlet.write(input, Instant::now());
    let stream = device.build_input_stream(config, take, on_error(has_ended), None)?;
    Ok(stream.play().map(|()| stream)?)
}

/// Devices that convert for us offer dozens of channels, which stand for no speakers.
fn sensible(config: StreamConfig) -> StreamConfig {
    StreamConfig { channels: if config.channels > 8 { 2 } else { config.channels }, ..config }
}

/// Starts a stream at the device's own block size, unless that is absurd: ALSA's bridge to JACK chooses over a second.
fn in_short_blocks<T>(
    config: StreamConfig,
    start: impl Fn(StreamConfig) -> Result<(cpal::Stream, T)>,
) -> Result<(cpal::Stream, T)> {
    const MOST_FRAMES: u32 = 8192;
    const INSTEAD: BufferSize = BufferSize::Fixed(2048);
    let started = start(config)?;
    if !started.0.buffer_size().is_ok_and(|frames| frames > MOST_FRAMES) {
        return Ok(started);
    }
    // A device may be open only once.
    drop(started);
    start(StreamConfig { buffer_size: INSTEAD, ..config }).or_else(|_| start(config))
}

impl Output {
    /// The device of this name, or else the first default device, at its own rate and block size.
    pub(super) fn open(name: Option<&str>, remote: &Arc<Remote>) -> Result<Self> {
        let find = |host: cpal::Host| {
            let device = match name {
                Some(name) => {
                    outputs(&host).into_iter().find(|device| name_of(&host, device).eq_ignore_ascii_case(name))
                }
                None => default_device(&host, false),
            };
            device.map(|device| (host, device))
        };
        let (host, device) = hosts().find_map(find).ok_or_else(|| anyhow!("it was not found"))?;
        let supported = device.default_output_config()?;
        let (config, has_ended) = (sensible(supported.config()), Arc::<AtomicBool>::default());
        let (sample_rate, channels) = (config.sample_rate, usize::from(config.channels));
        let (stream, (parts, spent)) = in_short_blocks(config, |config| {
            let (rig, parts, spent) = Rig::new(remote.clone(), channels);
            Ok((for_format!(supported.sample_format(), play(&device, config, rig, has_ended.clone()))?, (parts, spent)))
        })?;
        let name = Some(name_of(&host, &device));
        let input_device =
            if device.supports_input() && !is_jack(&host) { Some(device) } else { default_device(&host, true) };
        let (has_one_clock, _stream) = (is_jack(&host), Some(stream));
        Ok(Self { name, sample_rate, channels, parts, spent, has_ended, input_device, has_one_clock, _stream })
    }

    /// Runs the graph unheard, so that meters, scopes and recording still work.
    pub(super) fn stand_in(remote: &Arc<Remote>) -> Self {
        const FRAMES: usize = 480;
        let (sample_rate, channels, has_ended) = (48_000, 2, Arc::<AtomicBool>::default());
        let ((mut rig, parts, spent), stop) = (Rig::new(remote.clone(), channels), has_ended.clone());
        std::thread::spawn(move || {
            let (mut due, mut unheard) = (Instant::now(), vec![0.0f32; FRAMES * channels]);
            while !stop.load(Relaxed) {
                rig.fill(&mut unheard);
                due = (due + Duration::from_secs(FRAMES as u64) / sample_rate).max(Instant::now());
                std::thread::sleep(due.saturating_duration_since(Instant::now()));
            }
        });
        let (name, input_device, has_one_clock, _stream) = Default::default();
        Self { name, sample_rate, channels, parts, spent, has_ended, input_device, has_one_clock, _stream }
    }

    pub(super) fn is_lost(&self) -> bool {
        self.has_ended.load(Relaxed)
    }

    /// Starts the input that goes with this device, at its own rate: WASAPI opens it at no other.
    pub(super) fn listen(&self) -> Result<(cpal::Stream, Live)> {
        let device = self.input_device.as_ref().context("there is no input device")?;
        let supported = device.default_input_config()?;
        let (stream, live) = in_short_blocks(sensible(supported.config()), |config| {
            let (live, inlet) = if self.has_one_clock {
                Live::direct(self.sample_rate, config.channels.into())
            } else {
                Live::converted(config.sample_rate, self.sample_rate, config.channels.into())?
            };
            Ok((for_format!(supported.sample_format(), capture(device, config, inlet, self.has_ended.clone()))?, live))
        })?;
        let seconds = f64::from(stream.buffer_size().unwrap_or(0)) / f64::from(supported.sample_rate());
        ensure!(
            seconds <= Live::LONGEST_BLOCK_SECONDS,
            "its blocks of {seconds:.1} s are too long; try another device"
        );
        Ok((stream, live))
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        self.has_ended.store(true, Relaxed);
    }
}
