"""The one flat parameter model behind config files, flags, JSON and Python keywords."""

import difflib
import itertools
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from cwcluster_schemas.axes import omitted_if_null
from cwcluster_schemas.density import DensityParameters
from cwcluster_schemas.errors import (
    MAX_FAULTS_SHOWN,
    Fault,
    ParameterError,
    shorten,
    validated,
)
from cwcluster_schemas.observation import ObservationParameters, StatedAxes
from cwcluster_schemas.presets import PRESETS, PresetName
from cwcluster_schemas.provenance import ListOrigin
from cwcluster_schemas.reading import ReadingParameters
from cwcluster_schemas.tags import TagParameters

MethodName = Literal["adcl", "fixed", "density"]
"""Each is a module or a folder of that name in `cwcluster.methods`."""
BackendChoice = Literal["auto", "cupy", "numba", "numpy"]
SkyPlane = Literal["ecliptic", "equatorial"]

# Beyond this, rounding outgrows the margin that keeps a candidate on a bin edge inside the bin.
LARGEST_NF = 1000


class SearchParameters(BaseModel):
    preset: PresetName | None = Field(None, description="Start from one of the paper's set-ups.")
    method: Literal["auto", MethodName] = Field(
        "auto", description="Clustering method. auto is adcl with n99 or a preset, else density."
    )
    df: float | None = Field(None, gt=0, description="Frequency grid step, Hz.")
    df1dot: float | None = Field(None, gt=0, description="Spin-down grid step, Hz/s.")
    dsky: float | None = Field(None, gt=0, description="Sky pixel on the plane, radians.")
    sky_plane: SkyPlane = Field("ecliptic", description="Plane on which the sky grid is uniform.")
    obliquity: float = Field(23.4, ge=0, le=90, description="Tilt of the ecliptic, degrees.")
    seed_threshold: float | None = Field(
        None, description="Every candidate from this statistic up is in a cluster."
    )
    occupant_threshold: float | None = Field(None, description="Minimum statistic of a candidate.")
    min_occupants: int = Field(1, ge=1, description="Leave out clusters with fewer occupants.")
    min_score: float | None = Field(None, description="Leave out clusters with a lower score.")
    max_clusters: int | None = Field(None, ge=1, description="Keep only this many, the best.")
    band_width: float | None = omitted_if_null(
        "A wider batch is clustered band by band, Hz. Default: 0.05.", ge=1e-4, le=1e6
    )
    backend: BackendChoice = Field(
        "auto", description="What does the counting. Only adcl uses cupy."
    )


class AdclParameters(BaseModel):
    n99: float | None = Field(
        None, gt=0, le=1000, description="Diameter of the 99% containment region, sky pixels."
    )
    nf_min: int = Field(25, ge=1, le=LARGEST_NF, description="Coarsest binning: NF^2 annuli.")
    nf_max: int = Field(50, ge=1, le=LARGEST_NF, description="Finest binning: NF^2 annuli.")
    cf: float = Field(1.2, gt=0, description="First annulus over the mean annulus, at least.")
    cs: float = Field(0.25, ge=0, description="Relative drop in the sky that ends a cluster.")
    prominence_max: float = Field(0.25, ge=0, description="Largest prominence of a hill.")
    dominance_min: float = Field(0.05, description="Minimum dominance of a hill.")
    goodness_max: float = Field(0.1, ge=0, description="Largest misfit in the first annulus.")
    ns_start: float = Field(18.0, description="Statistic at which NS starts to rise from 0.")
    ns_stop: float = Field(48.0, description="Statistic up to which NS is statistic - ns_start.")
    ns_max: float = Field(30.0, ge=0, le=1000, description="NS above ns_stop, sky pixels.")
    fitter: Literal["fast", "scipy"] = Field("fast", description="How histograms are fitted.")
    fit_terms: int = Field(
        8, ge=1, le=16, description="Maximum number of Gaussians or sinusoids in a fit."
    )


class ContainmentParameters(BaseModel):
    containment_freq: float | None = Field(None, gt=0, description="Half-width, Hz.")
    containment_f1dot: float | None = Field(None, gt=0, description="Half-width, Hz/s.")
    containment_sky: float | None = Field(None, gt=0, description="Half-width, sky pixels.")


