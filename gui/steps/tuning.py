"""The card that tunes a step's numbers, which its form shows once Tune has been asked for."""

from PySide6.QtWidgets import QFrame, QPushButton

from core.engine.working import figure
from core.errors import MaskwrightError
from core.study.tuning import Tuned, tune
from gui.state.change import Change
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.widgets.basics import column, label, row, tip
from gui.widgets.reference import ReferenceBox


class Tuner(QFrame):
    """Finds the selected step's numbers that best match the reference, as one undo entry."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.button = QPushButton("Tune")
        self.button.setToolTip(tip("Finds the numbers that give the result its highest PSNR."))
        self.reference = ReferenceBox(workspace)
        self.outcome = label(role="muted", wrap=True)
        self.setProperty("role", "card")
        asking = row(self.button, label("to match"), self.reference)
        self.setLayout(column(asking, self.outcome, margin=6))
        self.hide()
        self.button.clicked.connect(lambda: workspace.perform(self.tune))
        workspace.watch(Change.DISPLAY, self.reference.refresh)
        workspace.watch(Change.STEPS, self.outcome.hide)
        workspace.watch(Change.SELECTED_STEP, self.hide)

    def tune(self) -> None:
        """Has the worker find the best values, and applies them if the recipe is unchanged."""
        self.show()
        workspace = self._workspace
        document = workspace.document
        request = workspace.request()
        steps = request.shown_recipe.steps
        filters = [each for each in steps if each.enabled and not each.operation.moves_pixels]
        if len(filters) <= 1 and not request.display.reference:
            raise MaskwrightError(
                "This is the only filter, so matching the source would just turn it off. "
                "Choose a file to match, or add noise or a blur before this step."
            )

        def done(found: Tuned) -> None:
            if document.recipe is not request.recipe:
                return
            values = ", ".join(f"{name} {figure(each, 4)}" for name, each in found.values.items())
            document.replace_step("Tune", found.step)
            gain = f"PSNR {found.before:.2f} → {found.after:.2f} dB, with {values}."
            kept = f"No other numbers do better than {found.before:.2f} dB."
            self.outcome.setText((gain if values else kept).replace("inf", "∞"))
            self.outcome.show()

        workspace.worker.submit(
            "tune",
            lambda: tune(request.build()),
            done,
            priority=Priority.BACKGROUND,
            label="Tuning",
        )
