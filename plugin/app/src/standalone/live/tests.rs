//! Two simulated devices, each on its own clock, with a tone between them.

use super::Live;
use std::f64::consts::TAU;
use std::ops::Range;
use std::time::{Duration, Instant};

const LEVEL: f64 = 0.5;

#[derive(Clone, Debug)]
struct Device {
    sample_rate: u32,
    block_frames: usize,
    /// By how many millionths its clock is fast.
    ppm: f64,
    /// The most that a callback is late.
    jitter_seconds: f64,
    /// No callback comes in this time.
    stall_seconds: Range<f64>,
}

fn device(sample_rate: u32, block_frames: usize) -> Device {
    Device { sample_rate, block_frames, ppm: 0.0, jitter_seconds: 0.0, stall_seconds: 0.0..0.0 }
}

impl Device {
    fn seconds_at(&self, frame: usize) -> f64 {
        frame as f64 / f64::from(self.sample_rate) / (1.0 + self.ppm * 1e-6)
    }

    /// Each callback's time, and the frame at which its block begins.
    fn callbacks(&self, seed: u64) -> impl Iterator<Item = (f64, usize)> {
        let mut random = fastrand::Rng::with_seed(seed);
        let due = (0..).step_by(self.block_frames).map(|frame| (self.seconds_at(frame + self.block_frames), frame));
        due.filter(|(time, _)| !self.stall_seconds.contains(time))
            .map(move |(time, frame)| (time + random.f64() * self.jitter_seconds, frame))
    }
}

/// A tone's sine on the left and its cosine on the right, so that each frame shows its level and phase.
struct Heard {
    frames: Vec<[f32; 2]>,
    output: Device,
    hertz: f64,
    /// When the last frame was asked for.
    end_seconds: f64,
}

/// Also asserts that neither callback touches the allocator.
fn listen(input: &Device, output: &Device, hertz: f64, seconds: f64) -> Heard {
    let (mut live, mut inlet) = Live::converted(input.sample_rate, output.sample_rate, 2).unwrap();
    let started = Instant::now();
    let at = |seconds| started + Duration::from_secs_f64(seconds);
    let mut heard = Heard { frames: Vec::new(), output: output.clone(), hertz, end_seconds: 0.0 };
    let (mut arrivals, mut piece) = (input.callbacks(1).peekable(), [[0.0; 100]; 2]);
    let silently = |work: &mut dyn FnMut()| {
        let calls = allocation_counter::measure(work);
        assert_eq!((calls.count_total, calls.count_current), (0, 0), "allocations, and those less frees");
    };
    for (time, first) in output.callbacks(2).take_while(|callback| callback.0 < seconds) {
        while let Some((time, first)) = arrivals.next_if(|arrival| arrival.0 <= time) {
            let phases = (first..first + input.block_frames).map(|frame| TAU * hertz * input.seconds_at(frame));
            let block: Vec<f64> = phases.flat_map(|phase| [LEVEL * phase.sin(), LEVEL * phase.cos()]).collect();
            silently(&mut || inlet.write(&block, at(time)));
        }
        silently(&mut || live.begin_block(output.block_frames, at(time)));
        for done in (0..output.block_frames).step_by(100) {
            let frames = (output.block_frames - done).min(100);
            silently(&mut || live.read(&mut piece, frames));
            heard.frames.extend((0..frames).map(|frame| piece.map(|channel| channel[frame])));
        }
        heard.end_seconds = output.seconds_at(first + 2 * output.block_frames - 1);
    }
    heard
}

fn level([sine, cosine]: [f32; 2]) -> f64 {
    f64::from(sine).hypot(cosine.into()) / LEVEL
}

fn turns([sine, cosine]: [f32; 2]) -> f64 {
    f64::from(sine).atan2(cosine.into()) / TAU
}

fn db(gain: f64) -> f64 {
    20.0 * gain.log10()
}

fn most(values: impl Iterator<Item = f64>) -> f64 {
    values.max_by(f64::total_cmp).unwrap()
}

impl Heard {
    fn after(&self, seconds: f64) -> &[[f32; 2]] {
        &self.frames[(seconds * f64::from(self.output.sample_rate)) as usize..]
    }

    /// What is left where two frames predict the third, as they do in a pure tone. A click is as loud here as it is.
    fn worst_click_db(&self, seconds: f64) -> f64 {
        let factor = 2.0 * (TAU * self.hertz * self.output.seconds_at(1)).cos();
        let rest = |[a, b, c]: [f32; 3]| (f64::from(a) - factor * f64::from(b) + f64::from(c)).abs();
        let both = self.after(seconds).windows(3).flat_map(|w| [0, 1].map(|side| [0, 1, 2].map(|at| w[at][side])));
        db(most(both.map(rest)) / LEVEL)
    }

    /// In any 1,000 frames.
    fn worst_cents(&self, seconds: f64) -> f64 {
        let cents = |frames: &[[f32; 2]]| {
            let turned: f64 = frames.windows(2).map(|pair| (turns(pair[1]) - turns(pair[0])).rem_euclid(1.0)).sum();
            1200.0 * (turned / self.output.seconds_at(frames.len() - 1) / self.hertz).log2().abs()
        };
        most(self.after(seconds).chunks_exact(1000).map(cents))
    }

