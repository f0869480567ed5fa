"""A corroding beam as the Bayesian network sees it: its models by role, and its static nodes."""

import itertools
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from ..core import (
    Array,
    Chain,
    InputError,
    Model,
    identity_of,
    is_costly,
    located,
    one_of,
    unknown,
    whole_number,
)
from ..variables import Distribution, Pair, Problem, RandomField, Variable, as_variable, problem_among
from ..variables.correlation import pairs_of
from .events import Earliest, StartedLater
from .packing import Tables

_MOST_SLICES, MAX_COMBINATIONS = 200, 200
SLOW, _TOO_SLOW = 1e-5, 1e-3  # seconds a sample
_TOO_SLOW_MESSAGE = (
    "this model is too slow for the network, which would follow thousands of whole beams through the years. Run it on "
    'the closed form, and check that with method = "auto", given and lifetime on this model'
)
_COVER_EDGES = np.linspace(-3, 3, 9)  # of the classes of cover, as standard normal values
COVER_FRACTILES = ndtr(np.concatenate([[-np.inf], _COVER_EDGES, [np.inf]]))
RESERVED = (
    "cover",
    "start",
    "chloride",
    "carbonation",
    "rate",
    "strength",
    "cracking",
    "failure",
    "delay",
    "measured",
    "measured_loss",
)

_WHOLE = {"failure": "g", "loss": "g", "cracking": "t_crack", "sound": "g", "cover": "g"}  # each role's output

Variables = Mapping[str, Any]


