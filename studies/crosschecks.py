"""What the analyses of one study say about each other."""

from dataclasses import replace
from typing import Any

from ..reliability import Result
from ..reliability.cautions import against_form
from .study import Study


def compared(study: Study, results: dict[str, list[Result]]) -> dict[str, list[Result]]:
    """Warn on a FORM row when another analysis has sampled the same problem and found otherwise."""

    def case(name: str, row: Result) -> Any:
        table = study.analyses[name].table
        return (
            table.model,
            frozenset(table.given),
            row.measure,
            repr(study.analyses[name].period),
            frozenset((table.set | dict(row.at)).items()),
        )

    sampled: dict[Any, tuple[float, float]] = {}
    for name, rows in results.items():
        for row in rows:
            biased = any(warning.code == "unsafe-radius" for warning in row.warnings)
            if row.ok and row.ci and row.solved is None and not biased:
                known = sampled.setdefault(case(name, row), row.ci)
                sampled[case(name, row)] = min(known, row.ci, key=lambda ci: ci[1] - ci[0])

    def checked(name: str, row: Result) -> Result:
        if row.method != "form" or row.beta is None or row.solved is not None or case(name, row) not in sampled:
            return row
        return replace(row, warnings=(*row.warnings, *against_form(row.beta, sampled[case(name, row)])))

    return {name: [checked(name, row) for row in rows] for name, rows in results.items()}
