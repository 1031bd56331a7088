//! Reads an HRTF set from a SOFA file (AES69), and holds the built-in one.

use crate::dsp::hrtf::Measurements;
use crate::error::{Error, Result, refuse};
use crate::limits;
use hdf5_reader::{ByteOrder, Dataset, Datatype, Hdf5File, OpenOptions};

/// Measured by Bill Gardner and Keith Martin at the MIT Media Lab; see CREDITS.md.
const KEMAR: &[u8] = include_bytes!("../../data/mit-kemar.sofa");

/// A SOFA file is an HDF5 file, which starts with this.
pub(crate) const MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";
/// Of one variable as it is stored, usually with 8 bytes a number.
const MOST_STORED_BYTES: usize = 2 * limits::DECODED.most;

type Vector = [f32; 3];

pub(crate) fn kemar() -> Measurements {
    read(KEMAR).expect("the built-in set is tested")
}

pub(crate) fn read(bytes: &[u8]) -> Result<Measurements> {
    let read = || {
        let options = OpenOptions::default().with_chunk_cache_bytes(0).with_max_read_bytes(MOST_STORED_BYTES);
        measurements(&Hdf5File::from_bytes_with_options(bytes, options).map_err(unreadable)?)
    };
    let set = std::panic::catch_unwind(read).unwrap_or_else(|_| refuse!("the SOFA file is damaged"))?;
    Ok(if bytes == KEMAR { as_built_in(set) } else { set })
}

/// The built-in head is the KEMAR set interpolated linearly to 48 kHz. That colours its top octave, and saved patches
/// depend on it.
fn as_built_in(set: Measurements) -> Measurements {
    const SAMPLE_RATE: f32 = 48_000.0;
    let (length, ratio) = (set.responses.len() / set.delays.len(), SAMPLE_RATE / set.sample_rate as f32);
    let mut responses = Vec::new();
    for response in set.responses.chunks(length) {
        let places = (0..(length as f32 * ratio).ceil() as usize).map(|frame| frame as f32 / ratio);
        responses.extend(places.map(|at| {
            let [before, after] = [0, 1].map(|step| response[(at as usize + step).min(length - 1)]);
            before + (after - before) * at.fract()
        }));
    }
    Measurements { sample_rate: SAMPLE_RATE.into(), responses, ..set }
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("not a SOFA file that can be read: {cause}"))
}

fn not_two_ears() -> Error {
    Error::new("the SOFA file is not a set of responses for two ears; Weft reads the SimpleFreeFieldHRIR convention")
}

fn measurements(file: &Hdf5File) -> Result<Measurements> {
    let root = file.root_group().map_err(unreadable)?;
    let (_groups, names) = root.member_names().map_err(unreadable)?;
    let optional = |name: &str| names.iter().any(|each| each == name).then(|| root.dataset(name).map_err(unreadable));
    let required = |name: &str| optional(name).unwrap_or_else(|| Err(not_two_ears()));

    let stored = required("Data.IR")?;
    let (&[count @ (1..), 2, length @ (1..)] | &[count @ (1..), 2, length @ (1..), 1]) = stored.shape() else {
        return Err(not_two_ears());
    };
    let (count, length) = (count as usize, length as usize);
    limits::DECODED.check(count.saturating_mul(length.max(512)).saturating_mul(2 * size_of::<f32>()))?;
    let rates = numbers(&required("Data.SamplingRate")?)?;
    let Some(&sample_rate) = rates.first().filter(|first| rates.iter().all(|rate| rate == *first)) else {
        refuse!("the SOFA file does not have one sample rate for all its responses");
    };
    crate::audio::check_format(sample_rate as u32, 2)?;
    let delays = optional("Data.Delay").map_or(Ok(Vec::new()), |delays| numbers(&delays?))?;
    if ![0, 1, 2, 2 * count].contains(&delays.len()) {
        refuse!("the SOFA file has {} delays for {count} pairs of responses", delays.len());
    }

    let vectors_of = |name: &str, is_spherical: bool, default: Vector| match optional(name) {
        Some(variable) => vectors(&variable?, is_spherical, count),
        None => Ok(vec![default; count]),
    };
    let sources = vectors(&required("SourcePosition")?, true, count)?;
    let places = vectors_of("ListenerPosition", false, [0.0; 3])?;
    let views = vectors_of("ListenerView", false, [1.0, 0.0, 0.0])?;
    // The view's coordinate system holds for what is up too.
    let is_view_spherical = optional("ListenerView").and_then(|view| is_spherical(&view.ok()?)).unwrap_or(false);
    let ups = vectors_of("ListenerUp", is_view_spherical, [0.0, 0.0, 1.0])?;
    Ok(Measurements {
        sample_rate: sample_rate.into(),
        directions: (0..count).map(|at| direction(sources[at], places[at], views[at], ups[at])).collect(),
        responses: numbers(&stored)?,
        // There is a delay for each response, for each ear, or none.
        delays: (0..2 * count).map(|at| *delays.get(at % delays.len().max(1)).unwrap_or(&0.0)).collect(),
    })
}

