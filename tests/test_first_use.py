import os
import subprocess
import sys

import pytest

JOBS = """
import os
from cirp.solvers.branch_and_price.conflicts import compile_packing

def first():
    compile_packing()

def second():
    with open("log", "a") as log:
        print(os.getpid(), file=log)
"""
MAIN = "import jobs; from cirp.runtime.first_use import load_kernels; load_kernels([jobs.first, jobs.second])"


@pytest.mark.skipif(os.cpu_count() == 1, reason="one core has no use for helpers")
def test_other_processes_help_only_while_the_cache_is_empty(tmp_path):
    (tmp_path / "jobs.py").write_text(JOBS)
    for processes in (2, 1):
        (tmp_path / "log").write_text("")
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        subprocess.run([sys.executable, "-c", MAIN], cwd=tmp_path, env=environment, check=True)
        assert len(set((tmp_path / "log").read_text().split())) == processes


def test_a_changed_constant_gives_the_kernels_that_import_it_a_new_cache(tmp_path):
    (tmp_path / "uses.py").write_text(
        "from cirp.supplies import VALUE\nfrom cirp.runtime.compiled import kernel\nvalue = kernel(lambda: VALUE)"
    )
    code = "import cirp; cirp.__path__.append('.'); from cirp.uses import value; print(value())"
    for number in ("1", "22"):
        (tmp_path / "supplies.py").write_text(f"VALUE = {number}")
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment).split() == [
            number.encode()
        ]
