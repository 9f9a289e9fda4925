"""Following a tutorial of the manual as its reader would."""

import re
import shlex
import tomllib
from pathlib import Path

from support import ROOT, run


def follow(page):
    """Do what each block of a page says, in the current folder. Return what the commands printed."""
    text = (ROOT / "docs" / "tutorials" / page).read_text(encoding="utf-8")
    printed = []
    names = {}
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "sh":
            printed += [run_command(line) for line in block.splitlines()]
        elif language == "python":
            exec(block, names)
        elif language == "toml":
            save_or_edit(block)
    return "\n".join(printed)


def run_command(line):
    program, *arguments = shlex.split(line, comments=True)
    assert program == "cirp"
    result = run(*arguments)
    assert result.returncode == 0, result.stderr
    return result.stdout


def save_or_edit(block):
    """A block of TOML names its file in a first comment. If that file exists, the block gives lines to change in it."""
    path = Path(block.splitlines()[0].removeprefix("# "))
    if not path.exists():
        path.write_text(block, encoding="utf-8")
        return
    text = path.read_text(encoding="utf-8")
    for section, values in tomllib.loads(block).items():
        for key in values:
            new_line = re.search(rf"^\[{section}\]$.*?^({key} = [^\n]*)", block, re.DOTALL | re.MULTILINE)[1]
            old_line = re.search(rf"^\[{section}\]$.*?^((# )?{key} = [^\n]*)", text, re.DOTALL | re.MULTILINE)
            text = text[: old_line.start(1)] + new_line + text[old_line.end(1) :]
    path.write_text(text, encoding="utf-8")
