"""The workflow's configuration. An unknown key is an error. docs/workflow.md describes each key."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)

from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet

Heuristic = Literal["lns", "its"]
Name = Annotated[str, Field(pattern=r"^\w[\w .&-]*$")]
"""Goes into file names."""
_FAULTS = {
    "extra_forbidden": "unknown key",
    "string_pattern_mismatch": "it goes into file names, so use letters, digits, spaces and _.&-",
}


class ConfigSection(BaseModel):
    """A part of the config."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Validate `values`, with an error that names each bad key."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            faults = [
                f"{'.'.join(map(str, fault['loc'])) or cls.__name__.lower()}: "
                + _FAULTS.get(fault["type"], fault["msg"])
                for fault in error.errors()
            ]
            raise InputError(f"in the config, {'; '.join(faults)}") from None


class Folders(ConfigSection):
    work: str = "build/quick"
    results: str = "build/quick/results"
    figures: str = "build/quick/figures"
    downloads: str = "data/downloads"
    checkpoints: str | None = None


class Testbed(ConfigSection):
    """Instances are numbered from 1 as the authors' are: by size, then depot, then scenario."""

    source: Literal["generated", "authors"] = "generated"
    sizes: list[PositiveInt] = Field([10, 16], min_length=1)
    depots: PositiveInt = 2
    seed: NonNegativeInt = 1

    @model_validator(mode="after")
    def _published(self) -> Self:
        if self.source == "authors" and (set(self.sizes) - {25, 50, 100} or self.depots > 25):
            raise ValueError("the authors' testbed has 25 depots at sizes 25, 50 and 100")
        return self

    def numbers(self, sizes: list[int] | None = None, depots: list[int] | None = None) -> list[int]:
        """The instances of these sizes and depots; by default all."""
        every, count = (
            ([25, 50, 100], 25) if self.source == "authors" else (self.sizes, self.depots)
        )
        return [
            6 * (every.index(size) * count + depot - 1) + scenario
            for size in sizes or self.sizes
            for depot in depots or range(1, self.depots + 1)
            for scenario in range(1, 7)
        ]


class SolveBudget(ConfigSection):
    """For each solve. The two kinds of iterations add up, and repeat exactly; time does not."""

    iterations: NonNegativeInt | None = None
    iterations_per_stop: PositiveFloat | None = None
    time_limit: PositiveFloat | None = None

    @model_validator(mode="after")
    def _one(self) -> Self:
        counted = self.iterations is not None or self.iterations_per_stop is not None
        if counted == (self.time_limit is not None):
            raise ValueError("give iterations or iterations_per_stop, or else time_limit")
        return self

    def options(self, stops: int) -> dict[str, Any]:
        """Arguments for `solve`."""
        iterations = (self.iterations or 0) + round((self.iterations_per_stop or 0) * stops)
        return {
            "iterations": None if self.time_limit else iterations,
            "time_limit": self.time_limit,
        }


class Heuristics(ConfigSection):
    seeds: PositiveInt = 2
    sizes: list[PositiveInt] | None = None
    batch: PositiveInt = 30
    methods: dict[Heuristic, SolveBudget] = Field(min_length=1)


class ExactRun(ConfigSection):
    """With `closest` or `widest`, only so many of the instances that earlier runs left open."""

    formulation: Literal["direct", "ipec"]
    time_limit: PositiveFloat
    sizes: list[PositiveInt] | None = None
    depots: list[PositiveInt] | None = None
    closest: NonNegativeInt = 0
    widest: NonNegativeInt = 0
    memory_limit: PositiveFloat = 10
    batch: PositiveInt = 30


class ToOptimum(ConfigSection):
    """Runs of `its` that end at a proved optimum. Together they take at most `total_time`."""

    time_limit: PositiveFloat
    total_time: PositiveFloat
    seeds: PositiveInt = 10
    sizes: list[PositiveInt] | None = None
    depots: list[PositiveInt] | None = None

    @model_validator(mode="after")
    def _one_run_fits(self) -> Self:
        if self.total_time < self.time_limit:
            raise ValueError("total_time must be at least time_limit")
        return self


class City(ConfigSection):
    blocks: Annotated[int, Field(ge=2)] = 16
    block_miles: PositiveFloat = 1.5


class Tntp(ConfigSection):
    """Paths of your own, or with `source` the names of files in the manifest."""

    source: str | None = None
    net: str
    nodes: str
    flow: str | None = None
    length_unit: Literal["mi", "km", "m", "ft"]
    time_unit: Literal["s", "min", "h"]
    coordinate_unit: Literal["mi", "km", "m", "ft", "degrees"]
    congested: bool = True


