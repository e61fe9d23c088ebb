"""Image > Properties: the range, the axes, the channels' names and the size of a pixel."""

from dataclasses import replace
from itertools import permutations

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QLineEdit, QWidget

from core.axes import AXIS_NOUNS, FrameAxes
from core.calibration import Calibration
from core.engine.working import figure
from core.errors import MaskwrightError, shorten
from core.files.properties import samples_as_channels, with_properties
from core.image import MOST_BITS, Image, Range, bits_range, checked_range, range_bits
from gui.dialogs.output_fields import add_row, new_form
from gui.widgets.basics import column, holder, label, row, tip
from gui.widgets.boxes import DropDown, text_box
from gui.widgets.number_text import read_number
from gui.widgets.numbers import NumberBox
from gui.widgets.typed_box import check_boxes

_PLURALS = {axis: f"{AXIS_NOUNS[axis]}s" for axis in "CZT"}
_ORDERS = {
    "".join(order)[::-1]: ", then ".join(_PLURALS[axis] for axis in order).capitalize()
    for order in permutations("CZT")
}
"""The title of each order of axes. A key lists the slowest axis first, and its title the fastest.
"""
_AS_IT_IS = "as it is"


class PropertiesDialog(QDialog):
    """Asks what an image's numbers mean. It changes no pixel value."""

    made = Signal(Image, object)
    """Emitted with the updated image, and the range that the user has stated or None."""

    def __init__(self, parent: QWidget, image: Image, opened: Image, chosen: Range | None) -> None:
        """Builds the dialog.

        `opened` is the image as its file gave it, and `chosen` is the user's range, if there is
        one.
        """
        super().__init__(parent)
        self.setWindowTitle("Image Properties")
        self._image = image
        self._opened = opened
        self._form = new_form()
        self._add_range(chosen)
        self._add_axes()
        self._add_calibration()
        self.problem = label(role="error", wrap=True)
        self.problem.setMinimumHeight(2 * self.fontMetrics().height())
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self._accept)
        buttons.rejected.connect(self.reject)
        hint = label("What the image's numbers mean. The numbers stay as they are.", "muted")
        self.setLayout(column(hint, self._form, self.problem, buttons, margin=16, spacing=10))
        self.setMinimumWidth(500)
        for box in (self.range_box, self.order_box):
            box.currentIndexChanged.connect(self._show_what_matters)
        self._show_what_matters()

    def _add_range(self, chosen: Range | None) -> None:
        own = " to ".join(map(figure, self._opened.range))
        kinds = {"own": f"As opened: {own}", "bits": "A number of bits", "other": "From … to …"}
        help = "The values that stand for black and white, in formulas such as Negative's."
        self.range_box = DropDown("Range", kinds, help=help, wide=True)
        low, high = chosen or self._opened.range
        bits = range_bits((low, high))
        if chosen:
            self.range_box.choose("bits" if bits else "other")
        self.bits_box = NumberBox("Bits", 1, MOST_BITS, bits or 12, whole=True)
        self.low_box = NumberBox("From", -1e30, 1e30, low, width=92)
        self.high_box = NumberBox("To", -1e30, 1e30, high, width=92)
        boxes = row(self.range_box, self.bits_box, self.low_box, self.high_box)
        add_row(self._form, "&Range", self.range_box, boxes)

    def _add_axes(self) -> None:
        axes = self._image.frame_axes
        orders = {"I": f"{axes.frames:,} plain frames", **_ORDERS}
        if "I" in axes.names and len(axes.names) > 1:
            orders = {_AS_IT_IS: axes.summary, **orders}
        help = "What the frames are, beginning with what changes from one frame to the next."
        self.order_box = DropDown("Frames", orders, help=help, wide=True)
        if axes.names and "I" not in axes.names:
            fitting = (
                order
                for order in _ORDERS
                if [a for a in order if a in axes.names] == list(axes.names)
            )
            self.order_box.choose(next(fitting))
        sizes = {axis: axes.size(axis) for axis in "CZT"}
        sizes["Z"] *= axes.size("I")
        self.size_boxes = {
            axis: NumberBox(_PLURALS[axis].capitalize(), 1, axes.frames, size, whole=True, width=68)
            for axis, size in sizes.items()
        }
        parts = (
            part for axis, box in self.size_boxes.items() for part in (box, label(_PLURALS[axis]))
        )
        self._sizes = holder(row(*parts, None))
        self._names_text = ", ".join(axes.channel_names)
        self.names_box = text_box("Channel names", self._names_text, "With commas between them.")
        self.names_box.setPlaceholderText("Such as DAPI, GFP")
        self.split_box = QCheckBox("&Split the colours into channels of data")
        self.split_box.setToolTip(
            tip("Each is then filtered and shown by itself, and none is alpha.")
        )
        add_row(self._form, "&Frames", self.order_box)
        self._form.addRow("", self._sizes)
        add_row(self._form, "&Channels", self.names_box)
        self._form.addRow("", self.split_box)
        self._form.setRowVisible(self.order_box, axes.frames > 1)
        self._form.setRowVisible(
            self.split_box, self._image.roles.value > 1 and "C" not in axes.names
        )
        for axis in "CT":
            self.size_boxes[axis].edited.connect(self._fill_with_slices)
        for box in self.size_boxes.values():
            box.edited.connect(self._show_what_matters)

    def _add_calibration(self) -> None:
        spacing = self._image.spacing
        units = self._image.units
        names = {
            "X": "Pixel width",
            "Y": "Pixel height",
            "Z": "Slice spacing",
            "T": "Time interval",
        }
        self.spacing_boxes: dict[str, QLineEdit] = {}
        self.unit_boxes: dict[str, QLineEdit] = {}
        for axis, name in names.items():
            box = text_box(name, f"{spacing[axis]:.12g}" if axis in spacing else "")
            box.setPlaceholderText("The same" if axis == "Y" else "Not known")
            self.spacing_boxes[axis] = box
        if spacing.get("X") == spacing.get("Y"):
            self.spacing_boxes["Y"].clear()
        for axis, usual in {"X": "µm", "Z": units.get("X", "µm"), "T": "s"}.items():
            self.unit_boxes[axis] = text_box(
                f"Unit of the {names[axis].lower()}", units.get(axis, usual)
            )
            self.unit_boxes[axis].setFixedWidth(56)
        boxes = self.spacing_boxes
        self._rows = {
            "X": row(boxes["X"], label("×", "muted"), boxes["Y"], self.unit_boxes["X"]),
            "Z": row(boxes["Z"], self.unit_boxes["Z"]),
            "T": row(boxes["T"], self.unit_boxes["T"]),
        }
        for axis, title in {
            "X": "&Pixel size",
            "Z": "Slice s&pacing",
            "T": "&Time interval",
        }.items():
            add_row(self._form, title, boxes[axis], self._rows[axis])

    def _fill_with_slices(self) -> None:
        """Sets the number of slices so that the sizes account for every frame, if possible."""
        others = self.size_boxes["C"].integer * self.size_boxes["T"].integer
        slices, rest = divmod(self._image.frame_axes.frames, others)
        if not rest:
            self.size_boxes["Z"].show_value(slices)

    def _show_what_matters(self) -> None:
        self.bits_box.setVisible(self.range_box.chosen == "bits")
        for box in (self.low_box, self.high_box):
            box.setVisible(self.range_box.chosen == "other")
        axes = self._axes()
        self._form.setRowVisible(self._sizes, self.order_box.chosen in _ORDERS)
        self._form.setRowVisible(self.names_box, axes.size("C") > 1)
        for axis in "ZT":
            self._form.setRowVisible(self._rows[axis], axis in axes.names)

    def _axes(self) -> FrameAxes:
        own = self._image.frame_axes
        order = self.order_box.chosen
        if order == _AS_IT_IS or own.frames == 1:
            return FrameAxes(own.names, own.sizes)
        if order == "I":
            return FrameAxes.of({"I": own.frames})
        return FrameAxes.of({axis: self.size_boxes[axis].integer for axis in order})

    def _range(self) -> Range | None:
        if self.range_box.chosen == "bits":
            return bits_range(self.bits_box.integer)
        if self.range_box.chosen == "other":
            return checked_range((self.low_box.value(), self.high_box.value()))
        return None

    def _channel_names(self, axes: FrameAxes) -> tuple[str, ...]:
        own = self._image.frame_axes
        text = self.names_box.text()
        if text == self._names_text and axes.size("C") == own.size("C"):
            return own.channel_names  # A name from a file may hold a comma.
        if axes.size("C") == 1 or not text.strip():
            return ()
        return tuple(name.strip() for name in text.split(","))

    def _calibration(self, axes: FrameAxes) -> Calibration:
        spacing: dict[str, object] = {}
        units: dict[str, object] = {}
        for axis, box in self.spacing_boxes.items():
            text = box.text().strip()
            if not text or axis not in "XY" + axes.names:
                continue
            spacing[axis] = read_number(text)
            if spacing[axis] is None:
                name = box.accessibleName().lower()
                raise MaskwrightError(f"The {name} must be a number, not {shorten(text)}.")
            units[axis] = self.unit_boxes["X" if axis == "Y" else axis].text()
            if not str(units[axis]).strip():
                raise MaskwrightError(
                    f"Give the {box.accessibleName().lower()} a unit, such as µm."
                )
        return Calibration.of(spacing, units, self._image.calibration.value_unit)

    def _accept(self) -> None:
        try:
            check_boxes(self)
            chosen = self._range()
            axes = self._axes()
            stated = chosen or self._opened.stated_range
            # The sizes are checked first, since names that do not fit may only follow from them.
            image = with_properties(self._image, stated, axes, self._calibration(axes))
            axes = FrameAxes(axes.names, axes.sizes, self._channel_names(axes))
            image = replace(image, frame_axes=axes)
            if self.split_box.isChecked():
                image = samples_as_channels(image)
        except MaskwrightError as error:
            self.problem.setText(str(error))
            return
        self.made.emit(image, chosen)
        self.accept()
