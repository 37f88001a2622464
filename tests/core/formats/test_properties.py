import contextlib
import gzip
import io
import json

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cwcluster import InputError
from cwcluster.formats.readers.text import decoding, numbers
from support.tables import CSV, RECORDS, SAMPLES, TABLE, load, rows_of


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def hdf5(stream):
    with h5py.File(stream, "w") as file:
        file["toplist"] = RECORDS


FILES = {
    **{path.name: path.read_bytes() for path in sorted(SAMPLES.iterdir())},
    "nothing": b"",
    "csv": CSV.encode(),
    "utf-16": CSV.encode("utf-16"),
    "gzip": gzip.compress(CSV.encode(), mtime=0),
    "json": json.dumps(pd.DataFrame(TABLE).to_dict("records")).encode(),
    "npy": written(lambda stream: np.save(stream, RECORDS)),
    "npz": written(lambda stream: np.savez(stream, **TABLE)),
    "hdf5": written(hdf5),
    "parquet": pd.DataFrame(TABLE).to_parquet(),
}
PIECES = [*'\n\r\0",;\t#%[{-e. ', "nan", "1e999", "%DONE\n", "freq alpha delta f1dot\n"]
NOISE = st.binary(max_size=30) | st.sampled_from([piece.encode() for piece in PIECES])
EDITS = st.lists(st.tuples(st.floats(0, 1), st.booleans(), NOISE), min_size=1, max_size=4)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "list"


@pytest.mark.parametrize("name", FILES)
@given(edits=EDITS, columns=st.sampled_from([None, list(TABLE)]))
def test_any_bytes_give_candidates_or_our_own_error(path, name, edits, columns):
    content = bytearray(FILES[name])
    for where, overwrite, noise in edits:
        start = int(where * len(content))
        content[start : start + len(noise) * overwrite] = noise
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        found = load(path, statistic="2F", columns=columns, max_decompressed_bytes=10**8)
        assert np.isfinite(rows_of(found)).all()
        assert sum(file.rows for file in found.inputs) == len(found)


@settings(max_examples=100)
@given(
    values=st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.floats(-99, 99)),
    form=st.sampled_from(["{!r}", "{:.13g}", "{:.25e}", "{:+.6f}"]),
    delimiter=st.sampled_from([" ", "  ", ",", "\t", ";"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    block=st.integers(8, 300),
)
def test_numbers_round_as_pythons_do_wherever_blocks_end(
    path, values, form, delimiter, ending, block
):
    cells = [form.format(value) for value in values]
    lines = [TABLE, *([cell, "0", "0", "0", cell] for cell in cells)]
    path.write_bytes("".join(delimiter.join(line) + ending for line in lines).encode())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decoding, "_FIRST_BLOCK", block)
        patch.setattr(decoding, "_BLOCK", block)
        assert load(path).freq.tolist() == list(map(float, cells))
        patch.setattr(numbers, "_WORTH_IMPORTING_ARROW", 0)
        assert load(path).freq.tolist() == list(map(float, cells))
