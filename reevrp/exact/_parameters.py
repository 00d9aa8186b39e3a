"""Every parameter of the exact solver.

How each was chosen: a value is given a reason below where it has one, such as a tolerance of HiGHS
or a word of memory. Every other value is a working choice, with no recorded sweep behind it.
docs/results.md measures them only as a whole. Those of the first section bear on what is proved;
the rest change how long a proof takes, or whether it fits in memory.

"The gap" is the cutoff, which lies just below the incumbent's cost, less the bound in question.
Costs are those of the master, unless said otherwise. Guards against round-off and division by
zero stay in the expression that they guard.
"""

from typing import NamedTuple

# Tolerances

OPTIMALITY_GAP = 1e-7
"""A plan is "optimal" when none can be cheaper by more than this share of its cost."""
SCALED_COST = 1e4
"""The incumbent's cost in the master. The optimality gap is then 10^4 times HiGHS's tolerances."""
RESCALE_FACTOR = 3
"""The search starts again under an incumbent so many times cheaper than it was scaled for."""
STEP_MARGIN, COST_MARGIN = 1e-3, OPTIMALITY_GAP / 10
"""Where costs are whole, the cutoff lies above the next lower cost by the more of these shares.

They are shares of the step between costs, and of the incumbent's cost. The second is a hundred
times the tolerance of HiGHS's MIP solver, so that round-off cannot hide a plan one step cheaper.
"""
NEGLIGIBLE = 1e-6
"""A reduced cost above minus this is not worth a column: ten times HiGHS's dual tolerance."""
PRUNING_MARGIN = 5e-4
"""What a bound must have to spare: twice the negligible reduced cost on each of 250 vehicles."""
INTEGRALITY = 1e-6
"""A value this close to a whole number counts as one, as it does in HiGHS's MIP solver."""
ZERO_VALUE = 1e-7
"""A variable up to this counts as zero. It is HiGHS's primal tolerance."""
ZERO_DUAL = 1e-9
"""A dual up to this is dropped. Any duals give a valid bound."""
SIEVE_MARGIN = 1e-6
"""Widens comparisons of labels in single precision, by several times their rounding error."""

# The master LP

FIRST_PENALTY = SCALED_COST
"""An artificial column starts at the cost of a plan. Dearer ones give wild duals, slow to price."""
BOX, WIDEST_BOX, BOX_SHRINK, PROBE_BOX = 0.15, 0.2, 0.6, 0.2
BOX_GROWTH, MAX_PENALTY = 2.5, 1e12
"""Its cost is multiplied by the first while it stays in the solution, until past the second."""
BASE_COLUMNS, COLUMNS_A_ROW, COLUMNS_A_ROW_TO_BRANCH = 200, 4, 2
"""The LP is purged past the base and so many columns a row: while pricing, and before branching."""
PURGE_KEEPS, PURGE_REDUCED_COST = 2 / 3, 1e-3
"""A purge keeps this share of that number, and every column up to this reduced cost."""
POOL_SIZE = 20_000
"""The route pool keeps so many of the latest purged columns."""

# Column generation (Section 4.3.1)

SMOOTHING = 0.6
"""The weight of the last duals in the next. The method is that of Wentges (1997)."""
GAP_TOLERANCE, EARLY_GAP_TOLERANCE, FIRST_GAP_TOLERANCE = 0.03, 0.07, 0.3
"""The share of the LP's gap by which a bound may fall short of the LP; and the very first bound."""
MAX_DUAL_SCALING = 0.01
"""To that end duals are scaled down by at most this share, unless the node is then still pruned."""
SCALING_LOSS = 1.5
"""Pricing ends once the bound is within so many times that share of the LP's value."""
PRICED_COLUMNS = 80
"""The most columns from one labelling."""
POOL_COLUMNS, POOL_COLUMNS_TO_GO_ON = 2 * PRICED_COLUMNS, PRICED_COLUMNS // 4
"""The most columns from one scan of a pool, and the fewest for which it is scanned again."""
FEW_COLUMNS = 10
"""With fewer columns than this, the next pricing is of a stronger level."""
SKIP_CREDIT = FEW_COLUMNS // 3
"""A vehicle type that had few columns is skipped, and credited with so many more each time."""
CHEAP_LABELS = 15_000
"""While exact pricing takes fewer labels than this, it follows every round of cuts."""
EXACT_AT, LATE_EXACT_AT = 0.3, 2 * GAP_TOLERANCE
"""Otherwise it waits until the LP has closed this share of the gap; or that one, if it is late."""
LATE_PRICINGS = 3
"""It is late once the time left is enough for only so many exact column generations."""


