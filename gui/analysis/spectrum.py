"""The Spectrum tab."""

import math
from functools import partial
from typing import Any

from PySide6.QtWidgets import QPushButton

from core.display.scene import Scene
from core.engine.nodes.frequency import Point
from core.engine.working import figure
from core.measure.spectra import LARGEST_SIDE, Plane, Spectra, nearest, spectra
from core.operations.parameters.plain import Number
from core.projects.history import new_gesture
from core.recipes.pipeline import StepNodes
from core.recipes.step import Step
from gui.analysis.saving import save_picture
from gui.analysis.spectrum_planes import Handles, SpectrumPlanes, Square
from gui.analysis.tab import AnalysisTab
from gui.state.change import Change
from gui.state.worker import Priority, ignore
from gui.state.workspace import Workspace
from gui.widgets.basics import column, fix_size, holder, label, row, tip
from gui.widgets.boxes import DropDown

_REACHES = (0.5, 0.25, 0.1, 0.05, 0.02)
_SNAP = 8
"""The distance, in logical pixels, within which a click snaps to a notch or a peak."""
_HINT = "Drag for a cutoff ring. Click a spike to notch it out."


def _rings(step: Step | None) -> list[Number]:
    """Returns the parameters drawn as rings: the cutoff, and then the width of its band."""
    return [
        each
        for each in (step.operation.parameters if step else ())
        if step and isinstance(each, Number) and each.handle == "ring" and each.matters(step.params)
    ]


def is_edited_on_spectrum(step: Step) -> bool:
    """Returns whether a step has notches or rings that can be edited in the Spectrum tab."""
    return step.op == "notch" or bool(_rings(step))


