"""The parameters that only tune the exact solver. `_proof.py` has those on which a proof rests.

These change how long a proof takes, or whether it fits in memory. A value has a reason below where
there is one. The others were set by reading the traces of about 50 instances, with no sweep.
docs/benchmarks.md measures them together.

"The gap" is the cutoff, which lies just below the incumbent's cost, less the bound in question.
Costs are those of the master, unless said otherwise. Guards against round-off and division by
zero stay in the expression that they guard.
"""

from typing import NamedTuple

from reevrp.exact._proof import SCALED_COST

# Tolerances

PRUNING_MARGIN = 5e-4
"""What a bound must have to spare: twice the negligible reduced cost on each of 250 vehicles."""
INTEGRALITY = 1e-6
"""A value this close to a whole number counts as one, as it does in HiGHS's MIP solver."""
ZERO_VALUE = 1e-7
"""A variable up to this counts as zero. It is HiGHS's primal tolerance."""
ZERO_DUAL = 1e-9
"""A dual up to this is dropped. Any duals give a valid bound."""

# Effort, which stands for seconds wherever the search weighs one kind of work against another.
# It is counted and not timed, so that a solve with no time limit repeats exactly.

LP_EFFORT, PIVOT_EFFORT = 3e-3, 3e-7
"""For each solve of an LP, and for each row in each of its pivots."""
PASS_EFFORT, LABEL_EFFORT, SCAN_EFFORT = 1e-3, 1.5e-6, 1e-7
"""For each pass of labelling, each label, and each route that a scan of the pool looks at."""
STEPS_A_SECOND = 250_000
"""Of `lns`."""

# The quick bound, from q-routes. `lagrangian/` has the parameters of its method.

QUICK_BOUND_FROM = 60
"""With fewer stops, the tree has a bound as soon."""
QUICK_BOUND_SHARE = 0.7
"""It ends by this share of the time limit."""
ROUGH_BOUND, CLOSE_BOUND, CLOSE_BOUND_FROM = 0.01, 0.001, 130
"""It ends sooner once it is within the first share of what it tends to.

From so many stops on, the tree takes long to beat it, so it goes on to the second share.
"""
LAST_STEPS_A_STOP = 1000
"""Where there is no tree, `lns` gets so many steps, unless the only budget is time."""

# The flow LP

FLOW_STOPS_A_ROUTE = 18
"""It is solved first if the incumbent's routes have more stops than this, on average."""
FLOW_NEIGHBOURS = 8
"""It starts with the arcs to so many neighbours of each stop."""
FLOW_CUTS = 60
"""The most cuts that it takes in one round."""
FLOW_ROUNDS, FLOW_GAIN = 5, 2e-3
"""Cutting ends once so many rounds have raised it by less than this share."""

# The master LP

BOX = 0.15
"""A stop's dual may move by this share of the gap."""
WIDEST_BOX = 0.2
"""But it may move by no more than this share of a stop's mean cost."""
BOX_GROWTH = 2.5
"""A box that holds the LP back grows by this factor."""
BOX_SHRINK = 0.6
"""Before dearer pricing, the box shrinks by this factor."""
FIRST_PENALTY = SCALED_COST
"""What breaking a cut costs at first."""
MAX_PENALTY = 1e12
"""The solve gives up once an artificial column costs this much."""
BASE_COLUMNS = 200
"""The LP is purged once it has this many columns, and some more for each row."""
COLUMNS_A_ROW = 4
"""Those more for each row, while pricing."""
COLUMNS_A_ROW_TO_BRANCH = 2
"""Those more for each row, before branching."""
PURGE_KEEPS, PURGE_REDUCED_COST = 2 / 3, 1e-3
"""A purge keeps this share of that number, and every column up to this reduced cost."""
POOL_SIZE = 20_000
"""The route pool keeps so many of the latest columns that are not in the LP."""

# Column generation (Section 4.3.1)