fn numbers(variable: &Dataset) -> Result<Vec<f32>> {
    let (size, order, is_signed) = match *variable.dtype() {
        Datatype::FloatingPoint { size: size @ (4 | 8), byte_order } => (size, byte_order, None),
        Datatype::FixedPoint { size: size @ 1..=8, signed, byte_order } => (size, byte_order, Some(signed)),
        _ => refuse!("the SOFA file's {} does not hold numbers", variable.name()),
    };
    limits::DECODED.check((variable.num_elements().map_err(unreadable)? as usize).saturating_mul(size_of::<f32>()))?;
    let word = if order == ByteOrder::BigEndian { super::bytes::be } else { super::bytes::le };
    let number = |bytes: &[u8]| match (word(bytes, 0, bytes.len()), is_signed) {
        (word, None) if size == 4 => f32::from_bits(word as u32),
        (word, None) => f64::from_bits(word) as f32,
        (word, Some(true)) => ((word << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f32,
        (word, Some(false)) => word as f32,
    };
    let numbers: Vec<f32> =
        variable.read_raw_bytes().map_err(unreadable)?.chunks_exact(size.into()).map(number).collect();
    // NetCDF fills what was never written with about 1e37.
    if !numbers.iter().all(|number| number.abs() < 1e15) {
        refuse!("the SOFA file's {} holds numbers that are missing or not finite", variable.name());
    }
    Ok(numbers)
}

fn is_spherical(variable: &Dataset) -> Option<bool> {
    Some(variable.attribute("Type").ok()?.read_string().ok()?.to_lowercase().contains("spherical"))
}

/// One for each measurement, on SOFA's axes: front, left and up.
fn vectors(variable: &Dataset, is_usually_spherical: bool, count: usize) -> Result<Vec<Vector>> {
    let (numbers, is_spherical) = (numbers(variable)?, is_spherical(variable).unwrap_or(is_usually_spherical));
    if variable.shape().last() != Some(&3) || ![3, 3 * count].contains(&numbers.len()) {
        refuse!("the SOFA file's {} does not have three coordinates for each measurement", variable.name());
    }
    let vector = |at: &[f32]| {
        let [(left, front), (up, level)] = [at[0], at[1]].map(|degrees| degrees.to_radians().sin_cos());
        // Sets that were computed for plane waves may have a distance of 0.
        let distance = if at[2] > 0.0 { at[2] } else { 1.0 };
        if is_spherical {
            [front * level * distance, left * level * distance, up * distance]
        } else {
            [at[0], at[1], at[2]]
        }
    };
    Ok(numbers.chunks_exact(3).map(vector).cycle().take(count).collect())
}

/// Where a source is for a listener, who in some sets is the one that turns: right, up and front.
fn direction(source: Vector, place: Vector, view: Vector, up: Vector) -> Vector {
    let unit = |of: Vector| {
        Some(of[0].hypot(of[1]).hypot(of[2])).filter(|&size| size > 1e-9).map(|size| of.map(|axis| axis / size))
    };
    let cross = |a: Vector, b: Vector| [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i]);
    let front = unit(view).unwrap_or([1.0, 0.0, 0.0]);
    let right = unit(cross(front, up)).or_else(|| unit(cross(front, [0.0, 0.0, 1.0]))).unwrap_or([0.0, -1.0, 0.0]);
    let towards = unit([0, 1, 2].map(|axis| source[axis] - place[axis])).unwrap_or(front);
    [right, cross(right, front), front].map(|axis| (0..3).map(|at| axis[at] * towards[at]).sum())
}
