"""The rows of a form that say how results are written, shared by Export and Process Folder."""

from collections.abc import Mapping

from PySide6.QtCore import QObject, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLayout, QSlider, QSpinBox, QWidget

from core.engine.levels import MAPPINGS
from core.engine.node import Node
from core.files.formats import COMPRESSIONS, FORMATS, JPEG_QUALITY, ExportOptions, Format
from core.files.page import type_title
from core.files.rendering import depth_for
from gui.widgets.basics import combo, label, row, tip

_DEPTHS = {"8": "8-bit", "16": "16-bit", "float": "Float"}
_AS_THEY_ARE = ""
_MAPPING_HELP = """How values become levels.
Clip: the nominal range becomes the depth's range, and what lies beyond it is cut off.
Scale: the least value becomes black and the greatest white.
Absolute: as Clip, of the absolute value.
Zero at mid-grey: negative values are darker, and positive ones lighter."""


def new_form() -> QFormLayout:
    form = QFormLayout()
    form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    form.setHorizontalSpacing(12)
    form.setVerticalSpacing(8)
    return form


def add_row(form: QFormLayout, title: str, field: QWidget, holder: QLayout | None = None) -> None:
    """A row whose title's & leads to `field`, which stands alone or in `holder`."""
    caption = label(title)
    caption.setBuddy(field)
    caption.setMinimumWidth(caption.fontMetrics().horizontalAdvance("Compression") + 2)
    field.setAccessibleName(field.accessibleName() or title.replace("&", ""))
    form.addRow(caption, holder or field)


class OutputFields(QObject):
    """With a node, the rows offer what suits it. With none they are for many files, which may keep their formats."""

    changed = Signal()

    def __init__(self, parent: QWidget, form: QFormLayout, mapping: str, node: Node | None) -> None:
        super().__init__(parent)
        self._form, self._node = form, node
        self._mappings = {False: mapping, True: _AS_THEY_ARE}
        """The choice for whole numbers, and for floats."""
        self._depth = "same"
        titles = {name: format.title for name, format in FORMATS.items()}
        self.format_box = combo("Format", titles if node else {"": "Same as each input", **titles})
        self.depth_box = combo("Depth", _DEPTHS)
        self.mapping_box = combo("Mapping", MAPPINGS)
        self.mapping_box.setToolTip(tip(_MAPPING_HELP))
        self.compression_box = combo("Compression", COMPRESSIONS)
        self.compression_box.setToolTip(tip("All of these keep every value."))
        self.quality_box = QSpinBox(minimum=1, maximum=100)
        self.quality_box.setToolTip(tip("Lower makes a smaller file and changes more values. WebP is lossless at 100."))
        slider = QSlider(Qt.Orientation.Horizontal)
        slider.setRange(1, 100)
        slider.setAccessibleName("Quality slider")
        slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        slider.valueChanged.connect(self.quality_box.setValue)
        self.quality_box.valueChanged.connect(slider.setValue)
        self._quality_row = row(slider, self.quality_box)
        self.metadata_box = QCheckBox("&Keep metadata")
        self.metadata_box.setAccessibleName("Keep metadata")
        self.metadata_box.setToolTip(tip("The colour profile, resolution, EXIF with any location, and these steps."))
        self.metadata_box.setChecked(True)

        add_row(form, "&Format", self.format_box)
        add_row(form, "&Depth", self.depth_box)
        add_row(form, "&Mapping", self.mapping_box)
        add_row(form, "&Quality", self.quality_box, self._quality_row)
        add_row(form, "Com&pression", self.compression_box)
        form.addRow("", self.metadata_box)
        self._format_chosen()
        self.format_box.currentIndexChanged.connect(self._format_chosen)
        self.depth_box.currentIndexChanged.connect(self._depth_chosen)
        self.mapping_box.currentIndexChanged.connect(self._mapping_chosen)
        for signal in (
            self.compression_box.currentIndexChanged,
            self.quality_box.valueChanged,
            self.metadata_box.toggled,
        ):
            signal.connect(self.changed)

    @property
    def format(self) -> Format | None:
        return FORMATS.get(self.format_box.currentData())

    def set_format(self, format: Format) -> None:
        self.format_box.setCurrentIndex(self.format_box.findText(format.title))

    def set_node(self, node: Node) -> None:
        self._node = node
        self._refill()

    def options(self) -> ExportOptions:
        return ExportOptions(
            self.depth_box.currentData(),
            self._mappings[True] or None if self._is_float() else None,
            self._mappings[False],
            self.quality_box.value() if self.format and self.format.has_quality else None,
            self.compression_box.currentData(),
            self.metadata_box.isChecked(),
        )

    def _is_float(self) -> bool:
        depth, node, format = self.depth_box.currentData(), self._node, self.format
        if node and format:
            depth = depth_for(node, format, depth)
            return bool(depth == "float" or (depth == "same" and node.source.depth.kind == "f"))
        return bool(depth == "float" or (depth == "same" and format is FORMATS["csv"]))

    def _format_chosen(self) -> None:
        self.quality_box.setValue(100 if self.format is FORMATS["webp"] else JPEG_QUALITY)
        self._refill()

    def _depth_chosen(self) -> None:
        self._depth = self.depth_box.currentData()
        self._refill()

    def _mapping_chosen(self) -> None:
        self._mappings[self._is_float()] = self.mapping_box.currentData()
        self.changed.emit()

    def _refill(self) -> None:
        format = self.format
        depths = {depth: _DEPTHS[depth] for depth in (format.depths if format else _DEPTHS)}
        _offer(self.depth_box, {"same": self._same_title(), **depths}, self._depth)
        extra = {_AS_THEY_ARE: "None: the values as they are"} if self._is_float() else {}
        _offer(self.mapping_box, extra | MAPPINGS, self._mappings[self._is_float()])
        self._form.setRowVisible(self._quality_row, bool(format and format.has_quality))
        self._form.setRowVisible(self.compression_box, not format or format.has_compression)
        self._form.setRowVisible(self.metadata_box, not format or bool(format.metadata))
        self.changed.emit()

    def _same_title(self) -> str:
        if self.format is FORMATS["csv"]:
            return "The exact values"
        if not self._node or not self.format:
            return "Same as each input"
        depth, own = depth_for(self._node, self.format, "same"), type_title(self._node.source.depth)
        return f"Same as the image ({own})" if _DEPTHS.get(depth, own) == own else f"Nearest ({_DEPTHS[depth]})"


def _offer(box: QComboBox, choices: Mapping[str, str], wanted: str) -> None:
    with QSignalBlocker(box):
        if [(box.itemData(index), box.itemText(index)) for index in range(box.count())] != list(choices.items()):
            box.clear()
            for data, title in choices.items():
                box.addItem(title, data)
        box.setCurrentIndex(max(0, box.findData(wanted)))
