"""The place that a point operation's curve takes in the form."""

from collections.abc import Iterable

from PySide6.QtCore import QEvent, QObject, QSize, Signal
from PySide6.QtWidgets import QScrollArea, QWidget

from core.operations.declaration import Operation
from core.operations.parameters.plain import Points
from gui.state.timing import later
from gui.steps.fields import Field, NumberField
from gui.widgets.basics import column

_MARGINS = 20


class CurveSlot(QObject):
    """Puts the curve above the fields if it is the main control, and else below the opacity."""

    room_changed = Signal(QSize)
    """Emitted with the size at which the curve would just fill the panel."""

    def __init__(self, curve: QWidget, panel: QScrollArea) -> None:
        super().__init__(panel)
        self._curve = curve
        self._panel = panel
        self.above = column()
        self.below = column(curve)
        for watched in (curve, panel.viewport()):
            watched.installEventFilter(self)

    def place_for(self, operation: Operation, fields: Iterable[Field]) -> None:
        """Moves the curve. Levels that are all dragged on it go without their sliders."""
        levels = [
            field
            for field in fields
            if isinstance(field, NumberField) and field.parameter.handle in ("input", "output")
        ]
        leads = len(levels) > 1 or any(isinstance(each, Points) for each in operation.parameters)
        (self.above if leads else self.below).addWidget(self._curve)
        for field in levels if leads else ():
            field.make_compact()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        wanted = QEvent.Type.Show if watched is self._curve else QEvent.Type.Resize
        if event.type() == wanted and self._curve.isVisible():
            later(0, self, self._fit)
        return False

    def _fit(self) -> None:
        page, panel = self._panel.widget(), self._panel
        layout = page.layout() if page else None
        if layout and self._curve.isVisible():
            # The width allows for the scroll bar, so that its coming and going changes nothing.
            width = panel.width() - panel.verticalScrollBar().sizeHint().width()
            others = layout.heightForWidth(width) - self._curve.sizeHint().height()
            self.room_changed.emit(QSize(width - _MARGINS, panel.height() - others))
