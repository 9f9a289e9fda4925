"""Optima by trying everything, day by day. Only the problem's raw fields are used, none of cirp's logic."""

import math
from collections import Counter
from itertools import combinations, pairwise, permutations, product
from types import SimpleNamespace


def keeps(value, limit):
    """Whether a value keeps a limit, up to the relative tolerance of docs/model.md. None is no limit."""
    return limit is None or value <= limit * (1 + 1e-9)


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for k in range(len(rest)):
            yield [*rest[:k], [items[0], *rest[k]], *rest[k + 1 :]]


def trucks(problem):
    own = [{key: value for key, value in kind if value is not None} for kind in problem.vehicle_types]
    return [SimpleNamespace(**{**dict(problem.fleet), "name": None, **keys}) for keys in own or [{}]]


def week_of(problem):
    """The names of the days, and their shares of demand."""
    if problem.calendar is None:
        return [None], [1]
    week, factors = problem.calendar.week, problem.calendar.demand or [1] * len(problem.calendar.week)
    return week, [factor * len(week) / sum(factors) for factor in factors]


def on_offer(problem):
    """Every (cycle, offsets) that a route may have."""
    calendar, cycles, (week, _) = problem.calendar, problem.cycles, week_of(problem)
    driving = week if calendar is None else calendar.driving_days or week
    patterns = calendar and calendar.patterns
    if calendar and not cycles and not patterns:
        patterns = [days for count in range(len(driving)) for days in combinations(driving, count + 1)]
        cycles = [weeks * len(week) for weeks in (2, 3, 4)]
    singles = {(cycle, (offset,)) for cycle in cycles for offset in range(cycle)}
    driven = {(T, (o,)) for T, (o,) in singles if all(week[(o + k * T) % len(week)] in driving for k in range(7))}
    return sorted(driven | {(len(week), tuple(sorted(map(week.index, days)))) for days in patterns or ()})


def cost_rate(problem, truck, order, cycle, offsets):
    """(cost a day, hours a trip) of these site numbers in this order, or None if that breaks a rule."""
    stops, (week, factors) = [problem.retailers[site - 1] for site in order], week_of(problem)
    legs, period = list(pairwise([0, *order, 0])), cycle * len(week)
    km = sum(problem.distances[leg] for leg in legs)
    driving = km / truck.speed if problem.durations is None else sum(problem.durations[leg] for leg in legs)
    hours = truck.loading_hours + driving + sum(stop.stop_hours for stop in stops)
    per_trip = truck.dispatch_cost + truck.cost_per_km * km + sum(stop.stop_cost for stop in stops)
    days = [day for day in range(period) if day % cycle in offsets]
    held = 0
    for day, following in pairwise([*days, days[0] + period]):
        stock = sum(factors[t % len(week)] for t in range(day, following))
        if not keeps(stock * sum(stop.demand for stop in stops), truck.capacity) or not all(
            keeps(stock * stop.demand, stop.storage)
            and week[day % len(week)] in (stop.delivery_days or week)
            and following - day <= (stop.max_gap or math.inf)
            and stop.visits_per_week in (None, len(days) / cycle)
            and truck.name in (stop.vehicle_types or [truck.name])
            for stop in stops
        ):
            return None
        for t in range(day, following):
            held, stock = held + stock - factors[t % len(week)] / 2, stock - factors[t % len(week)]
    rate = (per_trip * len(days) + held * sum(stop.holding_cost * stop.demand for stop in stops)) / period
    return (rate, hours) if keeps(hours, truck.shift_hours) and truck.max_vehicles != 0 else None


def options(problem, order):
    """(cost rate, hours, the type's number, all (cycle, offsets) at that rate), the cheapest first."""
    found = {}
    for (kind, truck), days in product(enumerate(trucks(problem)), on_offer(problem)):
        if figures := cost_rate(problem, truck, order, *days):
            found.setdefault((float(f"{figures[0]:.13g}"), figures[1], kind), []).append(days)
    return sorted((*key, days) for key, days in found.items())


def busiest(duties):
    days = range(math.lcm(*(cycle for cycle, _, _ in duties)))
    return max(sum(hours for cycle, offset, hours in duties if day % cycle == offset) for day in days)


def fits(group, shift):
    """Whether some choice of days lets one vehicle drive all these options."""
    if keeps(sum(hours for _, hours, _, _ in group), shift):
        return True
    schedules = (
        [(T, o, option[1]) for option, (T, offsets) in zip(group, days, strict=True) for o in offsets]
        for days in product(*(option[3] for option in group))
    )
    return any(keeps(busiest(duties), shift) for duties in schedules)


def within_limits(problem, kinds):
    """`kinds` has the type's number of each vehicle."""
    own = all(keeps(count, trucks(problem)[kind].max_vehicles) for kind, count in Counter(kinds).items())
    return own and keeps(len(kinds), problem.fleet.max_vehicles)


def best_with_fleet(problem, route_options, best=math.inf):
    types = trucks(problem)
    for choice in product(*route_options):
        rates = sum(option[0] for option in choice)
        if rates + sum(types[kind].cost_per_day for kind in {option[2] for option in choice}) >= best:
            continue
        for groups in partitions(list(choice)):
            kinds = [group[0][2] for group in groups]
            cost = rates + sum(types[kind].cost_per_day for kind in kinds)
            if (
                cost < best
                and all(option[2] == group[0][2] for group in groups for option in group)
                and within_limits(problem, kinds)
                and all(fits(group, types[group[0][2]].shift_hours) for group in groups)
            ):
                best = cost
    return best


def all_route_options(problem):
    for groups in partitions(list(range(1, len(problem.retailers) + 1))):
        yield [[option for order in permutations(group) for option in options(problem, order)] for group in groups]


def optimum(problem):
    best = math.inf
    for route_options in all_route_options(problem):
        best = best_with_fleet(problem, route_options, best)
    return best


def routes_only_optimum(problem):
    return min(
        sum(min(own, default=[math.inf])[0] for own in route_options) for route_options in all_route_options(problem)
    )


def assignment_optimum(problem, routes):
    return best_with_fleet(problem, [options(problem, [problem.site[stop] for stop in r.stops]) for r in routes])


def plan_cost(problem, routes):
    """What routes that serve everyone once cost a day, or None if they break a rule."""
    types, total, vehicles = trucks(problem), 0, {}
    for route in routes:
        kind, days = [t.name for t in types].index(route.vehicle_type), (route.cycle, route.offsets or (route.offset,))
        figures = cost_rate(problem, types[kind], [problem.site[stop] for stop in route.stops], *days)
        if figures is None or days not in on_offer(problem):
            return None
        total += figures[0]
        vehicles.setdefault(route.vehicle, []).append((0, figures[1], kind, [days]))
    kinds = [group[0][2] for group in vehicles.values()]
    valid = within_limits(problem, kinds) and all(
        len({option[2] for option in group}) == 1 and fits(group, types[group[0][2]].shift_hours)
        for group in vehicles.values()
    )
    return total + sum(types[kind].cost_per_day for kind in kinds) if valid else None
