"""The results of a study as paired comparisons, with Student's t intervals.

A treatment is a method, together with a policy if policies were simulated. For each setting of the factors, every
treatment is compared with the first one, on the problems and seeds for which both have a result.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from cirp.simulation.statistics import interval


class _Comparison(NamedTuple):
    """The cost of a treatment less that of the first. The fields are columns of the summary."""

    pairs: int | None = None
    difference: float | None = None  # the mean over the pairs
    low: float | None = None  # the lower limit of its 95% interval
    high: float | None = None  # the upper limit of its 95% interval
    percent: float | None = None  # the difference as a percentage of the first treatment's cost


def summarise(results: pd.DataFrame, factors: Sequence[str]) -> pd.DataFrame:
    """A row for each setting of the factors, problem and treatment, and rows for all problems together.

    Within a problem the pairs are seeds. Over all problems the pairs are problems, each with its seeds averaged,
    since two seeds of one problem say less than two problems do.
    """
    treatment_columns = [name for name in ("method", "policy") if name in results]
    succeeded = results[results["status"] != "failed"]
    by_setting = succeeded.groupby(list(factors), sort=False) if factors else [((), succeeded)]
    rows: list[list[Any]] = []
    for setting, of_setting in by_setting:
        for problem, of_problem in of_setting.groupby("problem", sort=False):
            for figures in _treatment_rows(of_problem, treatment_columns, paired_by="seed"):
                rows.append([*setting, problem, *figures])
        if of_setting["problem"].nunique() > 1:
            for figures in _treatment_rows(of_setting, treatment_columns, paired_by="problem"):
                rows.append([*setting, "(all)", *figures])
    figure_columns = ["n", "cost", "vehicles", *_Comparison._fields, *_vehicle_type_columns(results)]
    summary = pd.DataFrame(rows, columns=[*factors, "problem", *treatment_columns, *figure_columns])
    return summary.astype({"pairs": "Int64"})


def _vehicle_type_columns(results: pd.DataFrame) -> list[str]:
    """The columns that count the vehicles of each type."""
    return [name for name in results if name.startswith("vehicles_")]


def _treatment_rows(results: pd.DataFrame, treatment_columns: list[str], paired_by: str) -> Iterator[list[Any]]:
    """For each treatment: its name, its number of results, its means, and its comparison with the first treatment."""
    baseline_costs = None
    for treatment, rows in results.groupby(treatment_columns, sort=False):
        costs = rows.set_index(["problem", "seed"])["cost"]
        if baseline_costs is None:
            baseline_costs = costs
            comparison = _Comparison()
        else:
            comparison = _compare(costs, baseline_costs, paired_by)
        vehicles_by_type = rows[_vehicle_type_columns(rows)].mean()
        yield [*treatment, len(rows), rows["cost"].mean(), rows["vehicles"].mean(), *comparison, *vehicles_by_type]


def _compare(costs: pd.Series, baseline_costs: pd.Series, paired_by: str) -> _Comparison:
    """Compare two series of costs by problem and seed. The pairs are the values of the index level `paired_by`."""
    differences = (costs - baseline_costs).dropna()
    if differences.empty:
        return _Comparison()
    paired_differences = differences.groupby(paired_by).mean()
    baseline_mean = baseline_costs[differences.index].groupby(paired_by).mean().mean()
    mean, low, high = interval(paired_differences.to_numpy())
    percent = 100 * mean / baseline_mean if baseline_mean else None
    return _Comparison(len(paired_differences), mean, low, high, percent)
