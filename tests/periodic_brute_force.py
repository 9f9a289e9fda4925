"""Periodic plans judged, and tiny periodic problems solved, by plain enumeration. Nothing here uses the package.

A problem and its routes are plain values, as in a plan file. Times are numbers, and days are lists of names.
"""

import math
from collections import Counter
from functools import cache
from itertools import combinations, combinations_with_replacement, permutations, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

SLACK = 1 + 1e-9
ANY_TIME = (0.0, math.inf)
FLEET_DEFAULTS = {
    "name": None,
    "depot": None,
    "cost_per_day": 0,
    "cost_per_km": 1,
    "cost_per_hour": 0,
    "dispatch_cost": 0,
    "speed": 50,
    "loading_hours": 0,
    "shift_hours": math.inf,
    "max_trips": math.inf,
    "max_vehicles": math.inf,
    "time_window": ANY_TIME,
}


def subsets(items):
    return [subset for size in range(len(items) + 1) for subset in combinations(items, size)]


class Rules:
    """A problem with its defaults filled in. It must give its `period`. Retailers, types and depots are positions."""

    def __init__(self, problem):
        self.problem = problem
        self.period = problem["period"]
        self.retailers = problem["retailers"]
        self.depots = problem.get("depots") or [problem.get("depot", {})]
        self.types = [FLEET_DEFAULTS | problem["fleet"] | given for given in problem.get("vehicle_types") or [{}]]
        self.calendar = problem.get("calendar")
        self.week = self.calendar["week"] if self.calendar else [None]
        factors = (self.calendar or {}).get("demand") or [1] * len(self.week)
        self.factors = [factor * len(factors) / sum(factors) for factor in factors]
        self.horizon = math.lcm(self.period, len(self.week))
        has_windows = any("time_windows" in retailer for retailer in self.retailers)
        self.has_times = has_windows or any(truck["time_window"] is not ANY_TIME for truck in self.types)
        points = [(site.get("x"), site.get("y")) for site in [*self.depots, *self.retailers]]
        self.km = problem.get("distances") or [[math.dist(a, b) for b in points] for a in points]
        self.classes = [
            (t, d)
            for t, d in product(range(len(self.types)), range(len(self.depots)))
            if self.types[t]["depot"] in (None, self.depots[d].get("id")) and self.allows_fleet([(t, d)])
        ]
        self.patterns = [self._allowed_patterns(i) for i in range(len(self.retailers))]
        self.oversize = {i for i in range(len(self.retailers)) if self._is_oversize(i)}

    # Patterns. A pattern is the ascending tuple of its days within the period.

    def weekday(self, day):
        return self.week[day % len(self.week)]

    def _days(self, pattern):
        """The days of a pattern as a file gives it, or none if it does not repeat within the period."""
        if isinstance(pattern, list):
            pattern = {"cycle": len(self.week), "offsets": [self.week.index(name) for name in pattern]}
        if self.period % pattern["cycle"]:
            return ()
        return tuple(day for day in range(self.period) if day % pattern["cycle"] in pattern["offsets"])

    def _allowed_patterns(self, i):
        calendar = self.calendar or {}
        driving_days = calendar.get("driving_days", self.week)
        cycles = self.problem.get("cycles", [] if calendar else range(1, 29))
        weekly = calendar.get("patterns", [])
        if calendar and not cycles and not weekly:
            weekly = [list(days) for days in subsets(driving_days)]
            cycles = [weeks * len(self.week) for weeks in (2, 3, 4)]
        on_offer = weekly + [{"cycle": cycle, "offsets": [offset]} for cycle in cycles for offset in range(cycle)]
        candidates = {self._days(pattern) for pattern in self.retailers[i].get("patterns", on_offer)} - {()}
        return [days for days in sorted(candidates) if self._keeps_own_rules(i, days, driving_days)]

    def _keeps_own_rules(self, i, days, driving_days):
        retailer = self.retailers[i]
        open_days = set(driving_days) & set(retailer.get("delivery_days", self.week))
        visits = len(days) * len(self.week) / self.period
        return (
            all(self.weekday(day) in open_days and self.windows(i, self.weekday(day)) for day in self.gaps(days))
            and abs(visits - retailer.get("visits_per_week", visits)) <= 0.005
            and max(self.gaps(days).values()) <= retailer.get("max_gap", math.inf)
            and max(self.quantities(i, days).values()) <= retailer.get("storage", math.inf) * SLACK
        )

    def _is_oversize(self, i):
        capacities = [self.types[t]["capacity"] for t, d in self.classes if self.admits(i, (t, d))]
        largest = max(capacities, default=math.inf)
        return all(max(self.quantities(i, days).values()) > largest * SLACK for days in self.patterns[i])

    def gaps(self, days):
        """For each delivery day until both the plan and the week repeat, the days until the next."""
        all_days = [day for day in range(self.horizon) if day % self.period in days]
        following = [*all_days[1:], all_days[0] + self.horizon]
        return {day: next_day - day for day, next_day in zip(all_days, following, strict=True)}

    def _sales(self, i, days, first_day, count):
        retailer = self.retailers[i]
        demand = retailer.get("demand")
        if "delivery_size" in retailer:
            demand = retailer["delivery_size"] * len(days) / self.period
        return [demand * self.factors[(first_day + k) % len(self.week)] for k in range(count)]

    def quantities(self, i, days):
        """What a retailer gets on each of its delivery days."""
        return {
            day: self.retailers[i].get("delivery_size", sum(self._sales(i, days, day, gap)))
            for day, gap in self.gaps(days).items()
        }

    def holding_cost(self, i, days):
        """The cost a day of a retailer's stock, which is the mean of each morning's and evening's."""
        total = 0.0
        for day, gap in self.gaps(days).items():
            sales = self._sales(i, days, day, gap)
            total += sum((sum(sales[k:]) + sum(sales[k + 1 :])) / 2 for k in range(gap))
        return self.retailers[i].get("holding_cost", 0) * total / self.horizon

    # Vehicles. A class is a pair of a type and a depot, and a trip is a tuple of retailers.

    def admits(self, i, vehicle_class):
        name = self.types[vehicle_class[0]]["name"]
        depot = self.depots[vehicle_class[1]].get("id")
        retailer = self.retailers[i]
        return name in retailer.get("vehicle_types", [name]) and depot in retailer.get("depots", [depot])

    def allows_fleet(self, classes):
        by_type = Counter(t for t, _ in classes)
        by_depot = Counter(d for _, d in classes)
        return (
            len(classes) <= self.problem["fleet"].get("max_vehicles", math.inf)
            and all(count <= self.types[t]["max_vehicles"] for t, count in by_type.items())
            and all(count <= self.depots[d].get("max_vehicles", math.inf) for d, count in by_depot.items())
        )

    def windows(self, i, weekday):
        given = self.retailers[i].get("time_windows", [ANY_TIME])
        return given.get(weekday, []) if isinstance(given, dict) else given

    def _legs(self, depot, trip, matrix):
        sites = [len(self.depots) + i for i in trip]
        return [matrix[a][b] for a, b in zip([depot, *sites], [*sites, depot], strict=True)]

    def leg_hours(self, vehicle_class, trip):
        t, depot = vehicle_class
        if "durations" in self.problem:
            return self._legs(depot, trip, self.problem["durations"])
        return [km / self.types[t]["speed"] for km in self._legs(depot, trip, self.km)]

    def trip_cost(self, vehicle_class, trip):
        truck = self.types[vehicle_class[0]]
        km = sum(self._legs(vehicle_class[1], trip, self.km))
        stop_costs = sum(self.retailers[i].get("stop_cost", 0) for i in trip)
        return truck["dispatch_cost"] + stop_costs + truck["cost_per_km"] * km

    def return_time(self, vehicle_class, trip, weekday, start):
        """When a trip is back if its loading begins at `start`; inf if it misses a retailer's windows."""
        *legs, last_leg = self.leg_hours(vehicle_class, trip)
        now = start + self.types[vehicle_class[0]]["loading_hours"]
        for i, leg in zip(trip, legs, strict=True):
            now += leg
            times = [max(now, earliest) for earliest, latest in self.windows(i, weekday) if now <= latest * SLACK]
            now = min(times, default=math.inf) + self.retailers[i].get("stop_hours", 0)
        return now + last_leg


