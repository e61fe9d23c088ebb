"""The argument parsing that the sub-commands share."""

import argparse
import os
import re
import shlex
from collections.abc import Sequence
from typing import NoReturn

from core.spelling import normalised

_SETTING = re.compile(r"[A-Za-z_][\w-]*=.*|[-+]?[\d.]+(x\d+)?", re.DOTALL)
"""A pattern for a word that can continue a step: name=value, a number, or a size such as 3x5."""


class Parser(argparse.ArgumentParser):
    """An argument parser whose errors give the cause first, and point to --help for the usage."""

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}\nFor the usage: {self.prog} --help\n")


def tidied(words: Sequence[str]) -> list[str]:
    """Returns the arguments with their flags in lower case, and each step joined into one word.

    The words of a step come apart when its quotes are forgotten, and in cmd.exe, which treats
    single quotes as ordinary characters.
    """
    waiting = list(words)[::-1]
    tidy: list[str] = []
    while waiting:
        word = waiting.pop()
        if word == "--":
            return [*tidy, word, *waiting[::-1]]
        if flag := re.match(r"--[A-Za-z_-]+(?==|$)", word):
            word = flag[0].lower().replace("_", "-") + word[flag.end() :]
        if word.startswith("--step="):
            word, step = word.split("=", 1)
            waiting.append(step)
        tidy.append(word)
        if word == "--step" and waiting:
            tidy.append(_step(waiting))
    return tidy


def _step(waiting: list[str]) -> str:
    """Pops a step's words off the stack of remaining arguments, and returns them joined."""
    step = waiting.pop()
    if step.startswith("'") and any(word.endswith("'") for word in [step[1:], *waiting]):
        while not step[1:].endswith("'"):
            step += " " + waiting.pop()
        return step[1:-1]
    while waiting and _SETTING.fullmatch(waiting[-1]) and not os.path.lexists(waiting[-1]):
        step += " " + shlex.quote(waiting.pop())
    return step


def depth_named(text: str) -> str:
    """Translates another program's name for a depth, such as uint8, into ours.

    Any other text is only normalised.
    """
    name = re.sub(r"bits?$", "", normalised(text))
    names = {
        "8": ("uint8", "u8", "byte"),
        "16": ("uint16", "u16", "ushort"),
        "float": ("32", "32f", "f32", "float32", "single", "real"),
        "same": ("keep", "source", "original"),
    }
    return next((depth for depth, others in names.items() if name in others), name or text)
