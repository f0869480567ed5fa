"""Tables of single precision, packed: rounded, differenced along the axis on which they are smooth, and deflated."""

import zlib
from collections.abc import Iterator, Mapping

import numpy as np

from ..core import Array

_MANTISSA = 23
_BYTES, _LAYOUT = ".packed", ".layout"


def packed(name: str, values: Array, bits: int = _MANTISSA, along: int = 0) -> dict[str, Array]:
    """Entries for `Tables`, which gives the values back to within 2^-`bits` of themselves."""
    dropped = _MANTISSA - bits
    with np.errstate(over="ignore"):
        whole = np.moveaxis(values, along, 0).astype(np.float32, order="C").view(np.int32)
    whole = (whole + ((1 << dropped) >> 1)) >> dropped
    for _ in range(2):
        whole[1:] = np.diff(whole, axis=0)
    # The sign goes to the lowest bit, and bytes of one significance go together, so that most are runs of zeros.
    planes = ((whole << 1) ^ (whole >> 31)).astype("<i4").reshape(len(whole), -1, 1).view(np.uint8).transpose(0, 2, 1)
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    stream = deflater.compress(planes.tobytes()) + deflater.flush()
    return {name + _BYTES: np.frombuffer(stream, np.uint8), name + _LAYOUT: np.array([dropped, along, *whole.shape])}


def _unpacked(stream: Array, layout: Array) -> Array:
    dropped, along, *shape = layout.tolist()
    whole, inflater, rest = np.empty(shape, np.int32), zlib.decompressobj(), stream.tobytes()
    slope, level = np.zeros((2, whole[0].size), np.int32)
    for row in whole.reshape(len(whole), -1):  # one at a time, so that no second copy of the table is made
        planes, rest = np.frombuffer(inflater.decompress(rest, row.nbytes), np.uint8), inflater.unconsumed_tail
        folded = np.stack(list(planes.reshape(4, -1)), axis=1).view("<u4").ravel()
        slope += (folded >> 1).view(np.int32) ^ -(folded & 1).view(np.int32)
        level += slope
        row[:] = level << dropped
    return np.moveaxis(whole.view(np.float32), 0, along)


class Tables(Mapping[str, Array]):
    """Named arrays. One that is packed stays so, and is unpacked each time that it is asked for."""

    def __init__(self, entries: Mapping[str, Array]) -> None:
        self.entries = dict(entries)

    def __getitem__(self, name: str) -> Array:
        if name in self.entries:
            return self.entries[name]
        return _unpacked(self.entries[name + _BYTES], self.entries[name + _LAYOUT])

    def __contains__(self, name: object) -> bool:
        return name in self.entries or f"{name}{_BYTES}" in self.entries

    def __iter__(self) -> Iterator[str]:
        return (name.removesuffix(_BYTES) for name in self.entries if not name.endswith(_LAYOUT))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def under(self, prefix: str) -> "Tables":
        return Tables({name.removeprefix(prefix): v for name, v in self.entries.items() if name.startswith(prefix)})
