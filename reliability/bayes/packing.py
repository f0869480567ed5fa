"""Tables of single precision, packed: rounded, differenced along the axis on which they are smooth, and deflated."""

import zlib
from collections.abc import Iterator, Mapping

import numpy as np

from ..core import Array

_MANTISSA, _PIECE = 23, 1 << 16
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


def _rows(stream: Array, layout: Array) -> Iterator[Array]:
    """Along the smooth axis, one at a time, so that the whole table need never be held."""
    dropped, _, count, *shape = layout.tolist()
    slope, level = np.zeros((2, int(np.prod(shape))), np.int32)
    inflater, read = zlib.decompressobj(), 0
    for _ in range(count):
        planes = bytearray()
        while len(planes) < level.nbytes:
            if not (piece := inflater.unconsumed_tail):
                piece, read = stream[read : read + _PIECE].tobytes(), read + _PIECE
            planes += (inflated := inflater.decompress(piece, level.nbytes - len(planes)))
            if not (piece or inflated):
                raise zlib.error("a packed table is cut short")
        folded = np.stack(list(np.frombuffer(planes, np.uint8).reshape(4, -1)), axis=1).view("<u4").ravel()
        slope += (folded >> 1).view(np.int32) ^ -(folded & 1).view(np.int32)
        level += slope
        yield (level << dropped).view(np.float32).reshape(shape)


def _unpacked(stream: Array, layout: Array) -> Array:
    table = np.empty(layout[2:], np.float32)
    for index, row in enumerate(_rows(stream, layout)):
        table[index] = row
    return np.moveaxis(table, 0, layout[1])


def rows_of(tables: Mapping[str, Array], name: str, along: int = 0) -> Iterator[Array]:
    """Of one table, packed along this axis or not."""
    if isinstance(tables, Tables) and name not in tables.entries:
        return _rows(tables.entries[name + _BYTES], tables.entries[name + _LAYOUT])
    return iter(np.moveaxis(tables[name], along, 0))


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