# Judging a plan


class Verdict(NamedTuple):
    faults: set  # the names of the broken rules
    cost: float  # a day; it has a meaning only without faults


def judge(problem, routes):
    """The broken rules and the cost of a plan's routes."""
    rules = Rules(problem)
    ids = [retailer["id"] for retailer in rules.retailers]
    classes = [_class_of(rules, route) for route in routes]
    if None in classes or not all(_is_well_formed(rules, route, ids) for route in routes):
        return Verdict({"form"}, math.nan)

    def runs(route, day):
        return day % route["cycle"] in route.get("offsets", [route["offset"]])

    faults = set()
    cost = 0.0
    quantities = {}
    for i, name in enumerate(ids):
        its_routes = [route for route in routes if name in route["stops"]]
        days = tuple(day for day in range(rules.period) if any(runs(route, day) for route in its_routes))
        if not days:
            return Verdict({"missing"}, math.nan)
        if days not in rules.patterns[i]:
            faults.add("pattern")
        quantities[name] = rules.quantities(i, days)
        cost += rules.holding_cost(i, days)
        for day in days:
            parts = [_fraction(route, name) for route in its_routes if runs(route, day)]
            if len(parts) > (50 if i in rules.oversize else 1) or abs(sum(parts) - 1) > 1e-6:
                faults.add("split")

    fleet = {(route["vehicle"], vehicle_class) for route, vehicle_class in zip(routes, classes, strict=True)}
    if len(fleet) > len(dict(fleet)) or not rules.allows_fleet([vehicle_class for _, vehicle_class in fleet]):
        return Verdict({"fleet"}, math.nan)
    for vehicle, vehicle_class in fleet:
        truck = rules.types[vehicle_class[0]]
        cost += truck["cost_per_day"]
        if vehicle_class not in rules.classes:
            faults.add("fleet")
        for day in range(rules.horizon):
            today = [route for route in routes if route["vehicle"] == vehicle and runs(route, day)]
            for route in today:
                load = sum(_fraction(route, name) * quantities[name][day] for name in route["stops"])
                if load > truck["capacity"] * SLACK:
                    faults.add("capacity")
            trips = [(route.get("start"), [ids.index(name) for name in route["stops"]]) for route in today]
            if trips:
                verdict = _judge_day(rules, vehicle_class, rules.weekday(day), trips)
                faults |= verdict.faults
                cost += verdict.cost / rules.horizon
    return Verdict(faults, cost)


