"""What the notebooks share: jobs, result tables and the figures' style. Needs the `study` extra."""

from reevrp.study._results import best_runs, read_results, with_gaps, write_results
from reevrp.study.findings._decision import fleet_figure
from reevrp.study.findings._maps import route_map, typical_depot
from reevrp.study.findings._measures import beside_paper, measure_claims
from reevrp.study.findings._panels import bar_panel, box_panel, line_panel
from reevrp.study.findings._solvers import (
    as_in_paper,
    heuristic_instances,
    in_groups,
    seconds_to_optimum,
)
from reevrp.study.findings._style import (
    COLOURS,
    PAPER,
    is_synthetic,
    panels,
    plain,
    publish,
    top_legend,
)
from reevrp.study.findings._totals import (
    before_sharing,
    best_split,
    control_drift,
    headline_findings,
    regional_totals,
    series,
)
from reevrp.study.jobs._archive import offer_plans
from reevrp.study.jobs._bounds import bound_depots
from reevrp.study.jobs._cases import solve_case
from reevrp.study.jobs._future import solve_future
from reevrp.study.jobs._inputs import measure_inputs
from reevrp.study.jobs._optimum import solve_to_optimum
from reevrp.study.jobs._real_day import load_day, solve_fleets, with_local_streets
from reevrp.study.jobs._regional import build_region
from reevrp.study.jobs._road_load import road_factors
from reevrp.study.jobs._scenarios import solve_depot
from reevrp.study.jobs._testbed import (
    SCENARIOS,
    left_open,
    load_testbed,
    solve_exact,
    solve_heuristics,
)

__all__ = [
    "COLOURS",
    "PAPER",
    "SCENARIOS",
    "as_in_paper",
    "bar_panel",
    "before_sharing",
    "beside_paper",
    "best_runs",
    "best_split",
    "bound_depots",
    "box_panel",
    "build_region",
    "control_drift",
    "fleet_figure",
    "headline_findings",
    "heuristic_instances",
    "in_groups",
    "is_synthetic",
    "left_open",
    "line_panel",
    "load_day",
    "load_testbed",
    "measure_claims",
    "measure_inputs",
    "offer_plans",
    "panels",
    "plain",
    "publish",
    "read_results",
    "regional_totals",
    "road_factors",
    "route_map",
    "seconds_to_optimum",
    "series",
    "solve_case",
    "solve_depot",
    "solve_exact",
    "solve_fleets",
    "solve_future",
    "solve_heuristics",
    "solve_to_optimum",
    "top_legend",
    "typical_depot",
    "with_gaps",
    "with_local_streets",
    "write_results",
]
