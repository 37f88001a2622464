import io

import numpy as np
import pytest

from cwcluster import InputError
from support.tables import RECORDS, ROWS, TABLE, rows_of


def saved(save, *arrays, **named):
    stream = io.BytesIO()
    save(stream, *arrays, **named)
    return stream.getvalue()


def test_structured_arrays_one_after_another(read):
    swapped = RECORDS.astype(RECORDS.dtype.newbyteorder())
    assert rows_of(read(saved(np.save, RECORDS) + saved(np.save, swapped))) == ROWS * 2


@pytest.mark.parametrize("save", [np.save, np.savez])
@pytest.mark.parametrize("order", "CF")
def test_a_matrix_takes_columns(read, save, order):
    content = saved(save, np.array(ROWS, order=order))
    with pytest.raises(InputError, match="`columns"):
        read(content)
    assert rows_of(read(content, columns=list(TABLE))) == ROWS


def test_npz_columns_and_scalars(read):
    found = read(saved(np.savez_compressed, **TABLE, df=1e-6, name=["a", "b", "c"]))
    assert (rows_of(found), found.header) == (ROWS, {"df": 1e-6})
    assert found.extra["name"].tolist() == ["a", "b", "c"]


def test_one_of_several_tables_must_be_named(read):
    content = saved(np.savez, first=RECORDS, second=RECORDS[:1])
    with pytest.raises(InputError, match=r"table: .*first, second"):
        read(content)
    assert rows_of(read(content, table="second")) == ROWS[:1]


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_pickles_are_refused(read, save):
    with pytest.raises(InputError, match="pickled"):
        read(saved(save, np.array([{}], object)))


def test_the_declared_size_is_checked_before_it_is_believed(read):
    def declaring(rows):
        header = {"descr": RECORDS.dtype.descr, "fortran_order": False, "shape": (rows,)}
        return saved(np.lib.format.write_array_header_1_0, header) + RECORDS.tobytes()

    with pytest.raises(InputError, match="max_rows"):
        read(declaring(10**12))
    with pytest.raises(InputError, match="cut short, after 120 of"):
        read(declaring(10**7))
