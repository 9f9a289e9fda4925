"""The wall time of whole commands, from the start of their process: help, first use with an empty cache, the demo."""

import os
import subprocess
import sys
import tempfile

from common import show, timed

# The arguments of Python for each row. The rows run in this order and use one cache, which starts empty.
COMMANDS = {
    "python, doing nothing": "-c pass",
    "cirp --help": "-m cirp --help",
    "cirp plan, no search, first use": "-m cirp plan p.json --iterations 0",
    "the same, compiled": "-m cirp plan p.json --iterations 0",
    "cirp plan, 100 retailers, default effort": "-m cirp plan p.json",
    "cirp demo, first use of its kernels": "-m cirp demo",
    "cirp demo, compiled": "-m cirp demo",
}


def wall_seconds(arguments, folder):
    """Run Python in a folder that also holds its compile cache, and return how long that took."""
    command = [sys.executable, *arguments.split()]
    environment = {**os.environ, "NUMBA_CACHE_DIR": folder}
    _, seconds = timed(subprocess.run, command, cwd=folder, env=environment, capture_output=True, check=True)
    return seconds


with tempfile.TemporaryDirectory() as folder:
    wall_seconds("-m cirp generate -n 100 -o p.json", folder)
    show(("command", "seconds"), [(name, wall_seconds(arguments, folder)) for name, arguments in COMMANDS.items()])
