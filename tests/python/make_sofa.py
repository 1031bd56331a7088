"""Writes tests/fixtures/swapped-ears.sofa: six directions, each louder and 24 frames earlier in the wrong ear.

It needs the netCDF4 package, which the tests do not.
"""

from pathlib import Path

import netCDF4
import numpy as np

# Azimuth (anticlockwise from the front), elevation and distance.
DIRECTIONS = [(0, 0, 1), (90, 0, 1), (180, 0, 1), (270, 0, 1), (0, 90, 1), (0, -90, 1)]

responses = np.zeros((len(DIRECTIONS), 2, 64))
responses[:, :, 8] = 0.5
for direction, near_ear in ((1, 1), (3, 0)):
    responses[direction] = 0
    responses[direction, near_ear, 8] = 1.0
    responses[direction, 1 - near_ear, 32] = 0.25

with netCDF4.Dataset(Path(__file__).parent.parent / "fixtures/swapped-ears.sofa", "w") as file:
    file.setncatts(
        {"Conventions": "SOFA", "SOFAConventions": "SimpleFreeFieldHRIR", "DataType": "FIR", "RoomType": "free field"}
    )
    for name, size in {"I": 1, "C": 3, "R": 2, "E": 1, "N": 64, "M": len(DIRECTIONS)}.items():
        file.createDimension(name, size)
    for name, dimensions, values, system in (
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
        variable = file.createVariable(name, "f8", tuple(dimensions), zlib=True)
        variable[:] = values
        if system:
            variable.Type = system
