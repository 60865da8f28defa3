"""The study's settings, validated: the kinds of value, each section, and the whole. `docs/config.md` has every key."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from spanrank.errors import InputError, did_you_mean
from spanrank.readers import Periods, read_yaml, refuse_other_tools
from spanrank.readers.options import InputOptions
from spanrank.schemes.catalogue import SCHEMES
from spanrank.wording import joined

MOST_YEARS = 50
MOST_METRIC_FACTORS = 20
_YEARLY_PRICES = ("link_yearly", "link_yearly_per_length", "span_yearly", "span_yearly_per_length")


def known_method(name: str) -> str:
    """A method's name in its usual spelling. Raises ValueError for any other."""
    errors = []
    for traits in SCHEMES.values():
        if traits.method_name:
            try:
                return traits.method_name(name)
            except ValueError as error:
                errors.append(error)
    raise errors[0]


def known_scheme(name: str) -> str:
    """A scheme's name in the catalogue. Raises ValueError for any other."""
    if name.strip().lower() not in SCHEMES:
        raise ValueError(f"{name!r} is not a scheme. Use {joined(SCHEMES, 'or')}.{did_you_mean(name, SCHEMES)}")
    return name.strip().lower()


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _from_percent(value: Any) -> Any:
    match = re.fullmatch(r"\s*([+-]?\d+(?:[.,]\d+)?)\s*%\s*", value) if isinstance(value, str) else None
    return float(Decimal(match[1].replace(",", ".")) / 100) if match else value


def _share_or_column(value: Any) -> float | str:
    value = _from_percent(value)
    if isinstance(value, str) and any(sign.isalpha() for sign in value):
        return {"yes": 1.0, "true": 1.0, "no": 0.0, "false": 0.0}.get(value.strip().casefold(), value.strip())
    with suppress(TypeError, ValueError):
        if 0 <= float(value) <= 1:
            return float(value)
    raise ValueError(f"{value!r:.80} is not a share from 0 to 1, a percentage such as 60%, or a column of the demands")


def _rate(lowest: float, highest: float) -> BeforeValidator:
    """A share a year, or a percentage. A plain number above 1 is taken for a percentage without its sign."""

    def checked(value: Any) -> float:
        is_percentage = isinstance(value, str) and "%" in value
        try:
            rate = float(_from_percent(value))
        except (TypeError, ValueError):
            raise ValueError(f"{value!r:.80} is not a rate. Write 0.08 or 8%") from None
        if not is_percentage and (abs(rate) > 1 or (abs(rate) == 1 and not lowest < rate < highest)):
            raise ValueError(
                f"{rate:g} would be {100 * rate:g}% a year. For {rate:g}%, write {rate / 100:g} or {rate:g}%"
            )
        if rate < 0 and lowest == 0:
            raise ValueError(f"{value} is negative, and a price must not be worth more later. Give 0 or more")
        if not lowest <= rate < highest or rate == -1:
            raise ValueError(f"{value} is not a rate from {100 * lowest:g}% to below {100 * highest:g}% a year")
        return rate

    return BeforeValidator(checked)


Growth = Annotated[float, _rate(-1, 10)]
Rate = Annotated[float, _rate(0, 1)]
Life = Annotated[int, Field(ge=1, le=1000)]
ChangeKind = Literal["new", "tap", "retire", "metric"]
Positive = Annotated[float, Field(gt=0, le=1e15)]
Price = Annotated[float, Field(ge=0, le=1e15)]
Factor = Annotated[float, Field(ge=1e-3, le=1e3)]
Gap = Annotated[float, Field(ge=0, lt=1)]
Count = Annotated[int, Field(ge=0, le=10**9)]
HopLimit = Annotated[int, Field(ge=1, le=10**6)]
MethodName = Annotated[str, AfterValidator(known_method)]
# These go into a job script, where they must stay text.
Word = Annotated[str, Field(pattern=r"^[\w.,:@/+-]+$")]
ObjectiveName = Literal["links", "distance", "cost", "outage", "latency"]
SchemeName = Annotated[str, AfterValidator(known_scheme)]
FailureKind = Literal["spans", "risks", "nodes", "pairs"]
FailureKinds = Annotated[tuple[FailureKind, ...], BeforeValidator(_listed)]
Share = Annotated[float, BeforeValidator(_from_percent), Field(ge=0.001, le=1)]
Protect = Annotated[float | str, BeforeValidator(_share_or_column)]

