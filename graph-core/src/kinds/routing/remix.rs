//! Converts between SMPTE channel layouts, by the down-mixes of ITU-R BS.775 or by the user's matrix.

use crate::kinds::prelude::*;
use Speaker::*;
use std::f64::consts::FRAC_1_SQRT_2 as ROOT;

pub(crate) static KIND: Kind = Kind {
    name: "remix",
    title: "Remix",
    family: Family::Routing,
    summary: "Converts one speaker layout to another, such as 7.1 to stereo, or applies a matrix.",
    words: &["matrix", "downmix", "upmix", "surround", "5.1", "7.1", "mono"],
    picture: Picture::Matrix,
    web: Web::Matrix,
    create: Remix::create,
    ..Kind::PLAIN
};

/// Named as SMPTE abbreviates them. A mono channel is a centre.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Speaker {
    L,
    R,
    C,
    Lfe,
    Ls,
    Rs,
    Rls,
    Rrs,
    Rc,
    M,
    S,
}

macro_rules! layouts {
    ($($variant:ident = $name:literal: $speakers:expr;)*) => {
        choice!(enum Layout { $($variant = $name),* });

        impl Layout {
            fn speakers(self) -> &'static [Speaker] {
                match self { $(Self::$variant => &$speakers),* }
            }
        }
    };
}

layouts! {
    DualMono = "DUAL-MONO": [L, R];
    DualMonoLfe = "DUAL-MONO-LFE": [L, R, Lfe];
    Mono = "MONO": [C];
    MonoLfe = "MONO-LFE": [C, Lfe];
    Stereo = "STEREO": [L, R];
    StereoLfe = "STEREO-LFE": [L, R, Lfe];
    F3 = "3F": [L, R, C];
    F3Lfe = "3F-LFE": [L, R, C, Lfe];
    F2R1 = "2F1": [L, R, Rc];
    F2R1Lfe = "2F1-LFE": [L, R, Lfe, Rc];
    F3R1 = "3F1": [L, R, C, Rc];
    F3R1Lfe = "3F1-LFE": [L, R, C, Lfe, Rc];
    F2R2 = "2F2": [L, R, Ls, Rs];
    F2R2Lfe = "2F2-LFE": [L, R, Lfe, Ls, Rs];
    F3R2 = "3F2": [L, R, C, Ls, Rs];
    F3R2Lfe = "3F2-LFE": [L, R, C, Lfe, Ls, Rs];
    F3R3Lfe = "3F3R-LFE": [L, R, C, Lfe, Rc, Ls, Rs];
    F3R4Lfe = "3F4-LFE": [L, R, C, Lfe, Rls, Rrs, Ls, Rs];
    MidSide = "MID-SIDE": [M, S];
}

options! {
    pub(crate) struct Remix {
        /// The layout of the input.
        "from" => from: Layout = Layout::F3R2Lfe, Layout::FORM;
        /// The layout of the output.
        "to" => to: Layout = Layout::Stereo, Layout::FORM;
        /// Gains in place of the standard ones: a row for each output channel, a column for each input channel.
        "matrix" => matrix: Option<Arc<[Vec<f64>]>> = None, Form::Matrix;
    }
}

/// How much of `speaker` goes to `to`, in a layout that has `present`. A speaker that is missing hands its sound to
/// its neighbours at -3 dB, which gives BS.775's table 2. As there, the LFE is dropped.
fn share(speaker: Speaker, to: Speaker, present: &[Speaker]) -> f64 {
    if present.contains(&speaker) {
        return f64::from(speaker == to);
    }
    let (neighbours, gain): (&[Speaker], f64) = match speaker {
        // The mid is the mean of the two sides, so a sound in the middle keeps its level there.
        R if to == S => return -0.5,
        L | R if present.contains(&M) => return 0.5,
        S => return share(L, to, present) - share(R, to, present),
        M => (&[L, R], 1.0),
        Lfe => (&[], 0.0),
        C => (&[L, R], ROOT),
        L | R => (&[C], ROOT),
        Ls | Rs | Rls | Rrs if present.contains(&Rc) => (&[Rc], ROOT),
        Ls => (&[L], ROOT),
        Rs => (&[R], ROOT),
        // 5.1's surrounds stand for both pairs of 7.1.
        Rls => (&[Ls], 1.0),
        Rrs => (&[Rs], 1.0),
        Rc => (&[Rls, Rrs], ROOT),
    };
    neighbours.iter().map(|&neighbour| gain * share(neighbour, to, present)).sum()
}

impl Remix {
    /// A row for each output channel.
    pub(crate) fn gains(&self) -> Vec<Vec<f64>> {
        let (inputs, outputs) = (self.from.speakers(), self.to.speakers());
        match &self.matrix {
            Some(rows) => rows.to_vec(),
            None => outputs.iter().map(|&to| inputs.iter().map(|&from| share(from, to, outputs)).collect()).collect(),
        }
    }

    /// The names of the input's and the output's channels.
    pub(crate) fn channel_names(&self) -> [Vec<String>; 2] {
        [self.from, self.to]
            .map(|layout| layout.speakers().iter().map(|name| format!("{name:?}").to_uppercase()).collect())
    }
}

impl NodeKind for Remix {
    fn channel_rule(&self) -> ChannelRule {
        ChannelRule::exactly(self.from.speakers().len())
    }

    /// A matrix belongs to the layouts that it was made for.
    fn after_setting(&mut self, option: &str, _: &dyn std::any::Any) -> Result<()> {
        if option != "matrix" {
            self.matrix = None;
        }
        Ok(())
    }

    fn check(&self) -> Result<()> {
        let (columns, rows) = (self.from.speakers().len(), self.to.speakers().len());
        if self
            .matrix
            .as_ref()
            .is_some_and(|matrix| matrix.len() != rows || matrix.iter().any(|row| row.len() != columns))
        {
            refuse!("\"matrix\" needs {rows} rows of {columns} numbers for these layouts");
        }
        Ok(())
    }

    fn output_channels(&self, _: &Setup) -> usize {
        self.to.speakers().len()
    }

    fn sounding(&self, _: &Setup, inputs: &[u32]) -> u32 {
        let hears = |row: Vec<f64>| (0..).zip(row).any(|(channel, gain)| gain != 0.0 && inputs[0] >> channel & 1 == 1);
        (0..).zip(self.gains()).map(|(channel, row)| u32::from(hears(row)) << channel).sum()
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        let used =
            |row: Vec<f64>| row.into_iter().map(|gain| gain as f32).enumerate().filter(|term| term.1 != 0.0).collect();
        Matrix(self.gains().into_iter().map(used).collect()).boxed()
    }
}

/// For each output channel, the input channels that it hears and their gains.
struct Matrix(Vec<Vec<(usize, f32)>>);

impl Render for Matrix {
    const DEPENDS_ON: DependsOn = DependsOn::Present;

    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let input = cx.input(0);
        for (terms, output) in self.0.iter().zip(output) {
            for k in cx.span.vectors() {
                let mut sum = f32x16::splat(simd, 0.0);
                for &(channel, gain) in terms {
                    sum = input[channel].load(simd, k).mul_add(gain, sum);
                }
                output.store(k, sum);
            }
        }
    }
}
