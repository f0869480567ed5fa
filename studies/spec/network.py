"""The [network] table, resolved against a study's models and variables."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ...reliability import Finding, InputError, Inspection, Model, Network, Observation
from ...reliability.bayes import FINDING_KINDS, checked_findings
from ...reliability.core import located, one_of
from ...reliability.execution import Method
from ...reliability.variables import Variable
from ..methods import those_that
from . import schema
from .gauges import Surroundings
from .inspections import measured_variable, planned
from .observations import Evidence
from .wiring import Wiring

_CONDITION = "_condition"  # the model that is added for the purpose
_AT_ONCE, _NEVER = (
    schema.ModelTable.model_validate({"kind": "expression", "outputs": {"t_init": age}}) for age in ("0", "1e9")
)


def read_network(
    file: schema.StudyFile, wiring: Wiring, failure: str, variables_with: Callable[[list[str]], Mapping[str, Variable]]
) -> Network:
    """For the model named `failure`. `variables_with(overrides)` gives the variables as `--set` would change them."""
    if (table := file.network) is None:
        raise InputError(f"this table is missing, and the methods {those_that(_on_network)} need it")
    models = wiring.models()
    causes = {cause: name for cause in ("chloride", "carbonation") if (name := getattr(table, cause))}
    roles = {cause: models[one_of("model", name, models)] for cause, name in causes.items()}
    texts = {role: getattr(table, role) for role in ("rate", "strength", "loss")}
    if (table.rate is None) != (table.strength is None):
        raise InputError("give both rate and strength, for the graph; or neither, to sample whole beams")
    started = wiring.with_tables(dict.fromkeys(causes.values(), _AT_ONCE))
    with located("what follows initiation can read only the t_init of its causes"):
        after = started.models()
    roles |= {"cracking": after[one_of("model", table.cracking, after)]} if table.cracking else {}
    roles |= {role: started.expression(role, text) for role, text in texts.items() if text is not None}

    whole, exposed = {"failure": models[failure]}, _exposed_in(wiring, failure)
    if exposed and (stray := [key for key in (*causes, "rate", "strength") if getattr(table, key)]):
        raise InputError(f"leave out {', '.join(stray)}: on a member with an exposure, the network works those out")
    if exposed:
        whole |= _without_exposure(wiring, failure)
        roles |= {"condition": _condition(wiring, exposed.popitem()[1])} if len(exposed) == 1 else {}
    elif causes:
        whole["sound"] = wiring.with_tables(dict.fromkeys(causes.values(), _NEVER)).models()[failure]
    whole |= {"cracking": models[table.cracking]} if table.cracking else {}
    whole |= {"loss": wiring.expression("loss", table.loss)} if table.loss is not None else {}
    for name in causes.values():
        if (bound := str(file.models[name].inputs.get("cover", table.cover))) != table.cover:
            whole["cover"] = wiring.expression("cover", bound)

    def variables_in(states: Mapping[str, Any]) -> Mapping[str, Variable]:
        nodes = table.static
        return variables_with([f"{key}={json.dumps(states[name])}" for name in nodes for key in nodes[name].keys])

    return Network(
        after[failure],
        variables_in,
        years=table.years,
        yearly=table.yearly,
        whole=whole,
        static={name: _weights(name, node) for name, node in table.static.items()},
        correlation=file.correlation.pairs,
        time=table.time,
        cover=table.cover,
        seed=file.seed,
        **roles,
    )


def _exposed_in(wiring: Wiring, failure: str) -> dict[str, schema.ModelTable]:
    """Each member with an exposure that the limit state reads, and the table of a model of it."""
    named = {str((table.model_extra or {}).get("member")): table for table in wiring.feeding(failure).values()}
    return {name: table for name, table in named.items() if name in wiring.members and wiring.members[name].exposure}


def _as_kind(wiring: Wiring, table: schema.ModelTable, kind: str, options: dict[str, Any]) -> schema.ModelTable:
    """Another model of the same member, with those of the table's bindings that it takes."""
    takes = {spec.name for spec in wiring.unbound(_CONDITION, kind, options).inputs}
    inputs = {target: value for target, value in table.inputs.items() if target in takes}
    return schema.ModelTable.model_validate({"kind": kind, "inputs": inputs, **options})


def _condition(wiring: Wiring, table: schema.ModelTable) -> Model:
    options = {key: value for key, value in (table.model_extra or {}).items() if key in ("member", "pde")}
    return wiring.with_tables({_CONDITION: _as_kind(wiring, table, "member-exposure", options)}).models()[_CONDITION]


def _without_exposure(wiring: Wiring, failure: str) -> dict[str, Model]:
    """As the role "sound". There is none if the limit state reads what only an exposure gives."""
    sound = wiring.with_members({name: member.without_exposure() for name, member in wiring.members.items()})
    with suppress(InputError):
        sound.tables = {
            name: _as_kind(sound, table, table.kind, options)
            if "member" in (options := table.model_extra or {})
            else table
            for name, table in wiring.feeding(failure).items()
        }
        return {"sound": sound.models()[failure]}
    return {}


def evidence_for(network: Network, evidence: Evidence, model: str) -> Sequence[Finding | Observation]:
    """As findings where the graph has their node, and otherwise just as `given` takes it."""
    findings: Sequence[Finding] = ()
    if network.has_graph and evidence.table.kind not in (None, "survival", "proof-load"):
        with suppress(InputError):
            network.check_evidence(evidence.table.kind or "")
            findings = evidence.findings(model)
    return checked_findings(network, findings or evidence.on(model), None)


def read_inspection(
    network: Network, decision: schema.DecisionTable, model: str, study: Surroundings
) -> Inspection | None:
    """Its error is in the unit of what it measures."""
    if (table := decision.inspection) is None:
        return None
    keys = table.stated(without=frozenset({"kind"}))
    if table.kind in ("survival", "proof-load"):
        raise InputError("the inspection is a measurement, or a half-cell or cracking survey")
    if network.has_graph and table.kind in FINDING_KINDS and not keys.keys() & {"group", "x", "depth"}:
        if table.std is not None and (variable := measured_variable(table.kind, study.file, study.wiring)):
            keys["std"] = study.variables.units[variable].to_working("std", table.std)
        return Inspection(table.kind, **keys)
    keys.pop("cost", None)
    with located("inspection"):
        like = planned(table.kind, decision.now, model, study, **keys)
    if like.above is not None:
        raise InputError("inspection: detection must be larger than false_alarm")
    errors = {"detection": like.detection, "false_alarm": like.false_alarm}
    return Inspection(table.kind, std=like.std, cost=table.cost, quantity=like.model, **errors)


def _on_network(method: Method) -> bool:
    return method.subject == "network"


def _weights(name: str, node: schema.StaticNode) -> dict[Any, float]:
    with located(f"static.{name}"):
        for key in node.keys:
            if key.partition(".")[0] in schema.StudyFile.model_fields.keys() - {"presets", "variables"}:
                raise InputError(f"a static node can set variables and presets, not {key}")
        prior = [1.0] * len(node.states) if node.prior is None else node.prior
        if not len(prior) == len(node.states) == len(set(node.states)):
            raise InputError("the states must differ, and the prior must have a positive weight for each")
    return dict(zip(node.states, prior, strict=True))
