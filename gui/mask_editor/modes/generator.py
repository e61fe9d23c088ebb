"""The Generator mode: one of a family of masks, such as a Gaussian, set by sliders."""

from dataclasses import replace

from core.masks.design.generators import BLURS, GENERATORS, generate, generator_of
from core.masks.mask import Mask
from gui.mask_editor.knob_rows import KnobRows
from gui.mask_editor.model import MaskModel
from gui.mask_editor.modes.mode import Mode
from gui.widgets.basics import row
from gui.widgets.boxes import DropDown
from gui.widgets.commands import CommandTable


class GeneratorMode(Mode):
    """Offers the generators, and the chosen one's settings."""

    method = "generator"

    def __init__(self, model: MaskModel, table: CommandTable) -> None:
        super().__init__(model)
        self.kind = DropDown("Kind", {}, wide=True)
        self.rows = KnobRows(free=False)
        self._values: dict[str, object] = {}
        self.spread = table.button("bank spread", "Spread…")
        self.arrange(row(self.kind, self.spread), self.rows)
        self.kind.activated.connect(self._change_kind)
        self.rows.turned.connect(self._turn)

    def take_up(self, mask: Mask) -> None:
        kind = generator_of(mask)
        changed = kind != self.kind.chosen
        kinds = list(BLURS if self.model.is_blur else GENERATORS)
        self.kind.offer(((each, GENERATORS[each].title) for each in kinds), None)
        examples = "motion, disk" if self.model.is_blur else "derivative, Gabor"
        self.kind.setPlaceholderText(f"Choose: Gaussian, {examples}…")
        self.kind.choose(kind)
        self._values = dict(self.recorded(mask))
        self._show_settings(changed)

    def _show_settings(self, afresh: bool) -> None:
        generator = GENERATORS.get(self.kind.chosen)
        settings = [
            replace(each, default=each.legal(self._values.get(each.name)))
            for each in (generator.settings if generator else ())
        ]
        self.rows.show_settings(settings, afresh)
        self.spread.setVisible(bool(settings) and self.model.op in ("mask", "mask-bank"))
        self.say(generator.formula if generator else "")

    def _change_kind(self) -> None:
        self._values = {}
        self._show_settings(True)
        self._generate()

    def _turn(self, name: str, value: float) -> None:
        self._values[name] = value
        self._generate()

    def _generate(self) -> None:
        kind = self.kind.chosen
        values = dict(self._values)
        self.make(lambda: (generate(kind, values), GENERATORS[kind].formula))
