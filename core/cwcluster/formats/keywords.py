"""Parameters from keywords or flags and a config file, with the files that they name read."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cwcluster.formats.lists.loading import with_lists_read
from cwcluster_schemas.axes import AXES
from cwcluster_schemas.config import parse_config
from cwcluster_schemas.errors import ParameterError, shorten, validated
from cwcluster_schemas.files import FILE_PARAMETERS
from cwcluster_schemas.followup import FollowupOptions
from cwcluster_schemas.parameters import FIELDS, Parameters

_UNITS = {
    **{name: axis.unit.removeprefix("light ").removeprefix("GPS ") for name, axis in AXES.items()},
    **dict.fromkeys(("df", "band_width", "containment_freq", "tdfstat_bandwidth"), "Hz"),
    **dict.fromkeys(("df1dot", "containment_f1dot", "coarse_df1dot", "coarse_f1dot"), "Hz/s"),
    **dict.fromkeys(("t_coh", "t_start", "t_span", "ref_time"), "s"),
    "dsky": "rad",
    "obliquity": "deg",
}


def parse_keywords(
    config: str | os.PathLike[str] | None, keywords: Mapping[str, Any]
) -> Parameters:
    """Keywords or flags, laid over a config file."""
    if not isinstance(config, str | os.PathLike | None):
        raise ParameterError.at("config", "should be a path. Pass a mapping as **keywords")
    plain = {name: without_unit(name, value) for name, value in keywords.items()}
    return Parameters.parse(load_config(Path(config)) if config else {}, with_lists_read(plain))


def load_config(path: Path) -> dict[str, Any]:
    """As `parse_config`, with the files that it names, which lie relative to it."""
    try:
        values = parse_config(path.read_bytes())
    except OSError as error:
        raise ParameterError(f"{path}: {error.strerror}") from None
    except ParameterError as error:
        raise ParameterError(f"{path}: {error}", error.faults) from None
    return with_lists_read(values, path.parent)


def without_unit(name: str, value: Any) -> Any:
    """An astropy quantity or time, as a number in the parameter's own unit."""
    if name in FILE_PARAMETERS or name not in FIELDS:
        return value
    unit = _UNITS.get(name, "")
    try:
        if hasattr(value, "to_value") and not hasattr(value, "gps"):
            return float(value.to_value(unit))
        return float(value.gps) if hasattr(value, "gps") and unit == "s" else value
    except (TypeError, ValueError):
        wanted = f"one value in {unit}, or a like unit" if unit else "a number without a unit"
        raise ParameterError.at(name, f"is {shorten(value)}, but should be {wanted}") from None


def as_options(keywords: Mapping[str, Any]) -> FollowupOptions:
    """From the keywords of `plan_followup`."""
    plain = {name: without_unit(name, value) for name, value in keywords.items()}
    if unknown := plain.keys() - FollowupOptions.model_fields.keys() - {"clusters"}:
        raise ParameterError.at(min(unknown), "unknown parameter")
    return validated(FollowupOptions, {"cluster": list(plain.pop("clusters", ()))} | plain)
