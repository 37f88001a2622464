"""The `#` header of PyFstat's output. It is matched as text, never evaluated."""

import contextlib
import re

from cwcluster.formats.readers.names import role_of
from cwcluster.formats.readers.table import Header

# The first of these settings that is on decides what the search selects by.
_STATISTICS = {"BSGL": "log10BSGL", "BtSG": "lnBtSG", "transientWindowType": "maxTwoF"}


def read_pyfstat_header(comments: str) -> Header | None:
    if not re.search(r"^# PyFstat: ", comments, re.MULTILINE):
        return None
    plain = re.sub(r"np\.\w{1,10}\(|array\(|\)", "", comments)
    settings = _settings(plain)
    is_on = {name for name, value in settings.items() if value not in ("False", "None")}
    sorted_by = next((name for key, name in _STATISTICS.items() if key in is_on), "twoF")
    header = Header(sorted_by=sorted_by, in_radians=True)
    header.state("ref_time", settings.get("tref") if "tref" in is_on else None)
    # A sampler writes no column for what its prior holds fixed.
    for name, value in re.findall(
        r"'(\w+)': +([-+.\d][-+.\deE]*)", settings.get("theta_prior", "")
    ):
        if (role := role_of(name)) and role != "freq":
            header.state(role, value)
    if re.fullmatch(r"[2-9]|[1-9]\d{1,8}", settings.get("nsegs", "")):
        header.state("summed_segments", settings["nsegs"])
    with contextlib.suppress(KeyError, ValueError, ArithmeticError):
        start, end = (float(settings[f"{which}StartTime"]) for which in ("min", "max"))
        header.state("t_start", start)
        header.state("t_span", end - start)
        header.state("t_coh", (end - start) / int(settings.get("nsegs", 1)))
    if settings.get("input_arrays") == "False":
        header.state("df", _step(settings.get("F0s", "")))
        header.state("df1dot", _step(settings.get("F1s", "")))
    return header


def _settings(plain: str) -> dict[str, str]:
    """The outermost keys. A value may go on over further lines, which are indented more."""
    indent = min(re.findall(r"^#( +)'\w+': ", plain, re.MULTILINE), default="   ")
    pairs = re.findall(rf"^#{indent}'(\w+)': (.*(?:\n#{indent} .*)*)", plain, re.MULTILINE)
    return {name: value.replace("\n#", "").rstrip(", ") for name, value in pairs}


def _step(setting: str) -> float | None:
    """PyFstat rounds the number of steps down and keeps both ends, which stretches the step."""
    try:
        start, stop, step = map(float, setting.strip("[]( ").split(","))
        return abs(stop - start) / int((stop - start) / step)
    except (ValueError, ArithmeticError):
        return None
