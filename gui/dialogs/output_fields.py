"""The rows of a form that say how results are written, shared by Export and Process Folder."""

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLayout, QWidget

from core.display.result import Choices, Values
from core.engine.node import Node
from core.files.export.stretch import nearest_depth
from core.files.formats import COMPRESSIONS, FORMATS, PAPERS, ExportOptions, Format
from core.files.metadata.privacy import holds_location
from core.files.page import type_title
from gui.dialogs.sharing_fields import SharingFields
from gui.state.export_habits import ExportHabits
from gui.widgets.basics import label, row, tip
from gui.widgets.boxes import DropDown
from gui.widgets.numbers import NumberBox, Slider

_DEPTHS = {"1": "1-bit", "8": "8-bit", "16": "16-bit", "float": "Float"}
_VALUES = {"keep": "Keep the values", "shown": "As shown", "range": "Fit the range to the depth"}
_METADATA_HELP = (
    "The colour profile, the size of a pixel, EXIF with any location, XMP, IPTC and comments"
)
_VALUES_HELP = """Keep the values: each number is written as it is, rounded if the depth is whole.
As shown: the colours on screen, with the display's limits, gamma and colour map.
Fit the range to the depth: the nominal range becomes black to white, as 0..255 becomes 0..65535."""


def new_form() -> QFormLayout:
    """Returns an empty form layout, with the spacing that the dialogs share."""
    form = QFormLayout()
    form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    form.setHorizontalSpacing(12)
    form.setVerticalSpacing(8)
    return form


def add_row(form: QFormLayout, title: str, field: QWidget, holder: QLayout | None = None) -> None:
    """Adds a row whose title's mnemonic (&) focuses `field`, which stands alone or in `holder`."""
    caption = label(title)
    caption.setBuddy(field)
    caption.setMinimumWidth(caption.fontMetrics().horizontalAdvance("Compression") + 2)
    field.setAccessibleName(field.accessibleName() or title.replace("&", ""))
    form.addRow(caption, holder or field)


