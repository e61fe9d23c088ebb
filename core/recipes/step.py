"""One step of a recipe: an operation, its values, what it reads, and where it applies."""

from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from types import MappingProxyType
from typing import Any

import numpy as np

from core.engine.node import Source
from core.engine.nodes.blending import BLEND_MODES, NORMAL
from core.engine.noise_level import is_too_small
from core.engine.selection import Selection
from core.errors import MaskwrightError, shorten, unknown
from core.files.tables import TABLE_FORMAT
from core.masks.mask import Mask
from core.operations.banks import inputs_of
from core.operations.declaration import Operation
from core.operations.parameters.channels import ColourMode
from core.operations.parameters.images import File, Other
from core.operations.parameters.masks import Cells
from core.operations.parameters.plain import Choice, Context, Number, holds
from core.operations.registry import find, named
from core.parsing import once_each
from core.recipes.step_words import words_of

SOURCE = "source"
STEP_KEYS = ("op", "params", "id", "name", "input", "enabled", "opacity", "selection", "blend")
_AREA = "area "
"""The start of the place of a link that a shape of the step's area holds, before its index."""
_OPACITY = Number("opacity", 1, "", 0, 1)


@dataclass(frozen=True)
class Step:
    """One operation with its values, as a recipe holds it.

    A step is checked when it is made, and `params` then holds every parameter of the operation.
    """

    op: str
    params: Mapping[str, Any] = field(default_factory=dict, hash=False)
    id: str = ""
    input: str | None = None
    """The id of what the step reads: `source` or an earlier step. None is the step before."""
    enabled: bool = True
    opacity: float = 1.0
    selection: Selection | None = None
    """The step's area, in the pixels of its input. With None, the step applies everywhere."""
    name: str = ""
    """The user's own name for this step."""
    blend: str = NORMAL
    """The blend mode by which the result is laid over the input."""
    digest: str = field(default="", repr=False)
    """The digest of the plug-in's file that the step was made with. It is set by the operation."""

    def __post_init__(self) -> None:
        if not isinstance(self.params, Mapping):
            raise MaskwrightError(
                f"params must be an object of names and values, not {shorten(self.params)}."
            )
        operation, implied = named(self.op)
        params = operation.parse({**implied, **self.params}, Context())
        vars(self).update(
            op=operation.id,
            params=MappingProxyType(params),
            digest=operation.digest,
            _operation=operation,
        )
        self.check_keys()

    def require_operation(self) -> None:
        """Refuses a step whose operation is not installed, which only a `MissingStep` can be."""

    def check_keys(self) -> None:
        """Checks all that a step has besides its operation and parameters."""
        object.__setattr__(self, "opacity", _OPACITY.check(self.opacity, Context()))
        if not isinstance(self.selection, Selection | None):
            object.__setattr__(self, "selection", Selection.from_json(self.selection))
        if not isinstance(self.blend, str) or self.blend not in BLEND_MODES:
            raise unknown("blend", self.blend, BLEND_MODES)
        texts = {
            "id": self.id,
            "name": self.name,
            "input": "" if self.input is None else self.input,
        }
        for key, value in texts.items():
            if not isinstance(value, str) or len(value) > 200:
                raise MaskwrightError(
                    f"A step's {key} must be text of up to 200 characters, not {shorten(value)}."
                )
        if self.id == SOURCE:
            raise MaskwrightError("No step can have the id 'source', which names the image itself.")
        if set(self.id) & set("./\\"):
            raise MaskwrightError(
                f"The id {shorten(self.id)} has a dot or a slash, so it would be taken for a file."
            )
        if not isinstance(self.enabled, bool):
            raise MaskwrightError(f"enabled must be true or false, not {shorten(self.enabled)}.")

    def __reduce__(self) -> tuple[Any, ...]:
        """Lets a script copy a step or send it to another process, which `params` would prevent."""
        values = vars(self) | {"params": dict(self.params)}
        return type(self), tuple(values[each.name] for each in fields(self) if each.init)

    @property
    def operation(self) -> Operation:
        """The operation as it was when the step was made. A plug-in's may have changed since."""
        operation: Operation = vars(self)["_operation"]
        return operation

    @property
    def title(self) -> str:
        """The step's name, or else its mask's name, or else its operation's title."""
        own = self.operation.own_mask
        made = self.params[own.name].made if own else None
        return self.name or (made and made.name) or self.operation.title

    @property
    def grid(self) -> Cells | None:
        """The parameter that the mask editor edits: a mask, a structuring element or the like."""
        held = (each for each in self.operation.parameters if isinstance(each, Cells))
        return next((each for each in held if each.held(self.params[each.name])), None)

    @property
    def summary(self) -> str:
        """The step's values in brief: the leading ones, and any that differ from their defaults."""
        told = []
        for index, parameter in enumerate(self.operation.parameters):
            value = self.params[parameter.name]
            if value is None or not parameter.in_summary or not parameter.matters(self.params):
                continue
            if parameter.overruled(self.params):
                continue
            if parameter.name in self.links:  # The list of steps shows a link as a step's number.
                continue
            leads = parameter.leads or (index == 0 and not isinstance(parameter, ColourMode))
            usual = [default_params(self.operation)[parameter.name]]
            # The starting colour mode is not mentioned, since it means nothing on a grey image.
            if isinstance(parameter, ColourMode):
                usual.append(self.operation.fresh.get(parameter.name))
            if leads or value not in usual:
                told.append(parameter.brief(value))
        return ", ".join(filter(None, told))

    def suited_to(self, source: Source) -> "Step":
        """Returns this step with the values that it starts with when the user adds it to an image.

        The slices of a volume share their statistics. On a typed table of whole numbers, the result
        is rounded to the table's levels, as a textbook's is. A tiny image has no noise to follow.
        """
        values: dict[str, Any] = {}
        if source.layout.axes.size("Z") > 1 and (over := self.operation.pooling):
            values[over.name] = "stack"
        if self.op == "mask-layer" and self.params["weights"] is None:
            values["weights"] = np.eye(inputs_of(source.layout))
        if is_too_small(source):
            fresh = self.operation.fresh
            if fresh.keys() & {"sigma_range", "balance"}:
                values |= {name: self.operation.parameter(name).default for name in fresh}
        if source.stated_metadata.format == TABLE_FORMAT and source.depth.kind == "u":
            lo, hi = source.range
            if self.op == "match-histogram":
                values["rule"] = "nearest"
            for each in self.operation.parameters:
                if isinstance(each, Number) and each.counts_levels and not self.params[each.name]:
                    values[each.name] = each.nearest(int(hi - lo) + 1)
        return self.with_params(**values) if values else self

    @property
    def caption(self) -> str:
        """The step's name or its mask's; failing both, the operation's title with the summary."""
        summary = self.summary.removeprefix(f"{self.title.lower()} ")
        if self.title != self.operation.title or not summary:
            return self.title
        in_words = summary[:2].isalpha()
        return f"{self.title}: {summary}" if in_words else f"{self.title} {summary}"

    @property
    def reframes(self) -> bool:
        """Whether a pixel's coordinates may differ between this step's input and its output."""
        return self.operation.moves_pixels or self.params.get("border") in ("crop", "full")

    @property
    def blends(self) -> bool:
        """Whether the output lies over the input, so that a selection or an opacity makes sense."""
        return not (self.reframes or self.operation.merges_frames)

    @property
    def takes_area(self) -> bool:
        """Whether to offer an area, an opacity and a blend mode: they make sense, or are set."""
        return self.blends or self.is_blended

    @property
    def is_blended(self) -> bool:
        """Whether the step has an area, an opacity or a blend mode."""
        return bool(self.selection) or self.opacity != 1 or self.blend != NORMAL

    @property
    def operands(self) -> dict[str, str]:
        """The ids of the second images that the operation reads, by parameter."""
        others = (each.name for each in self.operation.parameters if isinstance(each, Other))
        return {name: id for name in others if isinstance(id := self.params[name], str)}

    @property
    def links(self) -> dict[str, str]:
        """All the ids that this step reads, by their place: `input`, a parameter, or the area."""
        in_area = self.selection.links if self.selection else {}
        places = {"input": self.input} if self.input is not None else {}
        return places | self.operands | {f"{_AREA}{at}": id for at, id in in_area.items()}

    @property
    def files(self) -> dict[str, File]:
        """The image files that this step reads, by parameter."""
        return {name: value for name, value in self.params.items() if isinstance(value, File)}

    def with_params(self, **params: Any) -> "Step":
        """Returns this step with some values changed, and checked again."""
        return replace(self, params={**self.params, **params})

    def relinked(self, links: Mapping[str, str | None]) -> "Step":
        """Returns this step with some of its `links` changed."""
        params = {place: id for place, id in links.items() if place in self.params}
        in_area = {
            int(place.removeprefix(_AREA)): id
            for place, id in links.items()
            if place.startswith(_AREA)
        }
        return replace(
            self,
            input=links.get("input", self.input),
            params={**self.params, **params},
            selection=self.selection and self.selection.relinked(in_area),
        )

    def not_limited_by(self, ids: Container[str]) -> "Step":
        """Returns this step with an area that the steps with these ids have no say in."""
        area = self.selection and self.selection.without_results(ids)
        return self if area is self.selection else replace(self, selection=area)

    @property
    def may_be_mask(self) -> bool:
        """Whether `as_mask` may return a mask. This is a quick test that builds none."""
        return self.operation.mask is not None and holds(self.operation.linear_when, self.params)

    def as_mask(self) -> Mask | None:
        """Returns the mask, of at most 255×255, whose correlation equals this step, or None."""
        try:
            return self.operation.mask(self.params) if self.operation.mask else None
        except MaskwrightError:
            return None

    def to_json(self) -> dict[str, Any]:
        """Returns the JSON object that a recipe file holds for this step."""
        params = {
            each.name: each.to_json(self.params[each.name]) for each in self.operation.parameters
        }
        data = {"op": self.op, "params": params, "id": self.id, "enabled": self.enabled}
        optional = {
            "name": self.name,
            "input": self.input,
            "selection": self.selection and self.selection.to_json(),
        }
        if self.opacity != 1:
            data["opacity"] = self.opacity
        if self.blend != NORMAL:
            data["blend"] = self.blend
        return data | {key: value for key, value in optional.items() if value}

    @classmethod
    def from_json(cls, data: object, context: Context) -> "Step":
        """Reads a step from its JSON object in a recipe file, and refuses unknown keys."""
        if not isinstance(data, dict) or "op" not in data:
            raise MaskwrightError(
                f'A step must be an object such as {{"op": "median"}}, not {shorten(data)}.'
            )
        for key in data:
            if key not in STEP_KEYS:
                if any(key == each.name for each in find(data["op"]).parameters):
                    raise MaskwrightError(
                        f'{key} belongs inside "params", as in "params": {{"{key}": …}}.'
                    )
                raise unknown("step key", key, STEP_KEYS)
        keys = dict(data)
        if isinstance(keys.get("params"), dict):
            operation, implied = named(keys["op"])
            keys["params"] = operation.parse({**implied, **keys["params"]}, context)
        return cls(**keys)

    @classmethod
    def parse(cls, text: str) -> "Step":
        """Parses an operation followed by name=value words, as in `median size=5`.

        The first parameter needs no name, and the operation may go by its title.
        """
        op, *words = words_of(text) or [""]
        for count in range(min(len(words), 3), 0, -1):
            with suppress(MaskwrightError):
                if not any("=" in word for word in words[:count]):
                    find(title := " ".join([op, *words[:count]]))
                    op = title
                    del words[:count]
                    break
        operation = find(op)
        if words and "=" not in words[0] and operation.parameters:
            words[0] = f"{operation.parameters[0].name}={words[0]}"
        data: dict[str, Any] = {"op": op, "params": {}}
        for word in words:
            if "=" not in word:
                raise MaskwrightError(
                    f"{op}: {shorten(word)} is not name=value. Quote a value that has spaces in it."
                )
        for name, value in once_each(word.partition("=")[::2] for word in words).items():
            # CLAHE has a parameter called blend, and keeps that word for it.
            is_own = any(name.lower() == each.name for each in operation.parameters)
            if name.lower() in ("id", "input", "opacity", "blend") and not is_own:
                data[name.lower()] = value
            else:
                data["params"][name] = operation.parameter(name).from_text(value)
        return cls.from_json(data, Context())


@lru_cache(1024)
def default_params(operation: Operation) -> Mapping[str, Any]:
    """Returns the checked default of each of an operation's parameters."""
    return MappingProxyType(operation.parse({}, Context()))


def mask_step(mask: Mask | None = None, **params: Any) -> Step:
    """Returns a step that applies a custom mask, which by default is the identity.

    `op` may name another operation of the family Mask. It takes those of the values that it has.
    """
    operation = find(params.pop("op", "mask"))
    if operation.family != "Mask":
        raise MaskwrightError(f"A mask's step applies masks, and {operation.id} does not.")
    given = params if mask is None else {"mask": mask, "masks": (mask,), **params}
    names = {each.name for each in operation.parameters}
    if operation.id == "mask":
        names |= params.keys()
    values = {name: value for name, value in given.items() if name in names}
    borders = operation.parameter("border")
    if (
        isinstance(borders, Choice)
        and operation.id != "mask"
        and values.get("border") not in borders.options
    ):
        values.pop("border", None)
    return Step(operation.id, operation.parse(values, Context(files=False)))
