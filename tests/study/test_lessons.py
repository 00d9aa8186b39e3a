"""The lessons' steps, against what the methods promise and against LPs written out in full."""

from itertools import pairwise, permutations

import lessons
import numpy as np
import pytest
from scipy.optimize import linprog

import reevrp
from reevrp import Fleet, InputError

MILE = 1609.34


@pytest.fixture(scope="module")
def depot():
    return lessons.small_depot(Fleet(evs=2), 16, 6)


def miles(instance, stops):
    places = [0, *map(instance.ids.index, stops), 0]
    return sum(instance.distance[leg] for leg in pairwise(places)) / MILE


def true_cost(fleet, vehicle, length):
    if vehicle == "cv":
        return fleet.diesel_cost * length
    battery = min(length, fleet.ev_range)
    return fleet.electric_cost * battery + fleet.extender_cost * (length - battery)


def arcs(routes):
    return {arc for route in routes for arc in pairwise(["depot", *route.stops, "depot"])}


def visited(routes):
    return sorted(stop for route in routes for stop in route.stops)


def every_route(instance):
    """Every order of stops that keeps the limits, at 30 mph and 4 minutes a package."""
    demand = dict(zip(instance.ids, instance.demand, strict=True))
    for size in range(1, instance.size + 1):
        for stops in permutations(instance.ids[1:], size):
            load = sum(demand[stop] for stop in stops)
            if load <= 120 and miles(instance, stops) / 30 + load / 15 <= 10:
                yield stops


def lp_value(instance, columns, rows, limits):
    """Set partitioning over columns of (stops, cost), with further rows of at most `limits`."""
    visits = [[stop in stops for stops, _ in columns] for stop in instance.ids[1:]]
    costs = [cost for _, cost in columns]
    return linprog(costs, rows, limits, visits, np.ones(instance.size)).fun


def test_each_step_of_the_tabu_search_is_what_the_lesson_calls_it(depot):
    steps = lessons.tabu_steps(depot, 3)
    for _, search in steps.groupby("search"):
        assert list(search["step"].drop_duplicates()) == ["construct", "move", "return", "perturb"]
        *walk, best, ruined = search.itertuples()
        assert all(visited(step.routes) == list(depot.ids[1:]) for step in walk)
        assert best.cost == pytest.approx(min(step.cost for step in walk if step.feasible))
        assert set(ruined.routes) < set(best.routes) and not ruined.feasible
        for before, after in pairwise(walk):
            # An exchange, the largest move, replaces four edges.
            old, new = (set(map(frozenset, arcs(step.routes))) for step in (before, after))
            assert len(new - old) <= 4
    for step in steps.itertuples():
        costs = [true_cost(depot.fleet, r.vehicle, miles(depot, r.stops)) for r in step.routes]
        assert step.cost == pytest.approx(sum(costs))


def test_the_lesson_follows_the_very_search_that_solve_makes(depot):
    steps = lessons.tabu_steps(depot, 3, seed=5)
    moves = int(steps["step"].eq("move").sum())
    plan = reevrp.solve(depot, "its", iterations=moves, seed=5)
    best = steps.loc[steps["cost"].where(steps["feasible"]).idxmin(), "routes"]
    assert {route.stops for route in plan.routes} == {route.stops for route in best}


