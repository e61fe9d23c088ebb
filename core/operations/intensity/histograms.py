"""Operations that reshape the histogram, of the whole image or of each neighbourhood."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from core.engine.borders import Border
from core.engine.distribution import Distribution, distributions
from core.engine.node import Node
from core.engine.nodes.colour import luminance
from core.engine.nodes.linear import local_moments
from core.engine.nodes.noise import Uniform
from core.engine.nodes.pointwise import Curve, Pointwise, term
from core.engine.nodes.window import Window
from core.engine.pairing import UnitConversion, along_axes, unit_conversion
from core.engine.regions import Margin, Rect
from core.engine.statistics import Over, mean_everywhere
from core.engine.working import NAN_STAYS, Grid, Line, Part, Probe, Table, figure, rounded
from core.errors import MaskwrightError
from core.image import Array, Range
from core.kinds import PICTURE
from core.operations.declaration import operation
from core.operations.intensity.clahe import TileEqualized
from core.operations.noise import SEED
from core.operations.parameters.channels import pooling
from core.operations.parameters.images import DrawnHistogram, Target
from core.operations.parameters.plain import Choice, Flag, Number, titled
from core.operations.smoothing.averaging import Sides, window_size

SHAPES: dict[str, Callable[[Array], Array]] = {
    "uniform": np.ones_like,
    "gaussian": lambda u: np.exp(-(((u - 0.5) / 0.15) ** 2) / 2),
    "exponential": lambda u: np.exp(-4 * u),
    "rayleigh": lambda u: u * np.exp(-((u / 0.3) ** 2) / 2),
    "bimodal": lambda u: (
        np.exp(-(((u - 0.25) / 0.08) ** 2) / 2) + np.exp(-(((u - 0.75) / 0.08) ** 2) / 2)
    ),
}
"""The named target histograms, as unnormalised densities over 0..1."""
_FEW_LEVELS = 32
"""The most levels of a range whose table, like a textbook's, also lists those that no pixel has."""


def _cumulative_shares(
    image: Node, f: Array, frame: int, over: Over, inclusive: bool = True
) -> Array:
    """Returns for each value in `f` the share of its colour's pixels that are at most that value.

    Without `inclusive`, only the pixels below the value count.
    """
    found = distributions(image, frame, over)
    return np.stack(
        [each.share(f[..., colour], inclusive) for colour, each in enumerate(found)], -1
    )


def _needing_distributions(curve: Node, over: Over, *images: Node) -> Node:
    """Returns `curve`, set to count the images' distributions before it computes any region."""

    def count(frame: int) -> None:
        for image in images:
            distributions(image, image.layout.nearest_frame(frame), over)

    curve.needs = (count,)
    return curve


def _level_count(image: Node, most: int) -> int:
    """Returns the number of levels in the range, up to `most`. Float data always get `most`."""
    lo, hi = image.range
    return most if image.source.depth.kind == "f" else int(min(max(hi - lo + 1, 2), most))


@operation(
    "equalize",
    "Equalise",
    "Histogram",
    Number(
        "levels",
        None,
        "How many levels the result uses.",
        2,
        65536,
        slider=(2, 256),
        whole=True,
        auto="no rounding to levels",
        counts_levels=True,
    ),
    pooling("histogram"),
    purpose="Spreads the tones evenly, which raises the contrast where most pixels lie.",
    retones=True,
    aliases="equalize, histogram equalisation, equalization, histeq, flatten",
    kind=PICTURE,
    reads="brightness",
    source="scikit-image's manual, at exposure.equalize_hist",
)
def equalize(image: Node, levels: int | None, over: Over) -> Node:
    """lo + (hi − lo)·(the share of the pixels ≤ f)."""
    lo, hi = image.range

    def transfer(f: Array, frame: int) -> Array:
        share = _cumulative_shares(image, f, frame, over)
        if levels:
            share = np.floor(share * (levels - 1) + 0.5) / (levels - 1)
        return lo + (hi - lo) * share

    def formula(probe: Probe) -> str:
        found = distributions(image, probe.frame, over)[probe.sample]
        share = term(float(found.share(np.array([image.value(probe)]))[0]))
        taken = f"round({share} × {levels - 1}) ÷ {levels - 1}" if levels else share
        meaning = f"{share} is the share of the pixels ≤ {{0}}"
        if levels and (lo, hi) == (0, levels - 1):
            return f"round({share} × {levels - 1}), where {meaning}"
        start = f"{term(lo)} + " if lo else ""
        return f"{start}{term(hi - lo)} × {taken}, where {meaning}"

    def tabulate(probe: Probe) -> list[Table]:
        top = (levels or _level_count(image, 256)) - 1

        def columns(r: Array, shares: Array) -> dict[str, Array]:
            if not levels and image.source.depth.kind == "f":
                return {"s": lo + (hi - lo) * shares}
            exact = top * shares if levels else lo + (hi - lo) * shares
            name = f"{top} × share" if levels or not lo else "unrounded"
            return {name: exact, "s": rounded(exact)}

        found = distributions(image, probe.frame, over)[probe.sample]
        return [_level_table(found, image.range, image.value(probe), columns)]

    return _needing_distributions(Curve(image, transfer, formula, tabulate), over, image)