def _fraction(route, name):
    return route.get("fractions", {}).get(name, 1)


def _class_of(rules, route):
    positions = []
    for key, names in [
        ("vehicle_type", [truck["name"] for truck in rules.types]),
        ("depot", [depot.get("id") for depot in rules.depots]),
    ]:
        name = route.get(key, names[0] if len(names) == 1 else None)
        if name not in names:
            return None
        positions.append(names.index(name))
    return tuple(positions)


def _is_well_formed(rules, route, ids):
    stops = route["stops"]
    return (
        0 < len(stops) == len(set(stops) & set(ids))
        and rules.period % route["cycle"] == 0
        and all(0 <= offset < route["cycle"] for offset in route.get("offsets", [route["offset"]]))
        and route["vehicle"] >= 0
        and ("start" in route) == rules.has_times
        and all(name in stops and 0 <= part <= 1 for name, part in route.get("fractions", {}).items())
    )


def _judge_day(rules, vehicle_class, weekday, trips):
    """The verdict on one vehicle's day, whose trips are pairs of a start, or None, and the stops."""
    truck = rules.types[vehicle_class[0]]
    trips = sorted(trips, key=lambda trip: trip[0] or 0)
    first_start = trips[0][0] or 0
    now = first_start
    broken = {"max_trips": len(trips) > truck["max_trips"], "overlap": False}
    for start, stops in trips:
        start = now if start is None else start
        broken["overlap"] |= now > start * SLACK
        now = rules.return_time(vehicle_class, stops, weekday, start)
        if now == math.inf:
            return Verdict({"retailer's window"}, math.nan)
    earliest, latest = truck["time_window"]
    broken["vehicle's window"] = first_start * SLACK < earliest or now > latest * SLACK
    broken["shift"] = now - first_start > truck["shift_hours"] * SLACK
    broken["access"] = not all(rules.admits(i, vehicle_class) for _, stops in trips for i in stops)
    cost = sum(rules.trip_cost(vehicle_class, stops) for _, stops in trips)
    cost += truck["cost_per_hour"] * (now - first_start)
    return Verdict({name for name, is_broken in broken.items() if is_broken}, cost)


# The optimum


class Optimum(NamedTuple):
    cost: float  # a day; inf if there is no plan
    routes: list  # one for each trip of the period
    repeats_after: int  # the fewest days after which the patterns of any optimal plan repeat


