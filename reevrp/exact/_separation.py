"""A round of cuts at a node: which are separated, added and dropped (Section 4.3.2)."""

from dataclasses import replace

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns, Row
from reevrp.exact._generation import ColumnGenerator, Node
from reevrp.exact._master import Constraint
from reevrp.exact.cuts._capacity import CapacityCuts
from reevrp.exact.cuts._rank1 import MemoryCut
from reevrp.exact.cuts._rank1_search import Memory, separate_rank1


class Separator:
    """`unpriced_rounds` counts the rounds of rank-1 cuts since the last exact pricing."""

    def __init__(self, generator: ColumnGenerator) -> None:
        self.generator, self.master, self.pricer = generator, generator.master, generator.pricer
        self.run, self.capacity_cuts = self.master.run, CapacityCuts(self.master.problem)
        self.unpriced_rounds, self._expected_labels = 0, 0.0
        self._sample: Array | None = None

    def cut(
        self, node: Node, columns: Columns, values: Array, ipec: list[Row], rank1: bool = False
    ) -> bool:
        """Add cuts and grow the ng-sets against a solution. Returns whether anything changed."""
        capacity = self.capacity_cuts.separate(columns.flow(values), parameters.CAPACITY_A_ROUND)
        rows: list[Constraint] = [*ipec, *capacity]
        cycles = node.enumerated is None and self.pricer.ng.forbid_cycles(columns)
        if node.enumerated is not None or not self._too_many_labels():
            rows += self._strong_cuts(node, columns, values)
        if rank1:
            rows += self._rank1_cuts(node, columns, values)
        if rows or cycles:
            self._add(rows, keep_slack=bool((values > 1 - parameters.INTEGRALITY).all()))
            self.master.drop_columns(~self.pricer.ng.allow(self.master.columns))
        if cycles:
            self.generator.pool = self.generator.pool[self.pricer.ng.allow(self.generator.pool)]
        return bool(rows or cycles)

    def _too_many_labels(self) -> bool:
        """Whether one more round of rank-1 cuts is likely to make exact pricing too slow."""
        most = max(parameters.LABELS_FOR_CUTS, parameters.LABELS_A_SECOND * self.generator.effort)
        expected = self._expected_labels * parameters.LABEL_GROWTH
        return bool(expected > min(most, parameters.LABELS_WITH_CUTS))

    def _forecast(self, node: Node) -> None:
        """Expect the last exact pricing's labels, grown as much as a sample has since then."""
        labels = self.pricer.labels_by_type
        if node.enumerated is None and self._expected_labels > parameters.CHEAP_LABELS:
            duals = self.master.duals_from(self.master.row_duals)
            sample = self.pricer.sample_labels(duals, node.allowed)
            self._sample = sample if self._sample is None else self._sample
            labels = labels * (sample / self._sample) ** parameters.SAMPLE_POWER
        else:
            labels = labels * parameters.LABEL_GROWTH**self.unpriced_rounds
        self._expected_labels = float(labels.sum())

    def priced_exactly(self) -> None:
        self.unpriced_rounds, self._sample, self._expected_labels = 0, None, self.pricer.labels_made

    def roll_back(self) -> bool:
        """Drop the newer half of the rank-1 cuts. Returns whether there were any."""
        is_cut = np.array([isinstance(row, MemoryCut) for row in self.master.rows])
        self.master.drop_rows(list(is_cut & (is_cut.cumsum() > is_cut.sum() // 2)))
        return bool(is_cut.any())

    def _strong_cuts(self, node: Node, columns: Columns, values: Array) -> list[MemoryCut]:
        """One that is present keeps its old memory too."""
        known = {row.key: row.memory for row in self.master.rows if isinstance(row, MemoryCut)}
        cuts = self.capacity_cuts.separate_strong(columns, values, parameters.STRONG_A_ROUND)
        for at, cut in enumerate(cuts):
            old = known.get(cut.key, cut.memory)
            if node.enumerated is not None or old is None or cut.memory is None:
                cuts[at] = replace(cut, memory=None)
            else:
                cuts[at] = replace(cut, memory=np.union1d(old, cut.memory))
        return cuts

    def _rank1_cuts(self, node: Node, columns: Columns, values: Array) -> list[MemoryCut]:
        present = [row for row in self.master.rows if isinstance(row, MemoryCut)]
        labelling = node.enumerated is None
        if labelling:
            self._forecast(node)
        if len(present) >= parameters.MAX_RANK1 or (labelling and self._too_many_labels()):
            return []
        self.unpriced_rounds += 1
        most, few = parameters.RANK1_A_ROUND, self._expected_labels < parameters.STOP_MEMORY_LABELS
        memory: Memory = "full" if not labelling else "stops" if few else "edges"
        return separate_rank1(columns, values, present, most, memory)

    def _add(self, rows: list[Constraint], keep_slack: bool) -> None:
        """Add cuts, and drop those that are slack or that come again with a larger memory.

        Cutting off integral solutions is not subject to tailing off, so it keeps its slack cuts.
        """
        master, renewed = self.master, {row.key for row in rows if isinstance(row, MemoryCut)}
        again = [isinstance(row, MemoryCut) and row.key in renewed for row in master.rows]
        slack = [is_slack and not keep_slack for is_slack in master.slack_cuts()]
        master.drop_rows([one or other for one, other in zip(slack, again, strict=True)])
        if rows:
            master.add_rows(rows)
        for row in rows:
            self.run.counts[f"{row.family}_cuts"] += 1