EARLY_GAP_TOLERANCE = 0.08
"""Up to half time, duals are scaled down for speed by this share of the gap."""
GAP_TOLERANCE = 0.025
"""After half time, they are scaled down by this share of it."""
MAX_DUAL_SCALING = 0.02
"""But by no more than this, unless the node is then still pruned. The first bound takes it all."""
SCALING_LOSS = 2.2
"""Pricing ends once the bound is within so many times that share of the LP's value."""
USEFUL_BOUND = 0.03
"""Until a bound is within this share of the LP's value, exact pricing skips no vehicle type."""
PRICED_COLUMNS = 80
"""The most columns that enter the LP from one labelling."""
SPARE_COLUMNS = 800
"""The most columns that thorough pricing gives to the pool."""
SPARE_COST = 0.01
"""Their reduced cost is at most this share of a route's cost."""
POOL_COLUMNS = 2 * PRICED_COLUMNS
"""The most columns from one scan of a pool."""
POOL_COLUMNS_TO_GO_ON = PRICED_COLUMNS // 4
"""The fewest columns from such a scan that are worth solving the LP for."""
FEW_COLUMNS = 10
"""With fewer columns than this, the next pricing is of a stronger level."""
SKIP_CREDIT = FEW_COLUMNS // 3
"""A vehicle type that had few columns is skipped, and credited with so many more each time."""
CHEAP_LABELS = 15_000
"""With fewer labels than this, exact pricing follows every round of cuts."""
DEAR_LABELS = 50_000
"""With more labels than this, exact pricing counts as dear."""
STALLED = 0.01
"""Heuristic pricing ends once it lowers the LP by less than this share of the gap."""
EXACT_SHARE = 2
"""Between exact pricings, the other work takes at least this multiple of their effort."""
ROUGH_GAP = 0.1
"""If the root has no bound within this share of the cutoff, it gets a rough one at once."""
EXACT_AT = 0.3
"""Unless it is cheap, exact pricing waits until the LP has closed this share of the gap."""
LATE_EXACT_AT = 0.08
"""Late in the solve, it waits only for this share."""
LATE_PRICINGS = 3
"""It is late once the time left is enough for only so many exact column generations."""


class PricingLevel(NamedTuple):
    """Heuristic pricing tries `beam` extensions a place and wave, over `arcs` arcs at each end.

    Zero means no limit. Without `exact_dominance`, ng-memory and rank-1 cuts are not compared.
    A `thorough` level comes after a look at the pool, and gives that its spare columns.
    """

    beam: int
    arcs: int
    exact_dominance: bool = True
    thorough: bool = False


EXACT = PricingLevel(0, 0, thorough=True)
QUICK_LEVELS = PricingLevel(2, 10, exact_dominance=False), PricingLevel(10, 20)
"""Tried in this order. Between rounds of cuts there are no others."""
WIDE = PricingLevel(500, 0, exact_dominance=False, thorough=True)
DEEP = PricingLevel(40, 30, thorough=True)
"""One of these comes before exact pricing: the first where two limits bind, and else the second."""
BEAM_PRICES = (0.4, 0.4), (0.1, 0.9), (0.9, 0.1), (0.1, 0.2)
"""A beam charges these shares of a route's cost for all of the critical limit, and of the other.

They take turns, as each finds routes that the others miss even with a far wider beam.
"""
BEAM_BATTERY = 0.75
"""A beam charges this share of the surcharge for using the battery.

With both charges, a beam of 10 found on saved pricing problems about what one of 30 to 200 did
without.
"""
RATE_NEIGHBOURS = 3
"""The arcs to so many neighbours show what the duals pay for a resource, when arcs are ranked."""

# Labelling

FIRST_NG_SIZE, MAX_NG_SIZE = 10, 20
"""The stops in an ng-set at the start, and after it has grown against cycles."""
BUCKETS = 48
"""Labels are grouped into so many equal parts of the critical resource."""
WALK_STEPS = 2
"""The heaviest walks round the critical resource down to so many steps a bucket."""
WAVES = 400
"""A path takes a wave for each bucket, and at most one more for each of its stops."""
TINY_STOP = 2 / 320
"""A stop that uses less than this of both limits is in every ng-set, so that paths end in time."""
RECENT_BLOCKS = 64
"""Dominance looks through so many blocks. What it misses in older ones only costs a label."""
LABELS_TO_COMPARE = 200_000
"""The most labels with which each of two limits is tried as the critical one."""
RELAXED_NG_SIZE = 6
"""The stops in an ng-set of the first relaxation. With 4, most recorded pricings took longer."""
WEAK_RELAXATION = 1
"""A relaxation is tightened if it leaves more true labels than this multiple of its own."""
BLAMED_ROUTES, BLAMED_SHARE = 20, 0.25
"""It then forbids the cycles of its so many best routes, and heeds what this share gain by."""
RELAXED_COLUMNS = 20
"""Exact pricing ends with its relaxation if that gives so many true columns."""
FOLDED_ASYMMETRY = 0.1
"""Graphs are folded if the two ways between neighbours differ by at most this share.

In the testbed they mostly differ by about a hundredth. Any value gives a valid bound.
"""
MOSTLY_LONG = 0.93
"""If the LP's REEVs use this share of their range on average, a relaxation ignores the battery."""
LABELS_TO_RETREAT = 1_000_000
"""Past this many labels in a pass, pricing gives up if cuts can be dropped or ng-sets shrunk."""

