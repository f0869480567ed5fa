"""The model interface, its combinations, results and errors."""

from .chain import Chain, inputs_for, merged_inputs, outputs_at, part_for, workings_of
from .errors import (
    ImpossibleEvidence,
    InputError,
    ModelError,
    StorageError,
    describe,
    located,
    one_of,
    unknown,
    whole_number,
)
from .function import Function
from .history import MAX_YEARS, ProofLoad, Survival
from .identity import identity_of
from .model import Batch, Input, Jacobian, Model, Role, batch_size, is_costly, samples_of
from .modes import Mode, Multimodal, failure_of, modes_of
from .observations import Given, Observation
from .result_parts import (
    Account,
    Beliefs,
    Caution,
    Choice,
    DesignPoint,
    FailedCalls,
    Failure,
    OverTime,
    SampledEstimate,
    Scope,
    Status,
)
from .results import Result, Rows, beta_of
from .systems import Parallel, Series, System
from .tables import flattened, html_table, text_table
from .theory import Equation, Theory
from .values import Array, Frozen

__all__ = [
    "MAX_YEARS",
    "Account",
    "Array",
    "Batch",
    "Beliefs",
    "Caution",
    "Chain",
    "Choice",
    "DesignPoint",
    "Equation",
    "FailedCalls",
    "Failure",
    "Frozen",
    "Function",
    "Given",
    "ImpossibleEvidence",
    "Input",
    "InputError",
    "Jacobian",
    "Mode",
    "Model",
    "ModelError",
    "Multimodal",
    "Observation",
    "OverTime",
    "Parallel",
    "ProofLoad",
    "Result",
    "Role",
    "Rows",
    "SampledEstimate",
    "Scope",
    "Series",
    "Status",
    "StorageError",
    "Survival",
    "System",
    "Theory",
    "batch_size",
    "beta_of",
    "describe",
    "failure_of",
    "flattened",
    "html_table",
    "identity_of",
    "inputs_for",
    "is_costly",
    "located",
    "merged_inputs",
    "modes_of",
    "one_of",
    "outputs_at",
    "part_for",
    "samples_of",
    "text_table",
    "unknown",
    "whole_number",
    "workings_of",
]
