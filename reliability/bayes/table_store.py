"""The network's tables, computed once and kept: in the network itself, and in a folder as network-KEY.npz."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..core import Array, ModelError
from ..execution import cache_key, mpi, replace_file
from ..sampling import importance
from .assumptions import tested
from .network import Network
from .packing import Tables, packed
from .runs import counting_failures
from .sampled import first_beams
from .tables import compute_tables

# 1 had no packed tables, and the release's files have no number. Both read as they are, since any table may be plain.
FORMAT = 2
# The bits that each large table keeps, and the axis of its years. An error in β is under 0.001.
_PACKED = {"cover": (16, 0), "content": (13, 2), "carried": (23, 3), "loss": (16, 2)}
_PACKED |= {"beams.carried": (16, 0), "beams.section-loss": (13, 0), "beams.content": (13, 0), "beams.sound": (16, 0)}
_PREFIX = "beams."


def tables_of(network: Network, folder: Path | None = None) -> Tables:
    """On all ranks together."""
    key = cache_key("network tables", FORMAT, network)
    path = folder and folder / f"network-{key.hex()[:16]}.npz"
    on_disk = path is not None and mpi.on_first_rank(path.is_file)
    if key not in network.tables:
        stored = mpi.on_first_rank(lambda: read_tables(path)) if path and on_disk else None
        on_disk = stored is not None
        tables = stored or _packed(_checked(network))
        if tables.get("failed", 0) or tables.get(_PREFIX + "failed", 0):
            return tables  # a failure may not recur, so these are not kept; the log spares the other solves
        network.tables[key] = tables
        if not on_disk:  # a model that counts its calls has another identity by now
            network.tables[cache_key("network tables", FORMAT, network)] = tables
    if path and not on_disk:
        mpi.on_first_rank(lambda: _write(path, network.tables[key]))
    return network.tables[key]


def stored_beams(tables: Tables) -> Tables:
    """The whole beams that every answer is checked against. There are none if the models are slow."""
    return tables.under(_PREFIX)


def _packed(tables: Mapping[str, Array]) -> Tables:
    """Before their first use, so that a run which computes them and one which reads them answer alike."""
    entries = {"format": np.array(FORMAT)}
    for name, values in tables.items():
        entries |= packed(name, values, *_PACKED[name]) if name in _PACKED else {name: values}
    return Tables(entries)


def _checked(network: Network) -> dict[str, Array]:
    """The tables, and what checks them. The assumptions come first, since one of them can refuse the network."""
    with counting_failures():
        tables = tested(network)
        if not network.has_graph:
            return tables | {_PREFIX + name: values for name, values in first_beams(network).items()}
        tables |= compute_tables(network)
        if not network.is_costly:
            with suppress(ModelError):  # at an age or in a tail that the tables themselves do not need
                beams = mpi.on_first_rank(lambda: first_beams(network))
                return tables | {_PREFIX + name: values for name, values in beams.items()}
        return tables | _direct_check(network)


def read_tables(path: Path) -> Tables | None:
    """None if the file is missing or spoilt, or of a later format."""
    try:
        with np.load(path) as file:
            return Tables(file) if file.get("format", 0) <= FORMAT else None
    except (OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
        return None


def _write(path: Path, tables: Tables) -> None:
    entries: dict[str, Any] = tables.entries
    np.savez_compressed(buffer := io.BytesIO(), **entries)
    path.parent.mkdir(parents=True, exist_ok=True)
    replace_file(path, buffer.getvalue())


def _direct_check(network: Network) -> dict[str, Array]:
    """The whole chain, sampled at two ages in the likeliest static states, as (year, low, high)."""
    problem, years = network.likeliest()[1], (max(network.years // 3, 1), network.years)
    found = [importance(problem.replace({network.time: year}), target_cov=0.08, seed=network.seed) for year in years]
    return {"check": np.array([(year, *(result.ci or (0, 1))) for year, result in zip(years, found, strict=True)])}