# Cuts (Section 4.3.2)

TAILING_OFF = 0.04
"""A round of cuts that closes less than this share of the gap tails off. The paper uses 1%."""
TAILING_ROUNDS = 1
"""Cutting ends after so many rounds that tail off."""
FIRST_TAILING_ROUNDS = 2
"""At a node with no rank-1 cut, it ends after so many such rounds of each kind."""
IPEC_A_ROUND, CAPACITY_A_ROUND, RANK1_A_ROUND = 50, 30, 80
"""The most cuts of each family in one round. The paper adds at most 10 rank-1 cuts."""
IPEC_VIOLATION, CAPACITY_VIOLATION, RANK1_VIOLATION = 1e-3, 0.02, 0.02
"""The least violation for which a cut of each family is added."""
STRONG_A_ROUND, STRONG_VIOLATION = 20, 0.03
"""The same for strong capacity cuts. Returns into the set must account for that much too."""
IPEC_STEPS = 20_000
"""Path growing is cut short here. An integer solution takes one step a stop, so is caught."""
DEMAND_WEIGHTS = (1e-3, 1.0)
"""Sets for capacity cuts are grown once for each: the weight of a stop's size beside its flow."""
ALIKE_SETS = 0.1
"""Equally violated sets that differ in no more than this share of their stops give one cut."""
TOUR_TESTS = 300
"""The sets whose time is bounded in one round."""
TOUR_STEPS = 30
"""The subgradient steps for each set."""
TOUR_AIM = 1.02
"""Those steps aim at this multiple of the limit."""
RANK1_STARTS = 6
"""Random sets from each stop, for each of the multipliers, that local search then improves."""
RANK1_SIZE_POWER = 0.5
"""Cuts are ranked by their violation over their number of rows to this power."""
RANK1_A_STOP = 2
"""A stop may always be in so many of one round's cuts."""
RANK1_CROWDING = 8
"""It may be in further ones, up to this multiple of the round's cuts a stop."""
STOP_MEMORY_LABELS = 50_000
"""Below so many labels a cut remembers stops, which takes fewer rounds; above, edges."""
MAX_MEMORY_CUTS = 300
"""The most rank-1 and strong capacity cuts in an LP."""
ROLL_BACK_KEEPS = 1 / 3
"""When the labels run out, this share of those that have a dual are kept."""
LABELS_FOR_CUTS = 600_000
"""No rank-1 cuts are added if exact pricing would take more labels than this."""
LABELS_A_SECOND = 10_000
"""Nor if it would take more labels than this for each second of effort."""
LABEL_GROWTH = 1.3
"""What a round of rank-1 cuts usually multiplies the labels by. Some rounds treble them."""

# Arc fixing and enumeration (Section 4.3.3)

CHEAP_FIXING_GAP = 0.3
"""While exact pricing is not dear, arcs are fixed once the gap is this share of a route's cost."""
FIXING_POWER = 0.8
"""Beyond that, the share falls with the labels to this power."""
FIXING_GROWTH = 3
"""Fixing may take so many times the labels of exact pricing."""
FIXING_LABELS = (300_000, 500_000)
"""The least and the most by which its labels may exceed those."""
FIX_AGAIN_AT = 0.4
"""Unless routes are to be enumerated, arcs are fixed again at this share of their last gap."""
RETRY_FIXING_AT = 0.6
"""After a failure, fixing is tried again at this share of its gap."""
RETRY_ENUMERATION_AT = 0.78
"""After a failure, enumeration is tried again at this share of its gap."""
ENUMERATION_REACH = 1.5
"""After a success, enumeration counts as having failed at no less than so many times that gap."""
ENUMERATION_PATHS = 1_500_000
"""Enumeration gives up after this many partial paths."""
ENUMERATION_EFFORT = 20
"""Past this effort, it may take more paths in proportion."""
ENUMERATION_ARCS = 34
"""Unless pricing is cheap, it is not tried while fixing leaves more arcs than this a stop."""
PATHS_A_LABEL = 5
"""It is not begun if the labels for its routes number more than its paths over this."""
TRIAL_PATHS = 1 / 12
"""It is first tried for half the gap, with this share of the paths, which makes a failure cheap."""
MIP_COLUMNS, MIP_NODES = 300, 200
"""A node with at most so many enumerated routes goes to HiGHS as a MIP, for so many nodes."""

