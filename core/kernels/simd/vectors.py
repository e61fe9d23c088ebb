"""Explicit vectors for kernels, so that a block of sums stays in registers.

LLVM splits a vector of any width into the registers that the processor has. Operators work lane by
lane, and a scalar beside a vector takes the type of its lanes. Arrays must be C-contiguous, and are
indexed as if flat. An argument called `like` only supplies a vector type: its values are ignored.

Nothing checks an index, unless MASKWRIGHT_CHECKED is set: then a load or store outside its array
raises IndexError.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils, codegen
from numba.extending import lower_builtin, type_callable
from numpy.typing import DTypeLike

from core.image import Array
from core.kernels.simd.emitting import INT32, INT64, Emitter, Vector, first_vector, primitive, typed

_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
# The bytes in a vector register.
if "+avx512bw" in _FEATURES:
    REGISTER = 64
elif "+avx2" in _FEATURES:
    REGISTER = 32
else:
    REGISTER = 16
BLOCK = 8 * REGISTER
"""The bytes in eight registers: as many sums as keep the processor's multipliers busy."""
HALF_BLOCK = BLOCK // 2
QUARTER_BLOCK = BLOCK // 4
LINE = 64
"""The bytes in a cache line."""


def aligned(size: int, dtype: DTypeLike) -> Array:
    """Returns an uninitialised array of `size` elements that starts on a cache line."""
    raw = np.empty(size * np.dtype(dtype).itemsize + LINE, np.uint8)
    start = -raw.ctypes.data % LINE
    return raw[start : start + raw.size - LINE].view(dtype)


def row_pitch(samples: int, itemsize: int) -> int:
    """Rounds a row's length up to an odd number of cache lines, and returns it in elements.

    An odd stride spreads the elements of a column over all the cache's sets.
    """
    lines = math.ceil(samples * itemsize / LINE)
    if lines % 2 == 0:
        lines += 1
    return lines * LINE // itemsize


