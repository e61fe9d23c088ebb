"""The numba type behind `vectors`, and the means to write its primitives as LLVM instructions."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from core.kernels.code_cache import CHECKED

INT32 = ir.IntType(32)
INT64 = ir.IntType(64)


class Vector(types.Type):  # type: ignore[misc]
    """The numba type of a fixed number of lanes, all of one scalar type."""

    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype = dtype
        self.lanes = lanes
        super().__init__(f"Vector({dtype}, {lanes})")


@register_model(Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        if vector.dtype == types.boolean:
            lane = ir.IntType(1)
        else:
            lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, vector.lanes))


class Emitter:
    """Writes the LLVM instructions of one primitive.

    `kinds` are the numba types of the primitive's arguments, and `values` their LLVM values.
    """

    def __init__(self, context: Any, builder: Any, kinds: Any, values: Any) -> None:
        self.context = context
        self.builder = builder
        self.kinds = kinds
        self.values = values

    def vector(self, index: int, wanted: Vector) -> Any:
        """Returns an argument converted to the `wanted` vector type. A scalar fills every lane."""
        kind = self.kinds[index]
        value = self.values[index]
        if isinstance(kind, Vector):
            return self.convert(value, kind.dtype, wanted)
        blank = self.context.get_value_type(wanted)(ir.Undefined)
        first = self.builder.insert_element(
            blank, self.context.cast(self.builder, value, kind, wanted.dtype), INT32(0)
        )
        return self.builder.shuffle_vector(first, blank, ir.VectorType(INT32, wanted.lanes)(None))

    def convert(self, value: Any, dtype: Any, wanted: Vector) -> Any:
        """Converts a vector whose lanes are of `dtype` to the `wanted` type.

        Integer lanes are taken as unsigned, and must be under 2³¹ where they become floats.
        """
        builder = self.builder
        target = self.context.get_value_type(wanted)
        if dtype == wanted.dtype:
            return value
        wider = dtype == types.boolean or dtype.bitwidth < wanted.dtype.bitwidth
        if dtype in types.real_domain:
            if wanted.dtype not in types.real_domain:
                return builder.fptoui(value, target)
            return (builder.fpext if wider else builder.fptrunc)(value, target)
        if wanted.dtype in types.real_domain:
            return builder.sitofp(builder.zext(value, ir.VectorType(INT32, wanted.lanes)), target)
        return (builder.zext if wider else builder.trunc)(value, target)

    def integer(self, index: int) -> Any:
        """Returns an argument as a 64-bit integer."""
        return self.context.cast(self.builder, self.values[index], self.kinds[index], types.int64)

    def array(self) -> Any:
        """Returns numba's structure for the first argument, which is an array."""
        return self.context.make_array(self.kinds[0])(self.context, self.builder, self.values[0])

    def address(self, stored: Vector) -> Any:
        """Returns a vector pointer to the element that the first two arguments, an array and a flat
        index, select.
        """
        at = self.builder.gep(self.array().data, [self.integer(1)])
        return self.builder.bitcast(at, self.context.get_value_type(stored).as_pointer())

    def check(self, count: Any) -> None:
        """Emits a bounds check for `count` elements from `address` on."""
        check_bounds(
            self.context, self.builder, self.kinds[0], self.array(), self.integer(1), count
        )

    def copy(self, target: Any, source: Any, count: Any) -> None:
        """Emits a copy of `count` elements of the array's type between two pointers."""
        cgutils.raw_memcpy(self.builder, target, source, count, self.kinds[0].dtype.bitwidth // 8)

    def call(self, name: str, *values: Any, result: Any = None) -> Any:
        """Emits a call of the LLVM intrinsic `name`, overloaded on its first argument's type."""
        kind = values[0].type
        if isinstance(kind, ir.VectorType):
            suffix = f"v{kind.count}{kind.element.intrinsic_name}"
        else:
            suffix = str(kind)
        signature = ir.FunctionType(result or kind, [value.type for value in values])
        function = cgutils.get_or_insert_function(
            self.builder.module, signature, f"llvm.{name}.{suffix}"
        )
        return self.builder.call(function, values)


def check_bounds(context: Any, builder: Any, kind: Any, array: Any, at: Any, count: Any) -> None:
    """Writes code that raises IndexError unless `count` values from `at` on lie in the array.

    A count of 0 or less touches nothing, and so may start past the array's end. Outside the checked
    mode, no code is written.
    """
    if not CHECKED:
        return
    if kind.layout != "C":
        raise TypeError(f"A vector needs a C-contiguous array, and this is {kind}.")
    beyond = builder.and_(
        builder.icmp_signed(">", count, INT64(0)),
        builder.icmp_signed(">", at, builder.sub(array.nitems, count)),
    )
    with builder.if_then(builder.or_(builder.icmp_signed("<", at, INT64(0)), beyond), likely=False):
        context.call_conv.return_user_exc(builder, IndexError, ("a vector is out of bounds",))


def typed(result: Any, kinds: tuple[Any, ...], emit: Callable[[Emitter], Any]) -> Any:
    """Returns what numba expects of an intrinsic: its signature, and a function that emits its
    code.
    """

    def write(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return emit(Emitter(context, builder, kinds, values))

    return result(*kinds), write


def primitive(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Makes a function into a numba intrinsic, which sees constant arguments as literals.

    The function runs at compile time. It takes numba's typing context and then the types of the
    arguments, and returns what `typed` does. Kernels call it without the context.
    """
    compiled: Callable[..., Any] = intrinsic(prefer_literal=True)(definition)
    return compiled


def first_vector(*kinds: Any) -> Vector:
    """Returns the first of the types that is a vector."""
    return next(kind for kind in kinds if isinstance(kind, Vector))
