"""Drawings of what a model exported: the deformed beam with its plastic zones, and the chloride field."""

from pathlib import Path

import meshio
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.tri import Triangulation

from .plots import drawing

_OUTLINES = {"quad9": [0, 4, 1, 5, 2, 6, 3, 7], "triangle6": [0, 3, 1, 4, 2, 5]}
_CHLORIDE = "Chloride, in the unit of Cs"
_VISIBLE_STRAIN = 1e-4


def draw_field(source: Path, target: Path) -> tuple[str, bool]:
    """Gives the figure's caption, and whether it needs the page's whole width."""
    mesh = meshio.read(source)
    if "chloride" in mesh.point_data:
        with drawing(target) as axes:
            return _chloride(axes, mesh), False
    with drawing(target, (9.0, 4.2)) as axes:
        return _beam(axes, mesh), True


def _beam(axes: Axes, mesh: meshio.Mesh) -> str:
    block, data = mesh.cells[0], {name: values[0] for name, values in mesh.cell_data.items()}
    points, displacement = mesh.points[:, :2], mesh.point_data["displacement"][:, :2]
    scale = float(f"{0.04 * np.ptp(points[:, 0]) / max(np.ptp(displacement[:, 1]), 1e-9):.1g}")
    cells = (points + scale * displacement)[block.data[:, _OUTLINES[block.type]]]
    figure, bars = axes.figure, data["steel_ratio"] > 0
    axes.set_subplotspec((grid := figure.add_gridspec(2, 1, height_ratios=(3, 2)))[0])
    below = figure.add_subplot(grid[1], sharex=axes)

    axes.add_collection(PolyCollection(cells, facecolors="#f2f2f2", edgecolors="#bbbbbb", linewidths=0.3))
    for name, colours in (("cracking", "Blues"), ("crushing", "Reds")):
        strain = data[f"{name}_strain"]
        zone = PolyCollection(
            cells[strain > _VISIBLE_STRAIN], cmap=colours, norm=LogNorm(_VISIBLE_STRAIN / 3, 0.03), linewidths=0
        )
        zone.set_array(strain[strain > _VISIBLE_STRAIN])
        figure.colorbar(
            axes.add_collection(zone), ax=[axes, below], label=f"{name} strain", format="{x:g}", aspect=35, pad=0.01
        )
    axes.add_collection(PolyCollection(cells[bars], facecolors="black", edgecolors="black", linewidths=0.5))
    axes.autoscale_view()
    axes.set(ylabel="y (mm)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.grid(visible=False)

    centres = points[block.data].mean(axis=1)
    tension = np.flatnonzero(bars & (centres[:, 1] < centres[:, 1].max() / 2))
    tension = tension[np.argsort(centres[tension, 0])]
    for name, label in (("steel_ratio", "area, over its largest"), ("steel_strain", "strain, over its largest")):
        if len(tension):
            below.plot(centres[tension, 0], data[name][tension] / np.abs(data[name][tension]).max(), label=label)
    # Only a plane of symmetry is held along x over its whole depth.
    is_half = not displacement[points[:, 0] <= points[:, 0].min() + 1e-6, 0].round(9).any() and displacement.any()
    below.set(xlabel="Distance from mid-span (mm)" if is_half else "x (mm)", ylabel="Tension steel", ylim=(0, 1.1))
    if len(tension):
        below.legend(loc="best")
    return f"{'half of ' * bool(is_half)}the beam at its limit, with displacements magnified {scale:g} times"


def _chloride(axes: Axes, mesh: meshio.Mesh) -> str:
    (x, y), content = mesh.points[:, :2].T, mesh.point_data["chloride"]
    reached = np.minimum(x, y)[np.abs(content - content[np.minimum(x, y).argmax()]) > 1e-3 * np.ptp(content)].max(
        initial=50
    )
    if np.ptp(x) <= 1:
        order = np.argsort(y)
        axes.plot(y[order], content[order])
        axes.set(
            xlabel="Depth (mm)",
            ylabel=_CHLORIDE,
            xlim=(y.min(), 1.1 * y[content > content.min() + 1e-3 * np.ptp(content)].max(initial=50)),
        )
    else:
        corners = mesh.cells[0].data
        triangles = np.vstack([corners[:, :3], corners[:, [0, 2, -1]]]) if corners.shape[1] == 4 else corners
        axes.figure.colorbar(
            axes.tricontourf(Triangulation(x, y, triangles), content, levels=12, cmap="YlOrBr"), label=_CHLORIDE
        )
        axes.set(xlabel="x (mm)", ylabel="y (mm)", aspect="equal")
        if min(np.ptp(x), np.ptp(y)) > 2500:
            axes.set(xlim=(x.min(), 1.3 * reached), ylim=(y.min(), 1.3 * reached))
        axes.grid(visible=False)
    return "the chloride field"
