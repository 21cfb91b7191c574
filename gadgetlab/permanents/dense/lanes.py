"""A vector of LANES doubles for numba kernels, held in registers.

LLVM lowers it to whatever the processor has (AVX-512, AVX2, NEON). Left to vectorise loops by
itself, it would keep the running products in memory. Each operation is a numba
intrinsic: a function of the arguments' types, which returns a signature and a code generator.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from gadgetlab._compiled import INTERPRETED
from gadgetlab.algebra.arrays import Array

LANES = 32
TILE = 8
_IR_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _VectorType(types.Type):  # type: ignore[misc]
    """numba's type for a vector."""


_VECTOR = _VectorType("gadgetlab_lanes")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _IR_VECTOR))


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    """Emit the address of an array's first element."""
    return cgutils.create_struct_proxy(kind)(context, builder, value=array).data


def _declared(module: Any, kind: Any, name: str) -> Any:
    """Return one of LLVM's own functions, declaring it in the module at its first use."""
    return module.globals[name] if name in module.globals else ir.Function(module, kind, name)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emit the address of a vector, for a call whose first arguments are (array, start)."""
    data = _data(context, builder, signature.args[0], arguments[0])
    return builder.bitcast(builder.gep(data, [arguments[1]]), _IR_VECTOR.as_pointer())


def _load(_typing: Any, array: Any, start: Any) -> Any:
    """Define `load`, which reads the vector at array[start]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments), align=8)

    return _VECTOR(array, types.intp), emit


def _store(_typing: Any, array: Any, start: Any, vector: Any) -> Any:
    """Define `store`, which writes a vector at array[start]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=8)

    return types.void(array, types.intp, _VECTOR), emit


def _splat(_typing: Any, value: Any) -> Any:
    """Define `splat`, which puts one number in every lane."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        undefined = ir.Constant(_IR_VECTOR, ir.Undefined)
        first = builder.insert_element(undefined, arguments[0], ir.IntType(32)(0))
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        return builder.shuffle_vector(first, undefined, zeros)

    return _VECTOR(types.float64), emit


def _transpose(
    _typing: Any, source: Any, start: Any, stride: Any, target: Any, to: Any, to_stride: Any
) -> Any:
    """Define `transpose`, which copies TILE rows of TILE doubles as columns, by shuffles."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def rows(first: int) -> list[Any]:
            array, offset, step = arguments[first : first + 3]
            data = _data(context, builder, signature.args[first], array)
            offsets = (builder.add(offset, builder.mul(step, step.type(n))) for n in range(TILE))
            kind = ir.VectorType(ir.DoubleType(), TILE).as_pointer()
            return [builder.bitcast(builder.gep(data, [at]), kind) for at in offsets]

        vectors = [builder.load(pointer, align=8) for pointer in rows(0)]
        places = ir.VectorType(ir.IntType(32), TILE)
        masks = [places(list(range(parity, 2 * TILE, 2))) for parity in (0, 1)]
        for _ in range(TILE.bit_length() - 1):
            pairs = list(zip(vectors[::2], vectors[1::2], strict=True))
            vectors = [builder.shuffle_vector(*pair, mask) for mask in masks for pair in pairs]
        for vector, pointer in zip(vectors, rows(3), strict=True):
            builder.store(vector, pointer, align=8)

    return types.void(source, types.intp, types.intp, target, types.intp, types.intp), emit


def _prefetch(_typing: Any, array: Any, start: Any) -> Any:
    """Define `prefetch`, which asks early for a cache line. It may be past the array's end."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        byte, int32 = ir.IntType(8).as_pointer(), ir.IntType(32)
        address = builder.bitcast(_pointer(context, builder, signature, arguments), byte)
        kind = ir.FunctionType(ir.VoidType(), [byte, int32, int32, int32])
        function = _declared(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, int32(0), int32(2), int32(1)])  # read, level 2, data

    return types.void(array, types.intp), emit


def _unary(name: str) -> Any:
    """Return an intrinsic that applies LLVM's function `name` to each lane."""

    def define(_typing: Any, vector: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            kind = ir.FunctionType(_IR_VECTOR, [_IR_VECTOR])
            function = _declared(builder.module, kind, f"llvm.{name}.v{LANES}f64")
            return builder.call(function, arguments)

        return _VECTOR(_VECTOR), emit

    return intrinsic(define)


def _define_operator(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    """Make an operator on two vectors compile to one instruction of LLVM."""

    def define(_typing: Any, left: Any, right: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=["contract"])  # allows FMA

        return _VECTOR(_VECTOR, _VECTOR), emit

    operation = intrinsic(define)

    def apply(a: Any, b: Any) -> Any:
        return operation(a, b)

    def for_types(a: Any, b: Any) -> Any:
        return apply if a == b == _VECTOR else None

    overload(symbol)(for_types)


def _transpose_arrays(
    source: Array, start: int, stride: int, target: Array, to: int, to_stride: int
) -> None:
    """Do what `transpose` does, without the compiler."""
    rows, columns = np.indices((TILE, TILE))
    target[to + columns * to_stride + rows] = source[start + rows * stride + columns]


if not INTERPRETED:
    load, store, splat = intrinsic(_load), intrinsic(_store), intrinsic(_splat)
    transpose, prefetch = intrinsic(_transpose), intrinsic(_prefetch)
    absolute, rounded, square_root = _unary("fabs"), _unary("rint"), _unary("sqrt")
    _define_operator(operator.add, "fadd")
    _define_operator(operator.sub, "fsub")
    _define_operator(operator.mul, "fmul")
else:  # a vector is then a NumPy array
    load, store, splat = (
        lambda array, start: array[start : start + LANES].copy(),
        lambda array, start, vector: np.copyto(array[start : start + LANES], vector),
        lambda value: np.full(LANES, value, float),
    )
    transpose, prefetch = _transpose_arrays, lambda array, start: None
    absolute, rounded, square_root = np.abs, np.rint, np.sqrt