class PricingLevel(NamedTuple):
    """Heuristic pricing keeps `beam` labels a place and wave, and `arcs` arcs at each end.

    Zero means no limit. Without `exact_dominance`, ng-memory and rank-1 cuts are not compared.
    """

    beam: int
    arcs: int
    exact_dominance: bool


NARROW, MEDIUM = PricingLevel(2, 10, False), PricingLevel(10, 20, True)
WIDE, EXACT = PricingLevel(28, 30, True), PricingLevel(0, 0, True)
WIDEST = PricingLevel(45, 40, True)
LEVELS = (NARROW, MEDIUM, WIDE, WIDEST, EXACT)
"""Tried in this order. Between rounds of cuts, heuristic pricing ends with the second."""
RATE_NEIGHBOURS = 3
"""The arcs to so many neighbours show what the duals pay for a resource, when arcs are ranked."""

# Labelling

FIRST_NG_SIZE, MAX_NG_SIZE = 8, 16
"""The stops in an ng-set at the start, and after it has grown against cycles."""
BUCKETS = 48
"""Labels are grouped into so many equal parts of the critical resource."""
COMPLETION_STEPS = 2
"""Completion bounds round the critical resource down to so many steps a bucket."""
WAVES = 400
"""A path takes a wave for each bucket, and at most one more for each of its stops."""
TINY_STOP = 2 / 320
"""A stop that uses less than this of both limits is in every ng-set, so that paths end in time."""
LANES = 16
"""Labels in a block. In single precision, one resource of them fills a 64-byte cache line."""
RECENT_BLOCKS = 64
"""Dominance looks through so many blocks. What it misses in older ones only costs a label."""
FRONTIER_CELLS = 128
"""The cells into which a place's frontier divides the other resource."""
MIDPOINT, MIDPOINT_STEP, MIDPOINT_RANGE = 0.5, 0.02, (0.4, 0.6)
"""Where the two directions meet. It moves by up to a step at a time, to balance their labels."""
TWO_STAGE_LABELS, ONE_STAGE_FACTOR = 80_000, 3
"""Past so many labels one way, a relaxation is labelled first, until they fall by this factor."""
RELAXATIONS = ((3, 0), (5, 0), (8, 0), (8, 8), (8, 20), (8, 40), (8, 64), (8, 128))
"""Ever stronger relaxations: the size of their ng-sets, and the rank-1 cuts that they keep."""
FIRST_RELAXATION = 1
HOME_AT = 0.85
WEAK_RELAXATION, STRONG_RELAXATION = 2, 6
"""It gets more cuts if it has under so many times the true labels, and fewer if over so many."""
MOSTLY_LONG = 0.85
"""If the LP's REEV routes all use this share of the range, the relaxation ignores the battery."""
LABELS_WITH_CUTS = 1_000_000
"""Past this many labels, pricing gives up so that rank-1 cuts can be dropped."""

# Cuts (Section 4.3.2)

TAILING_OFF = 0.04
"""A round of cuts that closes less than this share of the gap tails off. The paper uses 1%."""
TAILING_ROUNDS, FIRST_TAILING_ROUNDS = 1, 2
"""Cutting ends after so many such rounds; or so many, at a node that began with no rank-1 cut."""
IPEC_A_ROUND, CAPACITY_A_ROUND, RANK1_A_ROUND = 50, 30, 80
"""The most cuts of each family in one round. The paper adds at most 10 rank-1 cuts."""
IPEC_VIOLATION, CAPACITY_VIOLATION, RANK1_VIOLATION = 1e-3, 0.02, 0.02
"""The least violation for which a cut of each family is added."""
IPEC_STEPS = 20_000
"""Path growing is cut short here. An integer solution takes one step a stop, so is caught."""
DEMAND_WEIGHTS = (1e-3, 1.0)
"""Sets for capacity cuts are grown once for each: the weight of a stop's size beside its flow."""
ALIKE_SETS = 0.1
"""Equally violated sets that differ in no more than this share of their stops give one cut."""
TOUR_TESTS, TOUR_STEPS, TOUR_AIM = 300, 30, 1.02
"""Sets a round whose time is bounded; subgradient steps for each; their aim over the limit."""
RANK1_MULTIPLIERS = (
    ((1, 1, 1), 2),
    ((2, 1, 1, 1), 3),
    ((1, 1, 1, 1, 1), 3),
    ((1, 1, 1, 1, 1), 2),
    ((2, 2, 1, 1, 1), 3),
    ((1,), 2),
)
"""Numerators and their denominator. A label has two bits a cut, which hold halves and thirds."""
RANK1_STARTS = 6
"""Random sets from each stop, for each of the multipliers, that local search then improves."""
RANK1_SIZE_POWER = 0.5
"""Cuts are ranked by their violation over their number of rows to this power."""
RANK1_A_STOP, RANK1_CROWDING = 2, 8
"""In a round, a stop is in at most the first, plus the second times the round's cuts a stop."""
MAX_RANK1 = 300
"""No rank-1 cuts are added to an LP that has so many."""
LABELS_FOR_CUTS, LABELS_A_SECOND = 600_000, 10_000
"""Nor if exact pricing would take more labels than the first, or the second for each second run."""
LABEL_GROWTH = 1.4
"""About what a round of rank-1 cuts multiplies the labels by."""

