"""What a new user sees first: the help, the notes and the table."""

import json
import re

import pytest

from cwcluster_schemas.parameters import FIELDS
from support.bands import CONFIG, TOPLIST


def notes_in(error):
    return [line.removeprefix("note: ") for line in error.splitlines() if line.startswith("note: ")]


def test_the_commands_come_in_the_order_of_the_work(command):
    listed = command("--help")[1].partition("\nCluster:\n")[2]
    names = re.findall(r"(?m)^  (\w+)", listed)
    assert names[:5] == ["run", "survey", "report", "followup", "stage"]
    assert "Other commands" not in listed
    assert "..." not in listed


def test_the_everyday_flags_come_first_and_none_is_missing(command):
    shown = command("run", "--help")[1]
    assert shown.partition("Everyday parameters:\n")[2].split()[0] == "--segments"
    flags = re.findall(r"(?m)^  (?:-\w, )?--([\w-]+)", shown)
    assert flags.index("segments") < 8
    assert {name.replace("_", "-") for name in FIELDS} <= set(flags)
    assert len(flags) == len(set(flags))


def test_only_guesses_and_possible_signals_are_noted_unless_verbose(command, tmp_path):
    _, _, error = command("run", TOPLIST, "-o", tmp_path / "r.json")
    assert [note.split()[:2] for note in notes_in(error)] == [
        ["t_span", "="],
        ["t_coh", "="],
        ["a", "second"],
    ]
    stored = json.loads((tmp_path / "r.json").read_text())["notes"]
    assert f"--verbose adds {len(stored) - 3} notes" in error
    _, _, error = command("run", TOPLIST, "--verbose")
    assert (len(notes_in(error)), "--verbose" in error) == (len(stored), False)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("freq,pvalue\n20,0.01\n21,0.2\n", "a smaller pvalue is better"),
        ("freq,2F\n20,9\n21,8\n", "no f1dot column"),
    ],
)
def test_an_assumption_is_always_noted(command, tmp_path, table, expected):
    (tmp_path / "a.csv").write_text(table)
    assert expected in command("run", tmp_path / "a.csv", "--t-coh", 1e5)[2]


def test_a_column_that_says_nothing_is_left_out(command):
    def headings(*flags):
        return set(command("run", TOPLIST, *flags)[1].splitlines()[1].split())

    assert not headings() & {"outcome", "tags"}
    assert "outcome" in headings("--config", CONFIG)
