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
    """`unpriced_rounds` counts the rounds of rank-1 cuts since the last exact pricing.

    Rank-1 and strong capacity cuts multiply the labels. Once those have run out, the LP takes
    fewer such cuts, and more again as pricing succeeds.
    """

    def __init__(self, generator: ColumnGenerator) -> None:
        self.generator, self.master, self.pricer = generator, generator.master, generator.pricer
        self.run, self.capacity_cuts = self.master.run, CapacityCuts(self.master.problem)
        self.unpriced_rounds, self._most_cuts = 0, parameters.MAX_MEMORY_CUTS

    def cut(
        self, node: Node, columns: Columns, values: Array, ipec: list[Row], rank1: bool = False
    ) -> bool:
        """Add cuts and grow the ng-sets against a solution. Returns whether anything changed."""
        capacity = self.capacity_cuts.separate(columns.flow(values), parameters.CAPACITY_A_ROUND)
        cuts: list[Constraint] = [*capacity, *self._memory_cuts(node, columns, values, rank1)]
        self.master.check_cuts(cuts)
        cycles = node.enumerated is None and self.pricer.ng.forbid_cycles(columns)
        if ipec or cuts or cycles:
            self._add([*ipec, *cuts], keep_slack=bool((values > 1 - parameters.INTEGRALITY).all()))
            self.master.drop_columns(~self.pricer.ng.allow(self.master.columns))
        if cycles:
            self.generator.pool = self.generator.pool[self.pricer.ng.allow(self.generator.pool)]
        return bool(ipec or cuts or cycles)

    def priced_exactly(self) -> None:
        self.unpriced_rounds = 0
        self._most_cuts = min(parameters.MAX_MEMORY_CUTS, 2 + self._most_cuts * 5 // 4)

    def roll_back(self) -> bool:
        """Make pricing easier after its labels ran out. Returns whether there was a way.

        Either the ng-sets shrink, or only the memory cuts with the largest duals stay. A strong
        capacity cut leaves its robust form behind.
        """
        rows, sizes = self.master.rows, np.abs(self.master.row_duals)
        cuts = {at: row for at, row in enumerate(rows) if isinstance(row, MemoryCut)}
        if self.pricer.blames_ng or (self.pricer.ng.can_shrink and not cuts):
            self.pricer.ng.shrink()
            return True
        self._most_cuts = int(parameters.ROLL_BACK_KEEPS * np.count_nonzero(sizes[[*cuts]]))
        dropped = sorted(cuts, key=lambda at: -sizes[at])[self._most_cuts :]
        self.master.drop_rows([at in dropped for at in range(len(rows))])
        if robust := [row for at in dropped if (row := cuts[at].entries)]:
            self.master.add_rows(robust)
        return bool(cuts)

    def _memory_cuts(
        self, node: Node, columns: Columns, values: Array, rank1: bool
    ) -> list[MemoryCut]:
        """As many as pricing can bear. A cut that is present keeps its old memory too."""
        rows = zip(self.master.rows, self.master.slack_cuts(), strict=True)
        tight = sum(isinstance(row, MemoryCut) and not slack for row, slack in rows)
        labels = self.pricer.labels_made * parameters.LABEL_GROWTH**self.unpriced_rounds
        most = max(parameters.LABELS_FOR_CUTS, parameters.LABELS_A_SECOND * self.generator.effort)
        memory: Memory = "stops" if labels < parameters.STOP_MEMORY_LABELS else "edges"
        if node.enumerated is not None:
            memory, room = "full", parameters.MAX_MEMORY_CUTS - tight
        elif labels * parameters.LABEL_GROWTH > min(most, parameters.LABELS_TO_RETREAT):
            return []
        else:
            room = self._most_cuts - tight
        strong = min(room, parameters.STRONG_A_ROUND)
        cuts = self.capacity_cuts.separate_strong(columns, values, strong) if strong > 0 else []
        if rank1 and (room := min(room - len(cuts), parameters.RANK1_A_ROUND)) > 0:
            self.unpriced_rounds += 1
            cuts += separate_rank1(columns, values, room, memory)
        known = {row.key: row.memory for row in self.master.rows if isinstance(row, MemoryCut)}
        for at, cut in enumerate(cuts):
            old = known.get(cut.key, cut.memory)
            if memory == "full" or old is None or cut.memory is None:
                cuts[at] = replace(cut, memory=None)
            else:
                cuts[at] = replace(cut, memory=np.union1d(old, cut.memory))
        return cuts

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