FAILURE_KINDS = get_args(FailureKind)


class Section(BaseModel):
    """Unknown keys are refused, and so are infinite numbers."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def refuse_stray_truth(cls, value: Any, info: ValidationInfo) -> Any:
        """Python would count True as 1."""
        wanted = cls.model_fields[info.field_name or ""].annotation
        return str(value) if isinstance(value, bool) and bool not in (wanted, *get_args(wanted)) else value


class CandidateRules(Section):
    """`candidates`: which changes could be made."""

    route_factor: Positive | None = None
    max_length: Positive | None = None
    max_sea: Price | None = None
    along: Any = None
    access: Annotated[float, Field(ge=0, le=1000)] = 10
    avoid: Any = None
    list: Any = None
    kinds: Annotated[tuple[ChangeKind, ...], BeforeValidator(_listed)] | None = None
    projects: Any = None
    splice: Positive = 50
    metric_factors: Annotated[tuple[Factor, ...], Field(min_length=1, max_length=MOST_METRIC_FACTORS)] | None = None

    @property
    def chosen_kinds(self) -> tuple[str, ...]:
        """The kinds to generate. By default new spans, unless there are only projects."""
        if self.kinds is not None:
            return self.kinds
        return () if self.projects is not None and self.list is None else ("new",)


class Prove(Section):
    """`prove`: how many places, to what gap, in how many seconds."""

    top: Count = 10
    gap: Gap = 0.001
    time_limit: Positive = 600
    all: bool = True


class Benchmark(Section):
    """`benchmark`: the plain integer program on the leaders."""

    top: Count = 6
    solver: Literal["cbc", "highs"] = "cbc"
    gap: Gap = 0.001
    time_limit: Positive = 60


class HeavySpans(Section):
    """`heavy_spans`: a tighter hop limit for the heuristics' busiest spans."""

    count: Count
    hop_limit: HopLimit


class Costs(Section):
    """`costs`: the price list of the objective `cost`."""

    link: Price = 0
    link_per_length: Price = 0
    build: Price = 0
    build_per_length: Price = 0
    outage: Price | None = None
    years: Annotated[float, Field(gt=0, le=1000)] = 1
    owned: Literal["installed", "today"] = "installed"
    link_yearly: Price = 0
    link_yearly_per_length: Price = 0
    span_yearly: Price = 0
    span_yearly_per_length: Price = 0
    unserved: Price | None = None
    breach: Price | None = None
    build_per_sea_length: Price | None = None


class Rates(Section):
    """What a scenario can change of the `horizon`."""

    growth: Growth = 0
    discount: Rate = 0
    erosion: Rate = 0
    life: Life | None = None


class HorizonRules(Rates):
    """`horizon`: the years over which `cost` is a present value."""

    years: Annotated[int, Field(ge=1, le=MOST_YEARS)]
    start: Annotated[int, Field(ge=0, le=9999)] | None = None


class LineSystem(Section):
    """`equipment.system`: a lit fibre pair."""

    links: Annotated[int, Field(ge=1, le=10**9)]
    price: Price = 0
    price_per_length: Price = 0


class Equipment(Section):
    """`equipment`: what is bought in place of single links, or besides them."""

    sizes: Any = None
    system: LineSystem | None = None
    transponders: Any = None


class LatencySettings(Section):
    """`latency`: how length becomes delay, and the limits on it."""

    ms_per_km: Positive = 0.01
    limits: Any = None


class Routing(Section):
    """`routing`: the working routes."""

    metric: Annotated[str, Field(min_length=1)] = "length"
    split: Literal["route", "hop"] = "route"
    directed: bool = False


class Utilisation(Section):
    """`utilisation`: how full a link may be."""

    normal: Share = 1
    failure: Share = 1


class CutRates(Section):
    """`availability`: how often cables are cut, and for how long."""

    cuts_per_1000km: Annotated[float, Field(ge=0, le=1e6)] = 2
    repair_hours: Annotated[float, Field(ge=0, le=8760)] = 12


