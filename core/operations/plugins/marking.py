"""The decorator that marks a function as a plug-in."""

from collections.abc import Callable
from typing import Any, TypeVar, overload

F = TypeVar("F", bound=Callable[..., Any])
Reach = int | Callable[..., float] | None
REACH = "maskwright_reach"
"""The attribute in which a marked function keeps its `reach`."""


@overload
def plugin(function: F, /) -> F: ...
@overload
def plugin(*, colour: bool = False, reach: Reach = None) -> Callable[[F], F]: ...
def plugin(function: Any = None, /, *, colour: bool = False, reach: Reach = None) -> Any:
    """Marks a function in a plug-in's file as an operation, and returns the same function.

    The function takes one plane of floats in the image's own units, and returns one of that shape.
    With `colour` it takes (rows, columns, 3). Its other parameters become the step's settings.

    `reach` is how many pixels a result's value can depend on, to each side; or a function of some
    of the settings that returns this. The function is then given padded parts of the image.

    >>> from typing import Annotated
    >>> @maskwright.plugin(reach=0)
    ... def scale_up(image, gain: Annotated[float, 0, 10] = 2.0):
    ...     '''Multiplies every value.'''
    ...     return image * gain
    >>> scale_up(np.array([[1.0, 2.0]])).tolist()
    [[2.0, 4.0]]
    """

    def mark(marked: F) -> F:
        setattr(marked, REACH, reach)
        return marked

    return mark if function is None else mark(function)
