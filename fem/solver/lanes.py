"""Vectors of eight numbers for compiled loops, which the compiler maps onto whatever registers the processor has.

The loops of a small matrix are too short for numba to vectorise well by itself. A tile is eight such vectors, the
columns of an 8 × 8 block. Places count from the start of a contiguous array of any shape, and are not checked.

Vectors also take + - * / and `math.sqrt`, lane by lane, and a plain number beside one counts in every lane. numba's
cache does not see changes to this file: after editing it, delete the folder `__pycache__` beside it.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import StarArgTuple, UniTuple
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

type Lanes = Any  # such a vector, which exists only inside compiled code

LANES = 8
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)


class _Lanes(types.Type):
    pass


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes("lanes")
_TRIPLE, _TILE = UniTuple(_LANES, 3), UniTuple(_LANES, LANES)


class _Code:
    """Writes the instructions of one operation. Arrays come to it as numba's records, and tuples as lists."""

    def __init__(self, builder: ir.IRBuilder) -> None:
        self.builder = builder

    def pointer(self, array: Any, at: Any, stride: Any = None, column: int = 0, row: int = 0) -> Any:
        b = self.builder
        at = b.add(at, b.mul(stride, at.type(column))) if column else at
        return b.gep(array.data, [b.add(at, at.type(row))])

    def load(self, *place: Any) -> Any:
        return self.builder.load(self.builder.bitcast(self.pointer(*place), _VECTOR.as_pointer()), align=8)

    def store(self, vector: Any, *place: Any) -> None:
        self.builder.store(vector, self.builder.bitcast(self.pointer(*place), _VECTOR.as_pointer()), align=8)

    def spread(self, number: Any) -> Any:
        first = self.builder.insert_element(_VECTOR(None), number, _INDEX(0))
        return self.builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))

    def entry(self, *place: Any) -> Any:
        return self.spread(self.builder.load(self.pointer(*place)))

    def plus(self, total: Any, one: Any, other: Any) -> Any:
        return self.builder.fadd(total, self.builder.fmul(one, other, flags=["contract"]), flags=["contract"])

    def minus(self, total: Any, one: Any, other: Any) -> Any:
        return self.builder.fsub(total, self.builder.fmul(one, other, flags=["contract"]), flags=["contract"])

    def larger(self, one: Any, other: Any) -> Any:
        """As Python's `max`, it passes over an `other` that is not a number."""
        return self.builder.select(self.builder.fcmp_ordered(">", other, one), other, one)

    def folded(self, vector: Any, join: Callable[[Any, Any], Any]) -> Any:
        for half in (4, 2, 1):
            swapped = ir.VectorType(_INDEX, LANES)([lane ^ half for lane in range(LANES)])
            vector = join(vector, self.builder.shuffle_vector(vector, vector, swapped))
        return self.builder.extract_element(vector, _INDEX(0))

    def in_row(self, table: Any, row: Any, at: Any, further: int = 0) -> tuple[Any, ...]:
        """The place of `table[row + further, at]`."""
        width = self.builder.extract_value(table.shape, 1)
        return table, self.builder.add(at, self.builder.mul(row, width)), width, further

    def records(self, array: Any, first: Any, size: Any, part: Any) -> list[Any]:
        """Pointers to one `part` of eight records of `size` numbers. The last record stands for any past the end."""
        b = self.builder
        last, starts = b.sub(array.nitems, size), (b.mul(b.add(first, first.type(i)), size) for i in range(LANES))
        return [self.pointer(array, b.add(b.select(b.icmp_signed("<", at, last), at, last), part)) for at in starts]


def _operation(result: types.Type, write: Callable[..., Any]) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> Any:
        def unpacked(kind: types.Type, value: Any) -> Any:
            if isinstance(kind, types.Array):
                return context.make_array(kind)(context, builder, value)
            if isinstance(kind, types.Integer):
                return context.cast(builder, value, kind, types.intp)
            return cgutils.unpack_tuple(builder, value) if isinstance(kind, UniTuple) else value

        kinds, given = signature.args[0], cgutils.unpack_tuple(builder, values[0])
        made = write(_Code(builder), *map(unpacked, kinds, given))
        if result == types.none:
            return context.get_dummy_value()
        return context.make_tuple(builder, result, made) if isinstance(result, UniTuple) else made

    def typed(_: Any, *kinds: types.Type) -> Any:
        arrays = [kind for kind in kinds if isinstance(kind, types.Array)]
        if all(array.dtype == types.float64 and array.layout == "C" for array in arrays):
            return result(StarArgTuple.from_types(kinds)), generate
        return None

    return intrinsic(typed)


