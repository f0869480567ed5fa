"""The five properties, tried on one generated study."""

import math
import random
from collections import Counter
from dataclasses import dataclass, field
from unittest import mock

from scipy.special import ndtr

from corrobeam.studies import pipeline, run_study
from corrobeam.studies.results import Results
from corrobeam.studies.spec.study import load

from . import agreement
from .agreement import Claim, Z, claim_of, distance, excess, excuses, sampled
from .draft import Observation, Variable
from .edits import edited
from .generator import TAKE_OBSERVATIONS, generate, quantile, rounded, scalars
from .oracle import Oracle
from .wording import Wording, choose_names, choose_units, files_of, variables_read

PROPERTIES = ("numpy", "rerun", "restated", "series", "uninformative")


@dataclass
class Outcome:
    """`counts` has rows, checks, excused and others. `failures` has each one's property, what was seen, and the files."""

    seed: int
    features: set
    counts: Counter = field(default_factory=Counter)
    failures: list = field(default_factory=list)

    def account(self):
        parts = []
        for name, seen, files in self.failures:
            parts += [f"Seed {self.seed}, {name}: {seen}", *(f"--- {file}\n{text}" for file, text in files.items())]
        return "\n".join(parts)


class Trial:
    def __init__(self, seed, folder):
        self.folder, self.draft = folder, generate(seed)
        self.wording = Wording(choose_units(self._rng("units"), self.draft))
        self.outcome = Outcome(seed, self.draft.features)

    def _rng(self, purpose):
        return random.Random(f"{purpose} {self.draft.seed}")

    def _write(self, place, draft, wording):
        self.files = files_of(draft, wording)
        (folder := self.folder / place).mkdir(parents=True, exist_ok=True)
        for name, text in self.files.items():
            (folder / name).write_text(text, encoding="utf-8")
        return folder / "study.toml"

    def _logged(self, draft, wording):
        with mock.patch.object(pipeline, "report"):
            return run_study(self._write("logged", draft, wording), self.folder / "out")["a"]

    def _fresh(self, place, draft, wording):
        study = self._write(place, draft, wording)
        return Results(pipeline.run_afresh(load(study).plan, study.parent, progress=False))["a"]

    def _check(self, name, holds, seen, excused_by=()):
        self.outcome.counts.update(["checks", f"checks of {name}"])
        if not holds and excused_by:
            self.outcome.counts.update(["excused", f"excused in {name} by {' and '.join(excused_by)}"])
        elif not holds:
            self.outcome.failures.append((name, seen, self.files))

    def _properties(self):
        """All that apply; but to save time, a study that takes many calls gets the first and one other."""
        rng, draft = self._rng("properties"), self.draft
        quick = all(member.through != "python" for member in draft.members)
        takes_observations = quick and draft.method in TAKE_OBSERVATIONS and not draft.measure
        others = ["rerun", "restated"] + ["series"] * (draft.system[0] == "series")
        others += ["uninformative"] * (takes_observations and rng.random() < 0.5)
        calls = sum(row.calls for row in self.rows)
        slow = draft.solve or draft.observations or calls * len(draft.members) > (13_000 if quick else 1500)
        return ["numpy", *([rng.choice(others)] if slow else others)]

    def run(self):
        name = "running"
        try:
            self.rows = self._logged(self.draft, self.wording)
            for name in self._properties():
                getattr(self, name)()
        except Exception as error:  # every generated study is valid, so a refusal is a failure too
            self.outcome.failures.append((name, f"{type(error).__name__}: {error}", self.files))
        return self.outcome

    def numpy(self):
        """Every `ok` row agrees with plain sampling, or carries a warning that bears on its number."""
        self._against_oracle(self.draft, self.wording, self.rows)

    def _against_oracle(self, draft, wording, rows):
        oracles, counts = {}, self.outcome.counts
        for row in rows:
            counts.update(["rows", f"rows {row.status}"])
            if not row.ok:
                stops = draft.on_failure == "stop" and "fault" in draft.variables
                declines = draft.method == "sorm" and "for a system use" in row.message
                self._check("status", row.status != "error" or stops or declines, f"{row.status}: {row.message}")
                continue
            changes = {p: wording.working(draft, p, row.at[wording.path(p)]) for p in draft.sweep}
            if draft.solve:
                changes[draft.solve["parameter"]] = wording.working(draft, draft.solve["parameter"], row.solved)
            years = self._years(draft, wording, row, changes.pop(("t", "value"), None) if draft.measure else None)
            if (key := tuple(changes.values())) not in oracles:
                oracles[key] = Oracle(draft, changes)
            self._judge(draft, row, oracles[key], *years)

    @staticmethod
    def _years(draft, wording, row, service_life):
        """The whole years between which the row lies."""
        if not draft.measure:
            return None, None
        if service_life is not None:
            return math.floor(service_life + 1e-9), math.ceil(service_life - 1e-9)
        stated = row.at.get(wording.name("t"))
        year = draft.years if stated is None else round(wording.working(draft, ("t", "value"), stated))
        return year, year

    def _judge(self, draft, row, oracle, earlier, later):
        claim, approximate = claim_of(row, draft), draft.method in agreement.ALLOWANCE
        most = least = sampled(oracle.pf(later))
        # A search steps back from where there is no number, so it need not count that region.
        if earlier != later or (approximate and "fault" in draft.variables):
            least = sampled(oracle.pf(earlier, undefined_fails=not approximate)) if earlier != 0 else Claim(0.0)
        claims = {"the row": claim}
        if draft.solve:
            claims["the target"] = claim._replace(pf=float(ndtr(-draft.solve["beta"])))
        away, what, claim = max((max(excess(c, most), excess(least, c)), what, c) for what, c in claims.items())
        seen = f"at {dict(row.at)}, solved {row.solved}, {what} has {claim}; NumPy has {most}; {row!r}"
        self._check("numpy", away <= Z, seen, excuses(row, draft.method))
        self.outcome.counts["rows that a warning could excuse"] += bool(excuses(row, draft.method))
        if not approximate and earlier == later:
            self.outcome.counts.update(["sampled rows"] + ["sampled rows within 1.96"] * (away <= 1.96))
        if row.pf_bounds and not approximate and not draft.measure:
            lower, expected = claim._replace(pf=row.pf_bounds[0]), sampled(oracle.pf(undefined_fails=False))
            self._check("numpy", distance(lower, expected) <= Z, f"the lower bound has {lower}; NumPy has {expected}")

    def rerun(self):
        """After any edit, a run into the same folder equals a fresh one, to the last digit."""
        what, draft, wording = edited(self._rng("edit"), self.draft, self.wording)
        has_log = any(path.stat().st_size > 100 for path in (self.folder / "out" / "log").glob("*"))
        self.outcome.counts.update([f"edits of {what}"] + ["reruns with a log"] * has_log)
        again, fresh = self._logged(draft, wording), self._fresh("fresh", draft, wording)
        texts = [str([row.to_dict() for row in rows]) for rows in (again, fresh)]
        same = texts[0].replace(str(self.folder / "logged"), str(self.folder / "fresh")) == texts[1]
        self._check("rerun", same, f"after an edit of {what}, {list(again)}; afresh, {list(fresh)}")
        if "python" in draft.features and what != "nothing":  # in one process, both might have had a stale module
            self._against_oracle(draft, wording, again)

    def restated(self):
        """Other units, other names, or both, change nothing."""
        rng, draft = self._rng("wording"), self.draft
        what = rng.choice(["units", "names", "units and names"])
        other = Wording(
            choose_units(rng, draft) if "units" in what else self.wording.units,
            choose_names(rng, draft) if "names" in what else {},
        )
        self.outcome.counts[f"changes of {what}"] += 1

        def in_working_units(row, wording):
            parameters = {wording.path(p): p for p in (*draft.sweep, ("t", "value"))}
            stated = [(parameters[path], value) for path, value in row.at.items()]
            stated += [(draft.solve["parameter"], row.solved)] if row.solved is not None else []
            return [wording.working(draft, parameter, value) for parameter, value in stated]

        for first, second in zip(self.rows, self._fresh("restated", draft, other), strict=True):
            values = zip(in_working_units(first, self.wording), in_working_units(second, other), strict=False)
            same = (
                (first.status, first.beta is None) == (second.status, second.beta is None)
                and abs((first.beta or 0) - (second.beta or 0)) <= agreement.SAME_BETA
                and all(math.isclose(a, b, rel_tol=agreement.SAME_SOLVED) for a, b in values)
            )
            self._check("restated", same, f"with other {what}, {second!r}; before, {first!r}")

    def _unsolved(self):
        """The study without `solve`, and its rows, since probabilities compare only at the same parameters."""
        if not self.draft.solve:
            return self.draft, self.rows
        draft = self.draft.copy(solve=None)
        return draft, self._fresh("unsolved", draft, self.wording)

    def series(self):
        """A series system is no safer than any member, by the same method."""
        draft, rows = self._unsolved()
        for i, part in enumerate(draft.system[1]):
            alone = draft.copy(system=part)
            read = {"t", *variables_read(alone)}
            if not {name for name, _ in (*draft.set, *draft.sweep)} | ({"P"} if draft.measure else set()) <= read:
                continue  # a parameter that the member does not read is refused
            for whole, member in zip(rows, self._fresh(f"member{i}", alone, self.wording), strict=True):
                if whole.ok and member.ok:
                    claims = [claim_of(row, draft) for row in (member, whole)]
                    # Both rows make the same approximation, so it earns no allowance.
                    claims = [claim._replace(allowance=agreement.SAME_BETA) for claim in claims]
                    seen = f"{part} alone has {claims[0]}, and the system {claims[1]}; {member!r}; {whole!r}"
                    self._check("series", excess(*claims) <= Z, seen, excuses(whole, draft.method))

    def uninformative(self):
        """An observation that is as likely whatever the beam is like changes nothing."""
        rng, (draft, rows) = self._rng("observation"), self._unsolved()
        draft, name = draft.copy(), rng.choice(scalars(draft))
        low, middle, high = (rounded(quantile(draft.variables[name], z)) for z in (-1, 0, 1))
        what, observation = rng.choice(
            [
                ("vague", Observation(name, {"equals": middle, "std": 1e4 * (high - low)})),
                # So far out, a value with no unit may make more sense in the working unit, and be taken in that.
                ("certain", Observation(name, {"below": middle + 30 * (high - low)}, states_unit=True)),
                ("a coin", Observation(name, {"above": middle, "detection": 0.5, "false_alarm": 0.499999})),
                ("elsewhere", Observation("other", {"equals": 1.1, "std": 0.05})),
            ]
        )
        if what == "elsewhere":
            draft.variables["other"] = Variable("fraction", {"dist": "normal", "mean": 1.0, "std": 0.1})
        draft.observations.append(observation)
        for before, after in zip(rows, self._fresh("observed", draft, self.wording), strict=True):
            if before.ok and draft.on_failure == "stop" and "fault" in draft.variables:
                continue  # it met no failed evaluation by luck
            if before.ok:
                same = after.ok and distance(claim_of(before, draft), claim_of(after, draft)) <= Z
                self._check("uninformative", same, f"given {what}, {after!r}; before, {before!r}")
