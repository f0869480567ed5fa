"""What one cell of a sheet holds: a value, perhaps with a limit, a range or a unit; a word; or nothing."""

import re
from typing import NamedTuple

from ...reliability import InputError

_DIGITS = r"(?:\d(?:[\d.,']*\d)?\.?|[.,]\d+)(?:[eE][-+]?\d+)?"
_UNIT = r'(?i:mm|cm|m|in\.?|"|%|ppm|MPa|N/mm2|psi|ksi|mV|years?|yrs?|months?|weeks?|days?)'
_VALUE = re.compile(
    rf"(?P<below><=?|≤)?\s*(?P<first>[-+]?{_DIGITS})"
    rf"(?:\s*{_UNIT}?\s*(?:[-–—…]|\.\.\.?|to|bis|à)\s*(?P<last>{_DIGITS})|\s*(?:±|\+/-)\s*{_DIGITS})?"
    rf"\s*(?P<unit>{_UNIT})?"
)
_DATE = re.compile(r"\d{1,2}\.\d{1,2}\.(\d\d){0,2}|(19|20)\d\d(\.\d\d?\.\d\d?|-\d\d)|\d\d?-(19|20)\d\d")
_MISSING = frozenset({"", "-", "--", "–", "—", "na", "n/a", "n.a.", "nan", "#n/a", "null", "none"})
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(\{}\d{{3}})+"


class Value(NamedTuple):
    """As it is written. `last` ends a range, such as 10-20."""

    first: str
    last: str | None
    below: bool
    unit: str | None

    @property
    def numbers(self) -> tuple[str, ...]:
        return (self.first,) if self.last is None else (self.first, self.last)


def value_in(cell: str) -> Value | None:
    if (found := _VALUE.fullmatch(cell)) is None or _DATE.fullmatch(cell):
        return None
    return Value(found["first"], found["last"], bool(found["below"]), found["unit"])


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def is_word(cell: str) -> bool:
    return not is_missing(cell) and value_in(cell) is None


def may_be_thousands(digits: str, mark: str) -> bool:
    return bool(re.fullmatch(_GROUPED.format(mark), digits))


def number(digits: str, decimal: str) -> float:
    """The other mark may only group thousands."""
    other = "." if decimal == "," else ","
    whole, mark, fraction = digits.partition(decimal)
    for grouping in (other, "'"):
        whole = whole.replace(grouping, "") if may_be_thousands(whole, grouping) else whole
    try:
        value = float(f"{whole}.{fraction}" if mark else whole) if other not in whole + fraction else float("nan")
    except ValueError:
        value = float("nan")
    if not abs(value) < float("inf"):
        raise InputError(f"'{digits}' is not a number with '{decimal}' as its decimal mark")
    return value
