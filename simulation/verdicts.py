"""The sentences that say whether sharing pays, and which policy is cheapest."""

from collections.abc import Callable

from cirp.model.plan import SharingComparison
from cirp.model.problem import Problem
from cirp.model.van_warnings import free_van_note
from cirp.simulation.statistics import ROUNDING_ERROR, Interval, describe_saving, pays
from cirp.simulation.summaries import AgainstTuned


def saving_of(comparison: SharingComparison) -> Interval:
    """What the plan with sharing saves a day on the plan without it."""
    return Interval(comparison.saving, comparison.low, comparison.high)


def sharing_pays(comparison: SharingComparison) -> bool | None:
    """Whether the plan with sharing costs less, or None if the interval of the saving leaves that open."""
    return pays(saving_of(comparison), comparison.cost_without_sharing)


def sharing_verdict(comparison: SharingComparison, problem: Problem) -> str:
    """Say whether the best plan with sharing beats the best plan without it, and by how much."""
    cost = comparison.cost_without_sharing
    answers = {True: "Sharing pays", False: "Sharing does not pay", None: "It is too close to call"}
    saving = describe_saving(saving_of(comparison), cost)
    reason = f"against the best plan found without it, at {cost:,.2f} a day, the best with it {saving}"
    does_pay = sharing_pays(comparison)
    caveat = free_van_note(problem) if does_pay else ""
    return f"{answers[does_pay]}: {reason}. {caveat}".rstrip()


def benchmark_verdict(benchmark: AgainstTuned, has_own_routes: bool) -> str:
    """Say what the best policy saves on the benchmark without sharing, whose routes may have been tuned as well."""
    tuned = "stock and routes" if has_own_routes else "stock"
    saving = describe_saving(benchmark.savings[benchmark.best], benchmark.cost)
    return f"Against tuned {tuned} without sharing, at {benchmark.cost:,.2f} a day, {benchmark.best} {saving}."


def ranking_verdict(costs: dict[str, float], baseline: str, saving_on: Callable[[str, str], Interval]) -> str:
    """Say which policy is cheapest, if its saving on every other policy is significant.

    `costs` are the mean costs per day by policy. `saving_on(a, b)` is what policy a saves on policy b.
    """
    best, *others = sorted(costs, key=lambda name: costs[name])
    cost = f"{costs[best]:,.2f} a day"
    if not others:
        return f"Only {best} was simulated; it costs {cost}."

    runner_up = others[0]
    savings = {other: saving_on(best, other) for other in others}
    if savings[runner_up].low is None:
        return f"The data cannot tell which is cheapest: {best} was, at {cost}, but one short run proves little."

    negligible = ROUNDING_ERROR * costs[best]
    not_clearly_dearer = [other for other in others if (savings[other].low or 0) <= negligible]
    if not_clearly_dearer:
        rivals = " or ".join(not_clearly_dearer)
        if all(abs(savings[other].high or 0) <= negligible for other in not_clearly_dearer):
            return f"The data cannot tell {best} from {rivals}: they cost the same, {cost}."
        return f"The data cannot tell which is cheapest: {best} costs {cost}, but not clearly less than {rivals}."

    reference = runner_up if best == baseline else baseline
    mean, low, high = savings[reference]
    margin = f"{mean:,.2f} less than {reference} (95% interval {low:,.2f} to {high:,.2f})"
    return f"The cheapest policy is {best}, at {cost}: {margin}."
