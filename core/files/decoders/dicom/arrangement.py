"""Lays DICOM frames along axes, by their stated positions and times.

Positions lie along Z. Frames that share a position lie along C if they are different echoes,
b-values or the like, and along T otherwise. Stacks that cannot form one volume lie along I.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from core.axes import FrameAxes
from core.files.decoders.dicom.frames import (
    CLOCKS,
    LABEL_KINDS,
    TIMES,
    Frame,
    Label,
    Numbers,
    normal_of,
)
from core.files.decoders.dicom.scale import same_size
from core.image import Array
from core.jobs import checkpoint

_Key = TypeVar("_Key", bound=Hashable)
_Group = list[int]
"""The indices of some frames."""
_Channel = tuple[Label, ...]

_SAME_DEPTH = 0.01
"""The millimetres within which two slices share a position, unless the slices are thinner."""
_UNEVEN = 0.02
"""The fraction by which the gaps between slices may differ, and still count as even."""
_UNEVEN_TIMES = 0.1
_LEAST_TILT = 0.5
"""The least shear, in degrees, that cannot come from the rounding of positions."""


@dataclass
class Arrangement:
    """The order of some frames, their axes, and the spacing along those."""

    order: list[int]
    """The index of the frame that belongs at each place."""
    axes: FrameAxes
    spacing: dict[str, float] = field(default_factory=dict)
    """In milliseconds along T, and otherwise in millimetres."""
    remarks: list[str] = field(default_factory=list)


def arrange(files: Sequence[Sequence[Frame]], in_colour: bool) -> Arrangement:
    """Arranges the frames of one or more files. They are indexed as one run, file after file.

    Frames that are `in_colour` cannot be channels, so they lie along I instead.
    """
    return _Arranger(files).arrange(in_colour)


def _split(group: Iterable[int], key: Callable[[int], _Key]) -> dict[_Key, _Group]:
    parts: dict[_Key, _Group] = {}
    for at in group:
        parts.setdefault(key(at), []).append(at)
    return parts


def _alike(groups: Iterable[Sequence[object]]) -> bool:
    return len(set(map(len, groups))) == 1


class _Arranger:
    def __init__(self, files: Sequence[Sequence[Frame]]) -> None:
        self._frames = [frame for frames in files for frame in frames]
        self._file_of = [number for number, frames in enumerate(files) for _ in frames]
        self._is_series = len(files) > 1
        self._one_frame_each = len(files) == len(self._frames)
        self._placed = all(frame.depth is not None for frame in self._frames)
        self._numbered = all(frame.in_stack is not None for frame in self._frames)
        self._times = [key for key in TIMES if all(key in each.times for each in self._frames)]

    def arrange(self, in_colour: bool) -> Arrangement:
        frames = self._frames
        stacks = [self._slices(stack) for stack in self._stacks()]
        slices = [each for stack in stacks for each in stack]
        kinds = self._varying_labels(slices)

        def channel_of(at: int) -> _Channel:
            return tuple(frames[at].labels.get(kind, ((), "")) for kind in kinds)

        cells = [[_split(each, channel_of) for each in stack] for stack in stacks]
        counts = [Counter(map(channel_of, each)) for each in slices]
        if _alike(stacks) and all(each == counts[0] for each in counts):
            found = self._grid(cells, in_colour)
        else:
            found = self._run(cells)
        if len(stacks) > 1 and (self._placed or self._numbered):
            found.remarks.append(
                f"It holds {len(stacks)} stacks that form no single volume, so they follow one "
                "another."
            )
        if not (self._placed or self._numbered):
            if self._is_series:
                found.remarks.append(
                    "Its slices state no positions, so they are in the order of their numbers."
                )
            elif any(frame.depth is not None for frame in frames):
                found.remarks.append("Some frames state no position, so none is placed by one.")
        self._measure_pixels(found)
        if tilt := self._tilt(stacks):
            found.remarks.append(tilt)
        return found

    def _stacks(self) -> list[_Group]:
        """Parts the frames that cannot lie in one volume, such as those of different planes."""
        frames = self._frames
        every = sorted(range(len(frames)), key=lambda at: frames[at].rank)
        if not (self._placed or self._numbered):
            if self._one_frame_each:
                return [every]
            return list(_split(every, self._file_of.__getitem__).values())
        planes: dict[Numbers, Numbers] = {}
        distinct: list[Numbers] = []
        for directions in sorted({frame.directions for frame in frames}):
            checkpoint()
            # Scanners round the cosines of one plane differently from frame to frame. Sorting has
            # brought such planes near one another.
            near = (each for each in distinct[-64:] if math.dist(each, directions) < 0.025)
            planes[directions] = next(near, directions)
            if planes[directions] is directions:
                distinct.append(directions)
        stacks = []
        for plane in _split(every, lambda at: planes[frames[at].directions]).values():
            named = list(_split(plane, lambda at: frames[at].stack).values())
            stacks += [plane] if self._form_one_volume(named) else named

        def place(stack: _Group) -> tuple[object, ...]:
            first = frames[stack[0]]
            return len(first.stack), first.stack, min(frames[at].in_stack or 0 for at in stack)

        return sorted(stacks, key=place)

    def _form_one_volume(self, stacks: list[_Group]) -> bool:
        """Returns whether parallel stacks are slabs of one volume, or its times or echoes."""
        if len(stacks) == 1 or not self._placed:
            return len(stacks) == 1
        frames = self._frames
        slices = self._by_depth([at for stack in stacks for at in stack])

        def state(at: int) -> Hashable:
            return frames[at].times.get("index"), tuple(frames[at].labels.items())

        return all(
            len({frames[at].stack for at in same}) == 1
            for each in slices
            for same in _split(each, state).values()
        )

    def _slices(self, stack: _Group) -> list[_Group]:
        """Returns the frames at each position of a stack, in the order of the positions."""
        frames = self._frames
        by_number = _split(stack, lambda at: frames[at].in_stack or 0)
        numbered = [by_number[number] for number in sorted(by_number)]
        if not self._placed:
            return numbered if self._numbered else self._by_rank(stack)
        slices = self._by_depth(stack)
        # Motion correction shifts a slice a little from one time to the next.
        if self._numbered and 1 < len(numbered) < len(slices) and _alike(numbered):
            numbered.sort(key=self._depth)
            spread = max(np.ptp([frames[at].depth or 0 for at in each]) for each in numbered)
            if spread < np.diff(list(map(self._depth, numbered))).min() / 4:
                return numbered
        return slices

    def _depth(self, group: _Group) -> float:
        return sum(self._frames[at].depth or 0 for at in group) / len(group)

    def _by_depth(self, stack: _Group) -> list[_Group]:
        slices: list[_Group] = []
        last = -math.inf
        for at in sorted(stack, key=lambda at: self._frames[at].depth or 0):
            frame = self._frames[at]
            if (frame.depth or 0) - last > min(_SAME_DEPTH, (frame.gap or 1) / 10):
                slices.append([])
                last = frame.depth or 0
            slices[-1].append(at)
        return slices

    def _by_rank(self, stack: _Group) -> list[_Group]:
        """Returns the slices of frames that have no positions: the nth of each time is one."""
        frames = self._frames
        clocks = ["index", "offset"]
        if not (self._is_series or frames[stack[0]].gap):
            clocks += ["trigger", "reference", "acquired"]

        def state(at: int) -> Hashable:
            times = tuple(frames[at].times[key] for key in clocks if key in self._times)
            return times, tuple(frames[at].labels.items())

        runs = list(_split(stack, state).values())
        if _alike(runs):
            return [list(each) for each in zip(*runs, strict=True)]
        return [[at] for at in stack]

    def _varying_labels(self, slices: list[_Group]) -> list[str]:
        """Returns the kinds of label that tell apart frames at one position."""
        frames = self._frames
        shared = [each for each in slices if len(each) > 1]
        return [
            kind
            for kind in LABEL_KINDS
            if any(len({frames[at].labels.get(kind) for at in each}) > 1 for each in shared)
        ]

    def _in_time(self, cell: _Group) -> _Group:
        """Sorts frames by the most trusted time that tells them all apart, or else by all times."""
        frames = self._frames
        if len(cell) == 1:
            return cell
        telling = (
            [key] for key in self._times if len({frames[at].times[key] for at in cell}) == len(cell)
        )
        keys = next(telling, self._times)
        return sorted(
            cell, key=lambda at: ([frames[at].times[key] for key in keys], frames[at].rank, at)
        )

    def _run(self, stacks: list[list[dict[_Channel, _Group]]]) -> Arrangement:
        """Arranges frames that fill no grid as plain pages."""
        order = []
        for stack in stacks:
            for channel in sorted({channel for cells in stack for channel in cells}):
                checkpoint()
                order += [at for cells in stack for at in self._in_time(cells.get(channel, []))]
        found = Arrangement(order, FrameAxes.of({"I": len(order)}))
        if _alike(stacks):
            found.remarks.append(
                "Some of its slices share a position, but not all alike, so they open as plain "
                "frames in the order of their positions. Some may be missing."
            )
        return found

    def _grid(self, stacks: list[list[dict[_Channel, _Group]]], in_colour: bool) -> Arrangement:
        """Arranges stacks of equally many slices, which all have the same channels and times."""
        frames = self._frames
        first = stacks[0][0]
        kinds = sorted(first)
        names = [", ".join(filter(None, (title for _, title in kind))) for kind in kinds]
        grid = np.array(
            [
                [[at for kind in kinds for at in self._in_time(cells[kind])] for cells in stack]
                for stack in stacks
            ]
        )
        if not _alike(first.values()):
            # Diffusion scans repeat only some b-values, so each repeat is a channel of its own.
            names = [name for name, kind in zip(names, kinds, strict=True) for _ in first[kind]]
        grid = grid.reshape(*grid.shape[:2], len(names), -1).transpose(0, 3, 1, 2)
        count, times, slices, channels = grid.shape
        in_time = [frames[at] for at in grid[0, :, slices // 2, 0]]
        sizes = {"I": count, "T": times, "Z": slices, "C": channels}
        timed = any(len({each.times[key] for each in in_time}) > 1 for key in self._times)
        if not (timed or self._is_series):
            sizes["I"] *= sizes.pop("T")
        middle = frames[grid[0, 0, slices // 2, 0]]
        if not (self._placed or self._numbered or self._one_frame_each or middle.gap):
            grid = grid.swapaxes(1, 2) if "T" in sizes else grid
            sizes["I"] *= sizes.pop("Z")
        if in_colour:
            grid = np.moveaxis(grid, 3, 0)
            sizes["I"] *= sizes.pop("C")
        axes = FrameAxes.of(sizes, tuple(names) if sizes.get("C", 1) > 1 else ())
        found = Arrangement(grid.ravel().tolist(), axes)
        if "Z" in axes.names and self._placed:
            depths = [[self._depth(cells[kinds[0]]) for cells in stack] for stack in stacks]
            _measure_slices(np.diff(depths), found)
        elif "Z" in axes.names and middle.gap and not self._one_frame_each:
            found.spacing["Z"] = middle.gap
        if "T" in axes.names:
            self._measure_times(in_time, found)
        return found

    def _measure_times(self, in_time: list[Frame], found: Arrangement) -> None:
        for key in (key for key in CLOCKS if key in self._times):
            gaps = np.diff([frame.times[key][0] for frame in in_time])
            if gaps.min() < 1e-3:
                continue
            if np.ptp(gaps) <= _UNEVEN_TIMES * gaps.mean():
                found.spacing["T"] = float(f"{gaps.mean():.6g}")
            else:
                found.remarks.append(
                    f"Its times lie {gaps.min():.6g} to {gaps.max():.6g} ms apart, so no one "
                    "interval is given."
                )
            return

    def _measure_pixels(self, found: Arrangement) -> None:
        sizes = [size for at in found.order if (size := self._frames[at].pixel_size)]
        if not sizes:
            return
        middle = sizes[len(sizes) // 2]
        if all(same_size(middle, each) for each in set(sizes)):
            found.spacing["X"], found.spacing["Y"] = middle
        else:
            found.remarks.append("Its frames differ in the size of a pixel, so none is given.")

    def _tilt(self, stacks: list[list[_Group]]) -> str:
        """Returns a remark on slices that lie askew of their normal, or on a tilted gantry."""
        for stack in stacks:
            first, last = self._frames[stack[0][0]], self._frames[stack[-1][0]]
            if not (self._placed and first.position and last.position) or len(stack) == 1:
                continue
            step = np.subtract(last.position, first.position)
            normal = normal_of(first.directions)
            aside = float(np.linalg.norm(np.cross(step, normal)))
            angle = math.degrees(math.atan2(aside, abs(step @ normal)))
            if angle >= _LEAST_TILT:
                return (
                    f"Its slices are sheared by {angle:.3g}°, as by a gantry tilt. They are not "
                    "straightened, so shapes and distances across slices are skewed."
                )
        tilt = max(abs(frame.tilt) for frame in self._frames)
        if tilt < _LEAST_TILT:
            return ""
        return f"It was scanned with a gantry tilt of {tilt:.3g}°, which is not corrected."


def _measure_slices(gaps: Array, found: Arrangement) -> None:
    usual = float(np.median(gaps))
    if 1e-6 < usual < 1e29:
        found.spacing["Z"] = round(usual, 6)
    if np.ptp(gaps) > _UNEVEN * usual:
        found.remarks.append(
            f"Its slices lie {gaps.min():.4g} to {gaps.max():.4g} mm apart. Some may be missing."
        )
