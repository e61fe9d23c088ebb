"""The controls for a figure's size and style. Each shows only while it would change something."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from core.display import composition as legal
from core.display.composition import Composition
from core.figures.contents import Figure, Photo
from gui.drawing import legends
from gui.widgets.basics import holder, label, row
from gui.widgets.boxes import DropDown
from gui.widgets.numbers import NumberBox

_TICKS = {
    "captions": "Captions",
    "scores": "Scores",
    "colour_bars": "Colour bars",
    "stamps": "Time and depth stamps",
    "marks": "Regions and lines",
    "crop": "Only the part in view",
    "tables": "Small images as numbers",
    "zero_one": "Binary as 0 and 1",
}


class Options(QWidget):
    """Shows the fields of a composition, apart from its title and its panels."""

    edited = Signal(str, object)
    """Emitted with the name of a field of the composition, and its new value."""

    def __init__(self) -> None:
        super().__init__()
        self.boxes = {
            "width": NumberBox("Width", *legal.WIDTHS),
            "dpi": NumberBox(
                "Resolution",
                *legal.RESOLUTIONS,
                whole=True,
                help="Of a PNG or TIFF, and the least of the pictures in other formats.",
            ),
            "columns": NumberBox("Columns", 0, legal.MOST_COLUMNS, whole=True, least_name="Auto"),
            "text_size": NumberBox("Text", 0, legal.LARGEST_TEXT, least_name="Auto"),
            "bar_length": NumberBox("Bar length", 0, 1e30, least_name="Auto"),
            "enlargement": NumberBox("Inset", *legal.ENLARGEMENTS),
        }
        self.lists = {
            "format": DropDown("Format", legal.FORMATS, wide=True),
            "paper": DropDown("Paper", legal.PAPERS, wide=True),
            "letters": DropDown("Letters", legal.LETTERS, wide=True),
            "bar_place": DropDown("Scale bar", legal.BAR_PLACES, wide=True),
            "bar_colour": DropDown(
                "Colour",
                legal.BAR_COLOURS,
                wide=True,
                help="Of the scale bar, the stamps and an inset's frame.",
            ),
        }
        self.ticks = {name: QCheckBox(text) for name, text in _TICKS.items()}
        units = {"width": "mm", "dpi": "dpi", "text_size": "pt", "enlargement": "times larger"}
        self._units = {name: label(units.get(name, ""), "muted") for name in self.boxes}
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setVerticalSpacing(6)
        self._rows: dict[str, QWidget] = {}
        for name in (
            "format",
            "paper",
            "width",
            "dpi",
            "columns",
            "text_size",
            "letters",
            "bar_place",
            "bar_length",
            "bar_colour",
            "enlargement",
        ):
            control = self.boxes.get(name) or self.lists[name]
            self._rows[name] = (
                holder(row(control, self._units[name], None)) if name in self.boxes else control
            )
            self._form.addRow(label(control.accessibleName()), self._rows[name])
        self._rows["hint"] = label("Drag in its picture to move the inset.", "muted", wrap=True)
        self._rows |= self.ticks
        for name in ("hint", *self.ticks):
            self._form.addRow(self._rows[name])
        for name, box in self.boxes.items():
            box.edited.connect(partial(self._typed, name))
        for name, choices in self.lists.items():
            choices.activated.connect(partial(self._chosen, name))
        for name, tick in self.ticks.items():
            tick.clicked.connect(partial(self._ticked, name))
        self.show_relevant(Composition(), None, False)

    def _typed(self, name: str, value: float, _: str) -> None:
        self.edited.emit(name, round(value) if self.boxes[name].legal.whole else value)

    def _chosen(self, name: str, _: int) -> None:
        self.edited.emit(name, self.lists[name].chosen)

    def _ticked(self, name: str, _: bool = False) -> None:
        self.edited.emit(name, self.ticks[name].isChecked())

    def show_values(self, composition: Composition) -> None:
        for name, box in self.boxes.items():
            box.show_value(getattr(composition, name))
        for name, choices in self.lists.items():
            choices.choose(getattr(composition, name))
        for name, tick in self.ticks.items():
            tick.setChecked(bool(getattr(composition, name)))

    def show_relevant(
        self,
        composition: Composition,
        figure: Figure | None,
        is_zoomed: bool,
        has_marks: bool = False,
    ) -> None:
        """Hides the controls that have no effect on a figure."""
        photos = (
            [each.content for each in figure.parts if isinstance(each.content, Photo)]
            if figure
            else []
        )
        unit = next(filter(None, (each.rendered.side.node.calibration.unit for each in photos)), "")
        self._units["bar_length"].setText(unit)
        has_inset = any(each.is_inset for each in photos)
        has_stamps = any(each.stamp for each in photos)
        traits = figure.traits if figure else frozenset()
        shown = {
            "paper": composition.format in ("pdf", "tex"),
            "width": composition.format != "tex",
            "text_size": composition.format != "tex",
            "dpi": bool(photos) or composition.format in ("png", "tif"),
            "bar_place": unit,
            "bar_length": unit and composition.bar_place,
            "bar_colour": (unit and composition.bar_place == "inside") or has_inset or has_stamps,
            "enlargement": has_inset,
            "hint": any(each.enlarged for each in photos),
            "colour_bars": any(legends.has_key(each.rendered) for each in photos),
            "stamps": has_stamps,
            "marks": has_marks and any(each.on_canvas for each in photos),
            "crop": photos and (is_zoomed or composition.crop),
            **{name: name in traits for name in ("scores", "tables", "zero_one")},
        }
        for name, wanted in shown.items():
            self._form.setRowVisible(self._rows[name], bool(wanted))
