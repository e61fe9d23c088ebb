"""The commands in the manual and in --help mean the same to bash, cmd and PowerShell."""

import re
from pathlib import Path

import pytest

from core.cli import dispatch as cli
from core.recipes.step import Step
from tests.plugin_files import install

ROOT = Path(cli.__file__).parents[2]
MANUAL = "\n".join(
    page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
)
COMMANDS = re.findall(r"(?:^|`)((?:maskwright|dask|pipx?|--step) [^`\n]+)", MANUAL, re.MULTILINE)
_WORD = r'(?:[\w./:=>-]+|"[^"$%`!\\]+")'


def test_the_manual_s_commands_hold_nothing_that_a_shell_would_read_its_own_way():
    assert len(COMMANDS) > 20
    assert [each for each in COMMANDS if not re.fullmatch(f"{_WORD}( {_WORD})*", each)] == []


def test_the_manual_s_steps_are_understood():
    install(re.search(r"```python\n(from typing.*?)```", MANUAL, re.DOTALL)[1])
    steps = [Step.parse(text) for text in re.findall(r'--step "([^"]+)"', MANUAL)]
    masks = [step.params["mask"].weights.tolist() for step in steps if step.op == "mask"]
    assert [[1, 2, 1], [2, 4, 2], [1, 2, 1]] in masks and [[-1, 0, 1]] in masks


@pytest.mark.parametrize("command", cli.COMMANDS)
def test_no_help_offers_single_quotes(command, capsys):
    with pytest.raises(SystemExit):
        cli.run([command, "--help"], pytest.fail)
    assert not re.search(r"\s'", capsys.readouterr().out)
