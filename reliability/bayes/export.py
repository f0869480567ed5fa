"""The graph as pyAgrum holds it, with its yearly slices, for other programs to read."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyagrum as gum

from ..core import Array, StorageError
from .graph import Graph, conditional

_SLICES = {
    "start": "corroding",
    "chloride": "chloride",
    "carbonation": "carbonated",
    "cracking": "cracked",
    "failure": "failed",
}


def export(graph: Graph, path: Path) -> None:
    """Without findings, in the format of the suffix, such as .bif or .xdsl."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    except OSError as error:
        raise StorageError.at(path, error) from None
    gum.saveBN(in_pyagrum(graph), str(path))


def in_pyagrum(graph: Graph) -> Any:
    net, tables, years = gum.BayesNet("corrobeam"), graph.tables, graph.years
    before, after = (graph.network.parents(stage) for stage in ("initiation", "propagation"))
    when = [*(f"year_{year}" for year in range(1, years + 1)), "later"]
    for name, (states, prior) in graph.network.nodes.items():
        labels = ["".join(c if c.isascii() and c.isalnum() else "_" for c in state) for state in states]
        _add(net, name, [], prior, [f"s{i}_{label}" for i, label in enumerate(labels)])
    _add(net, "start", before, graph.counts(tables["weights"]), when)
    for cause in graph.causes:
        _add(net, cause, [*before, "start"], graph.counts(tables["weights"], cause), when)
    _add(net, "rate", after, graph.classes.sum(axis=2))
    _add(net, "strength", [*after, "rate"], graph.classes)
    if graph.delays is not None:
        _add(net, "delay", [*after, "rate"], graph.delays)
        _add(net, "cracking", ["start", "delay"], np.eye(years + 1)[graph.cracking_year], when)
    failing = np.array(list(graph.lives.tables())).transpose(2, 0, 1, 3)
    failing = np.concatenate([failing, graph.lives.standing(years)[..., None]], axis=-1)
    _add(net, "failure", ["start", "rate", "strength"], failing, when)
    for year in range(1, years + 1):
        happened = np.eye(2)[(np.arange(years + 1) < year).astype(int)]
        for event in graph.events:
            _add(net, f"{_SLICES[event]}_{year}", [event], happened, ["no", "yes"])
        _add(net, f"years_corroding_{year}", ["start"], np.eye(year + 1)[graph.lives.elapsed[:, year - 1]])
    return net


def _add(net: Any, name: str, parents: Sequence[str], table: Array, labels: Sequence[str] | None = None) -> None:
    """`table` has an axis for each parent, or one for several, and the node's own last."""
    count = table.shape[-1]
    net.add(gum.LabelizedVariable(name, name, [f"s{i}" for i in range(count)] if labels is None else list(labels)))
    for parent in reversed(parents):
        net.addArc(parent, name)
    tensor = net.cpt(name)
    tensor.fillWith(np.ascontiguousarray(conditional(table), dtype=float).reshape(tensor.shape[::-1]))
