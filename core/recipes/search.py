"""Finds the filters and commands that a typed text means, and says whether it is sure of one."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum, auto
from functools import lru_cache

from core.operations import registry
from core.operations.synonyms import operation_called
from core.recipes.catalogue import OWN_MASKS, Catalogue, Entry, presets
from core.recipes.vocabulary import GAPS, MEANINGS, Gap
from core.spelling import edit_distance, normalised

_FILLERS = frozenset({"a", "an", "the", "filter", "tool", "image", "picture", "photo", "effect"})
"""Words that say nothing about which filter or command is meant."""
_SHORTEST_PREFIX = 3
_ALIAS_SHARE = 0.6
"""The share of an alias that must be typed for the rest to be taken as meant."""
_MOST_FOUND = 40
_LONGEST_TEXT = 100


@dataclass(frozen=True)
class Action:
    """Something besides a filter that a search can find: a command or a tool of the window."""

    key: str
    title: str
    """Its name, after that of any submenu and a colon."""
    place: str = ""
    """The name of the menu that holds it."""
    help: str = ""
    meanings: str = ""
    """The phrases to which it is the first answer, separated by commas."""


@dataclass(frozen=True)
class Found:
    """The answer to a search."""

    matches: tuple[Entry | Action, ...]
    """The matches, closest first."""
    note: str = ""
    """What to tell the user if no match is good enough to be taken unasked."""

    @property
    def best(self) -> Entry | Action | None:
        """The match that Enter takes, or None if all are poor."""
        return self.matches[0] if self.matches and not self.note else None


class _Fit(IntEnum):
    """The ways in which a text can match, from the closest. Those before PART are good."""

    OWN_TITLE = auto()
    MEANING = auto()
    TITLE = auto()
    OWN_START = auto()
    SYNONYM = auto()
    OPERATION_START = auto()
    ALIAS = auto()
    START = auto()
    WORDS = auto()
    ALIAS_START = auto()
    TYPO = auto()
    PART = auto()
    LOOSE = auto()
    MENTION = auto()
    LIKENESS = auto()


@dataclass(frozen=True)
class _Candidate:
    """An entry or an action, with the texts by which it can be found."""

    item: Entry | Action
    titles: Sequence[str] = ()
    meanings: Sequence[str] = ()
    aliases: Sequence[str] = ()
    qualifiers: str = ""
    """Words that may be typed beside those of the title, such as an option or the word `mask`."""
    mentions: str = ""
    start: _Fit = _Fit.START
    """The fit of a text that the title starts with."""

    @property
    def names(self) -> list[str]:
        return [_joined(each) for each in (*self.titles, *self.meanings, *self.aliases)]


def search(text: str, catalogue: Catalogue, actions: Sequence[Action] = ()) -> Found:
    """Returns the entries and actions that match a text.

    For example, the best match for "black and white" is Greyscale, and "pixelate" has none.
    """
    text = text[:_LONGEST_TEXT]
    typed = _joined(text)
    candidates = [*map(_of_action, actions), *_of_catalogue(catalogue)] if typed else []
    fitted = [(fit, each) for each in candidates if (fit := _fit(text, each))]
    if (called := operation_called(text) or operation_called(typed)) and (
        entry := catalogue.get(" ".join([called[0], *called[1].values()]))
    ):
        fitted.append((_Fit.SYNONYM, _Candidate(entry)))
    if all(fit >= _Fit.PART for fit, _ in fitted):
        fitted += [(fit, each) for each in candidates if (fit := _resemblance(text, each))]
    fitted.sort(key=lambda pair: _rank(*pair))
    closest = fitted[0][0] if fitted else _Fit.LIKENESS

    if gap := _gap(typed, closest):
        return Found(tuple(filter(None, map(catalogue.get, gap.nearest))), gap.note)
    matches: dict[tuple[type, str], Entry | Action] = {}
    for fit, each in fitted[:_MOST_FOUND]:
        item = each.item if fit == _Fit.MEANING else _preset(each.item, text, catalogue)
        matches.setdefault((type(item), item.key), item)
    if _is_ambiguous(text, [each for fit, each in fitted if fit == closest], closest):
        return Found(tuple(matches.values()), "Several match. Choose one.")
    if closest < _Fit.PART:
        return Found(tuple(matches.values()))
    note = "Nothing matches well. These come nearest." if matches else "Nothing has that name."
    return Found(tuple(matches.values()), note)


def _rank(fit: _Fit, candidate: _Candidate) -> tuple[int, bool]:
    """Orders matches by their fit. A filter goes before an action, unless that claims the words."""
    return fit, isinstance(candidate.item, Action) and fit != _Fit.MEANING


def _is_ambiguous(text: str, rivals: Sequence[_Candidate], fit: _Fit) -> bool:
    """Returns whether a text is a word that several share, as "remove" and "3D" are."""
    if fit in (_Fit.OPERATION_START, _Fit.START):
        words = _words(text)
        return sum(_words(each.titles[0])[: len(words)] == words for each in rivals) > 1
    return fit == _Fit.ALIAS and len(rivals) > 2


def _of_action(action: Action) -> _Candidate:
    return _Candidate(
        action,
        titles=[action.title, f"{action.place} {action.title}"],
        meanings=_phrases(action.meanings),
        aliases=[action.title.rpartition(": ")[2]],
        qualifiers=action.place,
        mentions=action.help,
    )


def _of_catalogue(catalogue: Catalogue) -> Iterator[_Candidate]:
    operations = registry.operations()
    for key, entry in catalogue.entries.items():
        meanings = _phrases(MEANINGS.get(key, ""))
        if operation := operations.get(key):
            yield _Candidate(
                entry,
                [entry.title, key],
                meanings,
                _phrases(entry.aliases),
                " ".join(presets(operation)),
                f"{operation.family} {entry.groups[0]} {entry.help}",
                _Fit.OPERATION_START,
            )
        else:
            kind = key.partition(" ")[0]
            start = _Fit.OWN_START if OWN_MASKS in entry.groups else _Fit.START
            yield _Candidate(entry, [entry.title], meanings, (), f"{kind} mask", start=start)
    for key, phrases in MEANINGS.items():
        if key not in catalogue.entries and (preset := catalogue.get(key)):
            yield _Candidate(preset, meanings=_phrases(phrases))


def _fit(text: str, candidate: _Candidate) -> _Fit | None:
    """Returns the closest way in which a text matches a candidate as it is spelt, if any."""
    typed = _joined(text)
    words = _words(text)
    titles = [_joined(each) for each in candidate.titles]
    meanings = [_joined(each) for each in candidate.meanings]
    aliases = [_joined(each) for each in candidate.aliases]
    if typed in titles and candidate.start == _Fit.OWN_START:
        return _Fit.OWN_TITLE
    if typed in meanings:
        return _Fit.MEANING
    if typed in titles:
        return _Fit.TITLE
    long_enough = len(typed) >= _SHORTEST_PREFIX
    if long_enough and titles and titles[0].startswith(typed):
        return candidate.start
    if typed in aliases:
        return _Fit.ALIAS
    if long_enough and titles and _names_title(words, candidate):
        return _Fit.WORDS
    if any(_nearly_types(words, name) for name in (*candidate.meanings, *candidate.aliases)):
        return _Fit.ALIAS_START
    if titles and _holds(candidate.titles[0], words):
        return _Fit.PART
    named = " ".join([*candidate.titles, *candidate.meanings, *candidate.aliases])
    if _holds(named, words):
        return _Fit.LOOSE
    if long_enough and _holds(f"{named} {candidate.mentions}", words):
        return _Fit.MENTION
    return None


def _nearly_types(words: tuple[str, ...], name: str) -> bool:
    """Returns whether the words are most of a name, and break off within one of its words."""
    typed = "".join(words)
    return (
        _joined(name).startswith(typed)
        and len(typed) >= max(5, _ALIAS_SHARE * len(_joined(name)))
        and words[-1] not in (*_words(name), *_FILLERS)
    )


def _names_title(words: Sequence[str], candidate: _Candidate) -> bool:
    """Returns whether the words are most of a title, in any order, with perhaps a qualifier."""
    title = [word for word in _words(candidate.titles[0]) if word != "and"]
    allowed = {*title, *_words(candidate.qualifiers), "and"}
    *whole, last = words
    finished = [word for word in allowed if word == last] or [
        word for word in allowed if whole and word.startswith(last)
    ]
    covered = len(set(title) & {*whole, *finished})
    return bool(finished) and allowed.issuperset(whole) and 2 * covered > len(title)


def _holds(text: str, words: Sequence[str]) -> bool:
    """Returns whether each of the words starts a word of the text."""
    own = _words(text)
    return all(any(each.startswith(word) for each in own) for word in words)


def _resemblance(text: str, candidate: _Candidate) -> _Fit | None:
    """Returns whether a text is surely a typo of one of the names, or only like one."""
    typed = _joined(text)
    names = [name for name in candidate.names if name[:1] == typed[0]]
    if any(_is_typo(typed, name) for name in names):
        return _Fit.TYPO
    allowed = 0 if len(typed) < 4 else 1 if len(typed) < 6 else 2
    shares_a_word = any(len(word) > 3 and word in candidate.names for word in _words(text))
    is_near = any(edit_distance(typed, name) <= allowed for name in names)
    return _Fit.LIKENESS if shares_a_word or is_near else None


def _is_typo(typed: str, name: str) -> bool:
    """Returns whether a text is too near a name to be another word, as clone is to close."""
    swapped = len(typed) >= 4 and sorted(typed) == sorted(name)
    allowed = 2 if len(typed) >= 11 else 1 if len(typed) >= 7 or swapped else 0
    if len(typed) >= 5 and len(name) == len(typed) + 1:
        allowed = max(allowed, 1)  # A dropped letter seldom makes another word.
    return typed not in _FILLERS and typed[:1] == name[:1] and edit_distance(typed, name) <= allowed


def _gap(typed: str, closest: _Fit) -> Gap | None:
    """Returns the gap that a text names, unless something has that very title."""
    for gap in GAPS if closest > _Fit.TITLE else ():
        for name in map(_joined, _phrases(gap.phrases)):
            if typed == name or (closest >= _Fit.TYPO and _is_typo(typed, name)):
                return gap
    return None


def _preset(item: Entry | Action, text: str, catalogue: Catalogue) -> Entry | Action:
    """Returns an operation's entry with the options that the text names, as `prewitt` does."""
    if isinstance(item, Action) or " " in item.key:
        return item
    typed = _joined(text)
    words = set(_words(text)) - set(_words(item.title))
    options = [
        option
        for option in presets(registry.find(item.key))
        if _joined(option) in words
        or (words and _is_typo(typed, _joined(option)))
        or (words and len(typed) >= _SHORTEST_PREFIX and _joined(option).startswith(typed))
    ]
    return catalogue.get(" ".join([item.key, *options])) or item


def _phrases(text: str) -> list[str]:
    return text.split(",") if text else []


@lru_cache(8192)
def _words(text: str) -> tuple[str, ...]:
    """Returns a text's words in one spelling, without fillers unless it has no others."""
    words = [normalised(word) for word in re.findall(r"[^\W_]+", text.replace("&", " and "))]
    return tuple([word for word in words if word not in _FILLERS] or words)


@lru_cache(8192)
def _joined(text: str) -> str:
    return "".join(_words(text))
