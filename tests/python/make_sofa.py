"""Writes the SOFA files in tests/fixtures, each with six directions.

In swapped-ears.sofa a sound is louder and 24 frames earlier in the wrong ear. The others hold one head, whose responses
ring before the sound arrives, as three writers might store it.

It needs the netCDF4 and h5py packages, which the tests do not.
"""

from pathlib import Path

import h5py
import netCDF4
import numpy as np
from numpy.typing import NDArray

FIXTURES = Path(__file__).parent.parent / "fixtures"
ATTRIBUTES = {
    "Conventions": "SOFA",
    "SOFAConventions": "SimpleFreeFieldHRIR",
    "DataType": "FIR",
    "RoomType": "free field",
}
# Azimuth (anticlockwise from the front), elevation and distance.
DIRECTIONS = [(0, 0, 1), (90, 0, 1), (180, 0, 1), (270, 0, 1), (0, 90, 1), (0, -90, 1)]
# The same to the front, the left and up.
POINTS = [(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)]
LEFT, RIGHT = 1, 3


def swapped_ears() -> NDArray[np.float64]:
    responses = np.zeros((len(DIRECTIONS), 2, 64))
    responses[:, :, 8] = 0.5
    for direction, near_ear in ((LEFT, 1), (RIGHT, 0)):
        responses[direction] = 0
        responses[direction, near_ear, 8] = 1.0
        responses[direction, 1 - near_ear, 32] = 0.25
    return responses


def ringing() -> NDArray[np.float64]:
    """The far ear is 30 frames late. The ringing passes a tenth of its peak, and not of the near ear's."""
    responses = np.zeros((len(DIRECTIONS), 2, 128))
    responses[:, :, 50] = 0.7
    for direction, near_ear in ((LEFT, 0), (RIGHT, 1)):
        responses[direction] = 0
        responses[direction, near_ear, 50] = 1.0
        responses[direction, 1 - near_ear, 80] = 0.4
    responses[:, :, :32] += 0.06 * np.hanning(32) * np.cos(2.5 * np.arange(32))
    return responses


def write_netcdf(name: str, responses: NDArray[np.float64]) -> None:
    with netCDF4.Dataset(FIXTURES / name, "w") as file:
        file.setncatts(ATTRIBUTES)
        for dimension, size in {"I": 1, "C": 3, "R": 2, "E": 1, "N": responses.shape[2], "M": len(responses)}.items():
            file.createDimension(dimension, size)
        for key, dimensions, values, system in (
            ("ListenerPosition", "IC", [[0, 0, 0]], "cartesian"),
            ("ListenerView", "IC", [[1, 0, 0]], "cartesian"),
            ("ListenerUp", "IC", [[0, 0, 1]], None),
            ("ReceiverPosition", "RCI", [[[0], [0.09], [0]], [[0], [-0.09], [0]]], "cartesian"),
            ("EmitterPosition", "ECI", [[[0], [0], [0]]], "cartesian"),
            ("SourcePosition", "MC", DIRECTIONS, "spherical"),
            ("Data.IR", "MRN", responses, None),
            ("Data.SamplingRate", "I", [48000], None),
            ("Data.Delay", "IR", [[0, 0]], None),
        ):
            variable = file.createVariable(key, "f8", tuple(dimensions), zlib=True)
            variable[:] = values
            if system:
                variable.Type = system


def write_old_layout(name: str, responses: NDArray[np.float64]) -> None:
    """HDF5's first layout, with plain big-endian floats, an integer rate and Cartesian positions."""
    with h5py.File(FIXTURES / name, "w", libver="earliest") as file:
        file.attrs.update(ATTRIBUTES)
        file.create_dataset("Data.IR", data=responses, dtype=">f4")
        file.create_dataset("Data.SamplingRate", data=[48000], dtype="i4")
        file.create_dataset("SourcePosition", data=POINTS, dtype=">f4").attrs["Type"] = "cartesian"


def write_new_layout(name: str, responses: NDArray[np.float64]) -> None:
    """HDF5's latest layout, in filtered chunks. The source stays where it is, and the listener turns."""
    with h5py.File(FIXTURES / name, "w", libver=("v110", "v110")) as file:
        file.attrs.update(ATTRIBUTES)
        filters = {"compression": "gzip", "shuffle": True, "fletcher32": True}
        file.create_dataset("Data.IR", data=responses, chunks=(4, 1, 50), maxshape=(None, 2, 128), **filters)
        file.create_dataset("Data.SamplingRate", data=[48000.0] * len(responses))
        file.create_dataset("Data.Delay", data=np.full((len(responses), 2), 5.0))
        file.create_dataset("SourcePosition", data=[[3.0, 1.0, 0.0]]).attrs["Type"] = "cartesian"
        file.create_dataset("ListenerPosition", data=[[2.0, 1.0, 0.0]]).attrs["Type"] = "cartesian"
        views = [(-azimuth, -elevation, 1) for azimuth, elevation, _ in DIRECTIONS]
        ups = [(0, 90 - elevation, 1) for _, elevation, _ in DIRECTIONS]
        file.create_dataset("ListenerView", data=views, dtype="f8").attrs["Type"] = "spherical"
        file.create_dataset("ListenerUp", data=ups, dtype="f8")


write_netcdf("swapped-ears.sofa", swapped_ears())
write_netcdf("ringing.sofa", ringing())
write_old_layout("ringing-old-layout.sofa", ringing())
write_new_layout("ringing-new-layout.sofa", ringing())
