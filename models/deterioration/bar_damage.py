"""What corrosion does to the bars: loss of section, of yield stress and of bond, and cracks along them."""

import numpy as np

from ...reliability import Input, Model
from ...reliability.core import Array, Batch, Theory, one_of
from ..twins import DIAMETER, SECTION, pit_share
from . import equations

_PENETRATION = Input("penetration", "mm", "mean depth of corrosion into a bar", minimum=0)
_CRACKING = Input("crack_penetration", "mm", "penetration that cracks the cover")


class SectionLoss(Model):
    """The area `As` left in `bars` equal bars, the share lost, and the yield stress fy (1 - yield_loss × % lost).

    The `form` is "general", π (φ - 2 penetration)² / 4, or "pitting", with one pit of depth
    pitting × penetration in each bar (Mohammadi Farsani and Keshtegar, eqs. 13-15 and 20-22).

    Args:
        form: "general" or "pitting".
    """

    outputs = {"As": "mm^2", "loss": "", "fy": "MPa"}

    def __init__(self, *, form: str = "general") -> None:
        self.form = one_of("form", form, ("general", "pitting"))
        self.inputs = (
            _PENETRATION,
            DIAMETER,
            Input("bars", "", "number of bars", minimum=0),
            SECTION["fy"],
            Input("yield_loss", "", "fall in fy for each % of area lost", default=0.0, minimum=0, maximum=0.1),
            *([Input("pitting", "", "pit depth over mean penetration", minimum=1)] if form == "pitting" else []),
        )

    def theory(self) -> tuple[Theory, ...]:
        return (equations.of_section_loss(self.form),)

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        diameter = np.maximum(inputs["diameter"], 1e-9)
        depth = np.maximum(inputs["penetration"], 0) / diameter
        loss = pit_share(inputs["pitting"] * depth) if self.form == "pitting" else 1 - np.maximum(1 - 2 * depth, 0) ** 2
        return {
            "As": inputs["bars"] * np.pi / 4 * diameter**2 * (1 - loss),
            "loss": loss,
            "fy": inputs["fy"] * np.maximum(1 - 100 * inputs["yield_loss"] * loss, 0),
        }


class Bond(Model):
    """The share of a bar's force that its bond still develops: K_s of Zhang et al., eq. 11.

    Their paper does not give it. This is α_s of JTS 304, after CECS 220: 1 until the cover cracks; from a
    penetration of 0.3 mm, min(1, max(1.449 - 1.822 q, 0.922 - 0.634 q)) for the whole section's index
    q = As fy / (fc b d); and linear in the penetration, from 1 at none, in between.
    """

    inputs = (_PENETRATION, _CRACKING, *SECTION.values())
    outputs = {"bond": ""}

    def theory(self) -> tuple[Theory, ...]:
        return (equations.BOND,)

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        index = inputs["As"] * inputs["fy"] / np.maximum(inputs["fc"] * inputs["b"] * inputs["d"], 1e-9)
        developed = np.clip(np.maximum(1.449 - 1.822 * index, 0.922 - 0.634 * index), 0, 1)
        progress = np.minimum(inputs["penetration"] / 0.3, 1) * (inputs["penetration"] > inputs["crack_penetration"])
        return {"bond": 1 - (1 - developed) * progress}


class CrackWidth(Model):
    """The width, in mm, of the crack along a corroding bar: 0 until the penetration x cracks the cover, at x0.

    - "rodriguez": 0.05 + k_crack (x - x0), with k_crack = 12.5 for bottom bars and 10 for top ones (Rodriguez, Ortega,
      Casal and Diez, Corrosion of reinforcement and service life of concrete structures, 1996);
    - "vidal": 0.0575 (ΔAs - ΔAs0), for the mm² that a bar has lost when its diameter is less by pitting × x (Vidal,
      Castel and François, Analyzing crack width to predict corrosion in reinforced concrete, 2004).

    The constants of both are recalled, and unverified: check them against your own copies.

    Args:
        law: One of those two.
    """

    outputs = {"crack_width": "mm"}

    def __init__(self, *, law: str) -> None:
        laws = {
            "rodriguez": (Input("k_crack", "", "crack width over penetration", default=12.5, minimum=0, maximum=1e3),),
            "vidal": (DIAMETER, Input("pitting", "", "pit depth over mean penetration", default=2.0, minimum=1)),
        }
        self.law = one_of("law", law, laws)
        self.inputs = (_PENETRATION, _CRACKING, *laws[self.law])

    def theory(self) -> tuple[Theory, ...]:
        return (equations.of_crack_width(self.law),)

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        x, x0 = inputs["penetration"], np.maximum(inputs["crack_penetration"], 0)
        if self.law == "rodriguez":
            width = 0.05 + np.maximum(inputs["k_crack"], 0) * (x - x0)
        else:
            cracked, now = (np.maximum(inputs["diameter"] - np.maximum(inputs["pitting"], 0) * p, 0) for p in (x0, x))
            width = 0.0575 * np.pi / 4 * (cracked**2 - now**2)
        return {"crack_width": np.where(x <= x0, 0.0, width)}