@primitive
def zeros(_: Any, array: Any, size: Any) -> Any:
    """Returns a vector of zeros of the array's type. `size` is in bytes, and must be a constant."""
    vector = Vector(array.dtype, size.literal_value * 8 // array.dtype.bitwidth)
    return typed(vector, (array, size), lambda e: e.context.get_value_type(vector)(None))


@primitive
def lanes(_: Any, vector: Any) -> Any:
    """Returns the number of lanes in a vector."""
    return typed(types.int64, (vector,), lambda e: INT64(vector.lanes))


@primitive
def cast(_: Any, value: Any, array: Any) -> Any:
    """Converts a vector's lanes to the array's element type."""
    vector = Vector(array.dtype, value.lanes)
    return typed(vector, (value, array), lambda e: e.vector(0, vector))


@primitive
def load(_: Any, array: Any, at: Any, like: Any) -> Any:
    """Loads the elements from `at` on, converted to the vector type of `like`.

    All of them must lie inside the array.
    """
    stored = Vector(array.dtype, like.lanes)

    def emit(e: Emitter) -> Any:
        e.check(INT64(like.lanes))
        return e.convert(e.builder.load(e.address(stored), align=1), array.dtype, like)

    return typed(like, (array, at, like), emit)


@primitive
def load_some(_: Any, array: Any, at: Any, like: Any) -> Any:
    """Loads a vector that may run past the array's end. The lanes beyond it are undefined."""
    stored = Vector(array.dtype, like.lanes)

    def emit(e: Emitter) -> Any:
        e.check(INT64(0))
        address = e.address(stored)
        left = e.builder.sub(e.array().nitems, e.integer(1))
        spare = cgutils.alloca_once(e.builder, e.context.get_value_type(stored))
        short = e.builder.icmp_signed("<", left, INT64(like.lanes))
        # Near the array's end, the remaining elements go through a buffer on the stack.
        with e.builder.if_then(short, likely=False):
            e.copy(spare, address, e.call("smax", left, INT64(0)))
        return e.convert(
            e.builder.load(e.builder.select(short, spare, address), align=1), array.dtype, like
        )

    return typed(like, (array, at, like), emit)


@primitive
def store(_: Any, array: Any, at: Any, value: Any) -> Any:
    """Stores a vector from `at` on, converted to the array's type. It must fit inside the array."""
    stored = Vector(array.dtype, value.lanes)

    def emit(e: Emitter) -> None:
        e.check(INT64(value.lanes))
        e.builder.store(e.vector(2, stored), e.address(stored), align=1)

    return typed(types.void, (array, at, value), emit)


@primitive
def store_some(_: Any, array: Any, at: Any, value: Any, count: Any) -> Any:
    """Stores no more than the first `count` lanes."""
    stored = Vector(array.dtype, value.lanes)

    def emit(e: Emitter) -> None:
        address = e.address(stored)
        wanted = e.integer(3)
        spare = cgutils.alloca_once(e.builder, e.context.get_value_type(stored))
        short = e.builder.icmp_signed("<", wanted, INT64(value.lanes))
        e.check(e.builder.select(short, wanted, INT64(value.lanes)))
        e.builder.store(e.vector(2, stored), e.builder.select(short, spare, address), align=1)
        with e.builder.if_then(short, likely=False):
            e.copy(address, spare, e.call("smax", wanted, INT64(0)))

    return typed(types.void, (array, at, value, count), emit)


@primitive
def prefetch(_: Any, array: Any, at: Any, like: Any) -> Any:
    """Starts to fetch the cache lines of a vector at `at`. They may lie outside the array."""

    def emit(e: Emitter) -> None:
        start = e.builder.bitcast(e.address(like), cgutils.voidptr_t)
        signature = ir.FunctionType(ir.VoidType(), [start.type, INT32, INT32, INT32])
        function = cgutils.get_or_insert_function(e.builder.module, signature, "llvm.prefetch.p0")
        for offset in range(0, like.lanes * array.dtype.bitwidth // 8, LINE):
            # The three constants mean: for reading, moderate locality, the data cache.
            e.builder.call(
                function, [e.builder.gep(start, [INT64(offset)]), INT32(0), INT32(2), INT32(1)]
            )

    return typed(types.void, (array, at, like), emit)


@primitive
def where(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    """Selects, lane by lane, `yes` where the condition holds and `no` elsewhere."""
    vector = first_vector(yes, no)
    return typed(
        vector,
        (condition, yes, no),
        lambda e: e.builder.select(e.values[0], e.vector(1, vector), e.vector(2, vector)),
    )


@primitive
def transposed(_: Any, square: Any) -> Any:
    """Transposes a vector whose lanes hold a square matrix, row by row."""
    side = math.isqrt(square.lanes)
    order = np.arange(square.lanes).reshape(side, side).T.ravel().tolist()

    def emit(e: Emitter) -> Any:
        places = ir.VectorType(INT32, square.lanes)(order)
        return e.builder.shuffle_vector(e.values[0], e.values[0], places)

    return typed(square, (square,), emit)


@primitive
def least_lane(_: Any, value: Any) -> Any:
    """Returns the minimum of a vector's float lanes, none of which may be NaN."""

    def emit(e: Emitter) -> Any:
        rest = e.values[0]
        while (half := rest.type.count // 2) >= 1:
            low, high = (
                e.builder.shuffle_vector(rest, rest, ir.VectorType(INT32, half)(list(part)))
                for part in (range(half), range(half, 2 * half))
            )
            rest = e.builder.select(e.builder.fcmp_ordered("<", low, high), low, high)
        return e.builder.extract_element(rest, INT32(0))

    return typed(value.dtype, (value,), emit)


@primitive
def count_bits(_: Any, word: Any) -> Any:
    """Counts the set bits of a 64-bit integer."""
    return typed(types.int64, (word,), lambda e: e.call("ctpop", e.values[0]))


@primitive
def count_true(_: Any, condition: Any) -> Any:
    """Counts the true lanes of a comparison."""

    def emit(e: Emitter) -> Any:
        bits = e.call("ctpop", e.builder.bitcast(e.values[0], ir.IntType(condition.lanes)))
        return (e.builder.zext if condition.lanes < 64 else e.builder.trunc)(bits, INT64)

    return typed(types.int64, (condition,), emit)


@primitive
def find_true(_: Any, condition: Any, skipped: Any) -> Any:
    """Returns the index of the first true lane after `skipped` true ones, by a branch-free binary
    search.
    """

    def emit(e: Emitter) -> Any:
        builder = e.builder
        word = ir.IntType(condition.lanes)
        bits = builder.bitcast(e.values[0], word)
        rest = builder.trunc(e.integer(1), word)
        place = word(0)
        for power in reversed(range(condition.lanes.bit_length() - 1)):
            lower = e.call("ctpop", builder.and_(builder.lshr(bits, place), word(2**2**power - 1)))
            beyond = builder.icmp_unsigned("<=", lower, rest)
            rest = builder.select(beyond, builder.sub(rest, lower), rest)
            place = builder.select(beyond, builder.add(place, word(2**power)), place)
        return builder.zext(place, INT64)

    return typed(types.int64, (condition, skipped), emit)


@primitive
def add_lanes(_: Any, value: Any) -> Any:
    """Returns the sum of a vector's integer lanes, which must fit in the type of one lane."""

    def emit(e: Emitter) -> Any:
        return e.builder.zext(
            e.call("vector.reduce.add", e.values[0], result=e.values[0].type.element), INT64
        )

    return typed(types.int64, (value,), emit)


@primitive
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """Returns a·b + c, fused where the processor can."""
    vector = first_vector(a, b, c)
    return typed(
        vector,
        (a, b, c),
        lambda e: e.call("fmuladd", *(e.vector(index, vector) for index in range(3))),
    )


@primitive
def power_of_two(_: Any, whole: Any) -> Any:
    """Returns 2^whole, for float lanes that hold integers in the range of normal exponents."""
    bits = whole.dtype.bitwidth
    fraction, bias = (23, 127) if bits == 32 else (52, 1023)

    def emit(e: Emitter) -> Any:
        # Adding 2^fraction leaves the biased exponent in the lowest bits.
        floats = e.values[0].type
        integers = ir.VectorType(ir.IntType(bits), whole.lanes)
        low = e.builder.bitcast(
            e.builder.fadd(e.values[0], floats([2.0**fraction + bias] * whole.lanes)), integers
        )
        return e.builder.bitcast(e.builder.shl(low, integers([fraction] * whole.lanes)), floats)

    return typed(whole, (whole,), emit)


def _unary(name: str) -> Callable[..., Any]:
    """Makes a primitive that applies the LLVM intrinsic `name` to each lane."""

    def definition(_: Any, value: Any) -> Any:
        return typed(value, (value,), lambda e: e.call(name, e.values[0]))

    return primitive(definition)


absolute = _unary("fabs")
square_root = _unary("sqrt")
nearest_whole = _unary("rint")


def _define(operation: Callable[..., Any], on_floats: str, on_integers: str) -> None:
    """Defines an operator for vectors.

    `on_floats` and `on_integers` are the names of its instructions, or else its comparison sign.
    """
    compares = not on_floats.isidentifier()

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        e = Emitter(context, builder, signature.args, values)
        vector = first_vector(*signature.args)
        pair = (e.vector(0, vector), e.vector(1, vector))
        real = vector.dtype in types.real_domain
        if compares:
            return (builder.fcmp_ordered if real else builder.icmp_unsigned)(on_floats, *pair)
        return getattr(builder, on_floats if real else on_integers)(*pair)

    def result(a: Any, b: Any) -> Vector | None:
        if not isinstance(a, Vector) and not isinstance(b, Vector):
            return None
        vector = first_vector(a, b)
        return Vector(types.boolean, vector.lanes) if compares else vector

    # An `overload` would be shorter, but compiles a function for every use.
    type_callable(operation)(lambda _: result)
    for pair in (Vector, Vector), (Vector, types.Number), (types.Number, Vector):
        lower_builtin(operation, *pair)(emit)


_define(operator.add, "fadd", "add")
_define(operator.sub, "fsub", "sub")
_define(operator.mul, "fmul", "mul")
_define(operator.truediv, "fdiv", "udiv")
_define(operator.and_, "and_", "and_")
_define(operator.or_, "or_", "or_")
_define(operator.lt, "<", "<")
_define(operator.le, "<=", "<=")
_define(operator.eq, "==", "==")
