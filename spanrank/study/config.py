"""The study's settings, validated. `docs/config.md` describes every key."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from spanrank.errors import InputError, did_you_mean
from spanrank.readers import read_yaml
from spanrank.readers.options import InputOptions
from spanrank.schemes.span.method_names import parse_method

Positive = Annotated[float, Field(gt=0, le=1e15)]
Price = Annotated[float, Field(ge=0, le=1e15)]
Gap = Annotated[float, Field(ge=0, lt=1)]
Count = Annotated[int, Field(ge=0, le=10**9)]
HopLimit = Annotated[int, Field(ge=1, le=10**6)]
MethodName = Annotated[str, AfterValidator(lambda name: parse_method(name).name)]
# These go into a job script, where they must stay text.
Word = Annotated[str, Field(pattern=r"^[\w.,:@/+-]+$")]
ObjectiveName = Literal["links", "distance", "cost"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def refuse_stray_truth(cls, value: Any, info: ValidationInfo) -> Any:
        """Python would count True as 1."""
        wanted = cls.model_fields[info.field_name or ""].annotation
        return str(value) if isinstance(value, bool) and wanted is not bool else value


class CandidateRules(Section):
    route_factor: Positive | None = None
    max_length: Positive | None = None
    list: Any = None


class Prove(Section):
    top: Count = 10
    gap: Gap = 0.001
    time_limit: Positive = 600


class Benchmark(Section):
    top: Count = 6
    solver: Literal["cbc", "highs"] = "cbc"
    gap: Gap = 0.001
    time_limit: Positive = 60


class HeavySpans(Section):
    count: Count
    hop_limit: HopLimit


class Costs(Section):
    link: Price = 0
    link_per_length: Price = 0
    build: Price = 0
    build_per_length: Price = 0


class Scenario(Section):
    growth: Annotated[float, Field(gt=0, le=1e6)] = 1
    demands: Any = None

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
    spans: Annotated[int, Field(ge=1, le=100)] = 3
    budget: Price | None = None


class Cluster(Section):
    kind: Literal["slurm", "pbs", "sge"]
    jobs: Annotated[int, Field(ge=1, le=10_000)] = 1
    cores: Annotated[int, Field(ge=1, le=1024)] = 1
    memory: Word = "2GB"
    walltime: Word = "12:00:00"
    queue: Word | None = None
    account: Word | None = None
    interface: Word | None = None
    prologue: tuple[str, ...] = ()
    directives: tuple[str, ...] = ()
    dashboard: Annotated[int, Field(ge=1, le=65535)] | None = None


class Config(Section):
    network: Any
    hop_limit: HopLimit
    demands: Any = None
    demand_unit: Positive = 1
    input: InputOptions = InputOptions()
    note: str | None = None
    candidates: CandidateRules = CandidateRules()
    objectives: Annotated[tuple[ObjectiveName, ...], Field(min_length=1)] = ("links", "distance")
    methods: tuple[MethodName, ...] = ("lp",)
    heavy_spans: HeavySpans | None = None
    route_limit: Annotated[int, Field(ge=1, le=10**8)] = 500_000
    prove: Prove = Prove()
    benchmark: Benchmark | None = None
    protection: bool = True
    costs: Costs = Costs()
    scenarios: Annotated[dict[str, Scenario], Field(max_length=50)] = {}
    plan: Plan = Plan()
    cluster: Cluster | None = None
    seed: Count = 0
    output: str | None = None

    @model_validator(mode="after")
    def check_together(self) -> Self:
        for key, names in (("objectives", self.objectives), ("methods", self.methods)):
            for name in names:
                if names.count(name) > 1:
                    raise ValueError(f"{key}: {name!r} is listed twice. Remove one")
        if not self.methods and not self.prove.top:
            raise ValueError("methods is empty and prove.top is 0, so nothing would be ranked. Set either")
        if "cost" in self.objectives and not (self.costs.link or self.costs.link_per_length):
            raise ValueError("objectives has 'cost', but links are free. Set costs.link or costs.link_per_length")
        return self


def load_config(path: Path, warnings: list[str] | None = None) -> Config:
    return parse_config(read_yaml(path, warnings), str(path))


def parse_config(document: Any, origin: str) -> Config:
    """Validate a study's settings, and report all their faults together."""
    if not isinstance(document, Mapping):
        raise InputError(f"{origin}: a config holds keys and values, starting with 'network:' and 'hop_limit:'.")
    # A section with all its lines commented out means its defaults.
    settings = {key: value for key, value in document.items() if value is not None or key not in _keys(Config)}
    if document.get("benchmark", ...) is None:
        settings["benchmark"] = {}
    for key in ("objectives", "methods"):
        if isinstance(settings.get(key), str):
            settings[key] = [settings[key]]
    try:
        return Config.model_validate(settings)
    except ValidationError as error:
        faults = error.errors()
        # A list whose entries were refused is not also "too short".
        faults = [fault for fault in faults if fault["type"] != "too_short" or not fault["input"]]
        raise InputError(*(f"{origin}: {_describe(fault)}" for fault in faults)) from None


def _describe(fault: Any) -> str:
    path = [part for part in fault["loc"] if isinstance(part, str)]
    key, message = ".".join(path), fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "extra_forbidden":
        known = _keys(_section_at(path[:-1]))
        return f"unknown key {key!r}." + (did_you_mean(path[-1], known) or f" Use one of: {', '.join(known)}.")
    if fault["type"] == "missing":
        return f"the key {key!r} is missing. Add it."
    if fault["type"] == "value_error":
        return f"{key}: {message}".removeprefix(": ").rstrip(".") + ("" if message.endswith("?") else ".")
    if fault["type"] == "model_type":
        message = f"Input should be a section with the keys {', '.join(_keys(_section_at(path)))}"
    return f"{key} is {fault['input']!r:.80}. {message.replace('Input', 'It').replace('tuple', 'list')}."


def _keys(section: type[BaseModel]) -> list[str]:
    return list(section.model_fields)


def _section_at(path: list[str]) -> type[BaseModel]:
    section: type[BaseModel] = Config
    for key in path:
        if key in section.model_fields:
            annotation = section.model_fields[key].annotation
            for kind in (annotation, *get_args(annotation)):
                if isinstance(kind, type) and issubclass(kind, BaseModel):
                    section = kind
    return section