class OutputFields(QObject):
    """Adds the rows for format, values, depth, quality and metadata to a form.

    With `many`, the fields serve a batch, in which each file may keep its own format. The values
    and the depth follow the result until the user chooses them. A single photograph's format has
    neither row, but a tick box for the display's look while `offer_look` asks for one.
    """

    changed = Signal()

    def __init__(
        self,
        parent: QWidget,
        form: QFormLayout,
        node: Node,
        habits: ExportHabits,
        many: bool = False,
        photographs: bool = False,
    ) -> None:
        super().__init__(parent)
        self._habits = habits
        self._limits_set = False
        """Whether the user has set a limit here, which a change of format then leaves."""
        self._holds_location = holds_location(node.metadata)
        self._form = form
        self._node = node
        self._many = many
        self._are_photographs = photographs or not many
        """Whether every file counts as a photograph, provided that its format is one for those."""
        self._values: Values | None = None
        self._depth: str | None = None
        """The depth that the user chose. It applies again whenever the format supports it."""
        formats: dict[str | None, str] = {None: "Same as each input"} if many else {}
        formats.update((name, format.title) for name, format in FORMATS.items())
        self.format_box = DropDown("Format", formats)
        self.values_box = DropDown("Values", _VALUES, help=_VALUES_HELP)
        self.depth_box = DropDown("Depth", _DEPTHS)
        lossless = "All of these keep every value."
        self.compression_box = DropDown("Compression", COMPRESSIONS, help=lossless)
        lossy = "Lower makes a smaller file and loses more detail. WebP is lossless at 100."
        self.quality_box = NumberBox("Quality", 1, 100, whole=True, help=lossy)
        slider = Slider("Quality slider")
        slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        slider.drive(self.quality_box, 1)
        self._quality_row = row(slider, self.quality_box)
        self.metadata_box = QCheckBox("&Keep metadata")
        self.metadata_box.setAccessibleName("Keep metadata")
        self.metadata_box.setChecked(True)
        self.look_box = QCheckBox("&As shown on screen")
        self.look_box.setAccessibleName("As shown on screen")
        self.look_box.setToolTip(tip("With the contrast and the colours of the Display panel."))

        add_row(form, "&Format", self.format_box)
        add_row(form, "&Values", self.values_box)
        add_row(form, "&Depth", self.depth_box)
        add_row(form, "&Quality", self.quality_box, self._quality_row)
        add_row(form, "Com&pression", self.compression_box)
        self.paper_box = DropDown("Paper", {name: paper[0] for name, paper in PAPERS.items()})
        add_row(form, "Pap&er", self.paper_box)
        self.sharing = SharingFields(form, "Re&move the location")
        self.location_note = label("The picture says where it was taken.", "warning")
        form.addRow("", self.look_box)
        form.addRow("", self.metadata_box)
        form.addRow("", self.sharing.location)
        form.addRow("", self.location_note)
        self._format_chosen()
        self.format_box.currentIndexChanged.connect(self._format_chosen)
        self.values_box.currentIndexChanged.connect(self._values_chosen)
        self.depth_box.currentIndexChanged.connect(self._depth_chosen)
        self.compression_box.currentIndexChanged.connect(self.changed)
        self.quality_box.edited.connect(self.changed)
        self.look_box.toggled.connect(self.changed)
        self.metadata_box.clicked.connect(self._offer_location)
        self.metadata_box.toggled.connect(self.changed)
        self.paper_box.activated.connect(self.changed)
        self.sharing.changed.connect(self._sharing_chosen)

    @property
    def format(self) -> Format | None:
        """The chosen format, or None if each file is to keep its own."""
        return FORMATS.get(self.format_box.chosen)

    @property
    def _likely_format(self) -> Format:
        """The chosen format, or if each file keeps its own, that of the open image."""
        own = self._node.source.stated_metadata.format
        same = next((each for each in FORMATS.values() if each.title == own), FORMATS["tiff"])
        return self.format or same

    @property
    def is_photograph(self) -> bool:
        """Whether files are written for their look alone, so that values and depth go unsaid."""
        return self._are_photographs and self._likely_format.for_photographs

    def offer_look(self, offered: bool) -> None:
        """Shows or hides the choice of the display's look, which only a photograph has."""
        self._form.setRowVisible(self.look_box, offered and self.is_photograph)

    def set_format(self, format: Format) -> None:
        self.format_box.choose(next(name for name, each in FORMATS.items() if each is format))

    def choices(self) -> Choices:
        """Returns the format, values and depth that the user has chosen."""
        format = self._likely_format
        if self.is_photograph:
            return Choices(format, "shown" if self.look_box.isChecked() else None)
        depth = self._depth if self._depth in ("same", *format.depths) else None
        if format.depths == ("1",):
            return Choices(format, "keep", "same")
        return Choices(format, self._values, depth)

    def options(self) -> ExportOptions:
        """Returns the export options that do not depend on the result."""
        options = ExportOptions(
            quality=self.quality_box.integer if self._likely_format.has_quality else None,
            compression=self.compression_box.chosen,
            metadata=self.metadata_box.isChecked(),
            paper=self.paper_box.chosen,
        )
        return self.sharing.applied(options)

    def remember(self) -> None:
        """Makes these choices the start of the next export."""
        self._habits.learn(self._likely_format, self.options())

    def show_settled(self, values: Values, depth: str) -> None:
        """Shows the values and depth that the choices resolve to, without emitting `changed`."""
        depths = self.format.depths if self.format else tuple(_DEPTHS)
        if depths == ("1",):
            self.values_box.offer([("keep", "Black and white")], "keep")
            self.depth_box.offer([("same", _DEPTHS["1"])], "same")
            return
        shown = values == "shown"
        entries = [(each, _DEPTHS[each]) for each in depths if not shown or each in ("8", "16")]
        if not shown:
            entries.insert(0, ("same", self._same_title()))
        self.values_box.offer(_VALUES.items(), values)
        self.depth_box.offer(entries, depth)

    def _format_chosen(self) -> None:
        format = self.format
        usual = self._habits.options_for(self._likely_format)
        self.quality_box.set_value(usual.quality or self._likely_format.usual_quality)
        self.paper_box.choose(usual.paper)
        if self._likely_format in self._habits.options:
            self.compression_box.choose(usual.compression)
            self.metadata_box.setChecked(usual.metadata)
        if not self._limits_set:
            self.sharing.show_options(usual)
        self._form.setRowVisible(self.paper_box, format is FORMATS["pdf"])
        for box in (self.values_box, self.depth_box):
            self._form.setRowVisible(box, not self.is_photograph)
        self.offer_look(self.look_box.isChecked())
        steps = ", and these steps" if not format or "recipe" in format.metadata else ""
        self.metadata_box.setToolTip(tip(f"{_METADATA_HELP}{steps}."))
        self._form.setRowVisible(self._quality_row, self._likely_format.has_quality)
        compresses = format.has_compression if format else not self.is_photograph
        self._form.setRowVisible(self.compression_box, compresses)
        self._form.setRowVisible(self.metadata_box, not format or bool(format.metadata))
        self._offer_location()
        self._announce()

    def _sharing_chosen(self) -> None:
        self._limits_set = True
        self._offer_location()
        self.changed.emit()

    def _offer_location(self) -> None:
        """Shows the choice of removing the location, if the file would hold one."""
        has_place = not self.format or "exif" in self.format.metadata
        offered = (
            (self._many or self._holds_location) and has_place and self.metadata_box.isChecked()
        )
        self._form.setRowVisible(self.sharing.location, offered)
        is_kept = offered and self._holds_location and not self.sharing.location.isChecked()
        self._form.setRowVisible(self.location_note, is_kept)

    def _values_chosen(self) -> None:
        self._values = self.values_box.chosen
        self._announce()

    def _depth_chosen(self) -> None:
        self._depth = self.depth_box.chosen
        self._announce()

    def _announce(self) -> None:
        """Shows the likeliest outcome at once. The worker's answer may correct it."""
        values = self._values or self.values_box.chosen
        depth = self.choices().depth or "same"
        self.show_settled(values, "8" if values == "shown" and depth != "16" else depth)
        self.changed.emit()

    def _same_title(self) -> str:
        if self.format is FORMATS["csv"]:
            return "The exact values"
        if self._many or not self.format:
            return "Same as each input"
        if self._node.layout.kind.outgrows_range:
            return "As deep as the values need"
        depth = nearest_depth(self._node, self.format)
        own = type_title(self._node.source.depth)
        if _DEPTHS.get(depth, own) == own:
            return f"Same as the image ({own})"
        return f"Nearest ({_DEPTHS[depth]})"
