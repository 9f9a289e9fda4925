"""The picture of a backtest."""

import numpy as np
from matplotlib.axes import Axes

from cirp.model.plan import Expected
from cirp.planning.random_demand.backtest import Backtest, Outcome
from cirp.reports.canvas import COLOURS, GREY, INK, axes, legend_below
from cirp.reports.expected_tables import PARTS

HEIGHT = 4.4
_SHADES = (GREY, COLOURS[0], COLOURS[4], COLOURS[5], COLOURS[2])


def plot_backtest(backtest: Backtest, ax: Axes | None = None) -> Axes:
    """The forecast and the outcome by kind of cost, and beside them each whole week of the replay."""
    ax, week = axes(ax, (9, HEIGHT)), backtest.plan.problem.history_week
    sides: list[Expected | Outcome] = [backtest.forecast, backtest.outcome]
    count = backtest.days // week
    weeks, wide = backtest.daily.iloc[: count * week].groupby(lambda day: day // week), count / 9
    places, widths = np.r_[-3.3 * wide, -1.5 * wide, np.arange(count) + 0.5], np.r_[wide, wide, np.full(count, 0.85)]
    tops = np.zeros(len(places))
    for (part, label), shade in zip(PARTS.items(), _SHADES, strict=True):
        costs = np.r_[[getattr(side, part) for side in sides], weeks[part].mean()]
        if costs.any():
            ax.bar(places, costs, widths, bottom=tops, color=shade, label=label)
        tops += costs
    ax.axvspan(0, backtest.warm_up / week, color="white", alpha=0.6, linewidth=0)
    ax.annotate("left out", (0, 1), xycoords=("data", "axes fraction"), va="top", fontsize=8, color=INK)
    ax.axvline(backtest.warm_up / week, color=GREY, linewidth=0.8)
    for side, place, label, style in zip(sides, places, ("forecast", "outcome"), ("--", "-"), strict=False):
        ax.hlines(side.total, 0, count, color=INK, linestyle=style, linewidth=1.1, label=label)
        text = f"{side.total:,.0f}\n{side.fill_rate:.2%} met"
        ax.annotate(text, (place, side.total), (0, 3), textcoords="offset points", ha="center", fontsize=8)
    named = range(0, count, -(-count // 6))
    dates = [str(backtest.daily["date"].iloc[k * week]) for k in named]
    ax.set_xticks([*places[:2], *(k + 0.5 for k in named)], ["forecast", "outcome", *dates], fontsize=8)
    ax.set(xlabel="week of the replay", ylabel="cost per day", ylim=(0, 1.14 * tops.max() or 1))
    ax.set_xlim(-4.3 * wide, count)
    legend_below(ax, 7)
    return ax
