"""Run a result again from its own parameters and inputs, and say what differs."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cwcluster.formats.readers.loading import expand_paths, load_candidates
from cwcluster.model.candidates import Candidates
from cwcluster.pipeline import Progress, cluster_candidates
from cwcluster.support.version import __version__
from cwcluster_schemas.errors import InputError, shorten
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.provenance import batch_checksum
from cwcluster_schemas.results import Result, clusters_of, parameters_to_repeat
from cwcluster_schemas.survey import is_of_a_survey

_OF_THE_MACHINE: dict[str, Any] = {
    **dict.fromkeys(("backend", "backend_reason", "elapsed_seconds"), True),
    "parameters": {"backend"},
    "provenance": {"version": True, "inputs": {"__all__": {"name"}}},
}
_LEARNT = ("temperature", "seed_threshold", "ref_time")
_OF_THE_RANKING = ("clusters.false_alarm", "clusters.expected_noise")
# Notes and warnings on how a run was started, and not on its candidates.
_OF_THE_CALL = (
    "statistic = ",
    "passed over ",
    "the inputs have changed",
    "cupy failed",
    "backend = ",
)
# Another machine rounds sums and sines differently. Coordinates are only copied or converted.
_COORDINATES = ("seed", "second_peak", "extent", "ranges")
_CLOSE, _CLOSE_COORDINATE = 1e-7, 1e-13
# A fit amplifies that rounding, to a millionth of these ratios.
_CLOSE_HILL = 1e-4


@dataclass(frozen=True)
class Rerun:
    result: Result
    differences: list[str]
    remarks: list[str]
    """What another version says or derives differently. It does not count as a difference."""


def input_paths(earlier: Result, path: Path) -> list[Path]:
    """A survey names its inputs from its own folder, which is above that of its results."""
    _check_one_batch(earlier)
    base = path.absolute().parent.parent if is_of_a_survey(earlier) else Path()
    files = [base / file.name for file in earlier.provenance.inputs if file.part == 0]
    if not files:
        raise InputError(f"{path}: came from a table in memory; name a file that holds it")
    return files


def _check_one_batch(earlier: Result) -> None:
    if steps := earlier.provenance.steps:
        raise InputError(f"this result is of a {steps[-1]}; to repeat it, give that command again")


def _is_same_version(earlier: Result) -> bool:
    # A checkout reports the installed version, but the fields that it wrote give it away.
    return earlier.provenance.version == __version__ and all(
        "expected_noise" in one.model_fields_set for one in clusters_of(earlier)[:1]
    )


def as_first_given(earlier: Result) -> Parameters:
    """Its parameters, without what this version derived. So that is checked too."""
    derived = {note.partition(" = ")[0] for note in earlier.notes if _is_same_version(earlier)}
    # A survey's band has learnt some of that from the others.
    kept = {"statistic", *(_LEARNT if is_of_a_survey(earlier) else ())}
    unset = dict.fromkeys(derived & Parameters.model_fields.keys() - kept)
    # Every backend gives the same labels, and this machine may lack the earlier one.
    repeated = parameters_to_repeat(earlier)
    changes = {"backend": "auto", "origins": repeated.origins}
    return Parameters.parse(repeated.model_dump() | unset | changes)


def run_again(earlier: Result, files: Sequence[Path], progress: Progress | None = None) -> Rerun:
    _check_one_batch(earlier)
    is_same_version, parameters = _is_same_version(earlier), as_first_given(earlier)
    again = cluster_candidates(_load(earlier, files, parameters), parameters, progress)

    # Only what the earlier version and format stored can be compared.
    old, new = (
        _flat(one.model_dump(mode="json", exclude=_OF_THE_MACHINE, exclude_unset=is_old))
        for one, is_old in ((earlier, not is_same_version), (again, False))
    )
    skipped = {"notes", "warnings", *["labels"] * (not earlier.labels)}
    skipped |= {"provenance"} if not earlier.provenance.inputs else set()
    if is_same_version:
        old = dict.fromkeys(new, ()) | old
    if is_of_a_survey(earlier):
        skipped |= {"counts", "ranges", *_OF_THE_RANKING}
    found = {
        field: text
        for field, values in old.items()
        if skipped.isdisjoint((field, field.partition(".")[0]))
        if (text := _difference(field, values, new.get(field, [])))
    }
    if len(earlier.clusters) != len(again.clusters):
        # Every field of the clusters would say the same.
        found = {field: text for field, text in found.items() if "clusters." not in field}
        found["clusters"] = f"clusters: {len(earlier.clusters):,} then, {len(again.clusters):,} now"
    messages = [] if is_of_a_survey(earlier) else list(_changed_messages(earlier, again))
    if is_same_version:
        return Rerun(again, [*found.values(), *messages], [])
    derived_anew = ("parameters.", *_OF_THE_RANKING)
    remarks = [found.pop(field) for field in list(found) if field.startswith(derived_anew)]
    return Rerun(again, list(found.values()), remarks + messages)


def _load(earlier: Result, files: Sequence[Path], parameters: Parameters) -> Candidates:
    """In the earlier order, by which rows are numbered."""
    candidates = load_candidates(list(files), parameters)
    before, now = (
        [f.sha256 for f in one] for one in (earlier.provenance.inputs, candidates.inputs)
    )
    if before and batch_checksum(before) != batch_checksum(now):
        changed = [file.name for file in candidates.inputs if file.sha256 not in before]
        cause = f"{changed[0]} has another checksum" if changed else "a file is missing"
        raise InputError(f"these are not the result's inputs: {cause}")
    if not before or before == now:
        return candidates
    sources = {source.name: source for source in expand_paths(files)}
    by_checksum = {file.sha256: sources[file.name] for file in candidates.inputs}
    ordered = [by_checksum[file.sha256] for file in earlier.provenance.inputs if file.part == 0]
    return load_candidates(ordered, parameters)


def _flat(result: dict[str, Any]) -> dict[str, Sequence[tuple[int | None, Any]]]:
    """For each field, such as clusters.seed.freq: its values, with their places in a list."""
    fields = defaultdict(list)

    def walk(field: str, value: Any, place: int | None) -> None:
        if isinstance(value, dict):
            for name, inner in value.items():
                walk(f"{field}.{name}".lstrip("."), inner, place)
        elif isinstance(value, list) and place is None and not field.startswith("ranges"):
            for number, item in enumerate(value):
                walk(field, item, number)
        elif value is not None or field.count(".") == 1:
            fields[field].append((place, value))

    walk("", result, None)
    return dict(fields)


def _difference(
    field: str, old: Sequence[tuple[int | None, Any]], new: Sequence[tuple[int | None, Any]]
) -> str | None:
    if old == new:
        return None
    close = _CLOSE_COORDINATE if any(name in field for name in _COORDINATES) else _CLOSE
    within = _CLOSE_HILL if field.endswith(("dominance", "goodness")) else 0.0
    before, now = dict(old), dict(new)
    places = [p for p in before | now if not _is_close(before.get(p), now.get(p), close, within)]
    if not places:
        return None
    then, today = (shorten(values.get(places[0])) for values in (before, now))
    where = "" if places[0] is None else f" in {len(places):,}, first in number {places[0]}"
    return f"{shorten(field)}{where}: {then} then, {today} now"


def _is_close(old: Any, new: Any, close: float, within: float) -> bool:
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return all(_is_close(*pair, close, within) for pair in zip(old, new, strict=True))
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=close, abs_tol=within)
    return bool(old == new)


def _changed_messages(earlier: Result, again: Result) -> Iterator[str]:
    for kind in "warnings", "notes":
        old, new = (_without_names(getattr(one, kind), one) for one in (earlier, again))
        yield from (f"{kind}, only then: {text}" for key, text in old.items() if key not in new)
        yield from (f"{kind}, only now: {text}" for key, text in new.items() if key not in old)


def _without_names(messages: list[str], result: Result) -> dict[str, str]:
    """The files may have moved."""
    names = sorted({file.name for file in result.provenance.inputs}, key=len, reverse=True)
    keyed = {}
    for message in (one for one in messages if not one.startswith(_OF_THE_CALL)):
        key = message
        for name in (*names, *(shorten(name, 200) for name in names), "the list", "the table"):
            key = key.replace(name, "")
        keyed[key] = message
    return keyed
