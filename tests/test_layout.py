"""The layers, the folders, and the package as it is installed."""

import ast
import shutil
import subprocess
import sys
import zipfile

import networkx as nx
from support import ROOT

LAYERS = [
    {"runtime"},
    {"model"},
    {"formulations", "heuristics"},
    {"solvers"},
    {"simulation"},
    {"planning"},
    {"reports", "files"},
    {"app"},
]
ROW = {folder: row for row, folders in enumerate(LAYERS) for folder in folders}
SOURCES = {
    ".".join(("cirp", *path.relative_to(ROOT).with_suffix("").parts[folder == "app" :])): path
    for folder in ROW
    for path in (ROOT / folder).rglob("*.py")
}


def nodes(module):
    return list(ast.walk(ast.parse(SOURCES[module].read_text(encoding="utf-8"))))


def imports(module):
    """Every import, also those inside functions and those for type checkers only."""
    for node in nodes(module):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def test_imports_only_run_down_the_layers():
    assert len(SOURCES) > 100
    for module, path in SOURCES.items():
        folder = path.relative_to(ROOT).parts[0]
        for top, second, *_ in ([*name.split("."), ""] for name in imports(module)):
            target = second if second in ROW else "app"
            assert top != "cirp" or target == folder or ROW[target] < ROW[folder], f"{path} imports {target}"
            assert top != "highspy" or module == "cirp.solvers.backends.highs"


def test_no_imports_run_in_a_circle():
    graph = nx.DiGraph()
    for module in SOURCES:
        for name in imports(module):
            graph.add_edges_from((module, target) for target in (name, name.rpartition(".")[0]) if target in SOURCES)
    assert graph.number_of_edges() > 300
    assert next(nx.simple_cycles(graph), None) is None


def test_no_module_uses_anothers_private_names():
    of_named_tuples = {"_replace", "_asdict", "_fields", "_make"}
    extends_numba = {"cirp.runtime.kernel_cache"}  # its subclasses use what their base classes keep for them
    for module in SOURCES.keys() - extends_numba:
        attributes = [node for node in nodes(module) if isinstance(node, ast.Attribute) and is_private(node.attr)]
        defined = {node.name for node in nodes(module) if isinstance(node, ast.FunctionDef)}
        defined |= {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
        defined |= {node.id for node in nodes(module) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
        foreign = {node.attr for node in attributes if ast.unparse(node) != "os._exit"} - defined - of_named_tuples
        foreign |= {name for name in imports(module) if is_private(name.rpartition(".")[2])}
        assert not foreign, module


def test_a_wheel_installs_one_package_with_all_its_files(tmp_path):
    source = shutil.copytree(
        ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "tests")
    )
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-P", "-c", build], cwd=source, check=True, capture_output=True)
    (wheel,) = (source / "dist").glob("*.whl")
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    files = (path for folder in ROW for path in (ROOT / folder).rglob("*.*") if "__pycache__" not in path.parts)
    assert packed == {"cirp/" + path.relative_to(ROOT).as_posix().removeprefix("app/") for path in files}
