//! The standalone host's control side: keeps a device, the sources, the recorder and the MIDI input going.

use super::autosave::Settings;
use super::device::Output;
use super::live::Live;
use super::recorder::Recorder;
use super::rig::{Deck, Feed, Part, Remote};
use super::source::Source;
use crate::render::bounce::{Bounce, Input};
use crate::render::writer::{Description, Writer};
use anyhow::{Context, Result};
use graph_core::{Audio, Error, Format, Patch, Session};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use weft_editor::Control;

/// How often a device that was lost is looked for.
const RETRY: Duration = Duration::from_secs(2);

type Finish = Box<dyn FnOnce(&mut Player) + Send>;
/// Each with whether it is an error.
pub(super) type Notices = Vec<(String, bool)>;

pub(super) struct Player {
    pub remote: Arc<Remote>,
    pub output: Output,
    /// The main source and the side chain, with their audio at the device's rate.
    pub sources: [(Source, Option<Arc<Audio>>); 2],
    pub recorder: Option<Recorder>,
    pub midi: Option<(String, super::midi::Connection)>,
    pub notices: Notices,
    session: Arc<Session>,
    /// The device that the user chose.
    wanted: Option<String>,
    /// The device that was lost, and when it was last looked for.
    lost: Option<(String, Instant)>,
    live_input: Option<cpal::Stream>,
    /// In the order in which they must finish.
    jobs: Vec<JoinHandle<Finish>>,
}

impl Player {
    pub(super) fn new(session: Arc<Session>, remote: Arc<Remote>, settings: Settings) -> Self {
        remote.bpm.store(settings.bpm, Relaxed);
        remote.controls[Control::Mix.index()].store(settings.mix, Relaxed);
        remote.controls[Control::Output.index()].store(settings.output_db, Relaxed);
        remote.is_looping.store(settings.is_looping, Relaxed);
        let (recorder, midi, notices, lost, live_input, jobs) = Default::default();
        let (output, sources) = (Output::stand_in(&remote), settings.sources.map(|source| (source, None)));
        let mut player =
            Self { remote, output, sources, recorder, midi, notices, session, wanted: None, lost, live_input, jobs };
        player.use_device(settings.device);
        player.use_midi(settings.midi);
        player
    }

    pub(super) fn settings(&self) -> Settings {
        Settings {
            device: self.wanted.clone(),
            midi: self.midi.as_ref().map(|midi| midi.0.clone()),
            sources: [0, 1].map(|bus| self.sources[bus].0.clone()),
            bpm: self.remote.bpm.load(Relaxed),
            is_looping: self.remote.is_looping.load(Relaxed),
            mix: self.remote.controls[Control::Mix.index()].load(Relaxed),
            output_db: self.remote.controls[Control::Output.index()].load(Relaxed),
            view: self.session.view(),
        }
    }

