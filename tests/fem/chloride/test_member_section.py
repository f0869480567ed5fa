"""The PDE of a member's cross-section, against series solutions."""

import pickle

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erfc

from corrobeam.fem import with_pde_ingress
from corrobeam.models import Member, MemberExposure
from corrobeam.reliability import InputError

SALT = {"Cs": 3.0, "D": 60.0, "Ccrit": 1.0, "icorr": 1.0, "t": 40.0}
BARS = {"main": {"count": 2, "diameter": 16, "depth": "392 - c", "side_cover": 35}}


def member(faces, pde=True, **keys):
    exposure = {"sea": {"agent": "chloride", "faces": faces, "pde": pde}}
    return Member(**{"spans": [5000], "h": 400, "b": 120, "fc": 30, "fy": 500, "bars": BARS} | keys, exposure=exposure)


def left_out(x, width, clock, both):
    """What a plate still lacks of its surface value, by images. Its far face is exposed too, or else sealed."""
    n, width = np.arange(20), width if both else 2 * width
    return 1 - ((-1.0) ** n * sum(erfc(y / (2 * np.sqrt(clock))) for y in (n * width + x, (n + 1) * width - x))).sum()


@pytest.mark.parametrize("faces", [["bottom", "left", "right"], ["bottom", "right"]])
def test_a_thin_web_fills_from_both_sides(faces):
    def content(t, cover):
        return 3 * (1 - left_out(35, 120, 60 * t, len(faces) == 3) * left_out(cover, 400, 60 * t, False))

    covers = [25.0, 47.0, 90.0]
    found = MemberExposure(with_pde_ingress(member(faces)))(**SALT, c=covers)
    assert found["C_main"] == pytest.approx([content(40, cover) for cover in covers], rel=0.005)
    starts = [brentq(lambda t, cover=cover: content(t, cover) - 1, 0.1, 100) for cover in covers]
    assert found["t_init_main"] == pytest.approx(starts, rel=0.01)


def test_a_flange_fills_against_its_sealed_underside():
    keys = {"top_flange": {"width": 2000, "depth": 90}, "bars": {"slab": {"count": 9, "diameter": 10, "depth": 50}}}
    found = MemberExposure(with_pde_ingress(member(["top"], **keys)))(**SALT)
    assert found["C_slab"] == pytest.approx(3 * (1 - left_out(45, 90, 2400, False)), rel=0.005)


def test_it_is_the_formula_where_the_far_faces_are_far():
    keys = {"b": 600, "h": "h", "top_flange": {"width": 1200, "depth": 200}}
    keys["bars"] = {
        "main": {"count": 2, "diameter": 16, "depth": "h - 8 - c"},
        "slab": {"count": 9, "diameter": 10, "depth": 160},
    }
    keys["stirrups"] = {"links": {"legs": 2, "diameter": 8, "spacing": 200}}
    inputs = SALT | {"c": [30, 55], "h": [890, 900], "ageing": 0.3, "D": 150, "C0": 0.1, "convection": 6}
    faces = ["bottom", "left", "right"]
    solved = pickle.loads(pickle.dumps(MemberExposure(with_pde_ingress(member(faces, **keys)))))
    formula = MemberExposure(member(faces, **keys), pde=False)
    found, expected = solved(**inputs), formula(**inputs)
    assert solved.identity() != formula.identity()
    for name in ("t_init_main", "t_init_links", "t_init_slab", "C_main", "C_slab", "loss_links"):
        assert found[name] == pytest.approx(expected[name], rel=0.015), name


def test_the_formula_never_stands_in_unasked():
    with pytest.raises(InputError, match="pde = false"):
        MemberExposure(member(["bottom"]))
    with pytest.raises(InputError, match="pde = false"):
        member(["bottom"]).at({name: np.ones(1) for name in (*SALT, "c")})
    assert with_pde_ingress(plain := member(["bottom"], pde=False)) is plain
