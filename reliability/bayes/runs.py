"""Running the network's models on beams that are in different states of the static nodes."""

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..core import Array, Batch, Chain, Model, batch_size, modes_of
from ..execution import Evaluator
from ..execution.settings import Tally, call_settings, using_settings
from ..variables import Problem, Profile, RandomField
from .network import SLOW, Network

_BLOCK, _SLOW_BLOCK = 16384, 4096
_LAYOUT = " layout"  # no variable has this name; it says which problem a sample is to be run with


def joined(parts: Sequence[Batch]) -> dict[str, Array]:
    """One batch. A static node may give an optional input in some states only; it is NaN in the others."""
    return {
        name: np.concatenate([part[name] if name in part else np.full(batch_size(part), np.nan) for part in parts])
        for name in dict.fromkeys(name for part in parts for name in part)
    }


def taken(inputs: Batch, chosen: Array | slice) -> dict[str, Array]:
    return {name: values[chosen] for name, values in inputs.items()}


def _layout_of(problem: Problem) -> Hashable:
    """Samples of problems with the same variables are run together, unless each has its own fields to expand."""
    along = any(isinstance(variable, RandomField | Profile) for variable in problem.variables.values())
    return problem if along else frozenset(problem.variables)


@contextmanager
def counting_failures(logged: bool = True) -> Iterator[Tally]:
    """Where the study puts up with failed evaluations, each is a failure, and the network reports them itself."""
    substitute, log = None if call_settings().substitute is None else -math.inf, call_settings().log if logged else None
    with using_settings(substitute=substitute, tally=Tally(), log=log) as settings:
        yield settings.tally


class Runner:
    """Evaluates any of a network's models, or of the `others`, at given ages. It counts the calls of limit states."""

    def __init__(self, network: Network, others: Sequence[Model] = ()) -> None:
        self.network, self.calls = network, 0
        self.problems = network.problems_with(*others) if others else network.problems
        self.lasting = network.lasting_in(self.problems)
        self._limit_states = [network.propagation["failure"], network.aged["failure"], network.aged.get("sound")]
        self._limit_states += [model for model in others if model.cost >= network.whole.cost]  # such as a proof load
        self._layouts: dict[Hashable, tuple[int, Problem]] = {}
        self._routed: dict[tuple[Problem, Model], Model] = {}

    def modes(self) -> list[Model]:
        """A limit state for each way to fail; or the whole, if it names none or they differ between the states."""
        first, whole = self.problems[0], self.network.whole
        if len(set(map(_layout_of, self.problems))) > 1:
            return [whole]
        self._limit_states += (modes := [mode.model for mode in modes_of(first.with_model(whole), first.means)])
        self._routed |= {(first, mode): mode for mode in modes}  # they take the fields' coefficients already
        return modes or [whole]

    def starts(self, inputs: Batch, age: Array | float) -> Array:
        """The age at which each cause, or each group of steel, starts corrosion, as (cause, beam)."""
        return np.array([self(model, inputs, age, "t_init") for model in self.network.initiation.values()])

    def inputs_at(self, problem: Problem, u: Array) -> dict[str, Array]:
        layout, _ = self._layouts.setdefault(_layout_of(problem), (len(self._layouts), problem))
        return problem.inputs_at(u) | {_LAYOUT: np.broadcast_to(layout, len(u))}

    def beams_at(self, u: Array, states: Array) -> dict[str, Array]:
        """The inputs of whole beams, under the median load. `u` has a column for each of `lasting`."""
        parts, columns = [], {name: column for column, name in enumerate(self.lasting)}
        for state in np.unique(states):
            problem = self.problems[state]
            own = np.column_stack([u[states == state], np.zeros((states == state).sum())])
            parts.append(self.inputs_at(problem, own[:, [columns.get(name, -1) for name in problem.joint.names]]))
        return taken(joined(parts), np.argsort(np.argsort(states, kind="stable")))

    def __call__(self, model: Model, inputs: Batch, age: Array | float, output: str = "g", as_g: bool = False) -> Array:
        """The policy for failed evaluations applies to g alone, or to another output `as_g`."""
        found = np.empty(count := batch_size(inputs))
        self.calls += count * any(model is own for own in self._limit_states)
        inputs = {**inputs, self.network.time: np.broadcast_to(np.asarray(age, float), count)}
        for layout, problem in self._layouts.values():
            if (chosen := inputs[_LAYOUT] == layout).any():
                own = inputs if chosen.all() else taken(inputs, chosen)
                present = {name: values for name, values in own.items() if not np.isnan(values[0])}
                found[chosen] = self._in_blocks(problem, model, present, output, as_g)
        return found

    def tried(self, model: Model, inputs: Batch, age: Array | float, output: str = "g") -> Array:
        """At points that no answer depends on: NaN, and no error, where the model fails."""
        with using_settings(substitute=-math.inf, tally=Tally()):
            values = self(model, inputs, age, output, as_g=True)
        return np.where(values == -math.inf, np.nan, values)

    def _in_blocks(self, problem: Problem, model: Model, inputs: Batch, output: str, as_g: bool) -> Array:
        """Blocks keep memory flat, and let the ranks share cheap models too."""
        if (problem, model) not in self._routed:
            self._routed[problem, model] = problem.with_model(model)
        routed = self._routed[problem, model]
        routed, output = (Chain(routed, outputs={"g": output}), "g") if as_g and output != "g" else (routed, output)
        evaluator = Evaluator(problem, routed)
        size = _SLOW_BLOCK if model.vectorised and model.cost >= SLOW else _BLOCK

        def block(start: int) -> Array:
            return evaluator.outputs(taken(inputs, slice(start, start + size)), [output])[output]

        return np.concatenate(evaluator.each(block, range(0, batch_size(inputs), size)))