class Network:
    """The Bayesian network of Hackl and Köhler, for `bayes_net` and `decide`. docs/network.md has its assumptions.

    Its tables are computed from the models at first use, and kept, so that new evidence costs no model call. Without
    `rate` and `strength` it has no classes, and keeps a sample of whole beams. A member needs `years` and `yearly`.

    Args:
        failure: The limit state of a beam whose corrosion starts at time 0; or with neither `chloride` nor
            `carbonation`, that of a member by its age. g must fall as the yearly load rises.
        variables: As `Problem` takes them; or, with static nodes, a function that gives them for a mapping from each
            node's name to its state.
        years: How many yearly slices there are.
        yearly: The name of the one load that is drawn afresh each year.
        rate: A cheap model whose g ranks how fast a beam deteriorates.
        strength: A cheap model whose g ranks how strong it is when sound.
        chloride: A model with the output `t_init` (years), and `C` if chloride contents are to be evidence.
        carbonation: The same. Corrosion starts with the first of the two.
        cracking: A model with the output `t_crack`, in years from the start of corrosion.
        loss: A model whose g is the share of the section that is lost.
        whole: The models with initiation in them, by the beam's age, on which the assumptions are tested. Its keys
            are "failure", "loss" and "cracking", which are by default those above, started at the first `t_init`;
            "sound", the limit state if corrosion never starts; and "cover", what initiation takes as the cover.
        static: For each static node, the prior weight of each of its states.
        correlation: As `Problem` takes it.
        time: The name of the age, in years.
        cover: The name of the cover. If random, it is a node with ten classes.
        seed: For the samples behind the tables.
        condition: For a member, a model with the outputs `t_init_GROUP` and `t_crack_GROUP`, such as `MemberExposure`.
            By default those of `failure` are taken, if it has any.

    Example:
        >>> from corrobeam.models import AnalyticalChloride, Expression
        >>> network = Network(
        ...     Expression("R * exp(-k * t) - Q"),
        ...     dict(R=LogNormal(3, cov=0.15), k=LogNormal(0.05, cov=0.4), Q=Gumbel(1, std=0.2), t=0)
        ...     | dict(Cs=2.5, Ccrit=0.6, cover=30, D=LogNormal(60, cov=0.5)),
        ...     years=15, yearly="Q", rate=Expression("k"), strength=Expression("R"), chloride=AnalyticalChloride(),
        ... )
        >>> corroding = Finding("half-cell", 3, found=True, detection=0.9, false_alarm=0.1)
        >>> last = bayes_net(network, [corroding])[-1]
        >>> last.pf > last.outputs["prior_failure"]
        True
    """

    def __init__(
        self,
        failure: Model,
        variables: Variables | Callable[[Mapping[str, Any]], Variables],
        /,
        *,
        years: int,
        yearly: str,
        rate: Model | None = None,
        strength: Model | None = None,
        chloride: Model | None = None,
        carbonation: Model | None = None,
        cracking: Model | None = None,
        loss: Model | None = None,
        whole: Mapping[str, Model] | None = None,
        static: Mapping[str, Mapping[Any, float]] | None = None,
        correlation: Any = (),
        time: str = "t",
        cover: str = "cover",
        seed: int = 0,
        condition: Model | None = None,
    ) -> None:
        self.years = whole_number("years", years, 2, _MOST_SLICES)
        self.yearly, self.time, self.cover, self.seed = yearly, time, cover, whole_number("seed", seed, 0, 2**128)
        self.initiation = _giving("t_init", chloride=chloride, carbonation=carbonation)
        if failure is None or (rate is None) != (strength is None):
            raise InputError("the network needs a model for each of failure, rate and strength, or for failure alone")
        self.has_graph = rate is not None
        if self.has_graph and not self.initiation:
            raise InputError("name the model of chloride, of carbonation, or both; or leave out rate and strength")
        self.propagation = _giving("g", failure=failure, rate=rate, strength=strength, loss=loss)
        self.propagation |= _giving("t_crack", cracking=cracking)
        causes = list(self.initiation.values())
        self.aged: dict[str, Model] = {
            role: StartedLater(model, causes, time, _WHOLE[role]) if causes else model
            for role, model in self.propagation.items()
            if role in _WHOLE
        }
        self._has_causes = bool(causes)
        if causes and condition is not None:
            raise InputError("condition takes the place of chloride and carbonation")
        if not causes:
            self._watch(failure if condition is None else condition)
        with located("whole"):
            for role, model in _mapping(whole or {}, "roles to models").items():
                self.aged |= _giving(_WHOLE[one_of("role", role, [*self.aged, "sound", "cover"])], **{role: model})
        self.whole = self.aged["failure"]
        with located("static"):
            self.static = dict(_mapping(static or {}, "names to the weights of their states"))
        self.priors = {name: _prior(name, weights) for name, weights in self.static.items()}
        if math.prod(map(len, self.priors.values())) > MAX_COMBINATIONS:
            raise InputError(f"the static nodes may have {MAX_COMBINATIONS} combinations of states")
        if self.static and not callable(variables):
            raise InputError("static: a node acts through the variables, so give those as a function of the states")
        self.variables: dict[tuple[int, ...], dict[str, Variable]] = {}
        for indices in np.ndindex(*map(len, self.priors.values())):
            states = {name: list(self.static[name])[i] for name, i in zip(self.static, indices, strict=True)}
            given = variables(states) if callable(variables) else variables
            with located("variables"):
                given = {time: 0.0, **_mapping(given, "names to numbers and distributions")}
            self.variables[indices] = {name: as_variable(name, value) for name, value in given.items()}
        first = next(iter(self.variables.values()))
        models = (*self.initiation.values(), *self.propagation.values())
        with located("variables"):
            for name in () if callable(variables) or whole else variables:
                one_of("input", name, [time, *(spec.name for model in models for spec in model.inputs)])
        self.correlation = pairs_of(correlation, [name for name in first if isinstance(first[name], Distribution)])
        self.tables: dict[bytes, Tables] = {}  # by their key, once they have been computed or read
        self.table_calls = 0  # of the limit state, which the tables that were last used had needed
        self._check()

    def _watch(self, condition: Model) -> None:
        """Each group of a member's steel is a cause of initiation, and its cover cracks with the first."""
        if not isinstance(condition, Model):
            raise InputError(f"condition: expected a model, such as a MemberExposure, not {condition!r}")
        for name in condition.outputs:
            if name.startswith("t_init_"):
                self.initiation[name.replace("t_init", "initiation", 1)] = Earliest(condition, [name], "t_init")
        if cracks := [name for name in condition.outputs if name.startswith("t_crack_")]:
            self.aged.setdefault("cracking", Earliest(condition, cracks, "t_crack"))

    def _check(self) -> None:
        if not self.has_graph and self.whole.cost > _TOO_SLOW:
            raise InputError(_TOO_SLOW_MESSAGE + "; or give rate and strength, for the graph" * self._has_causes)
        base = next(iter(self.variables.values()))
        read = {s.name for s in self.propagation["failure"].inputs}
        if self.time not in read or not all(isinstance(own[self.time], float) for own in self.variables.values()):
            raise InputError(f"time: the model must depend on {self.time}, and that must be a constant")
        if self.yearly not in read or not isinstance(base.get(self.yearly), Distribution):
            raise InputError(f"yearly: the model must depend on {self.yearly}, and that must be random")
        if len({identity_of(variables.get(self.yearly)) for variables in self.variables.values()}) > 1:
            raise InputError("yearly: a static node cannot change the load")
        if self.cover != "cover" and self.cover not in base:
            raise InputError(f"cover: {unknown('variable', self.cover, base)}")
        before, after = (self.random_in(stage) for stage in ("initiation", "propagation"))
        shared = {name for name in before & after if isinstance(base.get(name), Distribution)} - {self.cover}
        if shared and self.has_graph:
            raise InputError(
                f"{', '.join(sorted(shared))} would link initiation to what follows, which only the cover can in "
                "the graph; leave out rate and strength, and whole beams are sampled"
            )
        for pair in self.correlation:
            for name in pair[:2]:
                with located("correlation"):
                    one_of("variable", name, {key for variables in self.variables.values() for key in variables})
            names = set(pair[:2])
            if pair[2] and self.yearly in names and names <= before | after:
                raise InputError(f"the yearly load {self.yearly} is drawn afresh each year, and cannot be correlated")
        _ = self.problems, self.nodes  # making them checks the variables in every state

    def identity(self) -> bytes:
        """A digest of all that its tables depend on."""
        models = self.initiation, self.propagation, self.aged
        names = self.yearly, self.time, self.cover
        return identity_of(models, names, self.years, self.priors, self._identities, self.correlation, self.seed)

    def check_evidence(self, kind: str, year: int = 1) -> None:
        """Raise InputError if there is no node for evidence of this kind and year to bear on."""
        available = {
            "cover": "cover" in self.parents("initiation"),
            "half-cell": bool(self.initiation),
            "chloride": self.has_contents,
            "cracking": "cracking" in self.aged,
            "section-loss": "loss" in self.propagation,
        }
        if not available.get(kind, True):
            raise InputError(f"the network has no random {kind} for it to bear on")
        if year > self.years:
            raise InputError(f"its year is past the network's {self.years}")

    def check_quantity(self, model: Model) -> None:
        """Raise InputError unless whole beams can be sampled, and this model evaluated on them."""
        if max(self.whole.cost, model.cost) > _TOO_SLOW:
            raise InputError(f"the graph has no node for it, and without the graph {_TOO_SLOW_MESSAGE}")
        problem_among(model, next(iter(self.variables.values())), self.correlation)

    @property
    def has_contents(self) -> bool:
        return "chloride" in self.initiation and "C" in self.initiation["chloride"].outputs

    @property
    def is_costly(self) -> bool:
        """Whether some model, or a random field, is too slow to follow thousands of beams through every year."""
        models = *self.initiation.values(), *self.aged.values()
        return any(map(is_costly, models)) or any(problem.fields for problem in self.problems)

    @property
    def is_slow(self) -> bool:
        """Whether a limit state is worth sparing, as a member's is."""
        return self.whole.cost >= SLOW

    @property
    def load(self) -> Distribution:
        load = next(iter(self.variables.values()))[self.yearly]
        assert isinstance(load, Distribution)
        return load

    @cached_property
    def cover_law(self) -> Distribution | None:
        """The cover's distribution if it is random, and so a node."""
        laws = [variables.get(self.cover) for variables in self.variables.values()]
        if any(isinstance(law, Distribution) for law in laws) and len(set(map(identity_of, laws))) > 1:
            if self.has_graph:
                raise InputError("cover: it is a node already, by its own distribution")
            return None
        return laws[0] if isinstance(laws[0], Distribution) else None

    @cached_property
    def nodes(self) -> dict[str, tuple[list[str], Array]]:
        """Each static node's states and prior."""
        nodes = {name: ([str(state) for state in self.static[name]], prior) for name, prior in self.priors.items()}
        if self.cover_law is not None:
            edges = [f"{x:.3g}" for x in self.cover_law.from_standard(_COVER_EDGES)]
            labels = [f"below {edges[0]}", *(f"{a} to {b}" for a, b in itertools.pairwise(edges)), f"above {edges[-1]}"]
            nodes["cover"] = labels, np.diff(COVER_FRACTILES)
        return nodes

    def _models(self, stage: str) -> Mapping[str, Model]:
        return self.initiation if stage == "initiation" else self.propagation

    def parents(self, stage: str) -> list[str]:
        """The static nodes that change anything which this stage's models read."""
        return self._parents[stage]

    @cached_property
    def _parents(self) -> dict[str, list[str]]:
        return {stage: self._changing(stage) for stage in ("initiation", "propagation")}

    @cached_property
    def _identities(self) -> dict[tuple[int, ...], dict[str, bytes]]:
        """Of the variables, in each combination of static states."""
        return {states: {name: identity_of(v) for name, v in own.items()} for states, own in self.variables.items()}

    def _changing(self, stage: str) -> list[str]:
        read = sorted({spec.name for model in self._models(stage).values() for spec in model.inputs})
        seen = {states: [own.get(name) for name in read] for states, own in self._identities.items()}
        changing = [
            name
            for axis, name in enumerate(self.priors)
            if any(seen[s] != seen[(*s[:axis], 0, *s[axis + 1 :])] for s in seen)
        ]
        return changing + ["cover"] * (self.cover_law is not None and self.cover in self.random_in(stage))

    def random_in(self, stage: str) -> set[str]:
        """The variables that this stage's models read, and that are random in some state of the static nodes."""
        read = {spec.name for model in self._models(stage).values() for spec in model.inputs if not spec.advisory}
        kinds = Distribution | RandomField
        return {name for name in read if any(isinstance(own.get(name), kinds) for own in self.variables.values())}

    def _problem(self, models: Iterable[Model], states: tuple[int, ...], pairs: Iterable[Pair]) -> Problem:
        return problem_among(Chain(*(Chain(model, outputs={}) for model in models)), self.variables[states], pairs)

    def cells(self, stage: str) -> list[tuple[Problem, int | None]]:
        """For each combination of the parents' states, the last changing fastest: a problem, and a class of cover."""
        parents, cells = self.parents(stage), []
        # Its classes are drawn alone. That the cover is correlated is a broken assumption, and is reported as one.
        pairs = [pair for pair in self.correlation if self.cover not in pair[:2]]
        for states in np.ndindex(*(len(self.nodes[name][0]) for name in parents)):
            state = dict(zip(parents, states, strict=True))
            problem = self._problem(self._models(stage).values(), tuple(state.get(n, 0) for n in self.priors), pairs)
            cells.append((problem, state.get("cover")))
        return cells

    @cached_property
    def problems(self) -> list[Problem]:
        """Of all the models together, for each combination of static states."""
        return self.problems_with()

    def problems_with(self, *others: Model) -> list[Problem]:
        models = *self.initiation.values(), *self.propagation.values(), *self.aged.values(), *others
        return [self._problem(models, states, self.correlation) for states in self.variables]

    @cached_property
    def state_priors(self) -> Array:
        return np.array([math.prod(weights) for weights in itertools.product(*self.priors.values())], dtype=float)

    @cached_property
    def lasting(self) -> list[str]:
        """The random variables, and fields' coefficients, that a beam keeps for life."""
        return self.lasting_in(self.problems)

    def lasting_in(self, problems: Iterable[Problem]) -> list[str]:
        names = dict.fromkeys(name for problem in problems for name in problem.joint.names)
        return [name for name in names if name != self.yearly]

    def cell_priors(self, stage: str) -> Array:
        return np.array([math.prod(p) for p in itertools.product(*(self.nodes[n][1] for n in self.parents(stage)))])

    def likeliest(self) -> tuple[dict[str, int], Problem]:
        """The most probable states of the static nodes, and the whole chain's problem in them."""
        states = {name: int(prior.argmax()) for name, prior in self.priors.items()}
        return states, problem_among(self.whole, self.variables[tuple(states.values())], self.correlation)