class Households(ConfigSection):
    """Zone polygons with weights: paths of your own, or with `source` names in the manifest."""

    source: str | None = None
    shapes: str
    weight: str
    table: str | None = None
    zone_id: str | None = None
    crs: str | None = None
    max_road_km: PositiveFloat = 3


class Provider(ConfigSection):
    share: PositiveFloat
    depots: PositiveInt


class Geography(ConfigSection):
    """How a region's instances are made. Without `tntp`, the city is generated."""

    tntp: Tntp | None = None
    city: City = City()
    customers: PositiveInt = 2500
    providers: dict[Name, Provider] = Field(
        {"Red": Provider(share=60, depots=2), "Blue": Provider(share=40, depots=1)}, min_length=1
    )
    zones: Households | None = None
    depot_sites: str | None = None
    known_sites: str | None = None
    depot_capacity_factor: Annotated[float, Field(ge=1)] = 2
    zone_radius: PositiveFloat = 0.7
    longest_segment_miles: PositiveFloat | None = None
    service: Literal["text", "files"] = "text"
    extra_drop_minutes: NonNegativeFloat | None = None
    local_mph: PositiveFloat = 15
    local_detour: PositiveFloat = 1
    seed: NonNegativeInt = 1

    def own_files(self) -> list[str]:
        """The files that it reads, but for those of the manifest."""
        paths = [self.depot_sites, self.known_sites]
        if self.tntp and not self.tntp.source:
            paths += [self.tntp.net, self.tntp.nodes, self.tntp.flow]
        if self.zones and not self.zones.source:
            paths += [self.zones.shapes, self.zones.table]
        return [str(Path(path).expanduser()) for path in paths if path]

    def depot_names(self) -> list[str]:
        return [
            f"{name}-{number + 1:02}"
            for name, provider in self.providers.items()
            for number in range(provider.depots)
        ]


class EnergyPrices(ConfigSection):
    """Prices and fuel economies, by default the paper's (Section 6.1)."""

    diesel_usd_per_gallon: PositiveFloat = 3.36
    diesel_mpg: PositiveFloat = 9.0
    gas_usd_per_gge: PositiveFloat = 2.22
    gas_mpge: PositiveFloat = 10.1
    electricity_usd_per_kwh: PositiveFloat = 0.099
    kwh_per_mile: PositiveFloat = 1.14

    def fleet(self, **fields: Any) -> Fleet:
        return Fleet(
            diesel_cost=self.diesel_usd_per_gallon / self.diesel_mpg,
            extender_cost=self.gas_usd_per_gge / self.gas_mpge,
            electric_cost=self.electricity_usd_per_kwh * self.kwh_per_mile,
            **fields,
        )


class Emissions(ConfigSection):
    """Kilograms of CO2 from burning each fuel, and from generating electricity."""

    diesel_kg_per_gallon: NonNegativeFloat
    gas_kg_per_gge: NonNegativeFloat
    electricity_kg_per_kwh: NonNegativeFloat
    citation: str


class Baseline(ConfigSection):
    evs: PositiveInt = 25
    capacity: PositiveFloat = 120
    shift_hours: PositiveFloat = 10
    drop_minutes: NonNegativeFloat = 4
    reev_range: PositiveFloat = 33
    bev_range: PositiveFloat = 150


class Scenarios(ConfigSection):
    """The baseline, and the other values of each parameter; by default the paper's 42."""

    baseline: Baseline = Baseline()
    evs: list[PositiveInt] = [50, 100, 200, 2000]
    shift_hours: list[PositiveFloat] = [11, 12, 13, 14]
    reev_range: list[PositiveFloat] = [40, 60, 80, 100, 125, 150]
    bev_range: list[PositiveFloat] = [100, 125, 200, 250]
    capacity: list[PositiveFloat] = [150, 180, 210, 240]
    drop_minutes: list[NonNegativeFloat] = [0, 1, 2, 3, 5]

    def tightest(self) -> dict[str, float]:
        """What a superlocation must fit, for `gather_superlocations`."""
        return {
            "capacity": min([self.baseline.capacity, *self.capacity]),
            "shift_hours": min([self.baseline.shift_hours, *self.shift_hours]),
            "drop_time": 60 * max([self.baseline.drop_minutes, *self.drop_minutes]),
        }


class RegionSearch(ConfigSection):
    """Each scenario takes the best of `runs` searches."""

    method: Heuristic = "lns"
    budget: SolveBudget
    runs: PositiveInt = 1
    seed: NonNegativeInt = 1