# Arc fixing and enumeration (Section 4.3.3)

FIXING_GAP, CHEAP_FIXING_GAP = 0.1, 0.3
"""Arcs are fixed once the gap is this share of a route's cost; or that one, if labels are few."""
CHEAP_FIXING_LABELS = 50_000
"""Labels are few below this."""
FIXING_LABELS = 60_000
"""Fixing gives up at so many labels more than exact pricing took."""
FIX_AGAIN_AT, RETRY_FIXING_AT, RETRY_ENUMERATION_AT = 0.75, 0.6, 0.78
"""The share of its last gap at which each is tried again: after a success, and after failures."""
ENUMERATION_REACH = 1.5
"""After a success, enumeration counts as having failed at no less than so many times that gap."""
ENUMERATION_PATHS = 1_000_000
"""Enumeration gives up after this many partial paths."""
MIP_COLUMNS, MIP_NODES = 300, 200
"""A node with at most so many enumerated routes goes to HiGHS as a MIP, for so many nodes."""

# Branching (Section 4.3.3)

EARLY_SCORE, EARLY_EFFORT = 0.08, 0.3
SPARE_COST, SPARE_COLUMNS = 0.01, 800
ROUND_LEVEL = 1
SCAN_EFFORT = 1e-7
STOP_MEMORY_LABELS = 50_000
DEAR_LABELS = 50_000
USEFUL_BOUND = 0.03
WORTH_WIDENING = 0.08
LABELS_A_BEAM = 40
SAMPLE_REACH, SAMPLE_LABELS, SAMPLE_POWER = 0.3, 100_000, 1.7
SET_FILL = 0.15
SET_FRACTION, GROWN_SETS, TYPED_SETS, MOAT_CROSSINGS, ALIKE_BRANCHES = 0.08, 150, 0.5, 6, 0.4
TURNS, KNOWN_TURN = (0.5, 1.0, 3.0, 4.0), 2.0
FEWEST_CANDIDATES, MOST_CANDIDATES, FINALISTS, FEWEST_FINALISTS = 8, 40, 3, 2
BRANCHING_EFFORT = 0.5
PROBE = PricingLevel(3, 12, False)
PROBE_ROUTES, PROBE_COLUMNS, PROBE_PRICINGS = 5000, 40, 7
ELASTICITY, SETTLED = 1.5, 0.9
HELPER_LABELS = 100_000
LP_EFFORT, PIVOT_EFFORT, PASS_EFFORT, LABEL_EFFORT = 3e-3, 3e-7, 1e-3, 1.5e-6
BEAM_PRICE, BEAM_BATTERY = 0.4, 0.75
ENUMERATION_EFFORT = 20
STEPS_A_SECOND = 250_000
FLOW_STOPS_A_ROUTE, FLOW_NEIGHBOURS, FLOW_CUTS, FLOW_ROUNDS, FLOW_GAIN = 18, 8, 60, 5, 2e-3
GAIN_RANGE = (1e-3, 1.1)
"""A candidate scores the product of its sides' gains, each held between these shares of the gap."""
PAUSE_AT = 0.3
"""A node is paused once it has closed this share of the gap that the next best node still has."""

# Primal heuristics

FIRST_PLAN_SHARE, HEURISTIC_SHARE = 0.1, 0.25
FIRST_STEPS_A_PAIR, MAX_FIRST_STEPS = 30, 400_000
"""Steps of `lns` for the first plan: so many times the stops squared, up to the second."""
HEURISTIC_DELAY, HEURISTIC_FRACTION = 2, 0.1

# Memory

LABEL_MEMORY = 0.5
"""The share of `memory_limit` for labels. Open nodes have the rest."""
BYTES_A_LABEL = 800
"""For three stores, the queue and the enumeration's index, with 300 rank-1 cuts."""
MIN_LABELS, MAX_LABELS = 10, 4e6
"""The labels in a store, however little or much memory there is."""
SAMPLED_NODES, SAMPLED_ROWS = 50, 50
"""The memory of the open nodes is estimated from about so many, and so many of their last rows."""
COLUMN_BYTES, ARC_BYTES, ENUMERATED_BYTES = 3, 2, 14
"""In that estimate, the bytes for a stop of a column, an arc, and a stop of an enumerated route."""
