import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from cirp.runtime import inner_kernels
from cirp.runtime.compiled import inner_kernel

JOBS = """
import os
from cirp.solvers.branch_and_price.bin_packing import compile_packing

def first():
    compile_packing()

def second():
    with open("log", "a") as log:
        print(os.getpid(), file=log)
"""
MAIN = "import jobs; from cirp.runtime.first_use import load_kernels; load_kernels([jobs.first, jobs.second])"


@pytest.mark.skipif(os.cpu_count() == 1, reason="one core has no use for workers")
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
        output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True)
        assert output.strip() == number


def test_an_untested_numba_compiles_inner_kernels_in_its_usual_way(monkeypatch):
    monkeypatch.setattr(inner_kernels, "NEWEST_TESTED_NUMBA", (0, 0))
    double = inner_kernel(lambda number: 2 * number)
    assert numba.njit(lambda number: double(np.int32(number)))(4) == 8
    assert double.signatures == [(numba.int32,)]


@pytest.mark.skipif(numba.version_info.short > inner_kernels.NEWEST_TESTED_NUMBA, reason="this numba is newer")
def test_an_inner_kernel_is_compiled_once_for_all_integers_and_gets_no_machine_code():
    @inner_kernel
    def double(number):
        return 2 * number

    @numba.njit
    def total(number):
        return double(1) + double(2) + double(np.uint32(number)) + double(number=np.int32(-number))

    assert total(7) == 6
    (compiled,) = double.overloads.values()
    assert compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name) == 0


def test_an_inner_kernel_can_print(capsys):
    @inner_kernel
    def double(number):
        return 2 * number

    @inner_kernel
    def show(number):
        print(double(number))

    @inner_kernel
    def show_next(number):
        show(number + 1)

    numba.njit(lambda number: show_next(number))(20)
    assert capsys.readouterr().out == "42\n"


def test_a_users_own_function_is_compiled_as_usual():
    double = numba.njit(lambda number: 2 * number)
    assert numba.njit(lambda number: double(np.int32(number)))(4) == 8
    assert double.signatures == [(numba.int32,)]
    assert double(np.int32(5)) == 10
