import numpy as np
import pytest

from cwcluster.formats.keywords import parse_keywords
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters

COMBS = {
    "O1": "% Column 1 - spacing\n%\n0.5   1  0.25  3  90  0.001  0.002  % a comb, new\n",
    "words": "0.5 1 0.25 3 90 0.001 0.002 a comb, new\n",
    "O3": "# remark\nFrequency or frequency spacing [Hz],Type (0:line; 1:comb; 2:comb with scaling "
    "width),Frequency offset [Hz],First visible harmonic, Last visible harmonic, Left width [Hz], "
    'Right width [Hz], Comments\n0.5,1,0.25,3,90,1e-3,2e-3,"a comb, new"\n,,,\n',
    "a spreadsheet's": "0,5;1;0,25;3;90;0,001;0,002;a comb, new\n",
    "unknown names": 'f,t,o,a,b,l,r,why\n0.5,1,0.25,3,90,1e-3,2e-3,"a comb, new"\n',
    "another order": ",comment,right_mHz,left [mHz],last,first,offset,type,freq\n"
    '0,"a comb, new",2,1,90,3,0.25,1,0.5\n',
}


@pytest.mark.parametrize("text", COMBS.values(), ids=COMBS)
def test_lists_of_lines(given, text):
    line = 0.5, 1, 0.25, 3, 90, 0.001, 0.002, "L1 a comb, new"
    assert given("known_lines", text, "O3_L1_lines.txt").known_lines == (line,)


@pytest.mark.parametrize(
    "text",
    [
        "60 0.5",
        "60 0.5 0.5",
        "60 0 1 0.5 0.5 /*mains*/",
        "60 0.5 the mains",
        "freq,width\n60,1",
        "f_min,f_max\n59.5,60.5",
        "frequency,amplitude,half-width\n60,1e-22,0.5",
        "Frequency,Type,Offset,First,Last,Left,Right,Comments\n60,3,0,1,1,0.5,0.5",
        '[{"frequency": 60, "half_width": 0.5}]',
    ],
)
def test_one_line_in_other_forms(given, text):
    assert given("known_lines", text).known_lines[0][:7] == (60, 0, 0, 1, 1, 0.5, 0.5)


def test_skyhough_counts_a_combs_lines_from_its_start(given):
    (comb,) = given("known_lines", "0.5 16 100 0.1 0.2 16Hzlines").known_lines
    assert comb == (16, 1, 0.5, 0, 99, 0.1, 0.2, "16Hzlines")


@pytest.mark.parametrize("rows", [[(60, 0.5)], np.array([[60, 0.5]]), [(60, 3, 0, 1, 1, 0.5, 0.5)]])
def test_rows_in_memory(rows):
    (line,) = parse_keywords(None, {"known_lines": rows}).known_lines
    assert line == (60, 0, 0, 1, 1, 0.5, 0.5, "")


@pytest.mark.parametrize(
    "row",
    ["60 0 0 1 1 0.1", "60 4 0 1 1 0 0", "60 1 0 5 1 0 0", "60 0 0 1 1 -1 0", "0 0 0 1 1 0 0", "x"],
)
def test_a_bad_line_is_named(given, row):
    with pytest.raises(ParameterError, match="known_lines: list, line 2: "):
        given("known_lines", f"60 0 0 1 1 0 0\n{row}")


@pytest.mark.parametrize(
    "above", ["Frequency,Type", "Frequency,Type,Offset,First,Last,Left,Right", "#"]
)
@pytest.mark.parametrize("cell", ["NaN", "n/a", "#DIV/0!", "#N/A", ""])
def test_a_spoilt_first_row_is_no_title(given, above, cell):
    with pytest.raises(ParameterError, match="list, line 2: "):
        given("known_lines", f"{above}\n{cell},0,0,1,1,0,0\n60,0,0,1,1,0,0")


def test_a_row_can_be_commented_out(given):
    text = "#50 0 0 1 1 0 0\n60 0 0 1 1 0 0\n% 55 0 0 1 1 0 0\n#70 0 0 1 1 0 0"
    assert [line.frequency for line in given("known_lines", text).known_lines] == [60]


def test_a_row_with_an_exponent_is_no_row_of_units(given):
    (line,) = given("known_lines", "Frequency [Hz],Comments\n1e2,cause unknown").known_lines
    assert line.frequency == 100


def test_a_header_alone_is_an_empty_list(given):
    assert given("known_lines", "Frequency,Type,Offset,First,Last,Left,Right\n").known_lines == ()


@pytest.mark.parametrize("name", ["known_lines", "hardware_injections"])
def test_the_model_takes_no_path(name):
    with pytest.raises(ParameterError, match=f"^{name}"):
        Parameters.parse({name: "/etc/passwd"})
