"""The `%%` headers of lalpulsar_HierarchSearchGCT and lalpulsar_ComputeFstatistic_v2."""

import re

from cwcluster.formats.readers.table import Header

_ARGUMENT = re.compile(r"^%% argv\[\d+\]: '(.*)'\s*$", re.MULTILINE)
_COMMAND = re.compile(r"^%% cmdline: (.*)", re.MULTILINE)
_SELECTED_BY = re.compile(r"^%% candidates selected by (\S+)", re.MULTILINE)
_REF_TIME = re.compile(r"^%% Pulsar-params refTime = ([\d.]+)", re.MULTILINE)
_CFS_TIMES = re.compile(r"GPS starttime += ([\d.]+).*\n%% Total time spanned += ([\d.]+) s")
_GCT_COLUMNS = re.compile(r"^%% freq alpha delta f1dot .*<2F>", re.MULTILINE)
# The templates of these come from a file or a lattice, whatever the steps say.
_CFS_OWN_GRIDS = ("6", "8", "9")


def read_gct_header(comments: str) -> Header | None:
    arguments, selected = _ARGUMENT.findall(comments), _SELECTED_BY.search(comments)
    if not (arguments or selected or _GCT_COLUMNS.search(comments)):
        return None
    options = _options(arguments)
    header = Header(sorted_by=selected[1] if selected else None, in_radians=True)
    header.state("df", options.get("dFreq"))
    header.state("ref_time", options.get("refTime"))
    # Without this option, the refinement follows from the segments, which are not in the header.
    refinement = options.get("gammaRefine", options.get("g", ""))
    if re.fullmatch(r"[0-9]{1,9}", refinement):
        header.state("df1dot", options.get("df1dot"))
        if "df1dot" in header.values:
            header.values["coarse_df1dot"] = header.values["df1dot"]
            header.values["df1dot"] /= int(refinement) | 1
            header.state("coarse_f1dot", options.get("f1dot", 0))
    if "segmentList" not in options:
        header.state("t_coh", options.get("tStack"))
    return header


def read_cfs_header(comments: str) -> Header | None:
    if not (command := _COMMAND.search(comments)):
        return None
    options = _options(command[1].split())
    header = Header(sorted_by=options.get("RankingStatistic", "F"), in_radians=True)
    if header.sorted_by == "F":
        header.sorted_by = "2F"
    if options.get("gridType") not in _CFS_OWN_GRIDS:
        header.state("df", options.get("dFreq"))
        header.state("df1dot", options.get("df1dot"))
    used = _REF_TIME.search(comments)
    header.state("ref_time", used[1] if used else options.get("refTime"))
    if times := _CFS_TIMES.search(comments):
        for name, value in zip(("t_start", "t_span", "t_coh"), times.group(1, 2, 2), strict=True):
            header.state(name, value)
    return header


def _options(arguments: list[str]) -> dict[str, str]:
    """LAL takes --name=value, --name value, -n value and -nvalue."""
    options = {}
    for argument, following in zip(arguments, [*arguments[1:], ""], strict=False):
        if match := re.fullmatch(r"--([^=]+)=?(.*)|-([a-zA-Z])(.*)", argument):
            options[match[1] or match[3]] = (match[2] or match[4] or following).strip('"')
    return options
