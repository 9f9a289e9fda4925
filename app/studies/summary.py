"""A study's results as paired comparisons."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from cirp.simulation.statistics import interval

_FIGURES = ["n", "cost", "vehicles", "pairs", "difference", "low", "high", "percent"]


def summarise(results: pd.DataFrame, factors: Sequence[str]) -> pd.DataFrame:
    """Each method and policy against the first, for each setting of the factors.

    Within a problem the pairs are seeds. Over all problems they are problems, with their seeds averaged,
    since two seeds of one problem say less than two problems do.
    """
    treatment = [name for name in ("method", "policy") if name in results]
    columns = [*factors, "problem", *treatment, *_FIGURES, *_types(results)]
    done = results[results["status"] != "failed"]
    rows: list[list[Any]] = []
    for setting, own in done.groupby(list(factors), sort=False) if factors else [((), done)]:
        for problem, runs in own.groupby("problem", sort=False):
            rows += [[*setting, problem, *row] for row in _paired(runs, treatment, "seed")]
        if own["problem"].nunique() > 1:
            rows += [[*setting, "(all)", *row] for row in _paired(own, treatment, "problem")]
    return pd.DataFrame(rows, columns=columns).astype({"pairs": "Int64"})


def _types(results: pd.DataFrame) -> list[str]:
    return [name for name in results if name.startswith("vehicles_")]


def _paired(runs: pd.DataFrame, treatment: list[str], unit: str) -> Iterator[list[Any]]:
    baseline = None
    for names, own in runs.groupby(treatment, sort=False):
        cost = own.set_index(["problem", "seed"])["cost"]
        figures: list[float | None] = [None] * 5
        if baseline is None:
            baseline = cost
        elif len(difference := (cost - baseline).dropna()):
            by_unit, reference = (series.groupby(unit).mean() for series in (difference, baseline[difference.index]))
            mean, low, high = interval(by_unit.to_numpy())
            figures = [
                len(by_unit),
                mean,
                low,
                high,
                100 * mean / reference.mean() if reference.mean() else None,
            ]
        yield [*names, len(own), own["cost"].mean(), own["vehicles"].mean(), *figures, *own[_types(own)].mean()]