class Scenario(Section):
    """One of `scenarios`: what differs from the study."""

    growth: Annotated[float, Field(gt=0, le=1e6)] = 1
    demands: Any = None
    periods: Periods | None = None
    scheme: SchemeName | None = None
    failures: Annotated[FailureKinds, AfterValidator(lambda kinds: kinds or ("spans",))] | None = None
    routing: Routing | None = None
    utilisation: Utilisation | None = None
    horizon: Rates | None = None

    @property
    def changes_recovery(self) -> bool:
        """Whether its totals may differ in size from the study's for other reasons than demand."""
        return any((self.scheme, self.failures, self.routing, self.utilisation, self.horizon))

    @model_validator(mode="before")
    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        """A bare number is a growth factor; anything else but the keys themselves is a demand table."""
        if isinstance(value, Mapping):
            return value
        try:
            return {"growth": float(value)}
        except (TypeError, ValueError):
            return {"demands": value}


class Plan(Section):
    """`plan`: how many spans to build, within what budget."""

    spans: Annotated[int, Field(ge=1, le=100)] = 3
    budget: Price | None = None
    yearly_budget: Price | None = None
    prove: bool | None = None


class Cluster(Section):
    """`cluster`: the queue jobs that run the workers."""

    kind: Literal["slurm", "pbs", "sge"]
    jobs: Annotated[int, Field(ge=1, le=10_000)] = 1
    cores: Annotated[int, Field(ge=1, le=1024)] = 1
    memory: Word | None = None
    walltime: Word = "12:00:00"
    queue: Word | None = None
    account: Word | None = None
    interface: Word | None = None
    prologue: tuple[str, ...] = ()
    directives: tuple[str, ...] = ()
    dashboard: Annotated[int, Field(ge=1, le=65535)] | None = None


def _default_methods(earlier: dict[str, Any]) -> tuple[str, ...]:
    return SCHEMES[earlier.get("scheme", "span")].default_methods


class Config(Section):
    """A whole study."""

    network: Any
    scheme: SchemeName = "span"
    hop_limit: HopLimit | None = None
    failures: FailureKinds = ("spans",)
    risks: Any = None
    routing: Routing = Routing()
    utilisation: Utilisation = Utilisation()
    rescue: bool | None = None
    availability: CutRates = CutRates()
    demands: Any = None
    demand_unit: Positive = 1
    protect: Protect = 1
    input: InputOptions = InputOptions()
    note: str | None = None
    candidates: CandidateRules = CandidateRules()
    objectives: Annotated[tuple[ObjectiveName, ...], Field(min_length=1)] = ("links", "distance")
    methods: tuple[MethodName, ...] = Field(default_factory=_default_methods)
    heavy_spans: HeavySpans | None = None
    route_limit: Annotated[int, Field(ge=1, le=10**8)] = 500_000
    prove: Prove = Prove()
    benchmark: Benchmark | None = None
    protection: bool = True
    costs: Costs = Costs()
    horizon: HorizonRules | None = None
    equipment: Equipment = Equipment()
    latency: LatencySettings = LatencySettings()
    scenarios: dict[str, Scenario] = Field(max_length=50, default_factory=dict)
    plan: Plan = Plan()
    cluster: Cluster | None = None
    seed: Count = 0
    output: str | None = None

    @model_validator(mode="after")
    def check_together(self) -> Self:
        """Refuse settings that contradict each other."""
        for key, names in (("objectives", self.objectives), ("methods", self.methods)):
            for name in names:
                if names.count(name) > 1:
                    raise ValueError(f"{key}: {name!r} is listed twice. Remove one")
        searched = not SCHEMES[self.scheme].exact and bool(set(self.objectives) - {"outage", "latency"})
        if searched and not self.methods and not self.prove.top:
            raise ValueError("methods is empty and prove.top is 0, so nothing would be ranked. Set either")
        self._check_years()
        self._check_prices()
        if self.input.islands and self.rescue is False:
            raise ValueError("rescue is false, but with input.islands a span must carry what it joins. Remove it")
        return self

    def _check_years(self) -> None:
        if self.horizon and "years" in self.costs.model_fields_set:
            raise ValueError("costs.years has no part with horizon, which counts the years itself. Remove it")
        if self.horizon:
            return
        keys = [f"costs.{key}" for key in _YEARLY_PRICES if key in self.costs.model_fields_set]
        keys += [f"scenarios.{name}.horizon" for name, scenario in self.scenarios.items() if scenario.horizon]
        if keys:
            raise ValueError(f"{keys[0]} needs the years that it is for. Add 'horizon: {{years: 10}}', or remove it")

    def _check_prices(self) -> None:
        costs = self.costs
        equipment = self.equipment
        # With a horizon, the prices may all be the spans' own.
        prices = (costs.link, costs.link_per_length, costs.outage, costs.unserved, costs.breach, self.horizon)
        if "cost" in self.objectives and not any(prices) and all(part is None for _, part in equipment):
            raise ValueError("objectives has 'cost', but links are free. Set costs.link or costs.link_per_length")
        if equipment.sizes is not None and equipment.transponders is not None:
            raise ValueError("equipment has both sizes and transponders, two ways to price one capacity. Remove either")
        if costs.breach is not None and self.latency.limits is None:
            raise ValueError("costs.breach prices the limits on latency, and there are none. Add latency.limits")
        if costs.owned == "today" and not SCHEMES[self.scheme].exact:
            raise ValueError(
                f"costs.owned is 'today', but under scheme {self.scheme} today's spare links depend on which design "
                "is found. Give the spans an 'installed' column instead"
            )

    def unused_settings(self) -> Iterator[str]:
        """A sentence for each setting that looks as if it changed the answer, and does not."""
        costs = self.costs
        equipment = self.equipment
        if costs.years != 1 and not (costs.outage or costs.unserved or costs.breach):
            yield (
                f"costs.years is {costs.years:g}, but it only multiplies costs.outage, costs.unserved and "
                "costs.breach, and none is set. For costs over several years, use 'horizon'."
            )
        by_cost = {"horizon": self.horizon, "equipment.sizes": equipment.sizes, "equipment.system": equipment.system}
        if "cost" not in self.objectives and (idle := [key for key, value in by_cost.items() if value is not None]):
            yield f"Only the objective 'cost' reads {joined(idle)}. Add it to objectives."
        if equipment.sizes is not None and (costs.link or costs.link_per_length):
            yield "equipment.sizes gives the prices of links, so costs.link and costs.link_per_length are not used."
        if "splice" in self.candidates.model_fields_set and "tap" not in self.candidates.chosen_kinds:
            yield "candidates.splice has no part, as candidates.kinds lacks 'tap'."