# Pydantic lists the fields of the last base first.
class Parameters(
    ReadingParameters,
    StatedAxes,
    TagParameters,
    DensityParameters,
    ContainmentParameters,
    AdclParameters,
    ObservationParameters,
    SearchParameters,
):
    """How to read and cluster candidates. A null value means "not given"."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    origins: SkipJsonSchema[tuple[ListOrigin, ...]] = Field((), exclude=True, repr=False)
    """No parameter: it travels with the lists that were read, and ends in a result's provenance."""

    @model_validator(mode="before")
    @classmethod
    def _lay_over_preset(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        cls.check_keys(values)
        given = {key: value for key, value in values.items() if value is not None}
        return PRESETS.get(str(given.get("preset")), {}) | given

    @classmethod
    def check_keys(cls, values: Mapping[str, Any]) -> None:
        found = filter(None, itertools.starmap(cls._key_fault, values.items()))
        if faults := list(itertools.islice(found, MAX_FAULTS_SHOWN)):
            raise ParameterError.of(*faults)

    @classmethod
    def _key_fault(cls, key: object, value: object) -> Fault | None:
        fields = cls.model_fields
        if (name := str(key)) not in fields:
            name = shorten(name)
            hint = f"; did you mean '{meant}'?" if (meant := _meant_by(name.lower())) else ""
            return Fault(field=name, message=f"unknown parameter{hint}")
        # Pydantic would read true as 1.
        if isinstance(value, bool) and fields[name].annotation is not bool:
            return Fault(field=name, message="cannot be true or false")
        return None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for low, high in [
            ("occupant_threshold", "seed_threshold"),
            ("nf_min", "nf_max"),
            ("ns_start", "ns_stop"),
        ]:
            least, value = getattr(self, low), getattr(self, high)
            if least is not None and value is not None and value < least:
                raise ParameterError.at(high, f"{value:g} is below {low} ({least:g})")
        if self.ns_stop - self.ns_start > 1000:
            raise ParameterError.at("ns_stop", "should be at most 1000 above ns_start")
        for given, needed in [("t_start", "t_span"), ("coarse_df1dot", "coarse_f1dot")]:
            if getattr(self, given) is not None and getattr(self, needed) is None:
                raise ParameterError.at(needed, f"is required with {given}")
        return self

    @classmethod
    def parse(cls, *layers: Mapping[str, Any]) -> Self:
        """Validate `layers`, each beating those before it, and raise `ParameterError`."""
        values: dict[str, Any] = {}
        for layer in layers:
            layer = _with_origins_below(layer, values)
            values |= {k: v for k, v in layer.items() if v is not None or k not in values}
        return validated(cls, values)

    def replace(self, **changes: Any) -> Self:
        return self.parse(self.model_dump(), {"origins": self.origins}, changes)

    def as_given(self) -> dict[str, Any]:
        """What `parse` needs to make them again, as JSON's types."""
        given = self.model_dump(mode="json", exclude_unset=True)
        if self.origins:
            given["origins"] = [origin.model_dump() for origin in self.origins]
        return given

    def require(self, name: str) -> float:
        """The value of a parameter that has no default."""
        if (value := getattr(self, name)) is None:
            self.check_given(name)
        return float(value)

    def check_given(self, *names: str) -> None:
        missing = [name for name in names if getattr(self, name) is None]
        if missing:
            raise ParameterError(
                f"missing parameters: {', '.join(missing)}. They have no default: "
                "give them, or a config file or preset that does",
                [Fault(field=name, message="is required") for name in missing],
            )

    @property
    def method_name(self) -> MethodName:
        """With `auto` decided. Every call that names no method but gives n99 means the paper's."""
        if self.method != "auto":
            return self.method
        return "density" if self.n99 is None else "adcl"


def _meant_by(name: str) -> str | None:
    """The parameter that has this meaning, nearly this spelling, or this as one of its words."""
    if name in ("top", "top_n", "n_clusters", "best"):
        return "max_clusters"
    # At difflib's usual 0.6, any short word resembles something.
    near = difflib.get_close_matches(name, FIELDS, n=1, cutoff=0.7)
    return next(iter(near or (one for one in GROUP_OF if name in one.split("_"))), None)


def _with_origins_below(layer: Mapping[str, Any], below: Mapping[str, Any]) -> Mapping[str, Any]:
    """A list that a layer replaces loses its origins, and the others keep theirs."""
    if not below.get("origins"):
        return layer
    lower, upper = (
        validated(Parameters, {"origins": one.get("origins")}).origins for one in (below, layer)
    )
    kept = [origin for origin in lower if layer.get(origin.parameter) is None]
    return {**layer, "origins": [*kept, *upper]}


FIELDS = {name: field for name, field in Parameters.model_fields.items() if not field.exclude}
"""Those that users give."""

EVERYDAY = "Everyday parameters"
# A name belongs to the first group that has it.
_GROUPS: dict[str, Iterable[str]] = {
    EVERYDAY: (
        *("segments", "t_coh", "ref_time", "known_lines", "hardware_injections"),
        *("statistic", "columns", "method"),
    ),
    "Cuts": ("max_clusters", "min_score", "min_occupants", *TagParameters.model_fields),
    "Times without a segment list": ObservationParameters.model_fields,
    "Grid, thresholds, bands and backend": SearchParameters.model_fields,
    "The containment box": ContainmentParameters.model_fields,
    "The method density": DensityParameters.model_fields,
    "The method adcl": AdclParameters.model_fields,
    "Axes without a column": StatedAxes.model_fields,
    "Reading": FIELDS,
}
GROUP_OF: dict[str, str] = {}
"""For help: the heading of each parameter, in the order to show them."""
for _heading, _names in _GROUPS.items():
    GROUP_OF |= {name: _heading for name in _names if name not in GROUP_OF}

ADDED_PARAMETERS = {name for name, field in FIELDS.items() if field.exclude_if}
"""Those that version 0.1 lacks. Its client refuses a result whose parameters name any."""