def test_a_step_of_annealing_moves_only_the_stops_that_it_removed(depot):
    def rest(routes, gone):
        return {tuple(s for s in route.stops if s not in gone) for route in routes} - {()}

    start = reevrp.solve(depot, "its", iterations=0)
    cold, hot = (lessons.annealing_steps(depot, start.routes, [t] * 100) for t in (0, 100))
    for steps in (cold, hot):
        befores = [start.routes, *steps["routes"]]
        for before, step in zip(befores, steps.itertuples(), strict=False):
            assert step.removed and rest(before, step.removed) == rest(step.routes, step.removed)
            assert visited(step.routes) == list(depot.ids[1:])
    assert cold["cost"].diff().max() < 1e-9 < hot["cost"].diff().max()
    assert cold["cost"].iloc[-1] < start.cost


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_column_generation_closes_on_the_lp_over_all_routes(seed):
    depot = lessons.small_depot(Fleet(evs=1), 7, seed)
    pairs = [(stops, vehicle) for stops in every_route(depot) for vehicle in ("reev", "cv")]
    columns = [(s, true_cost(depot.fleet, vehicle, miles(depot, s))) for s, vehicle in pairs]
    optimum = lp_value(depot, columns, [[vehicle == "reev" for _, vehicle in pairs]], [1])
    rounds = lessons.pricing_rounds(depot)
    assert list(rounds.iloc[-1][["value", "bound"]]) == pytest.approx([optimum] * 2)
    assert rounds["bound"].max() < optimum + 1e-6 and rounds["value"].diff().max() < 1e-6
    # With round trips alone, a stop's price is that of its trip.
    trips = {stop: depot.fleet.diesel_cost * miles(depot, [stop]) for stop in depot.ids[1:]}
    assert rounds["prices"][1] == pytest.approx(trips)
    least = min(cost - sum(trips[stop] for stop in stops) for stops, cost in columns)
    assert rounds["found"][1]["reduced_cost"].item() == pytest.approx(least)


@pytest.mark.parametrize("seed", [2, 4, 5])
def test_the_cuts_end_at_the_papers_lp_with_every_cut_written_out(seed):
    fleet = Fleet(evs=6, cvs=0)
    depot, reach = lessons.small_depot(fleet, 6, seed), fleet.ev_range
    length = {stops: miles(depot, stops) for stops in every_route(depot)}
    short = [stops for stops in length if length[stops] <= reach]
    rebate = (fleet.extender_cost - fleet.electric_cost) * reach
    columns = [(stops, fleet.extender_cost * length[stops] - rebate) for stops in length]
    columns += [(stops, fleet.electric_cost * length[stops]) for stops in short]
    driven = [arcs([reevrp.Route("reev", stops)]) for stops in length]
    rows, limits = [[reach - value for value in length.values()]], [0]
    for stops in short:
        path = ["depot", *stops, "depot"]
        closure = {(i, j) for at, i in enumerate(path) for j in path[at + 1 :]}
        rows.append([len(closure & own) for own in driven])
        limits.append(len(stops))
    rows = np.pad(rows, [(0, 0), (0, len(short))])

    rounds = lessons.cut_rounds(depot, "ipec")
    assert rounds["value"].iloc[0] == pytest.approx(lp_value(depot, columns, rows[:1], limits[:1]))
    # The solver ignores a violation below a thousandth.
    assert rounds["value"].iloc[-1] == pytest.approx(lp_value(depot, columns, rows, limits), 1e-3)
    assert len(rounds) > 1
    for before, after in pairwise(rounds.itertuples()):
        flows = [
            sum(
                row.share * len(arcs([row.route]) & set(before.cut))
                for row in solution.itertuples()
                if "k_g" in row.vehicle
            )
            for solution in (before.solution, after.solution)
        ]
        assert flows[0] > len({stop for arc in before.cut for stop in arc}) - 1 > flows[1] - 1e-6

    (direct,) = lessons.cut_rounds(depot, "direct").itertuples()
    honest = [(stops, true_cost(fleet, "reev", length[stops])) for stops in length]
    assert direct.value == pytest.approx(lp_value(depot, honest, None, None)) and not direct.cut


def test_a_picture_marks_the_arcs_that_a_move_changed(line):
    before = [reevrp.Route("reev", ("a", "b")), reevrp.Route("cv", ("c", "d"))]
    after = [reevrp.Route("reev", ("a", "b", "c")), reevrp.Route("cv", ("d",))]
    figure = lessons.plan_figure(line, {"Before": before, "After": after}, changes=True)
    dotted = [one for one in figure.axes[1].lines if one.get_linestyle() == ":"]
    # Gone are b to the depot and c to d. The edge from the depot to c is still driven.
    assert {tuple(sorted(one.get_xdata().round())) for one in dotted} == {(0, 20), (-15, -5)}


def test_a_small_depot_needs_a_letter_for_each_stop():
    assert lessons.small_depot(Fleet(), 26).ids[-1] == "Z"
    with pytest.raises(InputError, match="2 to 26 stops, not 27"):
        lessons.small_depot(Fleet(), 27)