def _level_table(
    found: Distribution,
    span: Range,
    value: float,
    further: Callable[[Array, Array], dict[str, Array]],
    of_target: bool = False,
) -> Table:
    """Builds the textbook's histogram table, in which the row of `value` is marked.

    `further` gives the last columns, from the levels and their cumulative shares.
    """
    levels, counts = found.values, found.counts
    lo, hi = span
    every = np.arange(lo, hi + 1) if hi - lo < _FEW_LEVELS else np.zeros(0)
    if np.isin(levels, every).all():
        counts = np.bincount((levels - lo).astype(int), counts, len(every))
        levels = every
    at = int(np.searchsorted(levels, value, "right")) - 1
    shares = found.share(levels)
    columns = {"z": levels} if of_target else {"r": levels, "n": counts}
    columns |= {"p": counts / (counts.sum() or 1), "cumulative share": shares}
    columns |= further(levels, shares)
    rows = np.stack(list(columns.values()), 1)
    return Table(tuple(columns), rows, at if at >= 0 else None, "Target" * of_target)


def _target_distribution(
    image: Node, target: str | DrawnHistogram | tuple[float, ...]
) -> Distribution:
    """Returns the distribution of a named, drawn or listed histogram over the image's range."""
    lo, hi = image.range
    if isinstance(target, tuple):
        whole = image.source.depth.kind != "f" and len(target) <= hi - lo + 1
        values = lo + np.arange(len(target)) if whole else np.linspace(lo, hi, len(target))
        weights = np.array(target)
    else:
        u = np.linspace(0, 1, _level_count(image, 65536))
        values = lo + np.arange(u.size) * ((hi - lo) / (u.size - 1))
        weights = (
            np.interp(u, *np.array(target.points).T)
            if isinstance(target, DrawnHistogram)
            else SHAPES[target](u)
        )
    if not weights.any():
        raise MaskwrightError("The target histogram is empty. Raise a point of it.")
    return Distribution(values[weights > 0], weights[weights > 0] / weights.max())


def _target_units(target: Node, image: Node) -> UnitConversion:
    """Returns the conversion from a target image's values to the image's."""
    both_known = target.source.knows_range and image.source.knows_range
    depths = (target.source.depth, image.source.depth)
    # A float's precision says nothing of its unit.
    alike = depths[0] == depths[1] or all(depth.kind == "f" for depth in depths)
    if not both_known and not alike:
        # No unit is shared, but the shape of a histogram can still be laid over the range.
        return UnitConversion(target.range, image.range)
    return unit_conversion(target, image)


class _Split(Node):
    """Histogram matching that spreads each input level over several output levels.

    Each pixel's cumulative share is drawn at random from the interval that its level spans.
    """

    def __init__(
        self, image: Node, seed: int, over: Over, reaching: Callable[[Array, int], Array]
    ) -> None:
        super().__init__(
            image, Uniform(image, seed, 3, image.layout.samples), dtype=image.layout.real
        )
        self._over = over
        self._reaching = reaching

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        f, chance = (each.read(frame, rect) for each in self.inputs)
        below, at_most = (
            _cumulative_shares(self.inputs[0], f, frame, self._over, inclusive)
            for inclusive in (False, True)
        )
        out[...] = self._reaching(below + chance * (at_most - below), frame)

    def explain(self, probe: Probe) -> list[Part]:
        return [
            Line(
                "level",
                f"drawn from those that {figure(self.inputs[0].value(probe))} spans",
                self.value(probe),
            )
        ]