def optimum(problem):
    """The best plan over all patterns, fleets, trips and starts. The period must be a whole number of weeks."""
    rules = Rules(problem)
    assert rules.horizon == rules.period
    if not all(rules.patterns):
        return Optimum(math.inf, [], rules.period)
    assert "max_vehicles" in problem["fleet"] or not rules.oversize
    most_vehicles = problem["fleet"].get("max_vehicles", len(rules.retailers))
    fleets = [
        fleet
        for size in range(1, most_vehicles + 1)
        for fleet in combinations_with_replacement(rules.classes, size)
        if rules.allows_fleet(fleet)
    ]
    fleet_costs = np.array([sum(rules.types[t]["cost_per_day"] for t, _ in fleet) for fleet in fleets])
    days = _Days(rules)
    day_costs = cache(lambda *day: np.array([days.best(fleet, *day)[0] for fleet in fleets]))
    by_weekday = any(isinstance(retailer.get("time_windows"), dict) for retailer in rules.retailers)
    choices = [
        [(pattern, rules.quantities(i, pattern), rules.holding_cost(i, pattern)) for pattern in patterns]
        for i, patterns in enumerate(rules.patterns)
    ]

    found = []
    for choice in product(*choices) if fleets else ():
        work = [
            (
                rules.weekday(day) if by_weekday else None,
                tuple((i, quantities[day]) for i, (_, quantities, _) in enumerate(choice) if day in quantities),
            )
            for day in range(rules.period)
        ]
        costs = fleet_costs + sum(day_costs(*day) for day in work) / rules.period
        cost = costs.min() + sum(holding for _, _, holding in choice)
        found.append((cost, [pattern for pattern, _, _ in choice], fleets[costs.argmin()], work))
    least = min((cost for cost, *_ in found), default=math.inf)
    if least == math.inf:
        return Optimum(math.inf, [], rules.period)
    optimal = [entry for entry in found if entry[0] <= least * SLACK]
    _, patterns, fleet, work = min(optimal, key=lambda entry: _repeats_after(rules, entry[1]))
    routes = [route for day in range(rules.period) for route in days.routes(fleet, day, *work[day])]
    return Optimum(float(least), routes, _repeats_after(rules, patterns))


def _repeats_after(rules, patterns):
    week = len(rules.week)
    for days in range(week, rules.period + 1, week):
        if all({(day + days) % rules.period for day in pattern} == set(pattern) for pattern in patterns):
            return days
    raise AssertionError


def _partitions(items):
    if not items:
        yield ()
        return
    for others in subsets(items[1:]):
        for rest in _partitions([item for item in items[1:] if item not in others]):
            yield ((items[0], *others), *rest)


