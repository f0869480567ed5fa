"""Vectors of eight numbers for compiled loops, which the compiler maps onto whatever registers the processor has.

The loops of a small matrix are too short for numba to vectorise well by itself. A tile is eight such vectors, the
columns of an 8 × 8 block. Places count from the start of a contiguous array of any shape, and are not checked.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import StarArgTuple, UniTuple
from numba.extending import intrinsic, models, register_model

LANES = 8
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)


class _Lanes(types.Type):
    pass


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes("lanes")
_TILE = UniTuple(_LANES, LANES)


class _Code:
    """Writes the instructions of one operation. Arrays come to it as pointers, and tiles as lists."""

    def __init__(self, builder: ir.IRBuilder) -> None:
        self.builder = builder

    def pointer(self, array: Any, at: Any, stride: Any = None, column: int = 0, row: int = 0) -> Any:
        b = self.builder
        at = b.add(at, b.mul(stride, at.type(column))) if column else at
        return b.gep(array, [b.add(at, at.type(row))])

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

    def sum(self, vector: Any) -> Any:
        for half in (4, 2, 1):
            swapped = ir.VectorType(_INDEX, LANES)([lane ^ half for lane in range(LANES)])
            vector = self.builder.fadd(vector, self.builder.shuffle_vector(vector, vector, swapped))
        return self.builder.extract_element(vector, _INDEX(0))


def _operation(result: types.Type, write: Callable[..., Any]) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> Any:
        def unpacked(kind: types.Type, value: Any) -> Any:
            if isinstance(kind, types.Array):
                return context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Integer):
                return context.cast(builder, value, kind, types.intp)
            return cgutils.unpack_tuple(builder, value) if kind == _TILE else value

        kinds, given = signature.args[0], cgutils.unpack_tuple(builder, values[0])
        made = write(_Code(builder), *map(unpacked, kinds, given))
        if result == types.none:
            return context.get_dummy_value()
        return context.make_tuple(builder, _TILE, made) if result == _TILE else made

    def typed(_: Any, *kinds: types.Type) -> Any:
        arrays = [kind for kind in kinds if isinstance(kind, types.Array)]
        if all(array.dtype == types.float64 and array.layout == "C" for array in arrays):
            return result(StarArgTuple.from_types(kinds)), generate
        return None

    return intrinsic(typed)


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


no_lanes = _operation(_LANES, lambda code: _VECTOR(None))
load = _operation(_LANES, _Code.load)
store = _operation(types.none, lambda code, array, at, vector: code.store(vector, array, at))
plus = _operation(_LANES, lambda code, total, number, vector: code.plus(total, code.spread(number), vector))
lane_sum = _operation(types.float64, _Code.sum)
no_tile = _operation(_TILE, lambda code: [_VECTOR(None)] * LANES)
load_tile = _operation(_TILE, lambda code, *place: [code.load(*place, c) for c in range(LANES)])
store_tile = _operation(types.none, _store_tile)
less_outer = _operation(_TILE, _less_outer)
plus_columns = _operation(_TILE, _plus_columns)
solved_tile = _operation(_TILE, _solved)
