"""Repeating a method over parameters and years."""

from .lifetime import lifetime
from .past import check_future, years_stood
from .remaining import by_annual_rate
from .service_life import service_life
from .solve import first_crossing, solve
from .sweep import Analyse, combinations, sweep
from .time_integrated import MAX_YEARS, check_period, time_integrated

__all__ = [
    "MAX_YEARS",
    "Analyse",
    "by_annual_rate",
    "check_future",
    "check_period",
    "combinations",
    "first_crossing",
    "lifetime",
    "service_life",
    "solve",
    "sweep",
    "time_integrated",
    "years_stood",
]
