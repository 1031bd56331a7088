//! FLAC, ALAC, Ogg Vorbis, MP3 and ADPCM, through symphonia.

use super::{Decoder, Stream, truncated};
use crate::error::{Error, Result, refuse};
use std::panic::{AssertUnwindSafe, catch_unwind};
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::errors::Error as Failure;
use symphonia::core::formats::{FormatReader, TrackType, probe::Hint};
use symphonia::core::io::{MediaSource, MediaSourceStream};

const ADVICE: &str = "Weft reads WAV, AIFF, CAF, FLAC, ALAC, Ogg Vorbis and MP3";

struct Packets {
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    expected_frames: Option<u64>,
    frames: u64,
    /// How much shorter the latest packet was than the one before.
    last_packet_lacks: u64,
    /// The latest packet, and whether it has yet to be handed out.
    planes: Vec<Vec<f32>>,
    is_waiting: bool,
    sample_rate: u32,
    warning: Option<String>,
}

/// A damaged file can make a decoder panic, which must not take the host down.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(Error::new("the file is damaged")))
}

pub(super) fn open(source: Box<dyn MediaSource>) -> Result<(Stream, Box<dyn Decoder>)> {
    guarded(|| {
        let source = MediaSourceStream::new(source, Default::default());
        let format =
            match symphonia::default::get_probe().probe(&Hint::new(), source, Default::default(), Default::default()) {
                Ok(format) => format,
                Err(Failure::Unsupported(_)) => refuse!("not an audio file in a known format; {ADVICE}"),
                Err(failure) => refuse!("not an audio file, or its header is damaged ({failure}); {ADVICE}"),
            };
        let Some(track) = format.default_track(TrackType::Audio) else { refuse!("the file has no audio track") };
        let Some(codec) = track.codec_params.as_ref().and_then(|codec| codec.audio()) else {
            refuse!("the audio is in an unknown codec; {ADVICE}");
        };
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(codec, &Default::default())
            .map_err(|failure| Error::new(format!("the audio cannot be decoded ({failure}); {ADVICE}")))?;
        let (track, expected_frames) = (track.id, track.num_frames.filter(|&frames| frames > 0));
        let mut packets = Packets {
            format,
            decoder,
            track,
            expected_frames,
            frames: 0,
            last_packet_lacks: 0,
            planes: Vec::new(),
            is_waiting: true,
            sample_rate: 0,
            warning: None,
        };
        // Not every container states the format, but the first packet does.
        if !packets.next()? {
            refuse!("the file is empty or damaged: no audio could be decoded; export or copy it again");
        }
        let stream =
            Stream { sample_rate: packets.sample_rate, channels: packets.planes.len(), frames: expected_frames };
        Ok((stream, Box::new(packets) as Box<dyn Decoder>))
    })
}

impl Packets {
    fn next(&mut self) -> Result<bool> {
        let failure = loop {
            let packet = match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id != self.track => continue,
                Ok(Some(packet)) => packet,
                Ok(None) => break None,
                Err(failure) => break Some(failure),
            };
            match self.decoder.decode(&packet) {
                Ok(decoded) => {
                    self.last_packet_lacks =
                        self.planes.first().map_or(0, Vec::len).saturating_sub(decoded.frames()) as u64;
                    decoded.copy_to_vecs_planar(&mut self.planes);
                    self.sample_rate = decoded.spec().rate();
                    self.frames += decoded.frames() as u64;
                    return Ok(true);
                }
                Err(Failure::DecodeError(cause)) => {
                    self.warning = Some(format!("a damaged part was left out ({cause})"))
                }
                Err(failure) => break Some(failure),
            }
        };
        match (self.expected_frames, failure) {
            // FFmpeg's CAF files count a short last packet as a whole one.
            (Some(expected), None)
                if self.last_packet_lacks > 0 && self.frames + self.last_packet_lacks == expected => {}
            (Some(expected), _) if self.frames < expected => self.warning = Some(truncated(self.frames, expected)),
            (None, Some(failure)) => {
                self.warning =
                    Some(format!("the file is truncated or damaged after {} frames ({failure})", self.frames));
            }
            _ => {}
        }
        Ok(false)
    }
}

impl Decoder for Packets {
    fn decode(&mut self, channels: &mut [Vec<f32>], warning: &mut Option<String>) -> Result<bool> {
        let has_more = std::mem::take(&mut self.is_waiting) || guarded(|| self.next())?;
        warning.clone_from(&self.warning);
        if has_more {
            if self.planes.len() != channels.len() {
                refuse!("the number of channels changes within the file; save it again as WAV");
            }
            channels.iter_mut().zip(&self.planes).for_each(|(channel, plane)| channel.extend(plane));
        }
        Ok(has_more)
    }
}
