"""Seeded members of every kind that the finite-element model takes, each with random materials, sizes and loads."""

import numpy as np

from corrobeam.fem import FEMember
from corrobeam.models import Member
from corrobeam.reliability import Beta, Gumbel, LogNormal, Normal, Problem

LAYOUTS = [
    (1, ["pinned", "pinned"]),
    (1, ["pinned", "pinned"]),
    (1, ["pinned", "pinned"]),
    (1, ["fixed", "free"]),
    (1, ["fixed", "pinned"]),
    (2, ["pinned", "free"]),
    (2, ["pinned", "pinned"]),
]


def random_problem(seed):
    """Its variables `steel` and `links` multiply the bars and the stirrups, and `tau` and `rust` are their losses."""
    random = np.random.default_rng(seed)
    count, ends = LAYOUTS[random.integers(len(LAYOUTS))]
    h, b = random.uniform(200, 1200), random.uniform(150, 500)
    spans = (h * random.uniform(3, 14, count)).tolist()
    if ends[1] == "free":
        spans[-1] *= 0.35
    length, cover, simple = sum(spans), random.uniform(35, 60), count == 1 and ends == ["pinned"] * 2
    area, diameter = random.uniform(0.004, 0.025) * b * h, float(np.clip(h / 30, 12, 32))
    keys = {
        "spans": spans,
        "ends": ends,
        "h": "h",
        "b": "b",
        "overhang": 0.5 * h,
        "bearing": random.uniform(0.1, 0.4) * h,
    }

    def group(share, depth, **more):
        anchorage = str(random.choice(["full", "full", "straight", "hook"]))
        hardening = {"hardening": 1.15} if random.random() < 0.2 else {}
        bars = {"area": f"{share * area} * steel", "diameter": diameter, "depth": depth, "anchorage": anchorage}
        return bars | {"loss": "tau", "pitted": bool(random.random() < 0.2)} | hardening | more

    bars = {"top": group(0.2 if simple else 0.8, "cover")}
    bars["bottom"] = group(0.6, "h - cover")
    if random.random() < 0.3:
        bars["short"] = group(0.4, "0.93 * h - cover", **{"from": 0.12 * spans[0], "to": 0.85 * spans[0]})
    stirrups = {}
    if (ratio := random.choice([0, 0.001, 0.003, 0.008])) > 0:
        stirrups["web"] = {"ratio": f"{ratio} * links", "loss": "rust"} | (
            {"to": 0.6 * length} if random.random() < 0.2 else {}
        )
    if random.random() < 0.3:
        keys["top_flange"] = {"width": 3 * b, "depth": 0.2 * h}
    if simple and random.random() < 0.35 and "short" not in bars:
        if random.random() < 0.5:
            keys["cutouts"] = [
                {"from": 0.25 * length, "to": 0.25 * length + 0.5 * h, "top": 0.35 * h, "bottom": 0.6 * h}
            ]
        else:
            keys["cutouts"] = [{"from": -0.5 * h, "to": 0.35 * h, "top": 0.55 * h, "bottom": 2 * h}]
            bars["nib"] = {"area": 0.3 * area, "diameter": diameter, "depth": 0.48 * h, "to": 2 * h}
            bars["hanger"] = {
                "area": 0.3 * area,
                "diameter": 12,
                "path": [[0.45 * h, "h - cover"], [0.45 * h, "cover"]],
                "loss": "rust",
            }
    size = 3e-3 * area * 500 * 0.6 * 0.85 * h / max(spans)  # in kN, about half of what bends it
    variable = [
        {"point": "Q", "at": random.uniform(0.15, 0.85) * length},
        {"point": "Q", "at": random.uniform(0.15, 0.85) * length, "plate": random.uniform(0.1, 0.5) * h},
        {"uniform": f"Q * {1e3 / max(spans)}"},
        {"axles": ["0.4 * Q", "0.6 * Q"], "gaps": [1200]},
    ][random.choice(4, p=[0.35, 0.25, 0.3, 0.1])]
    loads = {"dead": {"uniform": "G", "permanent": True}, "live": variable}
    variables = {
        "fc": Normal(random.uniform(25, 70), std=7),
        "fy": LogNormal(random.uniform(300, 600), cov=0.08),
        "h": Normal(h, cov=0.02),
        "b": Normal(b, cov=0.02),
        "cover": Normal(cover, std=8),
        "steel": Normal(1, std=0.03),
        "tau": Beta(random.uniform(0.05, 0.4), std=0.1),
        "G": Normal(random.uniform(0.05, 0.6) * 1e3 * size / max(spans), cov=0.2),
        "Q": Gumbel(0.5 * size, cov=0.3),
        "theta_bending": LogNormal(1, cov=0.15),
        "theta_shear": LogNormal(1, cov=0.15),
    }
    if stirrups:
        variables["links"] = Normal(1, std=0.03)
    if stirrups or "hanger" in bars:
        variables["rust"] = Beta(random.uniform(0.1, 0.6), std=0.2)
    return Problem(FEMember(Member(**keys, bars=bars, stirrups=stirrups, loads=loads)), variables)


def point_at(problem, radius, seed):
    """In a random direction of standard space."""
    u = np.random.default_rng(seed).normal(size=(1, problem.dimension))
    return {name: float(value[0]) for name, value in problem.inputs_at(radius * u / np.linalg.norm(u)).items()}
