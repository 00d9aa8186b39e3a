"""The branch-and-bound tree, searched best bound first."""

import heapq
import itertools
import math
import weakref
from dataclasses import replace

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._run import Run
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import columns_for, incumbent_columns, make_columns, model_rows
from reevrp.exact._flow import flow_bound
from reevrp.exact._generation import Branch, ColumnGenerator, Node
from reevrp.exact._master import Constraint, Master, Snapshot, Stopped
from reevrp.exact._node import Bounder
from reevrp.exact._problem import Problem, build_problem
from reevrp.exact._proof import RESCALE_FACTOR, SCALED_COST, check_bound
from reevrp.exact.cuts._capacity import CapacityCuts
from reevrp.exact.cuts._rank1_search import separate_rank1
from reevrp.exact.pricing._pricer import Pricer
from reevrp.problem._fleet import describe
from reevrp.problem._instance import Instance

COUNTS = (
    "nodes",
    "ipec_cuts",
    "capacity_cuts",
    "shift_cuts",
    "strong_cuts",
    "rank1_cuts",
    "enumerations",
)


def branch_and_bound(
    run: Run, nodes: int | None, seed: int, routes: Array, formulation: str, memory: float
) -> None:
    """With `routes` as the first columns, and so many bytes of `memory`."""

    def new_tree() -> Tree:
        tree = Tree(run, build_problem(run.instance, formulation, run.cost), seed, memory)
        tree.generator.add_to_pool(columns_for(tree.problem, routes))
        return tree

    tree = new_tree()
    try:
        while tree.open and run.counts["nodes"] != nodes:
            tree.step()
            if tree.is_too_coarse():
                tree = new_tree()
    except Stopped as stop:
        run.stopped_by = str(stop)
    tree.report()
    if not tree.open and tree.lower_bound() >= tree.generator.cutoff():
        _conclude(run, tree.problem)


def _conclude(run: Run, problem: Problem) -> None:
    """Say what a finished search has proved."""
    if problem.too_fine(run.cost):
        run.stopped_by = (
            "the search is complete to one part in ten million, but whole costs this large cannot "
            "be proved to their last unit; a plan between the bound and the cost may exist"
        )
        return
    run.proved, run.stopped_by = True, ""
    run.reason = (
        f"no routes for {describe(run.instance.fleet)} serve all "
        f"{run.instance.size} stops within the limits; an exhaustive search proves it"
    )