    /// At the end, up to one period of the tone.
    fn lag_ms(&self) -> f64 {
        let behind = self.hertz * self.end_seconds - turns(*self.frames.last().unwrap());
        1000.0 * behind.rem_euclid(1.0) / self.hertz
    }

    fn gaps(&self) -> usize {
        self.frames.windows(2).filter(|pair| level(pair[0]) >= 0.5 && level(pair[1]) < 0.5).count()
    }
}

#[test]
fn a_tone_keeps_its_pitch_and_level_between_any_two_rates() {
    for (from, to) in [(44_100, 48_000), (48_000, 44_100), (48_000, 48_000), (16_000, 96_000), (192_000, 44_100)] {
        for hertz in [1000.0, 0.42 * f64::from(from.min(to))] {
            let heard = listen(&device(from, 441), &device(to, 256), hertz, 1.0);
            let level_db = most(heard.after(0.2).iter().map(|&frame| db(level(frame)).abs()));
            let (cents, click_db) = (heard.worst_cents(0.2), heard.worst_click_db(0.2));
            println!("{from} to {to}, {hertz} Hz: {level_db:.4} dB, {cents:.3} cents, the rest at {click_db:.0} dB");
            assert!(level_db < 0.05 && cents < 0.1 && click_db < -80.0);
        }
    }
}

#[test]
fn what_the_output_cannot_carry_does_not_alias() {
    for (from, to, hertz) in [(48_000, 44_100, 23_000.0), (96_000, 48_000, 25_000.0), (192_000, 44_100, 30_000.0)] {
        let heard = listen(&device(from, 512), &device(to, 512), hertz, 0.5);
        let alias_db = db(most(heard.frames.iter().map(|&frame| level(frame))));
        println!("{from} to {to}, {hertz} Hz: {alias_db:.0} dB");
        assert!((-200.0..-100.0).contains(&alias_db));
    }
}

#[test]
fn drifting_clocks_and_uneven_callbacks_make_no_click_and_no_flutter() {
    for (ppm, from, to) in [
        (500.0, device(48_000, 512), device(48_000, 512)),
        (-500.0, device(44_100, 441), device(48_000, 480)),
        (-100.0, device(48_000, 2048), device(44_100, 64)),
        (100.0, device(44_100, 64), device(48_000, 1024)),
    ] {
        let (from, to) = (Device { ppm, jitter_seconds: 0.001, ..from }, Device { jitter_seconds: 0.001, ..to });
        let heard = listen(&from, &to, 1000.0, 90.0);
        let (click_db, first_cents, cents) =
            (heard.worst_click_db(0.2), heard.worst_cents(0.2), heard.worst_cents(40.0));
        println!("{ppm} ppm: the rest at {click_db:.0} dB, {first_cents:.2} cents at first and {cents:.2} later");
        assert!(heard.gaps() == 0 && click_db < -80.0 && first_cents < 2.0 && cents < 0.2);
    }
}

#[test]
fn the_lag_is_two_blocks_and_under_eight_milliseconds_however_the_clocks_drift() {
    for ppm in [-500.0, 0.0, 500.0] {
        let (from, to) = (Device { ppm, ..device(44_100, 256) }, device(48_000, 256));
        let lag_ms = listen(&from, &to, 5.0, 60.0).lag_ms();
        println!("{ppm} ppm: {lag_ms:.2} ms");
        assert!((0.0..8.0).contains(&(lag_ms - 1000.0 * (from.seconds_at(256) + to.seconds_at(256)))));
    }
}

#[test]
fn a_stall_of_either_stream_is_one_faded_gap_and_leaves_no_backlog() {
    let steady = [device(44_100, 256), device(48_000, 256)];
    let usual_ms = listen(&steady[0], &steady[1], 0.25, 1.0).lag_ms();
    for (side, seconds) in [(0, 0.05), (0, 2.0), (1, 0.05), (1, 0.3), (1, 2.0)] {
        let mut devices = steady.clone();
        devices[side].stall_seconds = 1.0..1.0 + seconds;
        let [heard, slow] = [220.0, 0.25].map(|hertz| listen(&devices[0], &devices[1], hertz, 4.0));
        let (click_db, lag_ms) = (heard.worst_click_db(0.0), slow.lag_ms());
        println!("{seconds} s on side {side}: {} gap, the rest at {click_db:.0} dB, {lag_ms:.1} ms", heard.gaps());
        assert!(heard.gaps() == 1 && click_db < -50.0 && lag_ms < usual_ms + 2.0);
        assert!(heard.frames.iter().rev().take(40_000).all(|&frame| level(frame) > 0.99), "the tone is not back");
    }
}

#[test]
fn an_input_that_keeps_coming_late_is_given_more_room() {
    let from = Device { jitter_seconds: 0.02, ..device(44_100, 441) };
    let heard = listen(&from, &device(48_000, 128), 220.0, 30.0);
    assert!(heard.gaps() > 0 && heard.worst_click_db(0.0) < -50.0);
    assert!(heard.after(15.0).iter().all(|&frame| level(frame) > 0.99));
}

#[test]
fn one_lost_block_of_the_output_is_made_up_without_a_gap() {
    let to = Device { stall_seconds: 1.001..1.009, ..device(48_000, 384) };
    let heard = listen(&device(48_000, 256), &to, 1000.0, 40.0);
    let cents = heard.worst_cents(0.2);
    println!("{cents:.2} cents");
    assert!(heard.gaps() == 0 && (1.0..4.0).contains(&cents));
}