    fn report<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.notices.push((format!("{error:#}"), true))).ok()
    }

    fn warn(&mut self, warnings: impl IntoIterator<Item = Error>) {
        self.notices.extend(warnings.into_iter().map(|warning| (warning.to_string(), true)));
    }

    fn send(&mut self, part: Part) {
        let result = self.output.parts.push(part).ok().context("the sound device has stopped taking audio");
        self.report(result);
    }

    /// `finish` runs on the window's thread.
    fn in_background<T: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
        finish: impl FnOnce(&mut Self, Option<T>) + Send + 'static,
    ) {
        self.jobs.push(std::thread::spawn(move || {
            let result = work();
            Box::new(move |player: &mut Self| {
                let value = player.report(result);
                finish(player, value);
            }) as Finish
        }));
    }

    pub(super) fn is_busy(&self) -> bool {
        !self.jobs.is_empty()
    }

    /// Does what has come due.
    pub(super) fn tend(&mut self) {
        while self.output.spent.pop().is_ok() {}
        while self.jobs.first().is_some_and(JoinHandle::is_finished) {
            let finish = self.jobs.remove(0).join().ok().context("Weft failed inside while it worked on a file");
            self.report(finish).into_iter().for_each(|finish| finish(self));
        }
        if self.recorder.as_ref().is_some_and(Recorder::has_failed) {
            self.stop_recording();
        }
        if let Some(name) = self.output.name.clone().filter(|_| self.output.is_lost()) {
            let recording = self.recorder.as_ref().map_or_else(String::new, |recorder| {
                format!("; the recording has stopped, and is kept as {}", recorder.path.display())
            });
            self.notices.push((
                format!("the sound device {name} was lost, and is used again once it is back{recording}"),
                true,
            ));
            self.switch_to(Output::stand_in(&self.remote));
            self.lost = Some((name, Instant::now()));
        }
        if let Some((name, _)) = self.lost.take_if(|lost| lost.1.elapsed() > RETRY) {
            match Output::open(Some(&name), &self.remote) {
                Ok(output) => self.switch_to(output),
                Err(_) => self.lost = Some((name, Instant::now())),
            }
        }
    }

    /// `None` is the default device, which is also tried if the named one fails.
    pub(super) fn use_device(&mut self, name: Option<String>) {
        // A device may be open only once, so the old one is let go first.
        self.stop_recording();
        (self.live_input, self.lost, self.output) = (None, None, Output::stand_in(&self.remote));
        let named = name.as_deref().and_then(|name| {
            let result =
                Output::open(Some(name), &self.remote).with_context(|| format!("cannot use the sound device {name}"));
            self.report(result)
        });
        self.wanted = name;
        let output = named.or_else(|| Output::open(None, &self.remote).ok()).unwrap_or_else(|| {
            let message = "no sound device was found, so nothing is heard; recording and bouncing work";
            crate::open::warn(&Error::new(message));
            self.notices.push((message.to_owned(), false));
            Output::stand_in(&self.remote)
        });
        self.switch_to(output);
    }

    fn switch_to(&mut self, output: Output) {
        self.stop_recording();
        (self.live_input, self.output) = (None, output);
        self.load_sources(self.settings().sources);
        let midi = self.midi.take().map(|midi| midi.0);
        self.use_midi(midi);
    }

    pub(super) fn use_midi(&mut self, name: Option<String>) {
        self.midi = None;
        let opened = name.and_then(|name| {
            let result = super::midi::open(&name).with_context(|| format!("cannot use the MIDI device {name}"));
            self.report(result).map(|(connection, messages)| ((name, connection), messages))
        });
        let (midi, messages) = opened.unzip();
        self.midi = midi;
        self.send(Part::Midi(messages));
    }

    /// `bus` is 0 for the main source and 1 for the side chain.
    pub(super) fn choose(&mut self, bus: usize, source: Source) {
        let mut sources = self.settings().sources;
        sources[bus] = source;
        self.load_sources(sources);
    }

    /// A source that cannot be loaded leaves the one before in place.
    fn load_sources(&mut self, sources: [Source; 2]) {
        let (rate, before) = (self.output.sample_rate, self.sources.clone());
        let load = move || {
            let (mut loaded, mut warnings) = (before.clone(), Vec::new());
            for ((slot, wanted), fallback) in loaded.iter_mut().zip(sources).zip([Source::Drums, Source::Nothing]) {
                for source in [wanted, slot.0.clone(), fallback] {
                    if source == slot.0 && slot.1.as_ref().is_some_and(|audio| audio.sample_rate == rate) {
                        break;
                    }
                    let result = source.load(rate).map_err(|error| warnings.push(error));
                    if let Ok((audio, warning)) = result {
                        *slot = (source, audio.map(Arc::new));
                        warnings.extend(warning);
                        break;
                    }
                }
            }
            Ok((loaded, warnings))
        };
        self.in_background(load, |player, result| {
            let Some((loaded, warnings)) = result else { return };
            if loaded[0].0 != player.sources[0].0 {
                player.remote.seek.store(0, Relaxed);
            }
            player.sources = loaded;
            player.warn(warnings);
            player.start_deck();
        });
    }

    fn format(&self, live_channels: usize) -> Format {
        let channels = |(source, audio): &(Source, Option<Arc<Audio>>)| match audio {
            Some(audio) => audio.channels.len(),
            None => {
                if *source == Source::Live {
                    live_channels
                } else {
                    0
                }
            }
        };
        let mut format = Format::new(self.output.sample_rate, self.output.channels);
        format.inputs = Some(channels(&self.sources[0])).filter(|&channels| channels > 0).unwrap_or(format.outputs);
        format.sidechain = channels(&self.sources[1]);
        format
    }

    fn start_deck(&mut self) {
        self.live_input = None;
        let is_live = self.sources.iter().any(|source| source.0 == Source::Live);
        let listened = is_live
            .then(|| self.output.listen().context("cannot use the live input"))
            .and_then(|result| self.report(result));
        let (stream, live) = listened.unzip();
        let (format, session) = (self.format(live.as_ref().map_or(0, Live::channels)), self.session.clone());
        let feeds = self.sources.clone().map(|(source, audio)| {
            audio.map_or(if source == Source::Live { Feed::Live } else { Feed::Silence }, Feed::Loop)
        });
        self.live_input = stream;
        // Activations must not overtake one another, as only the latest processor gets edits.
        let result = session.activate(format).map_err(anyhow::Error::from);
        if let Some(processor) = self.report(result) {
            self.send(Part::Deck(Some(Box::new(Deck::new(processor, format, feeds, live)))));
        }
    }

    pub(super) fn start_recording(&mut self, path: &Path) {
        let result = Recorder::start(path, self.output.sample_rate, self.output.channels);
        let (recorder, samples) = self.report(result).unzip();
        self.recorder = recorder;
        self.send(Part::Recorder(samples));
    }

    pub(super) fn stop_recording(&mut self) {
        let Some(recorder) = self.recorder.take() else { return };
        _ = self.output.parts.push(Part::Recorder(None));
        let (path, result) = (recorder.path.clone(), recorder.finish());
        if let Some(warning) = self.report(result) {
            self.notices.push((format!("recorded to {}", path.display()), false));
            let gaps = self
                .remote
                .has_dropped_frames
                .swap(false, Relaxed)
                .then(|| Error::new("the disk was too slow, so it has gaps").in_file(&path));
            self.warn(warning.into_iter().chain(gaps));
        }
    }

    /// Renders the main source once, with the tail, as fast as it goes.
    pub(super) fn bounce(&mut self, patch: Patch, path: PathBuf) {
        let [main, sidechain] = self.sources.clone().map(|source| source.1.map(|audio| Input::Decoded(audio, 0)));
        let (format, bpm) = (self.format(0), Some(self.remote.bpm.load(Relaxed)));
        let controls = self.remote.controls.each_ref().map(|control| control.load(Relaxed));
        let work = move || {
            let input = main.context("only a file or a test signal can be bounced; record the live input instead")?;
            let writer = Writer::create(&path, &Description::plain(format.sample_rate, format.outputs))?;
            let bounce = Bounce {
                patch,
                format,
                input,
                sidechain,
                events: Vec::new(),
                bpm,
                controls: Some(controls),
                frames: None,
                block: 128,
            };
            Ok((bounce.run(writer, |_| {})?.warnings, path))
        };
        self.in_background(work, |player, result| {
            let Some((warnings, path)) = result else { return };
            player.notices.push((format!("bounced to {}", path.display()), false));
            player.warn(warnings);
        });
    }
}

/// Closing the window completes a recording or a bounce.
impl Drop for Player {
    fn drop(&mut self) {
        self.stop_recording();
        self.jobs.drain(..).for_each(|job| _ = job.join());
    }
}
