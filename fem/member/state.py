"""A member's struts, ties and slips in one state, as plain values and as files. In mm, MPa and kN."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from ..backend.arrays import Array
from ..solver.central_path import Iterate
from .limits import Loaded
from .structure import Structure

_VTK_CELLS = {8: ("quad8", [0, 1, 3, 2, 4, 6, 7, 5]), 6: ("triangle6", [0, 1, 2, 5, 3, 4])}  # from DOLFINx's order


def _struts(structure: Structure, at: Iterate) -> dict[str, Array]:
    """Means over each cell. The angle turns from the x axis toward greater depth."""
    weights = at.operators.weights / at.operators.weights.sum(axis=1, keepdims=True)
    xx, yy, xy = np.einsum("cq,cqi->ic", weights, at.concrete_stress())
    stress = np.maximum(np.hypot((xx - yy) / 2, xy) - (xx + yy) / 2, 0.0)
    stirrups = (weights * at.steel_stress(1)).sum(axis=1) / at.material.fy[:, 1] * (structure.web_steel[0] > 0)
    return {
        "strut_stress": stress,
        "strut_angle": np.arctan2(2 * xy, yy - xx) / 2,
        "strut_used": stress / at.material.fc,
        "concrete_strength": np.where(structure.frame.body.elastic, np.nan, at.material.fc),
        "stirrups_used": stirrups * ~structure.frame.body.elastic,
    }


def _ties(structure: Structure, at: Iterate) -> dict[str, dict[str, Array]]:
    """At the middle of each piece. A slip is positive toward the bars' last point."""
    frame, links, ties = structure.frame, structure.links, {}
    lengthening = frame.links @ at.displacement
    forces = (at.link_state[0] + links.spring * lengthening) * 1e-3 * structure.resistance_scale
    at_yield = links.strength * (1 + links.spring / links.stiffness) * 1e-3 * structure.resistance_scale
    for drawn, bars, pieces, bonds in zip(structure.drawing.bars, frame.bars, frame.pieces, frame.bonds, strict=True):
        ties[drawn.name] = {
            "x": bars.middles[:, 0],
            "depth": frame.outline.h - bars.middles[:, 1],
            "force": forces[pieces],
            "strength": at_yield[pieces],
            "strain": lengthening[pieces] / bars.lengths,
            "slip": (lengthening[bonds][:-1] + lengthening[bonds][1:]) / 2,
        }
    return ties


def struts_and_ties(loaded: Loaded, at: Iterate, shares: Array) -> dict[str, Any]:
    structure, body = loaded.structure, loaded.structure.frame.body
    cells, x, depth = _struts(structure, at), body.centres[:, 0], body.h - body.centres[:, 1]
    struts = [
        x,
        depth,
        cells["strut_angle"],
        cells["strut_stress"],
        cells["strut_used"],
        np.sqrt(body.areas.sum(axis=1)),
    ]
    loads = zip(shares * 1e-3 / structure.load_scale, loaded.patches, strict=True)
    return {
        "struts": np.column_stack(struts)[~body.elastic].tolist(),
        "ties": {
            name: {key: values.tolist() for key, values in tie.items()} for name, tie in _ties(structure, at).items()
        },
        "stirrups": np.column_stack([x, depth, cells["stirrups_used"]])[cells["stirrups_used"] > 0].tolist(),
        "loads": [
            [start, end, share * force] for share, patches in loads for start, end, force in patches.each if share
        ],
    }


def write_state(stem: Path, structure: Structure, at: Iterate) -> list[Path]:
    """The concrete for ParaView, and the bars as a table."""
    import meshio

    fields, table = stem.with_name(f"{stem.name}.vtu"), stem.with_name(f"{stem.name}.bars.csv")
    body, cells = structure.frame.body, _struts(structure, at)
    cells["strut"] = cells["strut_stress"][:, None] * np.column_stack(
        [np.cos(cells["strut_angle"]), -np.sin(cells["strut_angle"]), 0 * cells["strut_angle"]]
    )
    kind, order = _VTK_CELLS[body.grid.cell_nodes.shape[1]]
    meshio.Mesh(
        np.pad(body.nodes, ((0, 0), (0, 1))),
        [(kind, body.grid.cell_nodes[:, order])],
        point_data={"displacement": np.pad(structure.frame.nodal(at.displacement), ((0, 0), (0, 1)))},
        cell_data={name: [values] for name, values in cells.items()},
    ).write(fields)
    with table.open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file)
        rows.writerow(["bars", "x_mm", "depth_mm", "force_kN", "strength_kN", "strain", "slip_mm"])
        for name, tie in _ties(structure, at).items():
            text = f"'{name}" if name.startswith("-") else name  # or a spreadsheet would take it for a formula
            rows.writerows([text, *(f"{value:.6g}" for value in row)] for row in zip(*tie.values(), strict=True))
    return [fields, table]
