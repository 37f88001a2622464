import io

import numpy as np
import pytest

from cwcluster.formats.writers.cells import as_column
from cwcluster.formats.writers.files import read_table, write_blocks
from cwcluster.survey import sorting


@pytest.mark.parametrize("format", ["csv", "fits", "parquet", "json"])
@pytest.mark.parametrize("rows_at_a_time", [2, 7, 100])
def test_rows_come_out_in_order_whatever_is_held_at_once(
    tmp_path, monkeypatch, format, rows_at_a_time
):
    monkeypatch.setattr(sorting, "_ROWS_AT_A_TIME", rows_at_a_time)
    # Clusters that a cut removed leave gaps among the places.
    places = 2 * np.random.default_rng(0).permutation(30).reshape(3, 10)
    rows = sorting.SortedRows(io.BytesIO())
    for band in 2, 0, 1:
        own = places[band].tolist()
        columns = {
            "place": own,
            "is_even": [place % 4 == 0 for place in own],
            "tag": ["x" * place or None for place in own],
            "value": [place + 0.5 if band == 1 else place for place in own],
            **({"late": own} if band == 2 else {}),
        }
        rows.add(band, places[band], {name: as_column(one) for name, one in columns.items()})
    write_blocks(rows, {"note": "kept"}, path := tmp_path / f"table.{format}")

    table, metadata = read_table(path, None)
    expected = list(range(0, 60, 2))
    assert (metadata, rows.count) == ({"note": "kept"}, 30)
    assert list(table) == ["place", "is_even", "tag", "value", "late"]
    assert table["place"] == expected
    assert list(map(str, table["is_even"])) == ["True", "False"] * 15
    assert table["tag"] == [None, *("x" * place for place in expected[1:])]
    assert table["value"] == [place + 0.5 * (place in places[1]) for place in expected]
    assert table["late"] == [place if place in places[2] else None for place in expected]
