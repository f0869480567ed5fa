"""The network's assumptions, each tested as an identity on a sample of the study's own beams."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ..core import Array, InputError, Model, batch_size
from ..sampling import generator, normals
from .line_sampling import carried_load
from .network import Network
from .runs import Runner, taken

_SHARE_OF_SCATTER = 1e-3  # two values that differ by less are the same, but for a solver's noise
_YEARS_APART = 0.05


def _is_slow(network: Network) -> bool:
    return network.is_costly or (network.is_slow and not network.has_graph)


class _Probes:
    """Each test says what it found wrong, or nothing."""

    def __init__(self, network: Network) -> None:
        self.network, self.run = network, Runner(network)
        count, random = (
            16 if network.whole.cost > 1e-3 else 256 if _is_slow(network) else 1024,
            generator(network.seed, "probes", 0),
        )
        u, states = normals(random, count, len(network.lasting)), np.arange(count) % len(network.problems)
        self.usual = self.run.beams_at(u, states)
        # Wide, so that some start to corrode even where that is rare.
        loads = {network.yearly: network.load.from_standard(random.uniform(-1, 4, count))}
        self.beams = self.run.beams_at(u * np.where(np.arange(count) % 3, 2.0, 1.0)[:, None], states) | loads
        self.ages = np.maximum(
            random.integers(1, network.years + 1, count), network.years * (random.random(count) < 0.3)
        )
        self.start = self._start(self.beams, self.ages)
        self.elapsed = np.nan_to_num(np.maximum(self.ages - self.start, 0))

    def _start(self, beams: Mapping[str, Array], ages: Array | float) -> Array:
        starts = [self.run.tried(model, beams, ages, "t_init") for model in self.network.initiation.values()]
        return np.minimum.reduce([np.full(batch_size(beams), np.inf), *starts])

    def _differ(self, first: Array, second: Array) -> bool:
        known = np.isfinite(first) & np.isfinite(second) & ~np.isnan(self.start)
        if not known.any():
            return False
        scatter = np.ptp(np.quantile(first[known], [0.1, 0.9])) or np.abs(first[known]).max()
        return bool((np.abs(first[known] - second[known]) > _SHARE_OF_SCATTER * scatter + 1e-12).any())

    def _other_years(self, first: Array, second: Array) -> bool:
        first, second = (np.clip(years, 0, self.network.years) for years in (first, second))
        return bool((np.abs(first - second) > _YEARS_APART).any())

    def _shifts(self, role: str) -> bool:
        """Whether the model at some age is the same as its beam, started at once, after as many years of corrosion."""
        aged, started = self.network.aged[role], self.network.propagation[role]
        return not self._differ(
            self.run.tried(aged, self.beams, self.ages), self.run.tried(started, self.beams, self.elapsed)
        )

    def independence(self) -> str | None:
        network = self.network
        before, after = (network.random_in(stage) for stage in ("initiation", "propagation"))
        links = [f"{name} is random in both" for name in sorted((before & after) - {network.cover})]
        for first, second, pearson in network.correlation:
            names = {first, second}
            if pearson and names <= before | after and (network.cover in names or (names & before and names & after)):
                links.append(f"{first} and {second} are correlated")
        return (
            f"only an uncorrelated cover links initiation to what follows, but {' and '.join(links)}" if links else None
        )

    def initiation(self) -> str | None:
        tabulated = self.network.years
        for cause, model in self.network.initiation.items():
            if self._other_years(*(self.run.tried(model, self.beams, age, "t_init") for age in (self.ages, tabulated))):
                return f"t_init does not depend on {self.network.time}, but that of {cause} does"
        return None

    def limit_state(self) -> str | None:
        if self._shifts("failure"):
            return None
        return (
            f"the limit state depends on time only through the years since initiation, but {self.network.time} acts "
            "in another way too, or not all the bars start at the first t_init of the network's causes"
        )

    def loss(self) -> str | None:
        if "loss" not in self.network.aged or self._shifts("loss"):
            return None
        return "the section loss depends on time only through the years since initiation, but it does not"

    def cracking(self) -> str | None:
        if "cracking" not in self.network.aged:
            return None
        aged = self.run.tried(self.network.aged["cracking"], self.beams, self.ages, "t_crack")
        delay = self.run.tried(self.network.propagation["cracking"], self.beams, 1.0, "t_crack")
        if not self._other_years(aged, np.maximum(self.start, 0) + delay):
            return None
        return "the time from initiation to cracking does not depend on when either happens, but it does"

    def repair(self) -> str | None:
        if (sound := self.network.aged.get("sound")) is None:
            return None
        new = self.run.tried(self.network.propagation["failure"], self.beams, 0.0)
        if not self._differ(self.run.tried(sound, self.beams, self.ages), new):
            return None
        return (
            "a repair makes the beam as new, but the limit state changes with age even if the network's causes never "
            "start corrosion, and a repair leaves that change"
        )

    def unknown_repair(self) -> str | None:
        if "sound" in self.network.aged:
            return None
        if (failure := self.network.whole) is self.network.propagation["failure"]:  # a member, with its own clock
            waiting = np.clip(np.nan_to_num(self.start), 0, self.ages)
            if not self._differ(*(self.run.tried(failure, self.beams, age) for age in (0.0, waiting))):
                return None
        elif self._shifts("failure"):
            return None
        return (
            "a repair makes the beam as new, which also undoes whatever else age has done; name the models of "
            "chloride or carbonation, or in Python give whole a sound model"
        )

    def load_alone(self) -> str | None:
        network = self.network
        usual = self.beams | {network.yearly: self.usual[network.yearly]}

        def feeds(model: Model, output: str) -> bool:
            return self._differ(*(self.run.tried(model, b, self.ages, output) for b in (self.beams, usual)))

        outputs = {"rate": "g", "loss": "g", "cracking": "t_crack"}
        models = network.aged | network.propagation
        fed = [role for role, output in outputs.items() if role in models and feeds(models[role], output)]
        if not network.has_graph and self._other_years(self.start, self._start(usual, self.ages)):
            fed.append("initiation")
        if fed:
            return (
                f"the yearly load feeds nothing but the limit state, but {network.yearly} changes the "
                f"{' and '.join(fed)}, so that the damage done is drawn afresh each year"
            )
        return None

    def load_harms(self) -> str | None:
        """Compares the sign of g on a grid of loads with what the carried load says that it is."""
        network, model = self.network, self.network.propagation["failure"]
        grid = np.arange(-4, 6.1, 2.0) if model.cost > 1e-3 else np.arange(-6, 7.1, 1.0 if _is_slow(network) else 0.25)
        loads, mass = network.load.from_standard(grid), np.exp(-(grid**2) / 2)
        count = len(self.ages)
        lines = taken(self.usual, np.arange(count).repeat(len(grid))) | {network.yearly: np.tile(loads, count)}
        worst = 0.0
        for elapsed in (0.0, float(network.years)):
            g = self.run.tried(model, lines, elapsed).reshape(count, -1)
            if not (usable := np.isfinite(g[:, (grid >= 0) & (grid <= 4)]).all(axis=1)).any():
                continue
            g, excess = g[usable], loads - carried_load(self.run, model, taken(self.usual, usable), elapsed)[:, None]
            known = ~np.isnan(g) & (np.abs(excess) > 0.05 * network.load.std)
            wrong, failing = (known & ((g <= 0) != (excess > 0))) @ mass, ((g <= 0) | (excess > 0)) @ mass
            worst = max(worst, wrong.mean() / (failing.mean() + 1e-9))
        found = f"g falls as the yearly load rises, but it does not with {network.yearly}: {worst:.0%} of the failures"
        if worst > 0.5:
            raise InputError(f"yearly: the network assumes that {found} would be misjudged")
        return f"{found} are misjudged" if worst > 0.05 else None

    def cover(self) -> str | None:
        network, name = self.network, self.network.cover
        if "cover" not in network.parents("initiation"):
            return None
        taken_as = network.aged.get("cover")
        if taken_as is not None and self._differ(self.run.tried(taken_as, self.beams, self.ages), self.beams[name]):
            return f"a measured cover is the variable {name}, but the model of initiation takes another value as cover"
        thicker = self._start(self.beams | {name: self.beams[name] + 0.1 * np.abs(self.beams[name])}, self.ages)
        if (thicker < self.start - _YEARS_APART).mean() > 0.5:
            return f"a measured cover is the variable {name}, but corrosion starts sooner as that grows"
        return None


@dataclass(frozen=True)
class _Assumption:
    test: Callable[[_Probes], str | None]
    needed_for: str | None = None  # a kind of finding, or "repair"; by default every answer
    shared: bool = False  # whether sampling whole beams assumes it too


_ASSUMPTIONS = {
    "load_harms": _Assumption(_Probes.load_harms, shared=True),
    "load_alone": _Assumption(_Probes.load_alone, shared=True),
    "independence": _Assumption(_Probes.independence),
    "initiation": _Assumption(_Probes.initiation),
    "limit_state": _Assumption(_Probes.limit_state),
    "cracking": _Assumption(_Probes.cracking),
    "loss": _Assumption(_Probes.loss, "section-loss"),
    "repair": _Assumption(_Probes.repair, "repair"),
    "unknown_repair": _Assumption(_Probes.unknown_repair, "repair", shared=True),
    "cover": _Assumption(_Probes.cover, "cover", shared=True),
}


def tested(network: Network) -> dict[str, Array]:
    """The table `broken`, with a row of text for each broken assumption: its name, and what was found."""
    probes = _Probes(network)
    made = {name: one for name, one in _ASSUMPTIONS.items() if one.shared or network.has_graph}
    found = [(name, text) for name, assumption in made.items() if (text := assumption.test(probes))]
    return {"broken": np.array(found, dtype=str).reshape(-1, 2)}


def broken(tables: Mapping[str, Array], used: Collection[str], *, shared: bool) -> list[str]:
    """A sentence for each that bears on an answer which uses these kinds of finding, or a "repair"."""
    return [
        f"The network assumes that {text}."
        for name, text in tables["broken"].tolist()
        if _ASSUMPTIONS[name].needed_for in (None, *used) and _ASSUMPTIONS[name].shared == shared
    ]
