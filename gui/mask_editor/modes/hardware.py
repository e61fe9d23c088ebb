"""The Hardware mode: rounds a mask to whole weights, and writes it as C and Verilog."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QApplication, QCheckBox, QPushButton

from core.engine.node import Node
from core.engine.nodes.frequency import middle
from core.masks.expression import brief
from core.masks.hardware.rounding import to_integers
from core.masks.making import Making
from core.masks.mask import Mask
from core.operations.integers import arithmetic_of
from core.recipes.masks import converted
from core.recipes.step import Step
from core.study.hardware import SIMULATION, existing, hardware_files, integer_c, write_files
from gui.mask_editor.model import MaskModel
from gui.mask_editor.modes.error_switch import ErrorSwitch
from gui.mask_editor.modes.inverse import made_from
from gui.mask_editor.modes.mode import SLOT, Mode, knobs_fixed
from gui.state.worker import Priority
from gui.widgets.basics import label, row, tip
from gui.widgets.dialogs import confirm
from gui.widgets.file_dialogs import choose_folder
from gui.widgets.numbers import NumberBox, count_box

_VECTOR_SIDE = 256
"""The side of the middle square that becomes the test vectors, which simulates in seconds."""


class HardwareMode(Mode):
    """Makes the step an integer mask. Its rounding and overflow are then fields of the form."""

    method = "integers"

    def __init__(self, model: MaskModel) -> None:
        super().__init__(model)
        self._ideal = model.mask
        self.bits = count_box("Bits", 2, 30, 8, "The width of a weight, with its sign.")
        self.shift = NumberBox(
            "Shift", -1, 30, -1, whole=True, live=False, least_name="auto",
            help="The right shift that divides the sum.",
        )  # fmt: skip
        self.round = QPushButton("Round")
        self.separable = QCheckBox("Keep a separable mask separable")
        self.separable.setChecked(True)
        self.error = ErrorSwitch(model.workspace, self._ideal_step)
        self.cost = label(wrap=True)
        self.write = QPushButton("Write Files…")
        self.write.setToolTip(tip("C, Verilog, a test bench, and vectors from this picture."))
        self.copy = QPushButton("Copy C")
        self.undo = QPushButton("Ideal Mask")
        self.undo.setToolTip(tip("Goes back to the mask that was rounded."))
        self.setFocusProxy(self.bits)
        self.arrange(
            row(label("Bits"), self.bits, label("Shift"), self.shift, None, self.round),
            self.separable,
            self.error,
            row(self.write, self.copy, self.undo, spacing=4),
            self.cost,
            heading="Hardware",
        )
        for signal in (
            self.bits.edited,
            self.shift.edited,
            self.round.clicked,
            self.separable.clicked,
        ):
            signal.connect(self._round)
        self.write.clicked.connect(self._write)
        self.copy.clicked.connect(self._copy)
        self.undo.clicked.connect(lambda: model.propose(self._ideal, use={"op": "mask"}))

    def take_up(self, mask: Mask) -> None:
        recorded = {} if mask.made and mask.made.edited else self.recorded(mask)
        self._ideal = made_from(recorded) or mask
        for box in (self.bits, self.shift):
            if isinstance(value := recorded.get(box.legal.name.lower()), int):
                box.show_value(value)
        self.error.refresh()

    def follow(self, mask: Mask, entering: bool = False) -> None:
        super().follow(mask, entering)
        self.follow_step()

    def follow_step(self) -> None:
        model = self.model
        is_integer = model.op == "integer-mask"
        for control in (self.write, self.copy, self.undo, self.error):
            control.setEnabled(is_integer)
        text = "Round makes the picture bit-exact." if model.op == "mask" else ""
        if is_integer and model.step and model.workspace.current:
            text = arithmetic_of(model.step.params, self._source).cost
        self.cost.setText(text)

    @property
    def _source(self) -> Node:
        return self.model.workspace.document.pipeline.source

    def _ideal_step(self, step: Step) -> Step:
        return converted(step, {"op": "mask", "mask": self._ideal})

    def _round(self) -> None:
        ideal, bits, shift = self._ideal, self.bits.integer, self.shift.integer
        separable = self.separable.isChecked()
        lo, hi = self._source.range
        # A member of a bank, or a blur, is only rounded.
        use = {"op": "integer-mask"} if self.model.op == "mask" else None

        def work() -> tuple[Mask, str]:
            rounded = partial(to_integers, ideal, bits, None if shift < 0 else shift)
            found, free = rounded(separable), rounded(False).worst_case
            title = ideal.made.title if ideal.made else "Integer mask"
            made = Making.of(self.method, title, of=ideal.to_json(), bits=bits, shift=shift)
            error = brief(found.worst_case * (hi - lo), 2)
            if free < found.worst_case / 2:
                error += f", or by {brief(free * (hi - lo), 2)} if it need not stay separable"
            return found.mask.made_by(made), (
                f"The shift is {found.shift}, and the sum is kept. Rounding the weights changes a "
                f"result by at most {error}.{knobs_fixed(ideal) * (not found.mask.knobs)}"
            )

        def done(made: tuple[Mask, str]) -> None:
            self.say(made[1])
            self.propose(made[0], use)

        self.model.worker.submit(SLOT, work, done, failed=lambda text: self.say(text, "error"))

    def _copy(self) -> None:
        if step := self.model.step:
            QApplication.clipboard().setText(integer_c(step, self._source))
            self.say("Copied as C that uses only integers.")

    def _write(self) -> None:
        workspace, parent = self.model.workspace, self.model.dialog_parent
        request, index = workspace.request(), workspace.document.step_index

        def make() -> dict[str, str]:
            steps = request.recipe.steps[: index + 1]
            image = request.pipeline.step_nodes(steps)[-1].input
            rect = middle(image.layout.bounds, _VECTOR_SIDE)
            return hardware_files(steps[-1], image, request.frame_of(image), rect)

        def save(files: dict[str, str]) -> None:
            folder = choose_folder(parent, workspace.settings, "Folder for the Hardware's Files")
            if not folder:
                return
            question = f"{folder.name} holds {', '.join(existing(folder))} already."
            if not existing(folder) or confirm(parent, "Replace Files", question, "Replace"):
                submit(lambda: write_files(folder, files), lambda _: written(folder))

        def written(folder: Path) -> None:
            self.say(f"Wrote five files. To check them, run this in {folder.name}:\n{SIMULATION}")

        submit = partial(
            workspace.worker.submit,
            "hardware",
            failed=lambda text: self.say(text, "error"),
            priority=Priority.TASK,
        )
        submit(make, save)
