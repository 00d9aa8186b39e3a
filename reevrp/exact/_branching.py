"""Strong branching (Section 4.3.3): trying candidates on a copy of the LP, with some pricing."""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.exact import _parameters as parameters
from reevrp.exact._candidates import Candidate, Candidates
from reevrp.exact._columns import Columns
from reevrp.exact._generation import Branch, ColumnGenerator, Node, most_negative
from reevrp.exact._master import Master
from reevrp.exact.cuts._capacity import CapacityCuts


class Trial(NamedTuple):
    """A candidate's two rows, what each gains as a share of the gap, and the routes they used."""

    candidate: Candidate
    branches: list[Branch]
    gains: tuple[float, float]
    columns: Columns

    @property
    def score(self) -> float:
        return self.gains[0] * self.gains[1]


class Brancher:
    """Tries the candidates in order of promise, and gives one up once it cannot be the best."""

    def __init__(self, generator: ColumnGenerator, cuts: CapacityCuts) -> None:
        self.generator, self.master = generator, generator.master
        self.candidates = Candidates(self.master.problem, cuts)
        self._probers = [_Prober(generator) for _ in range(self.master.run.workers)]
        self._rates: dict[tuple[object, ...], Array] = {}

    @property
    def effort(self) -> float:
        return sum(prober.generator.effort for prober in self._probers)

    def choose(self, node: Node, effort: float, least: float = 0.0) -> Trial | None:
        """The candidate whose gains have the greatest product, if that is above `least`.

        The master must be solved. No more candidates are begun once `effort` is spent.
        """
        master, best, until = self.master, None, self.effort + effort
        columns, values = master.support()
        gap = self.generator.cutoff() - master.objective
        waiting = self._in_order(columns.flow(values), gap)
        routes = self._promising_routes(node)
        for prober in self._probers:
            prober.load(master, node, routes, gap)
        for tried in range(0, len(waiting), len(self._probers)):
            if tried >= parameters.FEWEST_CANDIDATES and self.effort > until:
                break
            batch = zip(self._probers, waiting[tried:], strict=False)
            for trial in master.run.side_by_side(functools.partial(_try, least), batch):
                self._rates[trial.candidate.name] = gap * np.divide(trial.gains, trial.candidate.moves())
                if DEBUG: print("     ", trial.candidate.name[0], trial.candidate.name[1] if trial.candidate.name[0]=="set" else "", int(np.frombuffer(trial.candidate.name[2],bool).sum()) if trial.candidate.name[0]=="set" else "", round(trial.candidate.amount,2), np.round(trial.gains,2), round(self.effort-until+effort,2))
                if trial.score > least:
                    best, least = trial, trial.score
            if least >= 1:
                break
        return best

    def _in_order(self, flow: Array, gap: float) -> list[Candidate]:
        """The best by their past gains, in turn with those of each family that are new."""
        known, new = list[tuple[float, int, Candidate]](), list[tuple[float, Candidate]]()
        for family, turn in zip(self.candidates.families(flow), parameters.TURNS, strict=True):
            fresh = 0
            for candidate in itertools.islice(family, parameters.CANDIDATES_A_FAMILY):
                if candidate.name in self._rates:
                    gains = np.minimum(self._rates[candidate.name] * candidate.moves() / gap, 1)
                    known.append((-gains.prod(), len(known), candidate))
                else:
                    new.append(((fresh := fresh + 1) * turn, candidate))
        old = [(parameters.KNOWN_TURN * at, entry[2]) for at, entry in enumerate(sorted(known))]
        ranked = sorted(old + new, key=lambda pair: pair[0])
        return [candidate for _, candidate in ranked[: parameters.MOST_CANDIDATES]]

    def _promising_routes(self, node: Node) -> Columns:
        """Of the node's routes, or else of the pool's, those of least reduced cost."""
        routes = node.enumerated
        if routes is None:
            routes = self.generator.pool[self.generator.pool.within(node.allowed)]
        reduced = self.master.duals_from(self.master.row_duals).reduced_costs(routes)
        return routes[np.argsort(reduced, kind="stable")[: parameters.PROBE_ROUTES]]

DEBUG = False

def _try(least: float, job: tuple["_Prober", Candidate]) -> Trial:
    prober, candidate = job
    prices = parameters.ELASTICITY * prober.gap / np.array(candidate.moves())
    rows = list(map(Branch, candidate.rows(prober.master.problem), prices))
    most = parameters.GAIN_RANGE[1]
    gains, columns = [most, most], prober.master.columns[np.zeros(0, int)]
    # Only a candidate that still looks best under quick pricing gets the slower one.
    for level in (parameters.PROBE, parameters.MEDIUM):
        for side, branch in enumerate(rows):
            gain, more = prober.gain(branch, level, columns, least / gains[1 - side])
            gains[side], columns = min(gains[side], gain), columns + more
            if gains[0] * gains[1] <= least:
                untried = level is parameters.PROBE and not side
                return Trial(candidate, rows, (gains[0], min(most, 2 * gain) if untried else gains[1]), columns)
    return Trial(candidate, rows, (gains[0], gains[1]), columns)


class _Prober:
    """An LP and a heuristic pricer of its own, so that several can work side by side."""

    def __init__(self, main: ColumnGenerator) -> None:
        self.master = Master(main.master.problem, main.master.run)
        self.generator = ColumnGenerator(self.master, main.pricer.helper(), lambda: None)

    def load(self, main: Master, node: Node, routes: Columns, gap: float) -> None:
        self.master.load(main.snapshot())
        self.master.solve()
        self._base, self._basis = main.objective, self.master.highs.getBasis()
        self._node, self._routes, self.gap = node, routes, gap
        self._route_cost = self.generator.route_cost()

    def gain(self, branch: Branch, level: parameters.PricingLevel, known: Columns, hopeless: float) -> tuple[float, Columns]:
        """About what a row adds to the LP, as a share of the gap; and the new routes it takes.

        Pricing lowers that figure, and stops when it is down to `hopeless` or has settled. The row
        may be broken at a price, which keeps the duals tame while routes are lacking.
        """
        master, (least, most), gain = self.master, parameters.GAIN_RANGE, np.inf
        size = len(master.columns)
        with master.trying(*branch, self._basis):
            master.add_columns(known)
            for pricings in range(parameters.PROBE_PRICINGS + 1):
                master.solve()
                before, gain = gain, (master.objective - self._base) / self.gap
                settled = before * parameters.SETTLED < gain < most and pricings > (level is parameters.PROBE)
                if gain <= hopeless or settled or pricings == parameters.PROBE_PRICINGS:
                    break
                if not master.add_columns(self._price(level)):
                    break
            used = np.flatnonzero(master.values > parameters.ZERO_VALUE)
            return float(np.clip(gain, least, most)), master.columns[used[used >= size]]

    def _price(self, level: parameters.PricingLevel) -> Columns:
        duals = self.master.duals_from(self.master.row_duals)._replace(route_cost=self._route_cost)
        most = parameters.PROBE_COLUMNS
        found = self._routes[most_negative(duals.reduced_costs(self._routes, 0), most)]
        if self._node.enumerated is None:
            found += self.generator.price_types(self._node, duals, level, most)[0]
        return found
