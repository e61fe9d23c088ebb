"""What the last exports chose, from which the next one starts."""

from dataclasses import dataclass, field, replace

from PySide6.QtCore import QLocale

from core.files.formats import ExportOptions, Format


@dataclass
class ExportHabits:
    """The choices of this run's exports. They are kept for each format, so that a size for sharing
    a JPEG never shrinks a TIFF.
    """

    options: dict[Format, ExportOptions] = field(default_factory=dict)
    formats: dict[Format, Format] = field(default_factory=dict)
    """The format that was chosen, for each format that was suggested."""
    location: bool = True
    """Whether the location is kept. That holds for every format."""

    def options_for(self, format: Format) -> ExportOptions:
        in_inches = QLocale().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
        usual = ExportOptions(paper="letter" if in_inches else "a4")
        return replace(self.options.get(format, usual), location=self.location)

    def learn(self, format: Format, options: ExportOptions) -> None:
        self.options[format] = options
        self.location = options.location
