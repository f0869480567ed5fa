"""What a heading says: its unit, an age, and what kind of thing its column holds."""

import re

from ...models.units import BINDER, CONCRETE
from ...reliability import InputError

PER_VOLUME = "kg/m^3"
_SPELLINGS = {
    **{unit.casefold(): unit for unit in ("mm", "cm", "m", "in", "MPa", "GPa", "kN", "ksi", "psi", "mV", "%")},
    **dict.fromkeys(("n/mm2", "n/mm^2"), "MPa"),
    **dict.fromkeys(("inch", "inches", "in.", '"'), "in"),
    **dict.fromkeys(("year", "years", "yr", "yrs", "y", "jahre", "ans"), "year"),
    **dict.fromkeys(("month", "months", "monate", "mois"), "month"),
    **dict.fromkeys(("week", "weeks"), "week"),
    **dict.fromkeys(("day", "days", "tage", "jours"), "day"),
    **dict.fromkeys(("ua/cm2", "μa/cm2", "ua/cm^2", "μa/cm^2"), "uA/cm^2"),
    **dict.fromkeys(("pct", "percent"), "%"),
}
_BRACKETS = re.compile(r"[(\[]\s*(?:in )?([^)\]]+?)\s*[)\]]", re.IGNORECASE)
_LAST_WORD = re.compile(r"(?i)(?:^|[_ /,])((?:[nuμ]a?/[cm]m\^?2)|[a-z]+|%)$")
YEARS_IN = {"year": 1.0, "month": 1 / 12, "week": 7 / 365.25, "day": 1 / 365.25}
_AGE = re.compile(r"(?P<before>[a-z]*)\W*?(?<![\d.,])(?P<count>\d+(?:[.,]\d+)?)[ -]*(?P<unit>[a-z]+)")


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])({'|'.join(words.split())})(?![a-z])")


PLACE = _any_of(
    r"cores? samples? specimens? profiles? holes? boreholes? points? positions? locations? places? sites? spots? "
    r"piers? spans? beams? slabs? columns? members? elements? zones? bohrkern kern probe stelle carotte testigo"
)
SERIAL = re.compile(r"(?<![a-z])(id|no|nr|num|number|ref|index|label|name|code|row|batch|test|reading)(?![a-z])|#|n°")
REMARK = _any_of(r"remarks? notes? comments? description bemerkung\w* operator technician replicate repeat duplicate")
DATE = _any_of(r"dates? datum sampled tested cast")
AGE = _any_of(r"ages? alter âge time exposure duration years? months? weeks? days?")
SCATTER = re.compile(
    r"±|\+/-|σ|(?<![a-z])(sd|std|stdev|stddev|s\.d|dev|deviation|err|error|uncertainty|cov|cv|variance|sem|"
    r"repeatability|precision|accuracy|tolerance|scatter|sigma|ci|lod|loq|stdabw)(?![a-z])"
)
AVERAGE = _any_of(r"mean average avg median mittel\w* moyenne")
NOT_MEASURED = _any_of(
    r"fit fitted model modelled predicted calculated residual threshold critical crit limit min max minimum maximum "
    r"background initial nominal design specified required"
)
DEPTH = re.compile(r"depth|tiefe|profond|profund|diepte|(?<![a-z])(distance|interval|increment|layer|[xz])(?![a-z])")
START, END = _any_of("from start top upper min von de"), _any_of("to end bottom lower max bis à")
MIDDLE = _any_of(r"mid\w* mean average avg cent(re|er) mittlere")
CHLORIDE = re.compile(r"chlor|cloru|(?<![a-z])(cl|conc|concentration)(?![a-z])|^content(?![a-z])")
OTHER_QUANTITY = re.compile(
    r"cover|carbonat|moist|humid|porosit|absorp|sul[fp]|temp|densit|strength|resistiv|potential|diameter|elevation|"
    r"height|volume|titr|water(?![ -]sol)|(cement|binder) content|^(mass|weight|cement|binder)\b|sample (mass|weight)|"
    r"(?<![a-z])(ph|rh|w/[cb]|w [cb]|wc|so3|cao|ash|slag|ggbs|air|lat|lon|chainage)(?![a-z])"
)
_BASIS_WORDS = ("binder|cement", "concrete")
_OF_BINDER = re.compile(r"binder|cement|zement|ciment|liant|(?<![a-z])(bwoc|bwc|cem)(?![a-z])|%\s*/?\s*z\b")
_OF_CONCRETE = re.compile(r"concrete|b[eé]ton|hormig|(of|by|%|wt\.?|mass|dry)\s*(sample|powder|dust)|%.*\bconc\b")


