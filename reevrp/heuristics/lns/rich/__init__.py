"""The form of `lns` for zones, traffic, trips, several loads, allowed types and overtime.

The search is the same. The table below replaces the few functions of it that price a route.
"""

from reevrp.engine._kernel import RICH_FORMS
from reevrp.heuristics import _assignment, _merit, _rings
from reevrp.heuristics.lns import _ejection, _journal, _recreate, _windows
from reevrp.heuristics.lns import _insertion as _plain_insertion
from reevrp.heuristics.lns.rich import _insertion, _routes
from reevrp.heuristics.lns.rich._model import rich_model
from reevrp.heuristics.lns.rich._routes import rich_rings

__all__ = ["rich_model", "rich_rings"]

RICH_FORMS.update(
    {
        # A route's price is looked up in its quotes.
        _merit.merit: _routes.merit,
        _merit.route_cost: _routes.route_cost,
        _merit.excess: _routes.excess,
        _assignment.merit_with: _routes.merit_with,
        _assignment.spare_for: _routes.spare_for,
        # The quotes follow each change of the route.
        _windows.keep_timed: _routes.keep_timed,
        _windows.settle: _routes.settle,
        _rings.set_kind: _routes.set_kind,
        _journal.save_quotes: _routes.save_quotes,
        # Reloads move with their stops.
        _rings.stored_next: _routes.stored_next,
        _journal.pass_on_reload: _insertion.pass_on_reload,
        _journal.place_reloads: _insertion.place_reloads,
        # An insertion is priced from the summaries of its trip.
        _plain_insertion.is_plain: _insertion.is_plain,
        _plain_insertion.best_in_span: _insertion.best_in_span,
        _plain_insertion.roomier: _insertion.roomier,
        _recreate.new_route_merit: _insertion.new_route_merit,
        _ejection.push_in: _insertion.push_in,
    }
)
