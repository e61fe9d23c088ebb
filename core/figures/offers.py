"""The panels that a figure can have, and those that it starts with."""

from dataclasses import dataclass
from typing import Any

from core.axes import AXIS_NOUNS, AXIS_TITLES
from core.display.composition import SOLUTION, Panel
from core.display.contrast import is_composite
from core.display.numbers import is_table
from core.display.settings import Line
from core.engine.node import Node
from core.engine.working import Grid
from core.figures import analyses, pictures
from core.figures.stages import stages
from core.figures.subjects import BEFORE, SHOWN, TILE, Screen, Subject, subjects_of
from core.files.tables import TABLE_FORMAT
from core.image import Array
from core.measure.spectra import has_response
from core.measure.transfer import curve_of
from core.operations.parameters.plain import Choice
from core.recipes.step import SOURCE
from core.study.lesson import masks_of

CHART = Panel("detectors", "/chart")
_MOST_FRAMES = 1000
"""The most frames that are listed along one axis. Of more, evenly spaced ones are."""


@dataclass(frozen=True)
class Offer:
    """A panel that can be ticked, under its subject and perhaps in a group."""

    panel: Panel
    title: str
    subject: str
    group: str = ""


class Material:
    """All that a figure can be made of. Build and use it on the worker thread."""

    def __init__(self, screen: Screen) -> None:
        self.screen = screen
        self.subjects = subjects_of(screen)
        stepped = [each for each in self.subjects.values() if each.step]
        self.masks: dict[str, list[Grid]] = {
            each.key: masks_of(each.nodes, each.side.frame) for each in stepped
        }
        self.stages: dict[str, dict[str, Array]] = {
            each.key: stages(each.nodes, each.side.frame) for each in stepped if is_table(each.node)
        }
        scene = screen.scene
        self.after = self._key_of(scene.after.node)
        self.offers = [offer for each in self.subjects.values() for offer in self._offers(each)]
        if screen.inspection.page == "compare" and screen.inspection.comparison.kind == "detectors":
            self.offers.insert(0, Offer(CHART, "Edge detectors in noise", "Compare"))

    def _key_of(self, node: Node) -> str:
        own = (
            key for key, each in self.subjects.items() if each.node is node and not each.contestant
        )
        return next(own, BEFORE)

    def line_on(self, node: Node) -> Line:
        """Returns the profile's line in an image's own pixels: the user's, or the middle row."""
        layout, line = node.layout, self.screen.inspection.profile_line
        if line and min(layout.height, layout.width) > 1:
            to_own = layout.placement.inverse.after(self.screen.scene.placement)
            (x0, y0), (x1, y1) = (to_own(x + 0.5, y + 0.5) for x, y in line)
            return (int(x0), int(y0)), (int(x1), int(y1))
        if layout.width == 1:
            return (0, 0), (0, layout.height - 1)
        return (0, layout.height // 2), (layout.width - 1, layout.height // 2)

    def stage_title(self, subject: Subject, name: str) -> str:
        """Returns the title of an intermediate table, which a setting of the step may spell out."""
        assert subject.step
        step = subject.step
        choices = (each for each in step.operation.parameters if isinstance(each, Choice))
        titles = (each.options[name] for each in choices if step.params[each.name] == name)
        return next(titles, "Sum of the products" if name == "sum" else name)

    def _offers(self, subject: Subject) -> list[Offer]:
        key, node = subject.key, subject.node
        if subject.contestant:
            return [Offer(self._as_shown(key), subject.title, "Compare")]
        found = []

        def offer(kind: str, title: str, group: str = "", **more: Any) -> None:
            found.append(Offer(Panel(kind, key, **more), title, subject.title, group))

        if self.masks.get(key):
            offer("mask", "Mask" if len(self.masks[key]) == 1 else "Masks")
        for name in self.stages.get(key, ()):
            offer("stage", self.stage_title(subject, name), part=name)
        has_channels = node.layout.axes.size("C") > 1
        if not has_channels:
            offer("picture", "Picture")
        for channel, name in enumerate(pictures.channel_names(node)):
            offer("picture", name, "Channels" if has_channels else "Colours", channel=channel)
        if has_channels:
            offer("picture", "Merge")
        own = self._as_shown(key).channel
        if not is_table(node):
            offer("inset", "Enlarged inset", channel=own)
        for axis, size in node.layout.axes.without("C").lengths.items():
            for index in (
                range(0, size, -(-size // _MOST_FRAMES)) if key in (SOURCE, self.after) else ()
            ):
                title, group = (
                    f"{AXIS_TITLES[axis]} {index + 1}",
                    f"{AXIS_NOUNS[axis]}s".capitalize(),
                )
                offer("picture", title, group, channel=own, frame=(axis, index))
        if analyses.has_tables(subject):
            offer("table", "Table")
        if curve_of(subject.nodes):
            offer("curve", "Curve")
        offer("histogram", "Histogram")
        (x0, y0), (x1, y1) = self.line_on(node)
        if max(abs(x1 - x0), abs(y1 - y0)) < analyses.FEW_POINTS:
            offer("scan", "Rows of f, f′ and f″")
        offer("profile", "Profile")
        offer("spectrum", "Spectrum")
        if subject.step and (subject.step.may_be_mask or has_response(subject.nodes)):
            offer("response", "Frequency response")
        if analyses.has_objects(subject):
            offer("objects", "Table of objects")
        if subject.step:
            offer("working", "A pixel's working")
        return found

    def _as_shown(self, key: str) -> Panel:
        """Returns a subject's picture with the channel or the merge that is on screen."""
        subject = self.subjects[key]
        is_single = subject.node.layout.axes.size("C") > 1 and not is_composite(
            subject.node, subject.display
        )
        return Panel("picture", key, subject.side.channel if is_single else None)

    def _of(self, key: str, *kinds: str) -> list[Panel]:
        """Returns those of a subject's panels that are of some kinds."""
        panels = [each.panel for each in self.offers if each.panel.of == key]
        return [each for kind in kinds for each in panels if each.kind == kind]

    def start(self, key: str) -> tuple[Panel, ...]:
        """Returns the panels that show what is on a page, or those of the worked solution."""
        scene = self.screen.scene
        if key == SOLUTION:
            return self._solution()
        if key == "compare":
            compared = (each.panel for each in self.offers)
            return tuple(each for each in compared if each == CHART or each.of.startswith(TILE))
        selected = scene.request.selected or ""
        if key == "explain" and selected in self.subjects:
            given = self._as_shown(self.subjects[selected].input_key)
            method = self._of(selected, "mask", "table") or self._of(selected, "curve")
            return given, *method, self._as_shown(selected), *self._of(selected, "working")
        after = SHOWN if SHOWN in self.subjects else self.after
        before = self._key_of(scene.before.node)
        if before == after or (
            self.screen.inspection.arrangement == "after" and not is_table(scene.source)
        ):
            return (self._as_shown(after),)
        is_one_step = after != SHOWN and self.subjects[after].input_key == before
        is_small = all(max(grid.values.shape) <= 7 for grid in self.masks.get(after, ()))
        masks = self._of(after, "mask") if is_one_step and is_small else []
        return self._as_shown(before), *masks, self._as_shown(after)

    def _solution(self) -> tuple[Panel, ...]:
        """Sets out what is given, and then each step's masks, tables, result and working."""
        layout = self.screen.scene.source.layout
        is_line = min(layout.height, layout.width) == 1 and bool(self._of(SOURCE, "scan"))
        stepped = [each for each in self.subjects.values() if each.step]
        # An exercise that is set as counts has no picture worth printing.
        from_counts = self.screen.scene.source.stated_metadata.format == TABLE_FORMAT and all(
            self._of(each.key, "curve") for each in stepped
        )

        def image(key: str) -> list[Panel]:
            is_needless = from_counts and not is_table(self.subjects[key].node)
            return [] if is_needless else [self._as_shown(key)]

        panels = self._of(SOURCE, "scan", "profile") if is_line else image(SOURCE)
        for subject in stepped:
            key = subject.key
            if self._of(key, "table") and self._of(key, "curve"):
                panels += [*self._of(key, "table"), Panel("histogram", subject.input_key)]
                panels += [*self._of(key, "curve", "histogram"), *image(key)]
            else:
                panels += [*self._of(key, "mask", "stage", "curve"), *image(key)]
                panels += self._of(key, "working")
        return tuple(dict.fromkeys(panels or self._of(SOURCE, "histogram")))


def with_panel(panels: tuple[Panel, ...], new: Panel, offers: list[Offer]) -> tuple[Panel, ...]:
    """Returns panels with one more, after the last of those that are offered before it."""
    ranks = {each.panel: rank for rank, each in enumerate(offers)}
    earlier = (at for at, each in enumerate(panels, 1) if ranks.get(each.plain, 0) < ranks[new])
    at = max(earlier, default=0)
    return *panels[:at], new, *panels[at:]
