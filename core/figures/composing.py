"""Fills a composition's panels with their contents and captions. Runs on the worker thread."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.display.composition import MOST_PANELS, SOLUTION, Composition, Panel
from core.display.numbers import is_table
from core.display.scene import Side
from core.engine.evaluation import region
from core.engine.node import Node
from core.engine.regions import Rect
from core.engine.working import Probe, figure, rounded
from core.errors import MaskwrightError, counted
from core.figures import analyses, captions, detector_chart, pictures
from core.figures.contents import Bars, Content, Figure, Masks, Numbers, Part, Photo, Working
from core.figures.offers import CHART, Material
from core.figures.subjects import Screen, Subject
from core.jobs import portion
from core.measure.detectors import merit_against_noise
from core.measure.explanation import explain
from core.measure.table import COLOUR_NAMES
from core.recipes.step import SOURCE
from core.study import comparison, counts

MM_PER_INCH = 25.4
_NARROWEST_COLUMN = 12
"""The least width of a column, in millimetres."""
_PREVIEW_WIDTH = 1400


class _Made(NamedTuple):
    """A panel's content, with a caption in which {} stands for the subject."""

    content: Content
    caption: str = "{}"
    facts: Sequence[str] = ()


class Composer:
    """Makes figures of one screen, and keeps the panels' contents from one edit to the next."""

    def __init__(self, screen: Screen, key: str) -> None:
        """Gathers what can be shown. `key` names the page, or the solution, that it starts as."""
        self.material = Material(screen)
        self.start = self.material.start(key)
        self._key = key
        self._scene = screen.scene
        self._made: dict[object, _Made] = {}
        self._scores: dict[str, comparison.Score] = {}

    def panels(self, composition: Composition) -> tuple[Panel, ...]:
        """Returns a composition's panels, without any whose step or channel has gone."""
        if composition.panels is None:
            return self.start
        return tuple(filter(self._can_make, composition.panels))

    def _can_make(self, panel: Panel) -> bool:
        subject = self.material.subjects.get(panel.of)
        if subject and panel.kind in ("picture", "inset"):
            axis, index = panel.frame or ("I", 0)
            has_channel = panel.channel is None or panel.channel < len(
                pictures.channel_names(subject.node)
            )
            return has_channel and index < subject.node.layout.axes.size(axis)
        return any(each.panel == panel.plain for each in self.material.offers)

    def compose(self, composition: Composition, for_print: bool = False) -> Figure:
        """Returns the figure, with its pictures at the resolution of the print or of a preview."""
        panels = self.panels(composition)
        if not 0 < len(panels) <= MOST_PANELS:
            raise MaskwrightError(
                f"A figure has from 1 to {MOST_PANELS} panels, and {len(panels)} are ticked."
            )
        columns = composition.columns or self._suited_columns(panels, composition)
        if composition.width / columns < _NARROWEST_COLUMN:
            raise MaskwrightError(
                f"{counted(columns, 'column')} cannot be drawn in {figure(composition.width)} mm. "
                "Choose fewer columns, or a greater width."
            )
        dots = composition.width / MM_PER_INCH * composition.dpi if for_print else _PREVIEW_WIDTH
        known, self._made = self._made, {}
        made = []
        for index, panel in enumerate(panels):
            key = (panel.plain, columns, dots, *_what_contents_follow(composition))
            with portion(index / len(panels), (index + 1) / len(panels)):
                self._made[key] = known.get(key) or self._make(panel, composition, dots / columns)
            made.append(self._made[key])
        scores = self._scored(panels) if composition.scores else {}
        parts = []
        for index, (panel, each) in enumerate(zip(panels, made, strict=True)):
            facts = [*each.facts, scores.get(panel.of, "")]
            content = self._related(panel, each.content, panels, made, composition)
            if (
                isinstance(content, Bars)
                and (peak := content.counts.histogram.counts.max()) > content.top
            ):
                facts.append(f"The tallest bar runs off the axis, to {peak:,}")
            words = each.caption.replace("{}", self._subject_words(index, panels, composition), 1)
            label = captions.letter(index, composition.letters) if len(panels) > 1 else ""
            parts.append(Part(panel, content, label, words, ". ".join(filter(None, facts))))
        footnote = self._footnote() if scores else ""
        return Figure(composition, parts, columns, footnote, self._traits(parts))

    def _traits(self, parts: Sequence[Part]) -> frozenset[str]:
        found = set()
        for part in parts:
            if subject := self.material.subjects.get(part.panel.of):
                is_written = isinstance(part.content, Numbers | Working)
                found |= {"scores"} if subject.contestant else set()
                found |= (
                    {"tables"} if part.panel.kind == "picture" and is_table(subject.node) else set()
                )
                found |= (
                    {"zero_one"} if is_written and subject.node.layout.kind.is_binary else set()
                )
        return frozenset(found)

    def _suited_columns(self, panels: Sequence[Panel], composition: Composition) -> int:
        """Returns a number of columns that fills its rows. Wide tables may yet reduce it."""
        count = sum(each.kind not in ("working", "table", "objects", "scan") for each in panels)
        columns = count if count <= 4 else 3 if count in (5, 6, 9) else max(4, math.isqrt(count))
        layout = self._scene.after.node.layout
        if count == 4 and layout.width > 1.4 * layout.height:
            columns = 2
        return max(min(columns, int(composition.width / _NARROWEST_COLUMN)), 1)

    # The contents.

    def _make(self, panel: Panel, composition: Composition, pixels: float) -> _Made:
        if panel.plain == CHART:
            return self._detectors()
        subject = self.material.subjects[panel.of]
        if panel.kind in ("picture", "inset"):
            return self._picture(subject, panel, composition, pixels)
        side = subject.side
        made = self._analysis(subject, panel, composition)
        where = [side.channel_title, *captions.place_in_stack(side.node, side.frame)]
        return (
            made
            if panel.kind in ("mask", "response")
            else made._replace(facts=[*where, *made.facts])
        )

    def _picture(
        self, subject: Subject, panel: Panel, composition: Composition, pixels: float
    ) -> _Made:
        side = pictures.side_for(subject, panel)
        node = side.node
        facts = captions.place_in_stack(node, side.frame)
        whole = subject.display.rounded
        if panel.kind == "picture" and pictures.shows_numbers(side, composition):
            table = pictures.numbers(side, composition, whole)
            return _Made(table, facts=[*facts, "Rounded" * whole])
        facts += captions.display_facts(node, side.appearance)
        rect, caption = pictures.part_shown(node, composition), "{}"
        if panel.kind == "inset":
            width, rect = rect.width, pictures.part_enlarged(node, composition)
            caption = f"Detail of {{}}, enlarged {figure(width / rect.width, 2)} times"
        stamp = captions.stamp(node, side.frame, panel.frame[0] if panel.frame else "")
        photo = pictures.photo(self._scene, side, rect, pixels)
        return _Made(replace(photo, stamp=stamp, is_inset=panel.kind == "inset"), caption, facts)

    def _analysis(self, subject: Subject, panel: Panel, composition: Composition) -> _Made:
        side, kind = subject.side, panel.kind
        frame = side.frame
        if kind == "mask":
            grids = self.material.masks[subject.key]
            return _Made(Masks(grids), "Mask of {}" if len(grids) == 1 else "Masks of {}")
        if kind == "stage":
            values = self.material.stages[subject.key][panel.part]
            whole = subject.display.rounded
            title = self.material.stage_title(subject, panel.part).replace("{}", "{ }")
            return _Made(Numbers(rounded(values) if whole else values), title, ["Rounded" * whole])
        if kind == "histogram":
            found = counts.of_side(side)
            bars = Bars(found, counts.tallest(found.histogram, None, None))
            return _Made(bars, "Histogram of {}", [found.remark.strip(" ()").capitalize()])
        if kind == "curve":
            return _Made(analyses.curve(subject, frame), "Curve of {}")
        if kind in ("profile", "scan"):
            return self._profile(side, kind)
        if kind == "spectrum":
            fact = "Logarithm of the amplitude under a Hann window, up to ½ cycle a pixel"
            return _Made(
                analyses.spectrum(side), "Spectrum of {}", [fact, analyses.spectrum_cut(side)]
            )
        if kind == "response":
            plane, top = analyses.response(subject, frame)
            fact = f"Gain from 0 (black) to {figure(top, 3)} (white), up to ½ cycle a pixel"
            return _Made(plane, "Frequency response of {}", [fact])
        if kind == "table":
            tables, note = analyses.step_tables(subject, frame)
            return _Made(tables, "Table of {}", [note])
        if kind == "objects":
            tables, note = analyses.object_table(subject, frame, self._scene.request.pipeline)
            return _Made(tables, "Objects in {}", [note])
        return self._working(subject, composition)

    def _profile(self, side: Side, kind: str) -> _Made:
        line = self.material.line_on(side.node)
        found = analyses.along_line(side, line)
        is_whole = min(side.bounds.height, side.bounds.width) == 1
        facts = [] if is_whole else ["From {} to {}".format(*line)]
        facts.append("Luminance" * (side.node.layout.colours > 1))
        if kind == "profile":
            return _Made(analyses.profile_chart(found), "Profile of {}", facts)
        facts.append("f′ = f(x + 1) − f(x), and f″ = f(x + 1) + f(x − 1) − 2 f(x)")
        return _Made(analyses.scan_rows(found), "Values and derivatives of {}", facts)

    def _working(self, subject: Subject, composition: Composition) -> _Made:
        screen, node = self.material.screen, subject.node
        x, y = self._pixel_to_explain(subject)
        probe = Probe(subject.side.frame, y, x, screen.colour)
        found = explain(subject.nodes, probe, self._scene.export_levels(node))
        if composition.zero_one and node.layout.kind.is_binary:
            found = found.as_zero_or_one()
        assert subject.step
        border = subject.step.params.get("border")
        facts = ["x counts columns and y rows, from 0 at the top left"]
        facts.append(f"The border is “{border}”" if border else "")
        facts.append(COLOUR_NAMES[found.probe.sample] * (node.layout.colours > 1))
        working = Working(found, subject.display.rounded)
        return _Made(working, f"Working of {{}} at x = {x}, y = {y}", facts)

    def _pixel_to_explain(self, subject: Subject) -> tuple[int, int]:
        """Returns the user's pixel. A solution otherwise takes one that the step changes most."""
        bounds, nodes, frame = subject.side.bounds, subject.nodes, subject.side.frame
        if pixel := self.material.screen.inspection.explained:
            return min(pixel[0], bounds.right - 1), min(pixel[1], bounds.bottom - 1)
        x, y = bounds.width // 2, bounds.height // 2
        if self._key == SOLUTION and is_table(subject.node) and nodes.input.layout.bounds == bounds:
            before, after = (
                region(each, each.layout.nearest_frame(frame), bounds)[..., 0].astype(float)
                for each in (nodes.input, nodes.output)
            )
            change = np.nan_to_num(np.abs(after - before * subject.node.layout.kind.is_picture))
            rows, columns = np.nonzero(change == change.max())
            nearest = np.hypot(rows - y, columns - x).argmin()
            return int(columns[nearest]), int(rows[nearest])
        return x, y

    def _detectors(self) -> _Made:
        chosen = self.material.screen.inspection.comparison
        trial = detector_chart.trial_of(chosen)
        detectors = detector_chart.chosen(chosen, self._scene.request.shown_recipe)
        merits = {name: merit_against_noise(each, trial) for name, each in detectors.items()}
        method = detector_chart.method(trial, list(detectors))
        return _Made(detector_chart.chart(merits, trial), "Edge detectors in noise", [method])

    # What one panel takes from the others.

    def _related(
        self,
        panel: Panel,
        content: Content,
        panels: Sequence[Panel],
        made: Sequence[_Made],
        composition: Composition,
    ) -> Content:
        """Outlines the parts that insets and workings show, and puts histograms on one axis."""
        if isinstance(content, Photo):
            content = replace(content, keyed=not _is_keyed_elsewhere(content, made))
        if isinstance(content, Photo) and panel.kind == "picture":
            if replace(panel.plain, kind="inset") in (each.plain for each in panels):
                return replace(
                    content,
                    enlarged=pictures.part_enlarged(content.rendered.side.node, composition),
                )
        elif isinstance(content, Bars):
            others = (each.content for each in made if isinstance(each.content, Bars))
            highest = max(others, key=lambda each: each.top).counts.histogram
            return replace(content, top=counts.tallest(content.counts.histogram, highest, None))
        elif isinstance(content, Numbers):
            for other, each in zip(panels, made, strict=True):
                if isinstance(each.content, Working):
                    found, subject = each.content.explanation, self.material.subjects[other.of]
                    if panel.of == other.of:
                        return replace(content, outlined=Rect.pixel(found.probe.y, found.probe.x))
                    assert subject.step
                    if (
                        panel.of == subject.input_key
                        and panel.kind == "picture"
                        and not subject.step.reframes
                    ):
                        return replace(content, outlined=found.window)
        return content

    def _subject_words(self, index: int, panels: Sequence[Panel], composition: Composition) -> str:
        """Returns the words for a panel's subject: a reference to its picture, or its history."""
        panel = panels[index]
        subject = self.material.subjects.get(panel.of)
        if not subject:
            return ""
        if panel.kind in ("mask", "curve", "response", "table"):
            assert subject.step
            return subject.step.caption
        pictured = {
            at: each
            for at, each in enumerate(panels)
            if each.kind in ("picture", "scan") and at != index
        }
        names = {at: captions.reference(at, composition.letters) for at in pictured}
        same = [at for at, each in pictured.items() if each.of == panel.of]
        if panel.kind == "inset":
            same = [at for at in same if panels[at].plain == replace(panel.plain, kind="picture")]
        elif panel.kind != "picture":
            same = [at for at in same if panels[at].channel is None and not panels[at].frame]
        if panel.kind != "picture" and same:
            return names[same[0]]
        shown: dict[Node, str] = {
            self.material.subjects[each.of].node: names[at]
            for at, each in reversed(pictured.items())
            if each.channel is None and not each.frame and each.of != panel.of
        }
        side = pictures.side_for(subject, panel)
        position = subject.node.layout.axes.position(side.frame)
        history = captions.derivation(subject.steps, subject.made, shown, position)
        if panel.kind not in ("picture", "inset"):
            return subject.name or (f"the result of {history}" if history else "the source")
        channels = pictures.name_of(subject, panel, side.appearance)
        alone = {panels[at].channel for at in same}
        if channels and panel.channel is None:
            is_plain = all(tone.channel in alone for tone in side.appearance.tones)
            channels = "Merge" if is_plain else channels
        name = ", ".join(filter(None, [subject.name, channels]))
        plain = "Given" if self._key == SOLUTION and panel.of == SOURCE else "Source"
        if name and panel.of == SOURCE and any(each.of != SOURCE for each in pictured.values()):
            return f"{name}, unprocessed"
        if history and same and same[0] < index and "(automatic)" not in history:
            history = f"processed as {names[same[0]]}" if name else f"As {names[same[0]]}"
            return ", ".join(filter(None, [name, history]))
        return ": ".join(filter(None, [name, history])) or (
            plain if panel.kind == "picture" else "the source"
        )

    def _scored(self, panels: Sequence[Panel]) -> dict[str, str]:
        """Returns the text of each tile's score, by its subject's key."""
        chosen = self.material.screen.inspection.comparison
        keys = [each.of for each in panels if each.of in self.material.subjects]
        for key in keys:
            if key not in self._scores and (contestant := self.material.subjects[key].contestant):
                self._scores[key] = comparison.score(contestant, self._scene.request, chosen)
        scores = {at: self._scores[key] for at, key in enumerate(keys) if key in self._scores}
        best = comparison.best(scores)
        return {keys[at]: each.text + "  (best)" * (at == best) for at, each in scores.items()}

    def _footnote(self) -> str:
        if self.material.screen.inspection.comparison.measure == "sure":
            return "Scores are Stein's unbiased risk estimates, of the image's middle."
        reference = self._scene.request.display.reference
        against = reference.path.name if reference else "the source"
        return f"Scores are of the whole image, against {against}."


def _is_keyed_elsewhere(photo: Photo, made: Sequence[_Made]) -> bool:
    """Returns whether each channel of a merge has its colour bar under a picture of its own."""
    side = photo.rendered.side
    others = (each.content.rendered.side for each in made if isinstance(each.content, Photo))
    alone = {each.appearance.tones for each in others if each.node is side.node}
    tones = side.appearance.tones
    return len(tones) > 1 and all((tone,) in alone for tone in tones)


def _what_contents_follow(composition: Composition) -> tuple[object, ...]:
    """Returns the choices that change a panel's content, and not just how it is set."""
    c = composition
    return c.tables, c.zero_one, c.crop, c.inset, c.enlargement