def _arithmetic(functions: tuple[Any, ...], write: Callable[..., Any], arity: int = 2) -> None:
    """Let Python's own `functions` take vectors."""

    def typed(*kinds: types.Type) -> types.Type | None:
        return _LANES if _LANES in kinds and all(isinstance(kind, _Lanes | types.Number) for kind in kinds) else None

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> Any:
        vectors = (
            value if kind == _LANES else _Code(builder).spread(context.cast(builder, value, kind, types.float64))
            for kind, value in zip(signature.args, values, strict=True)
        )
        return write(builder, *vectors, flags=["contract", "arcp", "nsz"])

    mixes = [(_LANES,)] if arity == 1 else [(_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)]
    typer = (lambda one: typed(one)) if arity == 1 else (lambda one, other: typed(one, other))
    for function in functions:
        type_callable(function)(lambda _: typer)
        for kinds in mixes:
            lower_builtin(function, *kinds)(generate)


def _root(builder: ir.IRBuilder, vector: Any, flags: list[str]) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f64"), [vector])


def _gather(code: _Code, *records: Any) -> Any:
    vector = _VECTOR(None)
    for lane, pointer in enumerate(code.records(*records)):
        vector = code.builder.insert_element(vector, code.builder.load(pointer), _INDEX(lane))
    return vector


def _scatter(code: _Code, array: Any, first: Any, size: Any, parts: Any) -> None:
    """Write eight whole records, given a vector for each of their parts."""
    for lane, record in enumerate(code.records(array, first, size, first.type(0))):
        for part, vector in enumerate(parts):
            place = code.builder.gep(record, [_INDEX(part)])
            code.builder.store(code.builder.extract_element(vector, _INDEX(lane)), place)


def _set_rows(code: _Code, table: Any, row: Any, at: Any, vectors: Any) -> None:
    for further, vector in enumerate(vectors if isinstance(vectors, list) else [vectors]):
        code.store(vector, *code.in_row(table, row, at, further))


def _store_tile(code: _Code, array: Any, at: Any, stride: Any, tile: Any) -> None:
    for c, column in enumerate(tile):
        code.store(column, array, at, stride, c)


def _less_outer(code: _Code, tile: Any, vector: Any, array: Any, at: Any) -> Any:
    """The tile, less `vector` times the eight numbers at a place, one for each column."""
    return [code.minus(column, vector, code.entry(array, at, None, 0, c)) for c, column in enumerate(tile)]


def _plus_columns(code: _Code, tile: Any, vector: Any, array: Any, at: Any, stride: Any) -> Any:
    """The tile, plus `vector` times each column of the tile at a place, lane by lane."""
    return [code.plus(column, vector, code.load(array, at, stride, c)) for c, column in enumerate(tile)]


def _solved(code: _Code, tile: Any, array: Any, at: Any, stride: Any) -> Any:
    """X, where X L' is the tile. The triangle L stands at a place, with its diagonal inverted."""
    solved: list[Any] = []
    for c, column in enumerate(tile):
        for k, known in enumerate(solved):
            column = code.minus(column, known, code.entry(array, at, stride, k, c))
        solved.append(code.builder.fmul(column, code.entry(array, at, stride, c, c)))
    return solved


_arithmetic((operator.add, operator.iadd), ir.IRBuilder.fadd)
_arithmetic((operator.sub, operator.isub), ir.IRBuilder.fsub)
_arithmetic((operator.mul,), ir.IRBuilder.fmul)
_arithmetic((operator.truediv,), ir.IRBuilder.fdiv)
_arithmetic((operator.neg,), ir.IRBuilder.fneg, arity=1)
_arithmetic((math.sqrt,), _root, arity=1)

no_lanes = _operation(_LANES, lambda code: _VECTOR(None))
load = _operation(_LANES, _Code.load)
store = _operation(types.none, lambda code, array, at, vector: code.store(vector, array, at))
plus = _operation(_LANES, lambda code, total, number, vector: code.plus(total, code.spread(number), vector))
larger = _operation(_LANES, _Code.larger)
lane_sum = _operation(types.float64, lambda code, vector: code.folded(vector, code.builder.fadd))
lane_max = _operation(types.float64, lambda code, vector: code.folded(vector, code.larger))

# Eight neighbours in a row of a table, or in each of three rows: (table, row, first column).
row = _operation(_LANES, lambda code, *place: code.load(*code.in_row(*place)))
three_rows = _operation(_TRIPLE, lambda code, *place: [code.load(*code.in_row(*place, i)) for i in range(3)])
set_rows = _operation(types.none, _set_rows)
gather = _operation(_LANES, _gather)
scatter = _operation(types.none, _scatter)

no_tile = _operation(_TILE, lambda code: [_VECTOR(None)] * LANES)
load_tile = _operation(_TILE, lambda code, *place: [code.load(*place, c) for c in range(LANES)])
store_tile = _operation(types.none, _store_tile)
less_outer = _operation(_TILE, _less_outer)
plus_columns = _operation(_TILE, _plus_columns)
solved_tile = _operation(_TILE, _solved)