class Tree:
    """The open nodes. The one being worked on stays first among them until it is done."""

    def __init__(self, run: Run, problem: Problem, seed: int, memory: float) -> None:
        self.run, self.problem, self.memory = run, problem, memory
        # The rest takes a moment to set up, which an interrupted run may not wait for.
        self._report(bound := max(run.first_bound or 0, run.lower_bound or 0) * problem.scale)
        self.master = Master(problem, run)
        labels = parameters.MIN_LABELS + memory * parameters.LABEL_MEMORY / parameters.BYTES_A_LABEL
        pricer = Pricer(problem, run, int(min(parameters.MAX_LABELS, labels)))
        # A cycle of references would keep the labels in memory long after the solve.
        tree = weakref.proxy(self)
        self.generator = ColumnGenerator(self.master, pricer, lambda: tree.report())
        self.bounder = Bounder(self.generator, seed)
        self._order, self._unresolved = itertools.count(), math.inf
        self.open = [(0.0, -1, self._root(bound))]

    def _root(self, bound: float) -> Node:
        """Where routes are long, a flow LP gives it a bound, cuts and fewer arcs to begin with."""
        problem, rows = self.problem, model_rows(self.problem)
        plan = incumbent_columns(problem, self.run)
        allowed, routes = problem.usable, len(self.run.fetch_best()) if self.run.fetch_best else 0
        if problem.places > parameters.FLOW_STOPS_A_ROUTE * routes > 0:
            flow = flow_bound(problem, self.run, rows, plan)
            bound, rows = max(bound, flow.bound), rows + flow.cuts
            useful = flow.bound + flow.reduced < self.generator.cutoff()
            allowed = allowed & (useful | useful.transpose(0, 2, 1))
            self._report(bound)
        return Node(
            bound,
            0,
            Snapshot([*rows], plan[plan.within(allowed)], None, self._first_duals()),
            None,
            allowed,
        )

    def _first_duals(self) -> Array:
        """A guess: the incumbent's cost, shared by each stop's size and distance from the depot."""
        problem, size = self.problem, self.bounder.separator.capacity_cuts.size[1:]
        distance, neighbours = problem.distance, problem.model.neighbours[1:, :2]
        nearby = np.take_along_axis(distance[1:], neighbours, axis=1).sum(axis=1) / 2
        share = nearby + size * (distance[0, 1:] + distance[1:, 0]) + 1e-9
        total = SCALED_COST if self.run.cost < math.inf else 0
        return np.asarray(total * share / share.sum())

    def step(self) -> None:
        """Bound the best node, and branch if it stays open."""
        node, rows, children = self.open[0][2], None, []
        if node.bound < self.generator.cutoff():
            runner_up = min((bound for bound, _, _ in self.open[1:3]), default=math.inf)
            rows = self.bounder.bound(node, runner_up)
            self.run.counts["nodes"] += not node.paused
        self._check_bound(node)
        if node.bound < self.generator.cutoff() and node.paused:
            children = [replace(node, lp=self.master.snapshot(), branch=None)]
        elif node.bound < self.generator.cutoff():
            children = self._branch(node, rows)
        heapq.heappop(self.open)
        for child in children:
            heapq.heappush(self.open, (child.bound, -next(self._order), child))
        self.report()
        if children and self._bytes_held() > self.memory * (1 - parameters.LABEL_MEMORY):
            raise Stopped("the open nodes have reached the memory limit")

    def _check_bound(self, node: Node) -> None:
        """Fail if a node that still holds the incumbent has a bound above its cost.

        A branch may exclude the incumbent, and fixing and enumeration keep only what is below the
        cutoff. Any of them can rightly lift the bound past it.
        """
        is_root = not node.depth and node.enumerated is None
        if is_root and incumbent_columns(self.problem, self.run).within(node.allowed).all():
            check_bound(node.bound / self.problem.scale, self.run.cost)

    def lower_bound(self) -> float:
        """The least bound of any part of the search that is not closed."""
        # In a heap, the runner-up is a child of the top.
        return min([self._unresolved, *(node.bound for _, _, node in self.open[:3])])

    def is_too_coarse(self) -> bool:
        """Whether a plan is so much cheaper than it was scaled for that HiGHS's tolerances tell."""
        scaled = self.run.cost * self.problem.scale
        return 0 < scaled < SCALED_COST / RESCALE_FACTOR

    def report(self) -> None:
        """Give the run the present lower bound, if that can be trusted."""
        if not self.is_too_coarse():
            self._report(self.lower_bound())

    def _report(self, bound: float) -> None:
        cutoff = self.problem.cutoff(self.run.cost)
        self.run.raise_bound(self.problem.unscaled_bound(min(bound, cutoff)))

    def _branch(self, node: Node, rows: list[Branch] | None) -> list[Node]:
        lp = self.master.snapshot()
        if rows is None:
            return self._integral_but_open(node, lp)
        shared = (node.allowed, node.enumerated, node.fixed_at)
        return [Node(node.bound, node.depth + 1, lp, row, *shared) for row in rows]

    def _integral_but_open(self, node: Node, lp: Snapshot) -> list[Node]:
        """Purging the LP left an integral solution: bound once more, then give up."""
        if node.retried:
            self._unresolved = min(self._unresolved, node.bound)
            self.run.stopped_by = "rounding errors left a node that could not be closed"
            return []
        shared = (node.allowed, node.enumerated)
        return [Node(node.bound, node.depth + 1, lp, None, *shared, retried=True)]

    def _bytes_held(self) -> int:
        """An estimate from above, which counts what siblings share once for each."""
        sample = [
            node for _, _, node in self.open[:: 1 + len(self.open) // parameters.SAMPLED_NODES]
        ]
        sizes = [
            parameters.COLUMN_BYTES * node.lp.columns.paths.nbytes
            + parameters.ARC_BYTES * node.allowed.nbytes
            + sum(map(_row_bytes, node.lp.rows[-parameters.SAMPLED_ROWS :]))
            + parameters.ENUMERATED_BYTES * (node.enumerated.paths.nbytes if node.enumerated else 0)
            for node in sample
        ]
        return sum(sizes) * len(self.open) // len(sample)


def _row_bytes(row: Constraint) -> int:
    return sum(part.nbytes for part in vars(row).values() if isinstance(part, np.ndarray))


def compile_kernels(tiny: Instance) -> None:
    """Call every kernel once, on three stops."""
    run = Run(tiny, None)
    problem = build_problem(run.instance, "direct", math.inf)
    master, pricer = Master(problem, run), Pricer(problem, run, 100)
    pairs = make_columns(problem, np.array([[1, 2], [2, 3], [3, 1]]), 0)
    cuts = separate_rank1(pairs, np.full(3, 0.5), 1, "edges")
    master.load(Snapshot([*model_rows(problem), *cuts], pairs, None, np.zeros(3)), 1.0)
    duals = master.duals_from(np.zeros(len(master.rows)))
    duals.reduced_costs(pairs)
    pricer.ng.allow(pairs)
    CapacityCuts(problem).separate_strong(pairs, np.full(3, 0.5), 1)
    CapacityCuts(problem).too_slow(np.arange(4) > 0, 1)
    pricer.price(0, duals, problem.usable, parameters.EXACT, 1)
    pricer.reduce(0, duals, problem.usable, 1e9, [], 100)
