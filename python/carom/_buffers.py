"""A continuum as plain bytes."""

import json
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_PARTICLE = np.dtype(
    {
        "names": ["position", "material", "velocity", "phase", "mass", "volume", "temperature", "F", "C"],
        "formats": ["3<f4", "<f4", "3<f4", "<f4", "<f4", "<f4", "<f4", "(3,3)<f4", "(3,3)<f4"],
        "offsets": [0, 12, 16, 28, 32, 36, 40, 48, 84],
        "itemsize": 128,
    }
)
_NODE = np.dtype([("velocity", "<f4", 3), ("mass", "<f4")])


class Buffers(NamedTuple):
    """A continuum as little-endian float32: 128 bytes a particle and 16 a node, with JSON beside them."""

    particles: bytes
    grid: bytes
    json: str

    def particle_array(self) -> NDArray[np.void]:
        """A copy of the particles, as a structured array whose `tobytes()` can be imported.

        Its fields are `position`, `material`, `velocity`, `phase`, `mass`, `volume`, `temperature`, `F` and `C`.
        """
        return np.frombuffer(bytearray(self.particles), _PARTICLE)

    def grid_array(self) -> NDArray[np.void]:
        """A copy of the nodes' `velocity` and `mass`, indexed by x, y and then z."""
        return np.frombuffer(bytearray(self.grid), _NODE).reshape(
            json.loads(self.json)["grid_shape"], order="F"
        )
