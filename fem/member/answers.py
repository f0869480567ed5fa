"""What the model reports of one sample, at failure or in service."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...models.member import NEVER, Member
from ..backend.threads import one_thread
from .analysis import Analysis, Sample
from .mechanism import Mechanism, mechanism_of
from .outline import Meshing
from .paths import FALLEN
from .service import in_service
from .state import struts_and_ties, write_state


class Answer(ABC):
    mechanism: Mechanism

    @abstractmethod
    def outputs(self) -> dict[str, float]: ...

    @abstractmethod
    def state(self) -> dict[str, Any]: ...

    @abstractmethod
    def write(self, stem: Path) -> list[Path]: ...

    def gradient(self, wrt: Collection[str]) -> dict[str, float]:
        return {}


def answer_for(member: Member, meshing: Meshing, limit_state: str, inputs: Mapping[str, float]) -> Answer:
    with one_thread(), np.errstate(all="ignore"):
        sample = Sample(member, meshing, inputs)
        return _AtFailure(sample) if limit_state == "capacity" else _InService(sample, limit_state)


class _AtFailure(Answer):
    def __init__(self, sample: Sample) -> None:
        self._analysis = Analysis(sample)
        self._path = self._analysis.capacity.governing
        self.mechanism = mechanism_of(self._path)

    @cached_property
    def _curve(self) -> np.ndarray:
        """Each stage's largest deflection and its load factor."""
        frame, stages = self._path.loaded.structure.frame, self._path.stages[1:]
        return np.array([(np.abs(frame.nodal(s.at.displacement)[:, 1]).max(), s.at.load) for s in stages])

    def _ultimate_deflection(self) -> float:
        """At the limits of deformation, or where the load has come down from its peak."""
        deflections, kept = self._curve[:, 0], self._path.totals / self._path.total
        if kept[-1] >= FALLEN or len(kept) < 2:
            return float(deflections[-1])
        return float(np.interp(FALLEN, kept[:-3:-1], deflections[:-3:-1]))

    def outputs(self) -> dict[str, float]:
        factor = float(np.clip(self._analysis.factor, -NEVER, NEVER))
        found = {"load_factor": factor, "g": factor - 1, "location": self.mechanism.x}
        return found | {"ultimate_deflection": self._ultimate_deflection()}

    def gradient(self, wrt: Collection[str]) -> dict[str, float]:
        with one_thread(), np.errstate(all="ignore"):
            return {name: self._analysis.slope(name) if abs(self._analysis.factor) < NEVER else 0.0 for name in wrt}

    def state(self) -> dict[str, Any]:
        loaded, at = self._path.loaded, self._path.peak.at
        return struts_and_ties(loaded, at, loaded.shares(at.load))

    def write(self, stem: Path) -> list[Path]:
        curve = stem.with_name(f"{stem.name}.curve.csv")
        np.savetxt(curve, self._curve, fmt="%.6g", delimiter=",", header="deflection_mm,load_factor", comments="")
        return [curve, *write_state(stem, self._path.loaded.structure, self._path.peak.at)]


class _InService(Answer):
    def __init__(self, sample: Sample, limit_state: str) -> None:
        bends = limit_state == "deflection"
        self._values = dict.fromkeys(("deflection", "crack_width"), 0.0)
        name, limit = ("deflection", "deflection_limit") if bends else ("crack_width", "crack_limit")
        for source, weight in sorted(sample.sources.items(), key=lambda item: item[1]):
            states = list(in_service(sample.structure(source), sample.theta, sample.inputs["creep"]))
            self._worst = max(states, key=lambda state: getattr(state, name))
            for key in self._values:
                self._values[key] += weight * max(getattr(state, key) for state in states)
        x = float(self._worst.deflection_at if bends else self._worst.crack_at)
        self.mechanism = Mechanism(name.replace("_", " "), "the largest deflection" if bends else "the widest crack", x)
        self._values |= {"g": sample.inputs[limit] - self._values[name], "location": x}

    def outputs(self) -> dict[str, float]:
        return self._values

    def state(self) -> dict[str, Any]:
        return struts_and_ties(self._worst.loaded, self._worst.at, np.full(2, self._worst.share))

    def write(self, stem: Path) -> list[Path]:
        return write_state(stem, self._worst.loaded.structure, self._worst.at)