def _mapping[K, V](given: Mapping[K, V], what: str) -> Mapping[K, V]:
    if not isinstance(given, Mapping):
        raise InputError(f"expected a mapping from {what}, not {given!r}")
    return given


def _giving(output: str, **models: Model | None) -> dict[str, Model]:
    """Those that are given, after checking that each has this output."""
    for role, model in models.items():
        if model is not None and not isinstance(model, Model):
            raise InputError(f"{role}: expected a model, such as an Expression or a Function, not {model!r}")
        if model is not None and output not in model.outputs:
            raise InputError(f"{role}: the model has no output {output}")
    return {role: model for role, model in models.items() if model is not None}


def _prior(name: str, weights: Mapping[Any, float]) -> Array:
    if not isinstance(name, str) or name in RESERVED or not name.isidentifier() or name[-1].isdigit():
        raise InputError(
            f"static.{name}: a node's name is one word that ends in no digit, and none of {', '.join(RESERVED)}"
        )
    with located(f"static.{name}"):
        _mapping(weights, "states to their weights")
    if len(weights) < 2 or not all(isinstance(w, numbers.Real) and 0 < float(w) < math.inf for w in weights.values()):
        raise InputError(f"static.{name}: it needs two or more states, each with a positive weight")
    return np.array(list(weights.values())) / sum(weights.values())
