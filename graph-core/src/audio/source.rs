//! The bytes of a file or a pipe, by their position.

use crate::error::{Result, refuse};
use std::io::{ErrorKind, Read, Seek, SeekFrom, Write};

const READ_AHEAD: usize = 1 << 16;
/// How far back a pipe can still be read.
const KEPT_BEHIND: u64 = 4 << 20;

trait Seekable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Seekable for T {}

enum Backing {
    /// With its length.
    File(Box<dyn Seekable>, u64),
    Pipe(Box<dyn Read + Send>),
}

pub(super) struct Source {
    backing: Backing,
    /// The bytes from `start` on that are in memory.
    window: Vec<u8>,
    start: u64,
}

impl Source {
    pub(super) fn file(mut file: impl Read + Seek + Send + 'static) -> Result<Self> {
        let length = file.seek(SeekFrom::End(0))?;
        Ok(Self { backing: Backing::File(Box::new(file), length), window: Vec::new(), start: 0 })
    }

    pub(super) fn pipe(pipe: impl Read + Send + 'static) -> Self {
        Self { backing: Backing::Pipe(Box::new(pipe)), window: Vec::new(), start: 0 }
    }

    /// `None` for a pipe.
    pub(super) fn length(&self) -> Option<u64> {
        if let Backing::File(_, length) = self.backing { Some(length) } else { None }
    }

    /// Makes a pipe a temporary file, for formats whose index may come last. Returns the length.
    pub(super) fn keep_all(&mut self) -> Result<u64> {
        if let Backing::Pipe(pipe) = &mut self.backing {
            let mut file = tempfile::tempfile()?;
            file.seek(SeekFrom::Start(self.start))?;
            file.write_all(&self.window)?;
            std::io::copy(pipe, &mut file)?;
            *self = Self::file(file)?;
        }
        Ok(self.length().unwrap_or(0))
    }

    /// Gives fewer than `most` bytes only at the end.
    pub(super) fn read(&mut self, at: u64, most: usize) -> Result<&[u8]> {
        let end = at.saturating_add(most as u64);
        match &mut self.backing {
            Backing::File(_, length) if at >= *length => return Ok(&[]),
            Backing::File(file, length) => {
                if at < self.start || end.min(*length) > self.start + self.window.len() as u64 {
                    let bytes = (*length - at).min((most + most.clamp(READ_AHEAD, 16 * READ_AHEAD)) as u64);
                    self.start = file.seek(SeekFrom::Start(at))?;
                    self.window.clear();
                    self.window.reserve_exact(bytes as usize);
                    file.take(bytes).read_to_end(&mut self.window)?;
                }
            }
            Backing::Pipe(_) if at < self.start => {
                refuse!("its format follows its sound, so it cannot come through a pipe")
            }
            Backing::Pipe(pipe) => {
                while self.start + (self.window.len() as u64) < end {
                    let behind = (at - self.start).min(self.window.len() as u64);
                    if behind > 2 * KEPT_BEHIND {
                        self.window.drain(..(behind - KEPT_BEHIND) as usize);
                        self.start += behind - KEPT_BEHIND;
                    }
                    let mut bytes = [0; READ_AHEAD / 4];
                    match pipe.read(&mut bytes) {
                        Ok(0) => break,
                        Ok(count) => self.window.extend(&bytes[..count]),
                        Err(error) if error.kind() == ErrorKind::Interrupted => {}
                        Err(error) => return Err(error.into()),
                    }
                }
            }
        }
        let place = |position: u64| (position - self.start).min(self.window.len() as u64) as usize;
        Ok(&self.window[place(at)..place(end)])
    }

    /// The first position from `at` on, and before `end`, whose next 16 bytes `matches` accepts.
    pub(super) fn search(&mut self, mut at: u64, end: u64, matches: impl Fn(&[u8]) -> bool) -> Result<Option<u64>> {
        const STEP: usize = 4096;
        while at < end {
            let bytes = self.read(at, STEP + 16)?;
            if let Some(found) = (0..bytes.len().min(STEP)).find(|&start| matches(&bytes[start..])) {
                return Ok(Some(at + found as u64).filter(|&found| found < end));
            }
            if bytes.len() <= STEP {
                break;
            }
            at += STEP as u64;
        }
        Ok(None)
    }
}
