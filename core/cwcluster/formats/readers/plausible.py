"""Question the values that no search could have. They come of a wrong order or unit."""

from collections.abc import Iterator, Mapping

from cwcluster.formats.readers.table import Table
from cwcluster.model.bands import is_in_grid_steps
from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import AXES, GPS_TIMES
from cwcluster_schemas.parameters import Parameters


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