@operation(
    "match-histogram",
    "Match histogram",
    "Histogram",
    Target(
        "target",
        "gaussian",
        "The histogram to reach. It can be drawn on the histogram.",
        titled(*SHAPES),
    ),
    Choice(
        "rule",
        "reach",
        "Reach is exact. Nearest rounds both shares to levels first, as textbooks do by hand.",
        titled("reach", "nearest"),
    ),
    Flag("split", False, "Spread each input level at random over the levels that it spans."),
    replace(SEED, when=("split", True)),
    pooling("histogram"),
    purpose="Gives the image the tones of a chosen histogram, or of another image.",
    retones=True,
    aliases="histogram specification, histogram matching, imhistmatch",
    kind=PICTURE,
    reads="brightness",
    source="scikit-image's manual, at exposure.match_histograms",
)
def match_histogram(
    image: Node,
    target: str | DrawnHistogram | tuple[float, ...] | Node,
    rule: str,
    split: bool,
    seed: int,
    over: Over,
) -> Node:
    """The lowest level whose cumulative share in the target is at least the pixel's cumulative
    share; or under `nearest`, whose rounded share is nearest to the pixel's.
    """
    top = _level_count(image, 256 if image.source.depth.kind == "f" else 65536) - 1
    in_own_units = UnitConversion(image.range, image.range)
    goal: Node | Distribution
    if isinstance(target, Node):
        goal = along_axes(target, image.layout.axes)
        in_own_units = _target_units(target, image)
    else:
        goal = _target_distribution(image, target)
    if isinstance(goal, Node) and image.layout.colours == 1:
        goal = luminance(goal)

    def wanted(frame: int, colour: int) -> Distribution:
        if isinstance(goal, Distribution):
            return goal
        found = distributions(goal, goal.layout.nearest_frame(frame), over)
        if not all(each.values.size for each in found):
            raise MaskwrightError("The target image holds no finite value. Choose another.")
        return found[colour % len(found)]

    def levels_for(shares: Array, target: Distribution) -> Array:
        return target.nearest(shares, top) if rule == "nearest" else target.reaching(shares)

    def reaching(shares: Array, frame: int) -> Array:
        colours = range(shares.shape[-1])
        found = [levels_for(shares[..., colour], wanted(frame, colour)) for colour in colours]
        return in_own_units(np.stack(found, -1))

    def transfer(f: Array, frame: int) -> Array:
        return reaching(_cumulative_shares(image, f, frame, over), frame)

    def tabulate(probe: Probe) -> list[Table]:
        target = wanted(probe.frame, probe.sample)
        found = distributions(image, probe.frame, over)[probe.sample]

        def columns(r: Array, shares: Array) -> dict[str, Array]:
            z = {"z": in_own_units(levels_for(shares, target))}
            return {"s": rounded(top * shares)} | z if rule == "nearest" else z

        def target_columns(z: Array, shares: Array) -> dict[str, Array]:
            return {"G(z)": rounded(top * shares)} if rule == "nearest" else {}

        value = image.value(probe)
        reached = float(
            transfer(np.full((1, image.layout.samples), value), probe.frame)[0, probe.sample]
        )
        converted = Distribution(in_own_units(target.values), target.counts)
        return [
            replace(_level_table(found, image.range, value, columns), title="Input"),
            _level_table(converted, image.range, reached, target_columns, of_target=True),
        ]

    formula = "the lowest level whose share reaches that of {0}"
    if rule == "nearest":
        formula = "the lowest level whose rounded share is nearest to that of {0}"
    result = (
        _Split(image, seed, over, reaching) if split else Curve(image, transfer, formula, tabulate)
    )
    counted = (image, goal) if isinstance(goal, Node) else (image,)
    return _needing_distributions(result, over, *counted)


