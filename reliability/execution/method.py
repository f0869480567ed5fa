"""What a method says of itself, beside its code, so that nothing else needs to know its name."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, Literal, cast

from ..core import Result
from ..variables import Problem
from . import mpi
from .agreement import agreed_options, require_same_model

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Option:
    """A keyword of a method that a study may set. One of the kind `Model` is given there by the model's name."""

    name: str
    kind: type
    choices: tuple[str, ...] = ()
    required: str = ""  # what to say if it is missing


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    run: Callable[..., Any]
    options: tuple[Option, ...] = ()

    subject: Literal["problem", "network"] = "problem"
    """`run` takes a Problem and gives a Result; or takes a Network and findings, and gives rows."""

    gives_beta: bool = True
    takes_observations: bool = False

    linearises: bool = False
    """Its Pf is that of planes through the design points, which sampling can contradict and `lifetime` can unite."""

    yearly_sampler: Any = None
    """For a `lifetime` without observations: the class that samples each year by itself."""

    follows_beams: Literal["crude", "aimed", "confirmed"] | None = None
    """For any other `lifetime`: how it samples the beams that it follows through all years."""

    iterates: bool = False
    """Its results have the history of a search, to plot."""

    check: Callable[[Any, Options], object] = lambda subject, options: None
    """Raises InputError for what it would refuse, so that a study is refused before anything runs."""

    calls: Callable[[Problem, Options], float] = lambda problem, options: 1000
    """Roughly how many it needs, at the `beta` that is guessed among the options, or else 3.5."""

    batches: Callable[[Options], Literal["none", "small", "large"]] = lambda options: "large"
    """How many points it evaluates at once. If few, its rows start first, since other ranks can help little."""

    at_once: Callable[[Options], float] = lambda options: math.inf
    """The most ranks that one run can keep busy, if more calls would only make it longer."""

    plotted: Callable[[Iterable[str]], Mapping[str, str]] = lambda outputs: {}
    """Given the model's outputs, its own that a figure can show, each with any label other than its name."""

    tabulated: tuple[str, ...] = ()
    """Its outputs that a table shows beside β."""

    concludes: bool = False
    """Its rows are alternatives rather than points of a curve, and its `steps` are the answer."""

    workings: Callable[[Problem, Options], dict[str, Any]] | None = None
    """For one that puts its own rules in place of the model's: what a report shows of them, as `Model.workings`."""

    @property
    def takes_lifetime(self) -> bool:
        return self.linearises or bool(self.yearly_sampler or self.follows_beams)

    @property
    def takes_seed(self) -> bool:
        return "seed" in inspect.signature(self.run).parameters


def method[F: Callable[..., Any]](name: str, **declared: Any) -> Callable[[F], F]:
    """Declares the function below as a `Method`. Its results then bear that name, and the model's own doubts."""

    def decorate(function: F) -> F:
        @wraps(function)
        def run(problem: Problem, *arguments: Any, **options: Any) -> Result:
            options = agreed_options(options, name, arguments)
            return with_scope(function(problem, *arguments, **options).replace(method=name), problem)

        public: Any = run if declared.get("subject", "problem") == "problem" else function
        public.method = Method(name=name, run=public, **declared)
        return cast(F, public)

    return decorate


def method_of(function: Callable[..., Any]) -> Method | None:
    return getattr(function, "method", None)


def agreed_analysis(
    function: Callable[..., Any], problem: Problem, options: Options, cases: Sequence[Mapping[str, float]], *others: Any
) -> dict[str, Any]:
    """`agreed_options`, for work that deals whole runs to the ranks, each of the problem as one of the `cases` sets it.

    The options of a user's own method are not compared, since it may take a folder of each rank's own.
    """
    if mpi.size() == 1:
        return dict(options)
    known = options if method_of(function) else {}
    agreed = agreed_options(known, function, problem.variables, problem.joint.pairs, cases, *others)
    for case in [*cases[:1], *cases[1:][-1:]]:  # two ageing models are alike at the age of 0
        require_same_model(end := problem.replace(case), end.model)
    return {**options, **agreed}


def with_scope(result: Result, problem: Problem) -> Result:
    """With what the problem's model says of itself: its scope, and its doubts at the means."""
    return result.replace(scope=problem.model.scope).with_warnings(*problem.model.cautions(problem.means))