# Branching (Section 4.3.3)

TURNS = (0.5, 1.0, 3.0, 4.0)
"""How long each family waits between candidates: numbers of vehicles, sets, edges and types."""
GROWN_SETS = 150
"""So many sets to branch on are taken from the flow."""
SET_FRACTION = 0.08
"""The flow into such a set must be this far from a whole number."""
ALIKE_BRANCHES = 0.4
"""Two such sets must differ in this share of their stops."""
MOAT_CROSSINGS = 6
"""A set promises a gain of so many of its narrowest crossings, times its routes' fill."""
SET_FILL = 0.15
"""This is added to that fill."""
TYPED_SETS = 0.5
"""A set for one type of vehicle promises only this share of that gain."""
FEWEST_CANDIDATES = 8
"""The fewest candidates that are tried."""
MOST_CANDIDATES = 40
"""The most candidates that are tried, if the effort allows."""
FEWEST_FINALISTS = 2
"""The fewest candidates that go on to be priced."""
FINALISTS = 3
"""A candidate is given up once it cannot be among so many best ones."""
BRANCHING_EFFORT = 0.3
"""Strong branching takes this share of a node's effort."""
EARLY_LABELS, EARLY_SCORE = 150_000, 0.08
"""Past so many labels, a branch is taken before any rank-1 cut if it scores more than this."""
GAIN_RANGE = (1e-3, 1.1)
"""A candidate scores the product of its sides' gains, each held between these shares of the gap."""
ELASTICITY = 1.5
"""Ignoring a branch altogether costs the LP so many gaps."""
PROBE_BOX = 0.2
"""While a candidate is tried, duals may move by this share of the gap."""
WORTH_WIDENING = 0.08
"""A finalist that gains more than this share of the gap gets a wider box."""
COUNT_ROOM = 10
"""A number of vehicles moves every dual, so its candidate's box is so many times as wide."""
PROBE = PricingLevel(3, 12, exact_dominance=False)
PROBE_PRICINGS, PROBE_COLUMNS, PROBE_ROUTES = 7, 40, 5000
"""Each side of a finalist gets so many pricings, of so many columns, and so many pooled routes."""
SETTLED = 0.9
"""Its gain has settled when a pricing leaves more than this share of it."""
PAUSE_AT = 0.3
"""A node is paused once it has closed this share of the gap that the next best node still has."""

# Primal heuristic

FIRST_PLAN_SHARE = 0.1
"""Of the time limit, at most, for the first plan."""
FIRST_STEPS_A_PAIR = 30
"""The first plan gets so many steps of `lns` for each pair of stops."""
MAX_FIRST_STEPS = 400_000
"""The most steps for the first plan."""
HEURISTIC_DELAY = 2
"""The effort that is spent before the first search for a better plan."""
HEURISTIC_SHARE = 0.15
"""The share of the effort that such searches get, until one fails."""
HEURISTIC_FRACTION = 0.1
"""A search takes this share of the effort so far, or the steps of the first if they are more."""

# Memory

LABEL_MEMORY = 0.5
"""The share of `memory_limit` for labels. Open nodes have the rest."""
BYTES_A_LABEL = 900
"""For four stores and the enumeration's index and routes, with 250 stops and 300 rank-1 cuts."""
MIN_LABELS = 10
"""The fewest labels in a store, however little memory there is."""
MAX_LABELS = 4e6
"""The most labels in a store, however much memory there is."""
HELPER_LABELS = 100_000
"""The labels in a store of strong branching."""
SAMPLED_NODES, SAMPLED_ROWS = 50, 50
"""The memory of the open nodes is estimated from about so many, and so many of their last rows."""
COLUMN_BYTES, ARC_BYTES, ENUMERATED_BYTES = 3, 2, 4
"""In that estimate, the bytes for a stop of a column, an arc, and a stop of an enumerated route."""
