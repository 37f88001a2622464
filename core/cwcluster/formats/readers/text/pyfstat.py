"""The `#` header of PyFstat's output. It is matched as text, never evaluated."""

import contextlib
import re

from cwcluster.formats.readers.table import Header


def read_pyfstat_header(comments: str) -> Header | None:
    if not re.search(r"^# PyFstat: ", comments, re.MULTILINE):
        return None
    plain = re.sub(r"np\.\w{1,10}\(|array\(|\)", "", comments)
    settings = dict(re.findall(r"^# +'(\w+)': (.*?),?$", plain, re.MULTILINE))
    sorted_by = "log10BSGL" if settings.get("BSGL") == "True" else "twoF"
    if settings.get("BtSG") == "True":
        sorted_by = "lnBtSG"
    header = Header(sorted_by=sorted_by, in_radians=True)
    header.state("ref_time", settings.get("tref"))
    with contextlib.suppress(KeyError, ValueError, ArithmeticError):
        start, end = (float(settings[f"{which}StartTime"]) for which in ("min", "max"))
        header.state("t_start", start)
        header.state("t_span", end - start)
        header.state("t_coh", (end - start) / int(settings.get("nsegs", 1)))
    if settings.get("input_arrays") == "False":
        header.state("df", _step(settings.get("F0s", "")))
        header.state("df1dot", _step(settings.get("F1s", "")))
    return header


def _step(setting: str) -> float | None:
    """PyFstat rounds the number of steps down and keeps both ends, which stretches the step."""
    try:
        start, stop, step = map(float, setting.strip("[]( ").split(","))
        return abs(stop - start) / int((stop - start) / step)
    except (ValueError, ArithmeticError):
        return None