class _Days:
    """The cheapest way to make one day's deliveries, which are pairs of a retailer and a quantity.

    Oversize deliveries flow into the room that whole ones leave on the trips. By the max-flow min-cut theorem they fit
    if and only if each set of them fits the room on the trips that visit any of the set.
    """

    def __init__(self, rules):
        self.rules = rules
        self._share_out = cache(self._share_out)
        self._vehicle_days = cache(self._vehicle_days)
        self._best_order = cache(self._best_order)

    def best(self, fleet, weekday, deliveries):
        """The least cost, and for each vehicle that is used its number, its start and its trips."""
        whole = tuple(delivery for delivery in deliveries if delivery[0] not in self.rules.oversize)
        split = tuple(delivery for delivery in deliveries if delivery[0] in self.rules.oversize)
        needs = tuple(sum(quantity for _, quantity in group) / SLACK for group in subsets(split))
        return self._share_out(fleet, weekday, whole, split, needs, frozenset(i for i, _ in split))

    def _share_out(self, fleet, weekday, whole, split, needs, unvisited):
        if not (whole or unvisited or any(needs)):
            return 0.0, ()
        if not fleet:
            return math.inf, ()
        best = self._share_out(fleet[:-1], weekday, whole, split, needs, unvisited)
        for own in subsets(whole) if len(fleet) > 1 else [whole]:
            others = tuple(delivery for delivery in whole if delivery not in own)
            for (rooms, visited), (cost, *day) in self._vehicle_days(fleet[-1], weekday, own, split).items():
                if cost < best[0]:
                    left = tuple(max(need - room, 0) for need, room in zip(needs, rooms, strict=True))
                    rest_cost, rest = self._share_out(fleet[:-1], weekday, others, split, left, unvisited - visited)
                    if cost + rest_cost < best[0]:
                        best = cost + rest_cost, (*rest, (len(fleet) - 1, *day))
        return best

    def _vehicle_days(self, vehicle_class, weekday, whole, split):
        """The cheapest day of one vehicle, by the room that it has for each set of split deliveries."""
        truck = self.rules.types[vehicle_class[0]]
        capacity = truck["capacity"]
        groups = [tuple(i for i, _ in group) for group in subsets(split)]
        totals = [sum(quantity for _, quantity in group) for group in subsets(split)]
        # No plan gains by more trips without a whole delivery than carry all split ones by themselves.
        most_added = min(sum(max(math.ceil(quantity / capacity), 1) for _, quantity in split), truck["max_trips"])
        additions = [added for n in range(most_added + 1) for added in combinations_with_replacement(groups[1:], n)]
        best = {}
        for loads in _partitions(whole):
            rooms = [capacity - sum(quantity for _, quantity in load) for load in loads]
            if min(rooms, default=0) < capacity * (1 - SLACK):
                continue
            for joined, added in product(product(groups, repeat=len(loads)), additions):
                trips = [(*(i for i, _ in load), *group) for load, group in zip(loads, joined, strict=True)]
                trips += added
                if not 0 < len(trips) <= truck["max_trips"]:
                    continue
                trip_rooms = list(zip(trips, rooms + [capacity] * len(added), strict=True))
                group_rooms = tuple(
                    min(total, sum(room for trip, room in trip_rooms if set(trip) & set(group)))
                    for group, total in zip(groups, totals, strict=True)
                )
                key = group_rooms, frozenset(i for trip in trips for i in trip)
                day = self._best_order(vehicle_class, weekday, tuple(sorted(trips)))
                if day[0] < best.get(key, [math.inf])[0]:
                    best[key] = day
        return best

    def _best_order(self, vehicle_class, weekday, trips):
        """The least cost of some trips on one vehicle, with the start and the order of trips and stops."""
        rules = self.rules
        truck = rules.types[vehicle_class[0]]
        best = math.inf, None, ()
        if not all(rules.admits(i, vehicle_class) for trip in trips for i in trip):
            return best
        for order in sorted(set(permutations(trips))) if rules.has_times else [trips]:
            for sequences in product(*map(permutations, order)):
                cost = sum(rules.trip_cost(vehicle_class, trip) for trip in sequences)
                for start in self._starts(vehicle_class, weekday, sequences) if cost < best[0] else ():
                    now = start
                    for trip in sequences:
                        now = rules.return_time(vehicle_class, trip, weekday, now)
                    end = min(truck["time_window"][1], start + truck["shift_hours"])
                    if now < math.inf and now <= end * SLACK:
                        best = min(best, (cost + truck["cost_per_hour"] * (now - start), start, sequences))
        return best

    def _starts(self, vehicle_class, weekday, trips):
        """The starts among which one has the least working time.

        A later start never lengthens a day until it misses a window. So the best is the earliest, or one from which a
        truck that never waits reaches some window just as that opens or closes.
        """
        rules = self.rules
        truck = rules.types[vehicle_class[0]]
        earliest = truck["time_window"][0]
        starts = {earliest}
        elapsed = 0.0
        for trip in trips:
            *legs, last_leg = rules.leg_hours(vehicle_class, trip)
            elapsed += truck["loading_hours"]
            for i, leg in zip(trip, legs, strict=True):
                elapsed += leg
                starts |= {time - elapsed for window in rules.windows(i, weekday) for time in window}
                elapsed += rules.retailers[i].get("stop_hours", 0)
            elapsed += last_leg
        return [start for start in starts if earliest <= start < math.inf]

    def routes(self, fleet, day, weekday, deliveries):
        """The best trips of a day as the routes of a plan file."""
        rules = self.rules
        routes, trips = [], []
        for vehicle, now, its_trips in self.best(fleet, weekday, deliveries)[1]:
            truck, depot = rules.types[fleet[vehicle][0]], rules.depots[fleet[vehicle][1]]
            for trip in its_trips:
                route = {"stops": [rules.retailers[i]["id"] for i in trip], "cycle": rules.period, "offset": day}
                route |= {"vehicle": vehicle, "vehicle_type": truck["name"], "depot": depot.get("id")}
                route["start"] = now if rules.has_times else None
                routes.append({key: value for key, value in route.items() if value is not None})
                trips.append((trip, truck["capacity"]))
                now = rules.return_time(fleet[vehicle], trip, weekday, now)
        if any(i in rules.oversize for i, _ in deliveries):
            for (k, i), fraction in _fractions(trips, dict(deliveries)).items():
                if i in rules.oversize:
                    routes[k].setdefault("fractions", {})[rules.retailers[i]["id"]] = fraction
        return routes


def _fractions(trips, quantities):
    """By trip and retailer, parts of the deliveries that fit the trips, which are pairs of stops and a capacity."""
    visits = [(k, i) for k, (stops, _) in enumerate(trips) for i in stops]
    loads = [[quantities[i] / trips[k][1] * (k == row) for k, i in visits] for row in range(len(trips))]
    wholes = [[i == retailer for _, i in visits] for retailer in quantities]
    flow = linprog([0] * len(visits), loads, [1] * len(loads), wholes, [1] * len(wholes))
    return dict(zip(visits, flow.x.clip(0, 1).tolist(), strict=True))