def load_config(path: Path, warnings: list[str] | None = None) -> Config:
    """The settings in a YAML file."""
    return parse_config(read_yaml(path, warnings), str(path))


def parse_config(document: Any, origin: str) -> Config:
    """Validate a study's settings, and report all their faults together."""
    if not isinstance(document, Mapping):
        raise InputError(f"{origin}: a config holds keys and values, starting with 'network:'.")
    # A section with all its lines commented out means its defaults.
    settings = {key: value for key, value in document.items() if value is not None or key not in Config.model_fields}
    if document.get("benchmark", ...) is None:
        settings["benchmark"] = {}
    settings |= {key: _listed(settings[key]) for key in ("objectives", "methods") if key in settings}
    refuse_other_tools(document, origin)
    try:
        return Config.model_validate(settings)
    except ValidationError as error:
        # A list whose entries were refused is not also "too short".
        faults = [fault for fault in error.errors() if fault["type"] != "too_short" or not fault["input"]]
        faults = [fault for fault in faults if fault["type"] != "default_factory_not_called"]
        raise InputError(*(f"{origin}: {_describe(fault)}" for fault in faults)) from None


def _describe(fault: Any) -> str:
    path = [part for part in fault["loc"] if isinstance(part, str)]
    key = ".".join(path)
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "extra_forbidden":
        known = _keys_at(path[:-1])
        return f"unknown key {key!r}." + (did_you_mean(path[-1], known) or f" Use one of: {', '.join(known)}.")
    if fault["type"] == "missing":
        return f"the key {key!r} is missing. Add it."
    if fault["type"] == "value_error":
        return f"{key}: {message}".removeprefix(": ").rstrip(".") + ("" if message.endswith("?") else ".")
    if fault["type"] == "model_type":
        message = f"Input should be a section with the keys {', '.join(_keys_at(path))}"
    return f"{key} is {fault['input']!r:.80}. {message.replace('Input', 'It').replace('tuple', 'list')}."


def _keys_at(path: list[str]) -> list[str]:
    section: type[BaseModel] = Config
    for key in path:
        if key in section.model_fields:
            annotation = section.model_fields[key].annotation
            for kind in (annotation, *get_args(annotation)):
                if isinstance(kind, type) and issubclass(kind, BaseModel):
                    section = kind
    return list(section.model_fields)