@operation(
    "local-equalize",
    "Local equalisation",
    "Histogram",
    window_size(15),
    purpose="Brings out the detail in every neighbourhood, dark or bright.",
    retones=True,
    aliases="equalize, equalization, adaptive histogram, sliding, AHE",
    kind=PICTURE,
    reads="brightness",
    source="scikit-image's manual, at filters.rank.equalize",
)
def local_equalize(image: Node, size: Sides, border: Border) -> Node:
    """lo + (hi − lo)·(the share of the window ≤ its centre)."""
    from core.kernels.rank import statistics as rank

    lo, hi = image.range
    margin = Margin.of(size)

    def working(window: Grid, probe: Probe) -> list[Part]:
        centre = window.values[margin.top, margin.left]
        if np.isnan(centre):
            return [window, NAN_STAYS]
        at_most = window.values <= centre
        known = np.count_nonzero(~np.isnan(window.values))
        grid = Grid(
            f"Values ≤ {figure(centre)}", window.values, window.origin, window.padded, ~at_most
        )
        share = at_most.sum() / known
        return [
            grid,
            Line(
                "result",
                f"{term(lo)} + {term(hi - lo)} × {at_most.sum()} ÷ {known}",
                lo + (hi - lo) * share,
            ),
        ]

    def compute(block: Array, out: Array) -> None:
        rank.share_at_most(block, size, out, low=lo, span=hi - lo)

    return Window(image, margin, border, compute, working, skips_nan=True, dtype=image.layout.real)


@operation(
    "tile-equalize",
    "Tiled equalisation (CLAHE)",
    "Histogram",
    Number("tiles", 8, "How many tiles along each side.", 1, 32, whole=True),
    Number(
        "clip",
        2,
        "The tallest bin, as a multiple of the mean bin; 0 for no limit.",
        0,
        4096,
        slider=(0, 10),
    ),
    Flag("blend", True, "Blend neighbouring tiles. Without it, each tile is a separate region."),
    pooling("curves"),
    purpose="Raises the contrast region by region, without blowing up the noise.",
    retones=True,
    aliases="equalize, equalization, contrast-limited adaptive histogram, adapthisteq",
    kind=PICTURE,
    reads="brightness",
    source="scikit-image's manual, at exposure.equalize_adapthist",
)
def tile_equalize(image: Node, tiles: int, clip: float, blend: bool, over: Over) -> Node:
    """Equalises each tile, with its histogram clipped and the excess spread evenly, and blends
    neighbouring tiles. The histogram has up to 256 bins over lo..hi. If data of more than 8 bits
    fill less than a twelfth of that, the bins span the data instead.
    """
    return TileEqualized(image, tiles, clip, blend, over)


@operation(
    "local-gain",
    "Local gain",
    "Histogram",
    window_size(15),
    Number("k", 0.5, "The strength.", 0, 1000, slider=(0, 1), title="Strength k"),
    Number("min_gain", 0, "The least gain.", 0, 1e6, slider=(0, 2)),
    Number("max_gain", 10, "The greatest gain.", 0, 1e6, slider=(1, 20)),
    pooling("mean"),
    purpose="Raises the contrast most where there is least.",
    aliases="local enhancement, local statistics, Wallis, adaptive contrast",
    rare=True,
    kind=PICTURE,
    reads="brightness",
)
def local_gain(
    image: Node, size: Sides, k: float, min_gain: float, max_gain: float, over: Over, border: Border
) -> Node:
    """A·(f − m) + m, with A = clip(k·M / σ, min_gain, max_gain). m and σ are the window's mean and
    deviation, and M is the image's mean.
    """
    if min_gain > max_gain:
        raise MaskwrightError(
            f"min_gain must not exceed max_gain. The nearest valid value is {figure(max_gain)}."
        )
    local, deviation = local_moments(image, size, border)
    gain = Pointwise(
        lambda whole, sigma: np.where(sigma == 0, max_gain, k * whole / sigma).clip(
            min_gain, max_gain
        ),
        mean_everywhere(image, over),
        deviation,
        name="A",
        formula=f"{term(k)} × {{0}} ÷ {{1}}, within {term(min_gain)}..{term(max_gain)}",
    )
    formula = "{2} × ({0} − {1}) + {1}"
    return Pointwise(
        lambda f, m, a: a * (f - m) + m,
        image,
        local,
        gain,
        name="result",
        formula=formula,
        dtype=image.layout.real,
    )
