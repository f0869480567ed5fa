"""Small drawn members for the finite-element tests, and the hand calculations that they share."""

from corrobeam.fem import FEMember
from corrobeam.models import Member

FC, FY = 30.0, 500.0


def beam(**keys):
    """300 x 500 mm over 4 m, with no weight, unless the keys say otherwise."""
    usual = {
        "spans": [4000],
        "h": 500,
        "b": 300,
        "fc": FC,
        "fy": FY,
        "unit_weight": 0,
        "bars": {"main": {"area": 1000, "depth": 450}},
        "stirrups": {"web": {"ratio": 0.004}},
        "loads": {"floor": {"uniform": 1}},
    }
    return Member(**usual | keys)


def solved(member, options=None, **inputs):
    """The load factor, and how it fails."""
    model = FEMember(member, **options or {})
    return model(**inputs)["load_factor"], model.failure(inputs)


def plastic_moment(force, d=450, b=300, fc=FC):
    """In kN·m, for a force in the bars in N, with a rectangular block at fc."""
    return 1e-6 * force * (d - force / (2 * b * fc))


def half_joint(count=4, **keys):
    """A dapped end whose hanger is so many bars of 10 mm, at 260 mm from the support."""
    usual = {
        "spans": [4000],
        "h": 700,
        "bearing": 150,
        "overhang": 150,
        "cutouts": [{"from": -150, "to": 200, "top": 350, "bottom": 700}],
        "bars": {
            "main": {"count": 4, "diameter": 25, "depth": 650},
            "nib": {"count": 2, "diameter": 16, "depth": 310, "to": 1300},
            "hanger": {"count": count, "diameter": 10, "path": [[260, 660], [260, 40]], "loss": "tau"},
        },
        "stirrups": {"web": {"ratio": 0.004, "from": 600}},
        "loads": {"crane": {"point": 1, "at": 2000, "plate": 200}},
    }
    return beam(**usual | keys)
