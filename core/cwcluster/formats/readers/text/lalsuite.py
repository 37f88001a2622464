"""The `%%` headers of HierarchSearchGCT and ComputeFstatistic_v2, old and new."""

import re

from cwcluster.formats.readers.table import Header

_ARGUMENT = re.compile(r"^%% argv\[\d+\]: '(.*)'\s*$", re.MULTILINE)
# Older versions have the program's name on one line, and its options on the next.
_COMMAND = re.compile(
    r"^%% (?:cmdline: | *(?=--\w+=)|(?=\S*ComputeF[sS]tatistic))(.*)", re.MULTILINE
)
_SELECTED_BY = re.compile(r"^%% candidates selected by (\S+)", re.MULTILINE)
_REF_TIME = re.compile(r"^%% Pulsar-params refTime = +([\d.]+)", re.MULTILINE)
_CFS_TIMES = re.compile(
    r"(?:GPS starttime|Start GPS time tStart) += +([\d.]+).*\n%% Total time spanned += +([\d.]+) s"
)
_GCT_COLUMNS = re.compile(r"^%% freq alpha delta f1dot .*<2F>", re.MULTILINE)
# GCT names these for --getMaxFperSeg, but fills them only with --computeBSGL.
_GCT_UNWRITTEN = re.compile(r"log10Bt?SGLtL|max2F(_\w\d)?(seg)?")
# The templates of these come from a file or a lattice, whatever the steps say.
_CFS_OWN_GRIDS = ("6", "8", "9")
_GCT_LETTERS = {"f": "Freq", "b": "FreqBand", "g": "gammaRefine", "T": "tStack"}
_CFS_LETTERS = {"f": "Freq", "b": "FreqBand", "m": "f1dotBand", "r": "dFreq", "e": "df1dot"}


def read_gct_header(comments: str) -> Header | None:
    arguments, selected = _ARGUMENT.findall(comments), _SELECTED_BY.search(comments)
    if not arguments and "HierarchSearchGCT" in (command := " ".join(_COMMAND.findall(comments))):
        arguments = command.split()
    if not (arguments or selected or _GCT_COLUMNS.search(comments)):
        return None
    options = _options(arguments, _GCT_LETTERS)
    sorted_by = selected[1] if selected else None
    header = Header(sorted_by=sorted_by, in_radians=True, unwritten=_GCT_UNWRITTEN)
    header.state("ref_time", options.get("refTime"))
    _state_steps(header, options)
    # Without this option, the refinement follows from the segments, which are not in the header.
    refinement, step = options.get("gammaRefine", ""), header.values.pop("df1dot", None)
    if step and re.fullmatch(r"[0-9]{1,9}", refinement):
        # GCT narrows the step to the band.
        header.values["coarse_df1dot"] = step = min(step, _band(options, "f1dot") or step)
        header.state("df1dot", step / (int(refinement) | 1))
        header.state("coarse_f1dot", options.get("f1dot", 0))
    if "segmentList" not in options:
        header.state("t_coh", options.get("tStack"))
    if _band(options, "f3dot") and "f3dot" not in options:
        header.doubts.append("f3dot was searched, but GCT writes its column only with --f3dot")
    return header


def read_cfs_header(comments: str) -> Header | None:
    command, used = _COMMAND.findall(comments), _REF_TIME.search(comments)
    if not (command or used) or "HierarchSearchGCT" in " ".join(command):
        return None
    options = _options(" ".join(command).split(), _CFS_LETTERS)
    header = Header(sorted_by=options.get("RankingStatistic", "F"), in_radians=True)
    if header.sorted_by == "F":
        header.sorted_by = "2F"
    if options.get("gridType") not in _CFS_OWN_GRIDS:
        _state_steps(header, options)
    header.state("ref_time", used[1] if used else options.get("refTime"))
    if times := _CFS_TIMES.search(comments):
        for name, value in zip(("t_start", "t_span", "t_coh"), times.group(1, 2, 2), strict=True):
            header.state(name, value)
    return header


def _state_steps(header: Header, options: dict[str, str]) -> None:
    """A step whose band is 0 is a placeholder."""
    for name, axis in ("df", "Freq"), ("df1dot", "f1dot"):
        if _band(options, axis) != 0:
            header.state(name, options.get(f"d{axis}"))


def _band(options: dict[str, str], axis: str) -> float | None:
    """The default is 0, unless a file of options or a shortened header may hide the value."""
    is_complete = "FreqBand" in options and "@" not in options
    try:
        return abs(float(options.get(f"{axis}Band", "0" if is_complete else "")))
    except ValueError:
        return None


def _options(arguments: list[str], letters: dict[str, str]) -> dict[str, str]:
    """LAL takes --name=value, --name value, -n value, -nvalue and @file."""
    options = {}
    for argument, following in zip(arguments, [*arguments[1:], ""], strict=False):
        if match := re.fullmatch(r"--([^=]+)=?(.*)|(?:-|(?=@))([a-zA-Z@])(.*)", argument):
            name = match[1] or letters.get(match[3], match[3])
            options[name] = (match[2] or match[4] or following).strip('"')
    return options
