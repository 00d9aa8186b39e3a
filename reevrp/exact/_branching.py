"""Strong branching (Section 4.3.3): candidates are tried on a copy of the LP."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.exact import _parameters as parameters
from reevrp.exact._candidates import Candidate, Candidates
from reevrp.exact._columns import Columns
from reevrp.exact._generation import Branch, ColumnGenerator, Node, most_negative
from reevrp.exact._master import Master
from reevrp.exact.cuts._capacity import CapacityCuts


class BranchTrial(NamedTuple):
    """Two branches, and at most about what each adds to the LP, as a share of the gap.

    The duals get so many times the usual `room` to move.
    """

    branches: list[Branch]
    gains: list[float]
    room: float

    @property
    def score(self) -> float:
        return self.gains[0] * self.gains[1]


class Round(NamedTuple):
    """The pricings for each side, the fewest candidates to try, and how many of them are wanted."""

    pricings: int
    fewest: int
    wanted: int


class Brancher:
    """Chooses the candidate whose two gains have the greatest product."""

    def __init__(self, generator: ColumnGenerator, cuts: CapacityCuts) -> None:
        self.generator, self.master = generator, generator.master
        self.candidates = Candidates(self.master.problem, cuts)
        self._probers = [_Prober(generator) for _ in range(self.master.run.workers)]

    @property
    def effort(self) -> float:
        return sum(prober.generator.effort for prober in self._probers)

    def choose(self, node: Node, effort: float, least: float = 0.0) -> list[Branch] | None:
        """The best branches, if their score is above `least`. The master must be solved.

        Half of the `effort` goes to trying candidates over the LP's own columns. That overrates a
        branch which new routes evade, so the rest goes to trying the best again with pricing.
        """
        master = self.master
        columns, values = master.support()
        gap = max(self.generator.cutoff() - master.objective, parameters.PRUNING_MARGIN)
        routes = self._promising_routes(node)
        for prober in self._probers:
            prober.load(master, node, routes, gap)
        waiting = (self._untried(one, gap) for one in self._in_order(columns.flow(values)))
        heat = Round(0, parameters.FEWEST_CANDIDATES, parameters.FINALISTS)
        final = Round(parameters.PROBE_PRICINGS, parameters.FEWEST_FINALISTS, 1)
        trials = self._race(waiting, heat, effort / 2, least / parameters.BOX_GROWTH)
        trials = self._race(_finalists(trials), final, effort / 2, least)
        for prober in self._probers:
            self.generator.add_to_pool(prober.generator.pool)
        return trials[0].branches if trials and trials[0].score > least else None

    def _race(
        self, waiting: Iterator[BranchTrial], rules: Round, effort: float, least: float
    ) -> list[BranchTrial]:
        """The trials that there was effort for, best first.

        One is given up as soon as it cannot score above `least`, or be among the best `wanted`.
        """
        done, until, (pricings, fewest, wanted) = list[BranchTrial](), self.effort + effort, rules
        while len(done) < fewest or self.effort < until:
            bar = max(least, done[wanted - 1].score if len(done) >= wanted else 0)
            hopeful = (trial for trial in waiting if trial.score > bar)
            jobs = [(*job, pricings, bar) for job in zip(self._probers, hopeful, strict=False)]
            if not jobs:
                break
            done += self.master.run.side_by_side(lambda job: _Prober.refine(*job), jobs)
            done.sort(key=lambda trial: -trial.score)
        return done

    def _untried(self, candidate: Candidate, gap: float) -> BranchTrial:
        prices = parameters.ELASTICITY * gap / np.array(candidate.moves())
        branches = list(map(Branch, candidate.rows(self.master.problem), prices))
        room = parameters.COUNT_ROOM if candidate.name[0] == "count" else 1
        return BranchTrial(branches, [parameters.GAIN_RANGE[1]] * 2, room)

    def _in_order(self, flow: Array) -> list[Candidate]:
        """The families take turns, some more often than others."""
        families, most = self.candidates.families(flow), parameters.MOST_CANDIDATES
        ranked = [
            (rank * turn, candidate)
            for family, turn in zip(families, parameters.TURNS, strict=True)
            for rank, candidate in enumerate(itertools.islice(family, most), 1)
        ]
        return [candidate for _, candidate in sorted(ranked, key=lambda pair: pair[0])[:most]]

    def _promising_routes(self, node: Node) -> Columns:
        """Of the node's routes, or else of the pool's, those of least reduced cost."""
        routes = node.enumerated
        if routes is None:
            routes = self.generator.pool[self.generator.pool.within(node.allowed)]
        reduced = self.master.duals_from(self.master.row_duals).reduced_costs(routes)
        return routes[np.argsort(reduced, kind="stable")[: parameters.PROBE_ROUTES]]


def _finalists(trials: list[BranchTrial]) -> Iterator[BranchTrial]:
    """One of any that gained alike. Large gains may have been held down by the box."""
    for _, (trial, *_) in itertools.groupby(trials, lambda trial: round(trial.score, 5)):
        room = np.where(np.array(trial.gains) > parameters.WORTH_WIDENING, parameters.BOX_GROWTH, 1)
        yield trial._replace(
            gains=np.minimum(room * trial.gains, parameters.GAIN_RANGE[1]).tolist()
        )


class _Prober:
    """An LP and a heuristic pricer of its own, so that several can work side by side.

    Its duals are held near the node's. Without that, the few columns of the LP make nearly every
    branch look as if it closed the gap, and many pricings are needed to show otherwise. The
    routes that it finds give the children a start.
    """

    def __init__(self, main: ColumnGenerator) -> None:
        self.master = Master(main.master.problem, main.master.run)
        self.generator = ColumnGenerator(self.master, main.pricer.helper(), lambda: None)

    def load(self, main: Master, node: Node, routes: Columns, gap: float) -> None:
        self.master.load(main.snapshot(), parameters.PROBE_BOX * gap)
        self.master.solve()
        self._base, self._basis = main.objective, self.master.highs.getBasis()
        self._node, self._routes, self._gap = node, routes, gap
        self._route_cost = self.generator.route_cost()
        self.generator.pool = routes[np.zeros(0, int)]

    def refine(self, trial: BranchTrial, pricings: int, bar: float) -> BranchTrial:
        """Lower a trial's gains, for as long as it scores above `bar`."""
        gains = list(trial.gains)
        for side in np.argsort(gains, kind="stable"):
            if gains[0] * gains[1] > bar:
                gain = self._gain(trial.branches[side], trial.room, pricings, bar / gains[1 - side])
                gains[side] = float(np.clip(gain, *parameters.GAIN_RANGE))
        return trial._replace(gains=gains)

    def _gain(self, branch: Branch, room: float, pricings: int, hopeless: float) -> float:
        """Pricing lowers the gain until it settles. If it is then large, the box is widened."""
        master, gain = self.master, np.inf
        with master.trying(*branch, self._basis):
            if room != 1:
                master.stretch_box(room)
            for left in range(pricings, -1, -1):
                master.solve()
                before, gain = gain, (master.objective - self._base) / self._gap
                if gain <= hopeless or not left:
                    break
                added = master.add_columns(self._price())
                if not added or before * parameters.SETTLED < gain <= before:
                    if left < 3 or master.is_feasible() or not parameters.WORTH_WIDENING < gain < 1:
                        break
                    master.widen_box()
                    hopeless = 0.0
        return float(gain)

    def _price(self) -> Columns:
        duals = self.master.duals_from(self.master.row_duals)._replace(route_cost=self._route_cost)
        most = parameters.PROBE_COLUMNS
        found = self._routes[most_negative(duals.reduced_costs(self._routes, 0), most)]
        if self._node.enumerated is None:
            new = self.generator.price_types(self._node, duals, parameters.PROBE, most)[0]
            self.generator.add_to_pool(new)
            found += new
        return found
