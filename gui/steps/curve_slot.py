"""The place that a point operation's curve takes in the form."""

from collections.abc import Iterable

from PySide6.QtCore import QEvent, QObject, QSize, Signal
from PySide6.QtWidgets import QScrollArea, QWidget

from core.operations.declaration import Operation
from core.operations.parameters.plain import Number, Parameter, Points
from gui.state.timing import later
from gui.steps.fields import Field, NumberField
from gui.widgets.basics import column

_MARGINS = 11


class CurveSlot(QObject):
    """Puts the curve above the fields if it is the main control, and else below the opacity."""

    room_changed = Signal(QSize)
    """Emitted with the size at which the curve would just fill the panel."""

    def __init__(self, curve: QWidget, panel: QScrollArea, opacity: QWidget) -> None:
        """Builds the slot. A curve above the fields leaves room for `opacity` to stay in sight."""
        super().__init__(panel)
        self._opacity = opacity
        self._leads = False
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
        self._leads = leads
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
        if page and (layout := page.layout()) and self._curve.isVisible():
            layout.activate()
            last = self._opacity if self._leads else self._curve
            others = last.mapTo(page, last.rect().bottomLeft()).y() - self._curve.height()
            self.room_changed.emit(panel.viewport().size() - QSize(_MARGINS, others + 4))

    def is_folded(self, parameter: Parameter) -> bool:
        """Returns whether a parameter's field goes under More, since the curve sets it better."""
        is_output = isinstance(parameter, Number) and parameter.handle == "output"
        return isinstance(parameter, Points) or (is_output and self._leads)
