"""Whole commands, from the start of their process: help, first use with an empty cache, and the demo."""

import os
import subprocess
import sys
import tempfile

from common import show, timed


def seconds(*command):
    environment = {**os.environ, "NUMBA_CACHE_DIR": folder}
    return timed(
        subprocess.run, [sys.executable, *command], cwd=folder, env=environment, capture_output=True, check=True
    )[1]


with tempfile.TemporaryDirectory() as folder:
    seconds("-m", "cirp", "generate", "-n", "100", "-o", "p.json")
    commands = [
        ("python, doing nothing", "-c", "pass"),
        ("cirp --help", "-m", "cirp", "--help"),
        ("cirp plan, no search, first use", "-m", "cirp", "plan", "p.json", "--iterations", "0"),
        ("the same, compiled", "-m", "cirp", "plan", "p.json", "--iterations", "0"),
        ("cirp plan, 100 retailers, default effort", "-m", "cirp", "plan", "p.json"),
        ("cirp demo, first use of its kernels", "-m", "cirp", "demo"),
        ("cirp demo, compiled", "-m", "cirp", "demo"),
    ]
    show(("command", "seconds"), [(name, seconds(*command)) for name, *command in commands])
