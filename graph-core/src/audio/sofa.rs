//! Reads an HRTF set from a SOFA file, and holds the built-in one.

use crate::dsp::hrtf::Measurements;
use crate::error::{Error, Result, refuse};
use crate::limits;

/// Measured by Bill Gardner and Keith Martin at the MIT Media Lab; see CREDITS.md.
const KEMAR: &[u8] = include_bytes!("../../data/mit-kemar.sofa");

/// A SOFA file is an HDF5 file, which starts with this.
pub(crate) const MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";

pub(crate) fn kemar() -> Measurements {
    read(KEMAR).expect("the built-in set is tested")
}

pub(crate) fn read(bytes: &[u8]) -> Result<Measurements> {
    let open = || sofar::reader::OpenOptions::new().normalized(false).open_data(bytes);
    let file = match std::panic::catch_unwind(open) {
        Ok(Ok(file)) => file,
        Ok(Err(cause)) => return Err(Error::new(format!("not a SOFA file that can be read: {cause}"))),
        Err(_) => refuse!("the SOFA file is damaged"),
    };
    let set = file.hrtf();
    let (count, length) = (set.m() as usize, set.n() as usize);
    let (positions, responses) = (&set.source_position.values, &set.data_ir.values);
    if set.r() != 2
        || count == 0
        || length == 0
        || positions.len() != 3 * count
        || responses.len() != 2 * count * length
    {
        refuse!("the SOFA file is not a set of responses for two ears; Weft reads the SimpleFreeFieldHRIR convention");
    }
    limits::DECODED.check(2 * count * length.max(512) * size_of::<f32>())?;
    let delays = &set.data_delay.values;
    crate::audio::check_format(set.sample_rate() as u32, 2)?;
    if [positions, responses, delays].into_iter().flatten().any(|value| !value.is_finite()) {
        refuse!("the SOFA file holds numbers that are not finite");
    }
    // SOFA's axes are front, left and up.
    let direction = |at: &[f32]| [-at[1], at[2], at[0]].map(|axis| axis / at[0].hypot(at[1]).hypot(at[2]).max(1e-9));
    Ok(Measurements {
        sample_rate: set.sample_rate().into(),
        directions: positions.chunks_exact(3).map(direction).collect(),
        responses: responses.clone(),
        // There is a delay for each response, for each ear, or none.
        delays: (0..2 * count).map(|at| *delays.get(at % delays.len().max(1)).unwrap_or(&0.0)).collect(),
    })
}