def words(heading: str) -> str:
    """In lower case, with the words of Depth_mm or SampleID apart."""
    return _apart(heading).casefold()


def _apart(heading: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).replace("_", " ").strip()


def unit_spelt(text: str) -> str | None:
    """A common unit in any case, as the study's units spell it."""
    return _SPELLINGS.get(text.strip(" ()[]").casefold())


def unit_in(heading: str) -> str | None:
    """Brackets that hold no common unit may hold another, or a remark."""
    bracketed, last = _BRACKETS.findall(heading), _LAST_WORD.search(_apart(heading))
    candidates = [*reversed(bracketed), *(text.split()[0].strip(",") for text in bracketed if text.split())]
    candidates += [last[1]] if last and heading.strip().casefold() not in ("y", "m", "in") else []
    return next(filter(None, map(unit_spelt, candidates)), bracketed[-1] if bracketed else None)


def without_unit(heading: str) -> str:
    bare = _BRACKETS.sub("", heading).strip()
    last = _LAST_WORD.search(bare)
    return bare[: last.start()].strip(" ,") if last and last.start() and unit_spelt(last[1]) else bare


def time_unit(text: str) -> str | None:
    unit = {"a": "year", "d": "day"}.get(text.casefold()) or unit_spelt(text)
    return unit if unit in YEARS_IN else None


def age_in(heading: str) -> tuple[float, str] | None:
    """The age in years that a heading states, and the rest of its words. The 3a of "Core 3a" is no age."""
    text = words(heading)
    for found in _AGE.finditer(text):
        count, unit = float(found["count"].replace(",", ".")), time_unit(found["unit"])
        announced = found["before"] in ("at", "after", "age", "t", "nach") or "(" in found[0]
        named = PLACE.fullmatch(found["before"]) or SERIAL.fullmatch(found["before"])
        lettered = found["unit"] == "a" or (found["unit"] == "d" and count < 7)
        if unit and (announced or not (named or lettered)):
            return count * YEARS_IN[unit], f"{text[: found.start('count')]} {text[found.end() :]}"
    return None


def age_given(text: str) -> float:
    """In years, from 25 or '6 months'."""
    found = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*([A-Za-z]*)", text.strip())
    if not found or (unit := time_unit(found[2] or "year")) is None:
        raise InputError(f"'{text}' is no age; give one such as 25 (years) or '6 months'")
    return float(found[1].replace(",", ".")) * YEARS_IN[unit]


def content_unit(text: str) -> tuple[str | None, float]:
    """The basis of a chloride content, if the text gives one, and the factor that takes it to % or kg/m³."""
    text = words(text).replace("^", "")
    if re.search(r"kg\s*/\s*m3|kg m-?3", text):
        return PER_VOLUME, 1.0
    if re.search(r"lbs?\s*/\s*(yd3|cy|cu)|pcy", text):
        return PER_VOLUME, 0.593276
    # Before the sign, "cement" may as well name the mix.
    share = re.search(r"%|pct|percent|ppm|m?g\s*/\s*k?g|by (mass|weight)|bwo?c", text)
    after = text[share.start() :] if share else ""
    binder, concrete = bool(_OF_BINDER.search(after)), bool(_OF_CONCRETE.search(after))
    if share and not (binder or concrete):
        binder, concrete = (bool(re.search(rf"(of|in|per|cl|chloride)\W+({w})", text)) for w in _BASIS_WORDS)
    basis = None if binder == concrete else BINDER if binder else CONCRETE
    if re.search(r"ppm|mg\s*/\s*kg", text):
        return basis or CONCRETE, 1e-4
    return basis, 0.1 if re.search(r"mg\s*/\s*g|(?<![a-z])g\s*/\s*kg", text) else 1.0