class SpectrumTab(AnalysisTab):
    """Shows the spectra before and after the selected step, with its frequency response.

    Clicking or dragging on them edits the step, or adds a suitable one.
    """

    slots = ("spectra",)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.spectra: Spectra | None = None
        self._analysed_step: Step | None = None
        """The step for which the spectra were computed."""
        self._gesture = ""
        self._held = ""
        """The parameter whose ring is being dragged."""
        self.planes = SpectrumPlanes()
        self.planes.setToolTip(
            tip(
                "The amplitude of each wave in the luminance, on a logarithmic scale, with flat "
                f"ground in the middle. It is that of the middle {LARGEST_SIDE} × {LARGEST_SIDE} "
                "pixels, faded towards their rim."
            )
        )
        self.reach = DropDown(
            "Frequencies shown", {each: f"±{each} cycles/px" for each in _REACHES}
        )
        self.find_spikes = QPushButton("Find Spikes")
        self.find_spikes.setToolTip(tip("Notches out every wave that stands out of the spectrum."))
        save = QPushButton("Save Picture…")
        self.readout = label(_HINT, "muted", wrap=True)
        options = holder(column(self.reach, self.find_spikes, save, self.readout, None, spacing=4))
        fix_size(options, width=136)
        layout = row(self.planes, options, margin=6)
        layout.setStretch(0, 1)
        self.setLayout(layout)

        self.reach.currentIndexChanged.connect(self._show_reach)
        self.find_spikes.clicked.connect(self._notch_spikes)
        save.clicked.connect(lambda: save_picture(self.planes, workspace, "spectrum"))
        self.planes.zoomed.connect(self._zoom)
        self.planes.pointed.connect(self._read_out)
        self.planes.clicked.connect(self._toggle_notch)
        self.planes.drag_began.connect(self._take_ring)
        self.planes.dragged.connect(self._drag_ring)
        workspace.watch(Change.STEPS, self._show_handles)

    @property
    def _step(self) -> Step | None:
        return self.workspace.current.step if self.workspace.current else None

    # Showing.

    def analyse(self, scene: Scene) -> None:
        steps = scene.request.recipe.steps
        step = next((each for each in steps if each.id == scene.request.selected), None)
        nodes = scene.step or StepNodes(scene.source, scene.after.node)
        frames = scene.frame_of(nodes.input), scene.frame_of(nodes.output)
        self.workspace.worker.submit(
            "spectra",
            partial(spectra, step if scene.step else None, nodes, frames),
            partial(self._show, step),
            failed=ignore,
            priority=Priority.BACKGROUND,
        )

    def clear(self) -> None:
        self.spectra = None
        self.planes.show_squares([])

    def _show(self, step: Step | None, found: Spectra) -> None:
        self.spectra = found
        self._analysed_step = step
        excuse = "Add or select a step, to see what it does to each wave."
        if step:
            excuse = f"{step.title} has no response here: it is not one fixed mask."
            excuse = excuse if step.enabled else f"{step.title} is switched off."
        gains = f", 0 to {figure(found.top_gain, 3)}" if found.response else ""
        notching = bool(step and step.op == "notch")
        self.planes.show_squares(
            [
                Square(
                    f"Before {step.title}" if step else "Source",
                    found.before,
                    "",
                    notching or not step,
                ),
                Square(f"Response{gains}", found.response, excuse),
                Square("After" if step else "Result", found.after, "", not notching),
            ]
        )
        self._show_handles()

    def _show_handles(self) -> None:
        step = self._step
        # The first value is the cutoff. A second is the band's width, which adds a ring each side.
        values = [step.params[each.name] for each in _rings(step) if step]
        rings = values[:1] + [
            max(values[0] + way * w / 2, 0) for w in values[1:] for way in (-1, 1)
        ]
        radius = step.params["radius"] if step and step.op == "notch" else 0
        self.planes.handles = Handles(rings, self._notches(), radius)
        self.planes.update()

    def _notches(self) -> tuple[Point, ...]:
        """Returns the selected step's notches, whether they were given or found automatically."""
        step = self._step
        if not step or step.op != "notch":
            return ()
        points: tuple[Point, ...] | None = step.params["points"]
        if points is None:
            return self.spectra.notches if self.spectra and self._analysed_step == step else ()
        return points

    def _zoom(self, steps: int) -> None:
        self.reach.setCurrentIndex(
            min(max(self.reach.currentIndex() + steps, 0), len(_REACHES) - 1)
        )

    def _show_reach(self) -> None:
        self.planes.reach = self.reach.chosen
        self.planes.update()

    def _read_out(self, point: Point | None) -> None:
        if point is None:
            self.readout.setText(_HINT)
            return
        distance = math.hypot(*point)
        period = f"period {figure(1 / distance, 3)} px" if distance else "flat ground"
        self.readout.setText(f"across {point[0]:.3f}\ndown {point[1]:.3f}\n{period}")

    # Editing.

    def _edit_or_add(self, op: str | None, label: str, gesture: str = "", **values: Any) -> None:
        """Sets parameters of the selected step, or if `op` is given, adds such a step after it."""
        document = self.workspace.document

        def edit() -> None:
            if op:
                document.add_steps([Step(op, values)], gesture=gesture)
            elif document.step:
                document.replace_step(label, document.step.with_params(**values), gesture)

        self.workspace.perform(edit)

    def _take_ring(self, point: Point) -> None:
        self._gesture = new_gesture()
        distance = math.hypot(*point)
        if not (rings := _rings(self._step)):
            self._edit_or_add("frequency-filter", "", self._gesture)
            self._held = "cutoff"
            return
        drawn = self.planes.handles.rings
        on_edge = min(drawn, key=lambda ring: abs(ring - distance)) != drawn[0]
        self._held = rings[on_edge].name

    def _drag_ring(self, point: Point) -> None:
        step = self._step
        rings = {each.name: each for each in _rings(step)}
        if step and (parameter := rings.get(self._held)):
            value = math.hypot(*point)
            if self._held == "width":
                value = 2 * abs(value - step.params["cutoff"])
            value = parameter.nearest(float(f"{max(value, self.planes.pixel / 2):.3g}"))
            self._edit_or_add(None, parameter.label, self._gesture, **{parameter.name: value})

    def _notched_plane(self) -> Plane | None:
        """Returns the spectrum that the selected notch step reads, or that a new one would read."""
        step = self._step
        if not self.spectra:
            return None
        return self.spectra.before if step and step.op == "notch" else self.spectra.after

    def _set_notches(self, points: list[Point]) -> None:
        step = self._step
        self._edit_or_add(None if step and step.op == "notch" else "notch", "Points", points=points)

    def _toggle_notch(self, point: Point) -> None:
        plane = self._notched_plane()
        within = _SNAP * self.planes.pixel
        notches = self._notches()
        if hit := nearest(notches, point, max(within, self.planes.handles.notch_radius)):
            self._set_notches([each for each in notches if each != hit])
        elif math.hypot(*point) < within:
            self.workspace.tell(
                "The middle is the picture's own brightness. Zoom in to notch near it."
            )
        elif plane:
            self._set_notches([*notches, plane.peak_near(point, within)])

    def _notch_spikes(self) -> None:
        plane = self._notched_plane()
        notches = self._notches()
        new = [
            each for each in (plane.spikes if plane else ()) if not nearest(notches, each, 0.002)
        ]
        if new:
            self._set_notches([*notches, *new])
        else:
            self.workspace.warn(
                f"No {'further ' if notches else ''}spike stands out of the spectrum. "
                "You can still click one."
            )
