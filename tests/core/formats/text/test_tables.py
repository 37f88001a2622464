import re

import pytest

from cwcluster import InputError
from support.tables import CSV, ROWS, TABLE, rows_of

HEAD, BODY = CSV.split("\n", 1)
COLUMNS = ",".join(TABLE)
GERMAN = CSV.replace(",", ";").replace(".", ",")

SAVED = {
    "tabs": CSV.replace(",", "\t"),
    "padded": CSV.replace(",", "   ").replace("\n", " \n  "),
    "spaces after commas": CSV.replace(",", ", "),
    "savetxt": "# " + HEAD.replace(",", " ") + "\n" + BODY,
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16": CSV.encode("utf-16"),
    "utf-16 unmarked": CSV.encode("utf-16-be"),
    "utf-32": CSV.encode("utf-32"),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "no last newline": CSV.rstrip(),
    "decimal commas": GERMAN,
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', GERMAN).replace(";", ","),
    "grouped": GERMAN.replace("1020,", "1.020,"),
    "grouped and quoted": CSV.replace("1020.25", '"1,020.25"'),
    "blank rows": CSV.replace("\n", "\n\n,,,,\n"),
    "trailing delimiters": CSV.replace("\n", ",,\n"),
    "title": f"Band 20, run 3\nsep=,\nMüller 2024\n\n{CSV}".encode("cp1252"),
    "title that names columns": f"List of freq f1dot alpha delta values\n{CSV}",
    "fortran": CSV.replace("e-", "D-").replace("30.0", "+.3d+02"),
    "true minus": CSV.replace(",-", ",\N{MINUS SIGN}"),
    "units row": f"{HEAD}\nHz,Hz/s,rad,rad,\n{BODY}",
    "markdown": re.sub(r"(?m)^(.+)$", r"|\1|", f"{HEAD}\n---,---\n{BODY}".replace(",", "|")),
    "row commented out": CSV + "#20.5,0,0,0,99\n",
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_table_as_people_save_it(read, content):
    found = read(content)
    assert (rows_of(found), found.extra, found.warnings) == (ROWS, {}, ())


def test_joined_tables_may_order_their_columns_differently(read):
    backwards = "".join(",".join(line.split(",")[::-1]) + "\n" for line in CSV.splitlines())
    assert rows_of(read(CSV + "\ufeff" + backwards + GERMAN)) == ROWS * 3


@pytest.mark.parametrize("body", [BODY, BODY.replace(",", " "), GERMAN.split("\n", 1)[1]])
def test_a_table_without_a_header_takes_columns(read, body):
    with pytest.raises(InputError, match=r"line 1: no header .* `columns"):
        read(body)
    assert rows_of(read(body, columns=list(TABLE))) == ROWS


def test_columns_replace_only_names_that_are_unknown(read):
    assert rows_of(read("a,b,c,d,e\n" + BODY, columns=COLUMNS)) == ROWS
    assert rows_of(read(CSV, columns="delta,alpha,f1dot,freq,2F")) == ROWS


def test_a_short_first_row_is_not_taken_for_a_title(read):
    with pytest.raises(InputError, match="line 1: the row is cut short"):
        read("20.5,0\n" + BODY, columns=COLUMNS)


@pytest.mark.parametrize(
    ("row", "cell", "mark", "value"),
    [
        ("20.5;0;0;0;1,234", "1,234", "point", 1234),
        ("20;0;0;0;1,234", "1,234", "comma", 1.234),
        ("20,5;0;0;0;1.234", "1.234", "comma", 1234),
    ],
)
def test_a_doubtful_decimal_mark_is_not_guessed(read, row, cell, mark, value):
    text = f"freq;f1dot;alpha;delta;2F\n{row}\n"
    with pytest.raises(InputError, match=f"line 2: statistic is '{cell}'.*`decimal_mark`"):
        read(text)
    assert read(text, decimal_mark=mark).statistic.tolist() == [value]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("20,0,0", "the row is cut short: 3 values for 5 columns"),
        ("20,5,0,0,0,9", "6 values for 5 columns"),
        ("20,0,0,0\n20,0,0,0,0,0", "the row is cut short"),
        ("20,x,0,0,9", "f1dot is 'x', not a number"),
        ("2_0,0,0,0,9", "freq is '2_0', not a number"),
        ("20,true,0,0,9", "f1dot is 'true', not a number"),
        ("#N/A,0,0,0,9", "freq is '#N/A', not a number"),
        ("20,0,,0,9", "alpha is missing"),
        ("20,0,0,0,nan", "statistic is nan"),
        ("1e999,0,0,0,9", "freq is inf"),
        ('20,0,0,0,"9', "a quote is never closed"),
    ],
)
@pytest.mark.parametrize("repeats", [1, 3000])
def test_a_bad_row_is_named_with_file_and_line(read, row, message, repeats):
    with pytest.raises(InputError, match=f"list, line {3 + 3 * repeats}: {message}"):
        read(f"{HEAD}\r\n\r\n{BODY * repeats}{row}\n{BODY}")


def test_a_missing_column_is_named(read):
    with pytest.raises(InputError, match=r"f1dot is not among the columns \(freq, slope"):
        read(CSV.replace("f1dot", "slope"))


def test_extra_columns_keep_text_counts_and_long_identifiers(read):
    found = read(
        "name,freq,f1dot,alpha,delta,2F,nc,id\n"
        '"a, ""b""\nc",20,0,0,0,9,7,9007199254740993\n'
        "#12,20,0,0,0,9,8,\n"
    )
    assert {name: repr(values.tolist()) for name, values in found.extra.items()} == {
        "name": repr(['a, "b"\nc', "#12"]),
        "nc": "[7, 8]",
        "id": "[9007199254740993, None]",
    }


def test_a_name_that_looks_like_a_number_stays_text(read):
    names = ["a7f", "5d3", "007", "ffe"]
    found = read(f"{HEAD},name\n" + "".join(f"20,0,0,0,9,{name}\n" for name in names))
    assert found.extra["name"].tolist() == names


def test_a_header_alone_is_no_candidates_but_an_empty_file_is_an_error(read):
    assert len(read(HEAD)) == 0
    with pytest.raises(InputError, match="empty"):
        read("")