class OtherSearch(ConfigSection):
    """Some of the study's `scenarios`, by name, searched again at `every` so many depots."""

    search: RegionSearch
    scenarios: list[str]
    every: PositiveInt = 1

    @model_validator(mode="after")
    def _has_the_bases(self) -> Self:
        if not {"all-cv", "reev-baseline"} <= set(self.scenarios):
            raise ValueError("scenarios must include all-cv and reev-baseline")
        return self


class Variant(ConfigSection):
    """One changed assumption: the keys that differ from `geography` and from the baseline.

    With `every` 3, only every third depot is solved.
    """

    label: str
    geography: dict[str, Any] = {}
    baseline: dict[str, float] = {}
    every: PositiveInt = 1


class Robustness(ConfigSection):
    """What the headline findings are tested against. The study itself is the first draw."""

    draws: PositiveInt = 1
    variants: dict[Name, Variant] = {}
    longer_range: PositiveFloat = 60


class RealDay(ConfigSection):
    """The day of deliveries that is compared with its vans' real shares of the stops."""

    source: Literal["generated", "amazon-day"] = "generated"
    iterations_per_stop: PositiveInt = 30


class Zone(ConfigSection):
    """A disc round the `centre`, in the network file's coordinates, or round the mean customer.

    Any number of EVs may be used, for `ev_fixed_cost` a day more than a diesel truck.
    """

    centre: tuple[float, float] | None = None
    radius_km: PositiveFloat = 3
    ev_fixed_cost: NonNegativeFloat = 40
    reev_range: list[PositiveFloat] = [5, 10, 33]
    bev_range: list[PositiveFloat] = [50, 100, 150]


class FutureWork(ConfigSection):
    """The battery and the traffic are studied at `every` so many depots.

    `rush` gives how deep the traffic is from each hour on, from 0 to 1. At 1, trucks move at one of
    the `peak_speeds`, as a share of their usual speed. The depots are open for the `hours`.
    """

    every: PositiveInt = 1
    fast_mph: PositiveFloat = 45
    zone: Zone = Zone()
    rush: dict[float, float] = {6: 0.5, 7: 1, 9: 0.5, 10: 0, 14: 0.5, 16: 1, 18: 0.5, 20: 0}
    peak_speeds: list[PositiveFloat] = [0.8, 0.6]
    hours: tuple[NonNegativeFloat, PositiveFloat] = (7, 18)


class Bounds(ConfigSection):
    """`bpc` bounds the cost of `every` so many depots, with `time_limit` seconds for a scenario."""

    every: PositiveInt = 1
    time_limit: PositiveFloat = 600


class Config(ConfigSection):
    """With `solve` off, the workflow only draws from the result tables that are there.

    `afresh` names a run that takes no published row, nor any checkpoint but its own. Each of the
    `input_trials` changes some keys of `geography`, and has its inputs measured but is not solved.
    """

    solve: bool = True
    afresh: Annotated[Name, Field(coerce_numbers_to_str=True)] | None = None
    folders: Folders
    testbed: Testbed
    heuristics: Heuristics
    exact: list[ExactRun] = Field(min_length=1)
    to_optimum: list[ToOptimum] = []
    geography: Geography
    energy: EnergyPrices = EnergyPrices()
    emissions: Emissions
    scenarios: Scenarios = Scenarios()
    search: RegionSearch
    robustness: Robustness = Robustness()
    input_trials: dict[str, dict[str, Any]] = {}
    real_day: RealDay = RealDay()
    future_work: FutureWork | None = None
    bounds: Bounds | None = None
    other_search: OtherSearch | None = None

    @model_validator(mode="after")
    def _within_testbed(self) -> Self:
        chosen = [self.heuristics.sizes, *(run.sizes for run in self.exact)]
        chosen += [run.sizes for run in self.to_optimum]
        if unknown := {size for sizes in chosen for size in sizes or []} - set(self.testbed.sizes):
            raise ValueError(f"size {min(unknown)} is not among testbed.sizes")
        for key in ("exact", "to_optimum"):
            depots = [depot for run in getattr(self, key) for depot in run.depots or []]
            if any(depot > self.testbed.depots for depot in depots):
                raise ValueError(f"{key}.depots go up to testbed.depots, {self.testbed.depots}")
        sample = [n for run in self.to_optimum for n in self.testbed.numbers(run.sizes, run.depots)]
        if len(set(sample)) < len(sample):
            raise ValueError("to_optimum lists an instance twice")
        for at, run in enumerate(self.exact):
            earlier = {other.formulation for other in self.exact[:at]}
            if run.closest + run.widest and run.formulation not in earlier:
                raise ValueError(f"exact.{at} picks from earlier {run.formulation} runs; add one")
        return self
