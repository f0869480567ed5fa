"""The chloride at a member's steel, from the diffusion equation on its own cross-section.

The equation is linear, so one solve for a unit step at the exposed faces serves every sample, age and cover.
"""

from typing import Protocol, Self

import numpy as np

from ...meshes.flanged_section import FlangedSection
from ...models.twins import OUT_OF_REACH, ExposedSection, Ingress, Spots, content_and_initiation
from ...reliability.core import Array, Batch

_SIZES_TO_A_DOUBLING = 4


class _Member(Protocol):
    @property
    def asking_for_pde(self) -> list[str]: ...
    def with_pde(self, pde: Ingress) -> Self: ...


def with_pde_ingress[M: _Member](member: M) -> M:
    """The member, with the PDE of its cross-section behind each exposure that has `pde = true`.

    Args:
        member: A `Member`. It is given back as it is if no exposure asks for the PDE.
    """
    return member.with_pde(section_ingress) if member.asking_for_pde else member


def section_ingress(section: ExposedSection, spots: Spots, inputs: Batch) -> tuple[Array, Array]:
    from .section_response import at_points, section_response

    def answer(clock: Array, needed: Array) -> tuple[Array, Array]:
        sizes = _meshed_sizes(section)
        points = np.stack(np.broadcast_arrays(*_placed(section, sizes, spots, inputs["convection"]), clock, needed), -1)
        answers = np.full((*points.shape[:-1], 2), np.nan)
        for own in np.unique(sizes[:, np.isfinite(sizes).all(axis=0)], axis=1).T:
            alike = np.broadcast_to((sizes == own[:, None]).all(axis=0), points.shape[:-1])
            answers[alike] = at_points(*section_response(_outline(own.tolist(), section.faces)), points[alike])
        return answers[..., 0], answers[..., 1]

    return content_and_initiation(inputs, answer)


def _meshed_sizes(section: ExposedSection) -> Array:
    """h, b, and the width and depth of the top flange and the bottom one, as (size, sample).

    Sizes that are variables are rounded, so that few meshes are needed. Covers are exact, so only far faces move.
    """
    flanges = (flange or (np.zeros(1), np.zeros(1)) for flange in (section.top_flange, section.bottom_flange))
    sizes = np.array(np.broadcast_arrays(section.h, section.b, *(size for flange in flanges for size in flange)))
    if not section.is_constant:
        steps = np.round(_SIZES_TO_A_DOUBLING * np.log2(np.clip(sizes, 30, 1e5)))
        sizes = np.where(sizes == 0, 0.0, np.round(2 ** (steps / _SIZES_TO_A_DOUBLING)))
    sizes[3] = np.minimum(sizes[3], sizes[0])
    sizes[5] = np.minimum(sizes[5], sizes[0] - sizes[3])
    return sizes


def _outline(sizes: list[float], faces: tuple[str, ...]) -> FlangedSection:
    h, b, top_width, above, bottom_width, below = sizes
    sides = ("left" in faces) + ("right" in faces)
    return FlangedSection(h, b, (top_width, above), (bottom_width, below), "bottom" in faces, "top" in faces, sides)


def _placed(section: ExposedSection, sizes: Array, spots: Spots, convection: Array) -> tuple[Array, Array]:
    """The x and y of each spot, measured from its nearest exposed faces, and nearer to them by the convection zone."""
    h, b, top_width, above, bottom_width, below = sizes
    level, upright = spots.covers(section.faces)
    high, inward = spots.top < spots.bottom, np.maximum(level - convection, 0.0)
    y = np.select(
        [level >= OUT_OF_REACH, level == spots.ledge, (level == spots.top) & ("top" in section.faces)],
        [np.where(high, h - spots.top, spots.bottom), np.where(high, h - above + inward, below - inward), h - inward],
        inward,
    )
    width = np.where(spots.ledge < OUT_OF_REACH, np.maximum(np.where(high, top_width, bottom_width), b), b)
    side = np.where(upright < OUT_OF_REACH, upright - convection, spots.side)
    return np.minimum(np.maximum(side, 0.0) - width / 2, 0.0), y
