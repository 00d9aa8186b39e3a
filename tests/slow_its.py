"""Slow twins of the construction and of one scan, on lists and the checker's sums."""

from slow_merit import slow_route_merit

from reevrp.problem._costs import broken_limits
from reevrp.problem._routes import Tour

RELOCATE, EXCHANGE, TWO_OPT = range(3)


def moves_within(route, kind):
    """Each new route in lexicographic order. Position 0 is the depot."""
    for i in range(len(route) + 1):
        for j in range(len(route) + 1):
            if kind == RELOCATE and i and j not in (i - 1, i):
                marked = [*route[: i - 1], None, *route[i:]]
                yield [stop for stop in [*marked[:j], route[i - 1], *marked[j:]] if stop]
            elif kind == EXCHANGE and 0 < i < j - 1:
                new = list(route)
                new[i - 1], new[j - 1] = route[j - 1], route[i - 1]
                yield new
            elif kind == TWO_OPT and i < j - 1:
                yield route[:i] + route[i:j][::-1] + route[j:]


def moves_between(one, two, kind):
    for i in range(len(one) + 1):
        for j in range(len(two) + 1):
            if kind == RELOCATE and i:
                yield one[: i - 1] + one[i:], [*two[:j], one[i - 1], *two[j:]]
            elif kind == EXCHANGE and i and j:
                yield [*one[: i - 1], two[j - 1], *one[i:]], [*two[: j - 1], one[i - 1], *two[j:]]
            elif kind == TWO_OPT:
                yield one[:i] + two[j:], two[:j] + one[i:]


def neighbours(routes, kind, within):
    """For each move, the new stops of the routes that it changes."""
    for a, one in routes.items():
        if within:
            yield from ({a: new} for new in moves_within(one, kind))
        for b, two in routes.items():
            if not within and (a < b or (a > b and kind == RELOCATE)):
                yield from (
                    {a: first, b: second} for first, second in moves_between(one, two, kind)
                )


def keeps_limits(instance, vehicle, route):
    totals = Tour(instance, route).totals(vehicle) if route else None
    return not route or not any(broken_limits(instance.fleet, vehicle, totals))


def as_plan(routes, vehicles):
    return frozenset((vehicles[index].name, *route) for index, route in routes.items() if route)


def slow_moves(instance, state, routes, vehicles, kind, within, tabu):
    """The plan after the first allowed move that gains, or else after those that lose least."""

    def merit(some):
        used = (index for index in some if some[index])
        return sum(slow_route_merit(instance, state, vehicles[at], some[at]) for at in used)

    def are_feasible(some):
        return all(keeps_limits(instance, vehicles[at], route) for at, route in some.items())

    allowed, breaking = [], []
    for new in neighbours(routes, kind, within):
        old, plan = {index: routes[index] for index in new}, as_plan(routes | new, vehicles)
        if abs(change := merit(new) - merit(old)) > 1e-9 and plan not in tabu:
            breaks = are_feasible(old) and not are_feasible(new)
            (breaking if breaks else allowed).append((change, plan))
    moves = allowed or breaking or [(0, as_plan(routes, vehicles))]
    gaining, least = [plan for change, plan in moves if change < 0], min(c for c, _ in moves)
    return gaining[:1] or [plan for change, plan in moves if change < least + 1e-9]


def slow_route(instance, state, vehicle, waiting, weights):
    """One route of the sequential insertion, with a candidate list of one."""

    def cost(route):
        return slow_route_merit(instance, state, vehicle, route) if route else vehicle.fixed_cost

    def score(stop, new):
        totals, way = Tour(instance, new).totals(vehicle), instance.distance[0, stop]
        trip = vehicle.diesel_cost * (way + instance.service_distance[stop])
        left = 1 - totals.loads["packages"] / vehicle.capacity
        time_left = 1 - totals.seconds / (3600 * vehicle.shift_hours)
        return weights @ [(cost(new) - cost(route)) / trip, left, time_left]

    route = []
    while True:
        tried = [
            (stop, [*route[:at], stop, *route[at:]])
            for stop in waiting - set(route)
            for at in range(len(route) + 1)
        ]
        fitting = [
            (score(*one), one[1]) for one in tried if keeps_limits(instance, vehicle, one[1])
        ]
        if not fitting:
            return route
        route = min(fitting)[1]
