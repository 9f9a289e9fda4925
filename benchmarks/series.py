"""What the benchmarks of periodic routing share: their options, and a table that is printed row by row."""

import argparse
import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

import cirp


def series_parser(description: str | None, seconds: float | None, seeds: int | None = 1) -> argparse.ArgumentParser:
    """A parser with the options that all these benchmarks have."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seconds", type=float, default=seconds, help="the time limit of one search")
    parser.add_argument("--seeds", type=int, default=seeds, help="the number of seeds for each problem")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="run only the problems with these names")
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="keep the plans in this folder")
    return parser


def compile_kernels() -> None:
    """Compile the searches for both kinds of routing, so that no timing includes that."""
    problem = cirp.generate(3)
    cirp.plan(problem, iterations=1, bound=True)
    cirp.plan(problem.replace(routing="periodic"), iterations=1)


def is_chosen(name: str, args: argparse.Namespace) -> bool:
    return args.only is None or name in args.only


def best_known(folder: Path, args: argparse.Namespace) -> dict[str, float]:
    """The value of each chosen problem in a folder's values.csv."""
    with (folder / "values.csv").open() as file:
        return {row["name"]: float(row["value"]) for row in csv.DictReader(file) if is_chosen(row["name"], args)}


def save(plan: cirp.Plan, folder: Path | None, name: str, seed: int) -> None:
    if folder is not None:
        folder.mkdir(parents=True, exist_ok=True)
        cirp.write(plan, folder / f"{name}.seed{seed}.plan.json")


class RunningTable:
    """A Markdown table whose rows are printed as they come. A figure of None was not measured.

    The summary covers the columns whose header ends in "%". In each of them, more is worse.
    """

    def __init__(self, title: str, headers: Sequence[str]) -> None:
        self.headers = headers
        self.rows: list[Sequence[float | int | str | None]] = []
        self._widths = [16, *(max(len(header), 9) for header in headers[1:])]
        print(f"\n{title}\n")
        self._print(headers)
        self._print(["-" * width for width in self._widths])

    def add(self, *cells: float | int | str | None) -> None:
        self.rows.append(cells)
        self._print(cells)

    def summarise(self) -> None:
        for name, statistic in (("mean", np.mean), ("worst", np.max)):
            cells: list[float | str | None] = [name]
            for column, header in enumerate(self.headers[1:], start=1):
                figures = [row[column] for row in self.rows if row[column] is not None]
                cells.append(float(statistic(figures)) if figures and header.endswith("%") else None)
            self._print(cells)

    def _print(self, cells: Iterable[float | int | str | None]) -> None:
        first, *others = map(_text, cells)
        padded = [text.rjust(width) for text, width in zip(others, self._widths[1:], strict=True)]
        print("|", " | ".join([first.ljust(self._widths[0]), *padded]), "|", flush=True)


def _text(cell: float | int | str | None) -> str:
    if cell is None:
        return ""
    return f"{round(cell, 2) + 0:,.2f}" if isinstance(cell, float) else str(cell)
