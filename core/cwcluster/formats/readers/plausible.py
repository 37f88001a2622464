"""Question values that no search could have, and unknown columns that may be axes."""

from collections.abc import Iterator, Mapping

import numpy as np

from cwcluster.formats.readers.names import is_amplitude_parameter
from cwcluster.formats.readers.naming import Columns, unknown_columns
from cwcluster.formats.readers.table import Table, listed
from cwcluster.model.bands import is_in_grid_steps
from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import AXES, GPS_TIMES
from cwcluster_schemas.parameters import Parameters

_SAMPLE_ROWS = 5000
# Values that fill their range evenly have a deviation of 0.29 times that range, and a bell 0.15.
_MIN_ROWS, _EVEN = 100, 0.25
# A column that follows a known one more closely is derived from it.
_INDEPENDENT = 0.3


def implausible(
    axes: Mapping[str, Floats], ref_times: Floats | None, table: Table, parameters: Parameters
) -> Iterator[str]:
    if is_in_grid_steps(parameters):
        return
    checks = [(name, v, AXES[name].unit, AXES[name].plausible) for name, v in axes.items()]
    if ref_times is not None:
        checks.append(("ref_time", ref_times, "GPS s", GPS_TIMES))
    for name, values, unit, (low, high) in checks:
        beyond = (values < low) | (values > high)
        if name in ("period", "tasc") and "asini" in axes:
            beyond &= axes["asini"] != 0
        if beyond.any():
            row = int(beyond.argmax())
            yield (
                f"{table.locate(row)}: {name} is {f'{values[row]:.10g} {unit}'.strip()}, outside "
                f"the {low:.3g} to {high:.3g} of any search ({beyond.sum():,} of {len(values):,} "
                "rows). Check the order of the columns, and their units"
            )


def seem_searched(
    axes: Mapping[str, Floats], statistic: Floats, extra: Columns, table: Table, p: Parameters
) -> Iterator[str]:
    """A searched column is spread evenly, or tells apart rows that are alike on every axis."""
    unknown = {
        label: values
        for label, values in unknown_columns(extra, table, p).items()
        if values.dtype.kind == "f" and not is_amplitude_parameter(label)
    }
    if not unknown or len(statistic) < 2:
        return
    rows = np.argsort(-statistic)[:_SAMPLE_ROWS]
    rows = rows[np.lexsort([values[rows] for values in axes.values()])]
    known = np.array([values[rows] for values in (*axes.values(), statistic)])
    is_same = known[:, 1:] == known[:, :-1]
    is_twin = is_same[:-1].all(axis=0) & ~is_same[-1]
    suspects = [
        label
        for label, values in unknown.items()
        if np.isfinite(some := values[rows]).all()
        if (is_twin & (some[1:] != some[:-1])).any() or _is_spread_evenly(some, known)
    ]
    if suspects:
        yield (
            f"{table.place or 'the table'}: {listed(suspects)} may have been searched, but is not "
            "the name of an axis. Candidates that differ only there fall into one cluster. If it "
            "is an axis, rename it with `columns`"
        )


@np.errstate(all="ignore")
def _is_spread_evenly(values: Floats, known: Floats) -> bool:
    if len(values) < _MIN_ROWS or not values.std() > _EVEN * np.ptp(values) > 0:
        return False
    return not (np.abs(np.corrcoef(values, known)[0, 1:]) > _INDEPENDENT).any()
