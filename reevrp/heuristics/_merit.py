"""A route's cost, and its merit: the cost with penalties for the limits that it passes."""

from reevrp.engine._kernel import Array, Record, inline


@inline
def distance_cost(vehicle: Record, distance: float) -> float:
    """Equation (1) with the fixed cost. A BEV keeps its electric rate past its range."""
    surcharge = vehicle.surcharge * max(0.0, distance - vehicle.ev_range)
    return vehicle.fixed_cost + vehicle.rate * distance + surcharge


@inline
def overrun(vehicle: Record, distance: float) -> float:
    """How far a BEV is driven past its range."""
    return max(0.0, distance - vehicle.longest)


@inline
def distance_merit(vehicle: Record, state: Record, distance: float) -> float:
    return distance_cost(vehicle, distance) + state.range_penalty * overrun(vehicle, distance)


@inline
def limit_penalty(vehicle: Record, state: Record, load: float, time: float) -> float:
    overload, overtime = max(0.0, load - vehicle.capacity), max(0.0, time - vehicle.shift_limit)
    return state.load_penalty * overload + state.time_penalty * overtime


@inline
def merit_on(vehicle: Record, state: Record, load: float, distance: float, time: float) -> float:
    """The part of a route's merit that depends on its vehicle."""
    penalty = limit_penalty(vehicle, state, load, time)
    return distance_merit(vehicle, state, distance) + penalty + vehicle.second_cost * time


@inline
def duration(route: Record) -> float:
    """The seconds from leaving the depot to returning."""
    return route.time + route.wait


@inline
def route_merit_on(vehicle: Record, state: Record, route: Record) -> float:
    """`merit_on` for a route as it stands."""
    return merit_on(vehicle, state, route.load, route.distance, duration(route))


@inline
def route_cost(types: Array, route: Record) -> float:
    vehicle = types[route.kind]
    cost = distance_cost(vehicle, route.distance) + vehicle.second_cost * duration(route)
    return cost if route.size else 0.0


@inline
def merit(types: Array, state: Record, route: Record) -> float:
    """A route's term in the merit function, equation (5)."""
    if not route.size:
        return 0.0
    return route_merit_on(types[route.kind], state, route) + state.warp_penalty * route.warp


@inline
def excess(types: Array, route: Record) -> float:
    """The sum of the shares by which a route passes its limits."""
    vehicle = types[route.kind]
    overtime = max(0.0, duration(route) - vehicle.shift_limit) + route.warp
    return (
        max(0.0, route.load - vehicle.capacity) / vehicle.capacity
        + overtime / vehicle.shift_limit
        + overrun(vehicle, route.distance) / (vehicle.ev_range + 1)
    )
