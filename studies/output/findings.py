"""What a study found, where it sets no β against a target: a solved value, or a code's rating."""

from dataclasses import dataclass

from ..cases import declared_value, is_as_declared
from .modes import code_of, rating
from .summary import headline, solves_for_life, solves_for_load
from .wording import Record, Row, stages_of, unit_of, with_its_unit

_ROUNDING = 1e-3  # of a solved value


@dataclass(frozen=True)
class Finding:
    """It never says that a target is met, since β is known only at the value that was solved for."""

    statement: str
    basis: str
    falls_short: bool


def finding_of(record: Record) -> Finding | None:
    """The gravest. A prior gives way to the same question with more observations, and an early stage to the whole."""
    analyses = {name: {**each, "rows": _as_declared(record, each)} for name, each in record["analyses"].items()}
    solved = [name for name, each in analyses.items() if each["solve"] and len(each["rows"]) == 1]
    solved = [name for name in solved if not any(_updates(analyses[other], analyses[name]) for other in solved)]
    solved = [name for name in solved if analyses[name]["model"] not in stages_of(record)] or solved
    solved.sort(key=lambda name: analyses[name]["rows"][0].get("solved") or 0.0)
    found = [
        *(_solved({**record, "analyses": analyses}, name) for name in solved),
        *(_rated(record, each) for each in record["analyses"].values()),
    ]
    return min(filter(None, found), key=lambda finding: not finding.falls_short, default=None)


def _as_declared(record: Record, analysis: Record) -> list[Row]:
    """The rows of the structure as declared, or else all."""
    rows: list[Row] = analysis["rows"]
    return [row for row in rows if is_as_declared(record["variables"], row["at"])] or rows


def _updates(later: Record, earlier: Record) -> bool:
    is_alike = all(later[key] == earlier[key] for key in ("model", "solve", "set"))
    return is_alike and set(later["given"]) > set(earlier["given"])


def _solved(record: Record, name: str) -> Finding:
    analysis = record["analyses"][name]
    parameter, beta, value = (
        analysis["solve"]["parameter"],
        analysis["solve"]["beta"],
        analysis["rows"][0].get("solved"),
    )
    if value is None:
        return Finding(f"No value of {parameter} was found for β = {beta:g}.", "The doubts below say why.", False)
    declared, unit = declared_value(record["variables"], parameter), unit_of(record, parameter)
    is_life, is_load = solves_for_life(record, analysis), solves_for_load(record, analysis)
    found, stated = with_its_unit(value, unit), with_its_unit(declared, unit)
    if is_life:
        statement = f"The service life is {found}" + f", and the age now is {stated}" * bool(declared)
    else:
        subject = "The admissible load is" if is_load else f"β = {beta:g} is reached with {parameter} ="
        statement = f"{subject} {found}" + f", against the {stated} declared" * (declared is not None)
    basis = f"{headline(record, name)} No analysis sets the β of the structure as declared against a target."
    if (target := analysis["target_beta"]) is not None and target != beta:
        basis += f" The study's target is {target:g}, and not the {beta:g} that was solved for."
    is_less = declared is not None and value < declared * (1 - _ROUNDING)
    return Finding(f"{statement}.", basis, (is_life or is_load) and is_less)


def _rated(record: Record, analysis: Record) -> Finding | None:
    rows = _as_declared(record, analysis)
    factors = [row.get("outputs", {}).get("rating_factor") for row in rows]
    if not all(map(code_of, rows)) or None in factors:
        return None
    passes = min(factors) >= 1
    statement = f"{'Passes' if passes else 'Does not pass'} the check by {code_of(rows[0])}."
    return Finding(statement, f"{rating(record, analysis)} No analysis sets β against a target.", not passes)
