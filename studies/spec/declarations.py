"""All that a study declares for its analyses to use: variables, models, observations and the network."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from ...models.expressions import Formula
from ...reliability import Distribution, InputError, Model, Network, Problem
from ...reliability.core import Role, located
from ...reliability.variables import Nataf, Variable, problem_among
from . import schema
from .gauges import Surroundings
from .members import read_members
from .network import read_network
from .observations import Evidence
from .reading import parse
from .sheets import with_sheets_fitted
from .variables import read_variables
from .wiring import Wiring


class Declarations:
    """Raises InputError for anything that is wrong with them."""

    def __init__(self, text: str, folder: Path, overrides: Sequence[str]) -> None:
        self._text, self.folder, self._overrides = text, folder, overrides
        self.files: set[Path] = set()
        written, self.overridden = parse(text, overrides)
        self.file, self.fitted = with_sheets_fitted(written, self._read)
        self.declared = read_variables(self.file, self.overridden, self._read)
        self.variables, self.units = self.declared.values, self.declared.units
        with located("correlation.pairs"):
            random = {name: value for name, value in self.variables.items() if isinstance(value, Distribution)}
            Nataf(random, self.file.correlation.pairs)
        self.wiring = Wiring(
            self.file.models, self.declared, self._read, read_members(self.file.members, self.declared)
        )
        self.models = self.wiring.models()
        self.networks: dict[str, Network] = {}
        self.roles = self.wiring.roles | _stated_roles(self.file)
        self.surroundings = Surroundings(self.file, self.wiring, self.declared, self._read, self.roles)
        self.evidence = {name: Evidence(name, self.surroundings) for name in self.file.observations}

    def _read(self, name: str | Path) -> Path:
        """The path of a file that the study depends on."""
        if not (path := self.folder / name).is_file():
            raise InputError(f"there is no file {path}")
        self.files.add(path)
        return path

    def network(self, model: str) -> Network:
        def variables_with(overrides: list[str]) -> Mapping[str, Variable]:
            written, parameters = parse(self._text, [*self._overrides, *overrides])
            return read_variables(with_sheets_fitted(written, self._read)[0], parameters, self._read).values

        if model not in self.networks:
            with located("network"):
                self.networks[model] = read_network(self.file, self.wiring, model, variables_with)
        return self.networks[model]

    def problem_of(self, model: Model, variables: Mapping[str, Variable]) -> Problem:
        return problem_among(model, variables, self.file.correlation.pairs)

    @cached_property
    def unused_variables(self) -> list[str]:
        """Those that no model reads, as the misspelt name of an optional input would not be."""
        read = {spec.name for model in self.models.values() for spec in model.inputs}
        read.update(name for evidence in self.evidence.values() for name in evidence.inputs)
        if network := self.file.network:
            with located("network"):
                read.update(
                    name
                    for text in (network.rate, network.strength, network.loss)
                    if text
                    for name in Formula(text).names
                )
        return [name for name in self.variables if name not in read]

    def described(self, name: str) -> dict[str, Any]:
        """A variable, as results.json holds it."""
        variable, unit = self.variables[name], self.units[name]
        specs = [spec for model in self.models.values() for spec in model.inputs if spec.name == name]
        working = unit.working or next((spec.unit for spec in specs if spec.unit), "")
        return {
            "definition": f"{variable:g}" if isinstance(variable, float) else repr(variable),
            "value": variable if isinstance(variable, float) else None,
            "source": self.fitted[name].source if name in self.fitted else self.declared.sources.get(name),
            "unit": working,
            "given_unit": working if unit.given is None else unit.given,
            "meaning": next((spec.meaning for spec in specs if spec.meaning), ""),
            "role": self.roles.get(name),
        }


def _stated_roles(file: schema.StudyFile) -> dict[str, Role]:
    """From each variable's own `role`, and from the tables that name a time and yearly loads."""
    roles: dict[str, Role] = {}
    for table in file.analyses.values():
        if period := table.lifetime or table.time_integrated:
            roles |= {period.time: "time"}
            roles.update(dict.fromkeys(period.yearly, "load"))
    if file.network:
        roles |= {file.network.time: "time", file.network.yearly: "load"}
    return roles | {name: table.role for name, table in file.variables.items() if table.role}
