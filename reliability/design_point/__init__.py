"""FORM and SORM, and the searches behind them."""

from . import cautions
from .cautions import against_form, driven_by
from .form import (
    SEARCH,
    TWIN,
    checked_form,
    failure_at_nearest,
    find_design_points,
    form,
    form_result,
    never_fails,
    resume,
    search_calls,
    twin_evaluator,
    twin_hints,
)
from .global_search import MARGIN, DesignPoints, followed
from .hints import hints_from
from .partial_factors import partial_factors
from .probes import probe_ends
from .roots import roots
from .sorm import sorm
from .surface import is_dear, unit

__all__ = [
    "MARGIN",
    "SEARCH",
    "TWIN",
    "DesignPoints",
    "against_form",
    "cautions",
    "checked_form",
    "driven_by",
    "failure_at_nearest",
    "find_design_points",
    "followed",
    "form",
    "form_result",
    "hints_from",
    "is_dear",
    "never_fails",
    "partial_factors",
    "probe_ends",
    "resume",
    "roots",
    "search_calls",
    "sorm",
    "twin_evaluator",
    "twin_hints",
    "unit",
]
