"""What the note draws, and how its first page is kept to one sheet."""

import math
import re

import numpy as np
import pytest
from sample_members import beam

from corrobeam.fem.beams.sketch import mesh_sketch
from corrobeam.meshes.mesh import Mesh
from corrobeam.models.member.sketch import sketched
from corrobeam.studies.output.drawings.canvas import COLOURS, GREY, Shape
from corrobeam.studies.output.drawings.member import draw_member, key_to
from corrobeam.studies.output.drawings.others import draw_mesh, draw_section
from corrobeam.studies.output.note.page import Page


def shapes(canvas):
    return [item for item in canvas.items if isinstance(item, Shape)]


@pytest.mark.parametrize("size", [20, -20])
@pytest.mark.parametrize("kind", ["uniform", "point", "axles"])
def test_a_loads_arrows_point_the_way_that_it_acts(kind, size):
    load = {"uniform": {"uniform": size}, "point": {"point": size, "at": 2000}, "axles": {"axles": [size]}}[kind]
    drawn = shapes(draw_member(sketched(beam(loads={"wind": load}), {})["drawing"], lambda *_: ""))
    heads = [shape.points for shape in drawn if shape.fill == COLOURS[0] and len(shape.points) == 3]
    assert {np.sign(tip[1] - base[1]) for tip, base, _ in heads} == {np.sign(size)}  # y runs down the page


def test_the_key_says_where_bars_stop():
    bars = {"main": {"area": 900, "depth": 450}, "extra": {"area": 400, "depth": 400, "from": 1000, "to": 5000}}
    assert key_to(sketched(beam(bars=bars), {})["drawing"]) == [
        "(1) main: 900 mm², 450 mm down",
        "(2) extra: 400 mm², 400 mm down, from 1000 mm to 5000 mm",
    ]


def test_a_users_mesh_is_drawn_to_scale_with_its_hole():
    """Of 3 × 3 cells, each 1000 × 200 mm, without the middle one."""
    points = np.array([(1000.0 * i, 200.0 * j) for j in range(4) for i in range(4)])
    cells = np.array([(n, n + 1, n + 5, n + 4) for n in (0, 1, 2, 4, 6, 8, 9, 10)])
    edges = {"supports": np.array([(0, 1), (2, 3)]), "load": np.array([(13, 14)])}
    sketch = mesh_sketch(Mesh(points, cells, {"steel": np.arange(3)}, edges), {"b": 250, "As": 900, "P": 50})
    assert {depth for edge in sketch["steel"] for _, depth in edge} == {400, 600}
    outline = [shape.points for shape in shapes(draw_mesh(sketch)) if (shape.stroke, shape.width) == (GREY, 1.2)]
    scale = np.ptp([x for edge in outline for x, _ in edge]) / 3000
    assert sum(math.dist(*edge) for edge in outline) == pytest.approx(scale * 2 * (3000 + 600 + 1000 + 200))


def test_a_section_is_drawn_to_scale():
    sides = next(s for s in shapes(draw_section({"b": 300, "d": 450, "As": 900, "M": 80})) if s.width == 1).points
    assert math.dist(*sides[:2]) / math.dist(*sides[1:3]) == pytest.approx(450 / 300)


@pytest.mark.parametrize(("lines", "fits"), [(50, True), (65, True), (76, True), (90, False)])
def test_the_first_page_shrinks_to_one_sheet_or_says_that_it_goes_on(tmp_path, lines, fits):
    """A line of 9-point type takes 4.445 mm, and A4 has 267 mm between its margins."""
    page = Page(tmp_path)
    with page.one_sheet():
        page.items(f"Doubt {i}." for i in range(lines))
    html = page.html("")
    scale = float(re.search(r"--scale: ([\d.]+)", html)[1])
    assert (scale * lines * 4.445 <= 267, "goes on overleaf" not in html) == (fits, fits)
    assert scale == 1 or scale * lines * 4.445 > 240
    assert html.count("Doubt ") == lines
