"""Times as tables give them: GPS seconds, or modified Julian dates."""

from typing import Any

GPS_ZERO_MJD = 44244
_TT_MINUS_GPS = 51.184
# From 1968 to 2132. As GPS times, these would be one day of January 1980.
_MJDS = (40_000, 100_000)


def gps_of_mjd(mjd: Any) -> Any:
    """From terrestrial time, which TDB follows to 2 ms."""
    return (mjd - GPS_ZERO_MJD) * 86400 - _TT_MINUS_GPS


def may_be_mjd(times: Any) -> Any:
    return (_MJDS[0] <= times) & (times <= _MJDS[1])


def from_suffixed(cell: object) -> object:
    """LALSuite writes the scale after a time. Any other cell stays as it is."""
    for scale, to_gps in ("GPS", float), ("MJD", gps_of_mjd), ("MJD(TT)", gps_of_mjd):
        if isinstance(cell, str) and cell.endswith(scale):
            try:
                return to_gps(float(cell.removesuffix(scale)))
            except ValueError:
                break
    return cell
