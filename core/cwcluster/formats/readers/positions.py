"""A table of sources, such as injections: read as candidates are, but without a statistic."""

import re
from pathlib import Path

import numpy as np

from cwcluster.formats.readers.columns import to_candidates
from cwcluster.formats.readers.joining import join
from cwcluster.formats.readers.limits import Budget
from cwcluster.formats.readers.names import roles_of
from cwcluster.formats.readers.unpacking import Unpacker
from cwcluster.model.candidates import Candidates
from cwcluster_schemas.axes import AXES
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.parameters import Parameters

_STAND_IN = "no statistic"


def load_positions(
    path: Path, like: Parameters, ref_time: float | None
) -> tuple[Candidates, list[str]]:
    """Moved to `ref_time` if the table has a time of its own, and the axes that it gives."""
    shared = like.model_dump(include={"df", "decimal_mark", "max_rows", "max_line_length"})
    budget = Budget(Parameters.parse(shared, {"statistic": _STAND_IN}))
    try:
        with path.open("rb") as stream:
            tables = list(Unpacker(budget).tables(stream, str(path)))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    for table in tables:
        table.add(_STAND_IN, np.zeros(max(map(len, table.columns), default=0)))
    try:
        parts = [to_candidates(table, budget.parameters) for table in tables]
    except InputError as error:
        # The flags that it advises are for the candidates.
        message = re.sub(rf", {_STAND_IN}|; .*--.*", "", str(error))
        raise InputError(message) from None
    if doubts := [warning for part in parts for warning in part.warnings]:
        # A wrong truth would make every figure wrong.
        raise InputError(doubts[0])
    stated = {role for t in tables for role in (*roles_of(t.names), *t.header.values)}
    if "ref_time" in stated:
        if ref_time is None:
            raise InputError(f"{path}: has a reference time, so give the band's with `ref_time`")
        budget.parameters = budget.parameters.replace(ref_time=ref_time, move_epochs=True)
    stated |= {"tasc"} if "tp" in stated else set()
    return join(tables, parts, budget), [name for name in AXES if name in stated]
