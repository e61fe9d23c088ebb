"""The chart of Pratt's figure of merit against noise."""

from collections.abc import Mapping, Sequence

import numpy as np

from core.display.settings import Comparison
from core.figures.contents import Chart, Series
from core.measure.detectors import DETECTORS, OWN, RATIOS, Trial
from core.recipes.recipe import Recipe

NAMES = (*DETECTORS, OWN)
_INKS = ("#8d8d8d", "#e5484d", "#e8a020", "#3e83f0", "#a564e0", "#20b2b2", "#2fa866", "text")


def trial_of(comparison: Comparison) -> Trial:
    return Trial(comparison.constant, comparison.diagonal, comparison.by_snr)


def chosen(comparison: Comparison, recipe: Recipe) -> dict[str, str | Recipe]:
    """Returns the ticked detectors by name, with `recipe` as the user's own if it has steps."""
    known: dict[str, str | Recipe] = {name: name for name in DETECTORS}
    known |= {OWN: recipe} if recipe.steps else {}
    return {name: each for name, each in known.items() if name in comparison.detectors}


def method(trial: Trial, names: Sequence[str]) -> str:
    """Returns the description of a trial."""
    own = " Steps that end in a binary result keep their own threshold." if OWN in names else ""
    return trial.method + own


def chart(merits: Mapping[str, Sequence[float]], trial: Trial) -> Chart:
    """Returns a line for each detector's figures of merit."""
    xs = np.array(RATIOS if trial.by_snr else trial.sigmas)
    series = [
        Series(name, xs, np.array(merits[name]), ink, dotted=True)
        for name, ink in zip(NAMES, _INKS, strict=True)
        if name in merits
    ]
    across = "Signal-to-noise ratio, (height / σ)²" if trial.by_snr else "Noise σ"
    titles = across, f"Pratt's figure of merit, with α = {trial.constant:.4g}"
    return Chart(series, titles, (0, 1), logarithmic=trial.by_snr)
