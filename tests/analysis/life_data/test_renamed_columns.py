"""Values decide: under any header, and beside any other column, a table gives the same fit or a question."""

import random
import string
from datetime import date, timedelta

import pytest
from record_samples import ARGUMENTS, RECORDS, lives, rows_of, write

from omicp.analysis import fit
from omicp.analysis.life_data import QuestionsError
from omicp.presentation.fits.reading_file import reading_toml

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

LONGEST = 260  # rows of a sample that are used


def meaningless(rng):
    return "Q" + "".join(rng.choices("bcfgjkqvwxz", k=6))


def irrelevant_columns(rng, size):
    def column(draw):
        return [draw() for _ in range(size)]

    return [
        column(lambda: rng.randint(0, 1)),
        column(lambda: rng.randint(1, 5)),
        column(lambda: round(rng.uniform(10, 90), 1)),
        column(lambda: rng.choice(["north", "south", "west"])),
        column(lambda: "".join(rng.choices(string.ascii_lowercase, k=9))),
        column(lambda: date(2018, 1, 1) + timedelta(rng.randrange(3000))),
        list(range(5001, 5001 + size)),
    ]


def assert_same_or_asked(path, arguments, expected, header):
    try:
        result = fit(path, **arguments)
    except QuestionsError as asked:
        assert any(header in each for question in asked.questions for each in question.columns), str(asked)
    else:
        assert lives(result) == pytest.approx(expected, rel=1e-3), header


def test_every_sample_is_listed():
    assert {file.stem for file in RECORDS.glob("*.csv")} == set(ARGUMENTS)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_column_under_a_meaningless_header_gives_the_same_fit_or_a_question_that_names_it(name, tmp_path):
    rng, (headers, *rows), arguments = random.Random(name), rows_of(name)[:LONGEST], ARGUMENTS[name]
    expected = lives(fit(write(tmp_path / "table.csv", [headers, *rows]), **arguments))
    for header in headers:
        word = meaningless(rng)
        path = write(tmp_path / "table.csv", [[word if own == header else own for own in headers], *rows])
        columns = {role: own for role, own in arguments.get("columns", {}).items() if own != header}
        assert_same_or_asked(path, arguments | {"columns": columns}, expected, word)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_an_irrelevant_column_gives_the_same_fit_or_a_question_that_names_it(name, tmp_path):
    rng, table, arguments = random.Random(name), rows_of(name)[:LONGEST], ARGUMENTS[name]
    expected = lives(fit(write(tmp_path / "table.csv", table), **arguments))
    for cells in irrelevant_columns(rng, len(table) - 1):
        word, place = meaningless(rng), rng.choice([0, len(table[0])])
        rows = [[*row[:place], cell, *row[place:]] for row, cell in zip(table, [word, *cells], strict=True)]
        assert_same_or_asked(write(tmp_path / "table.csv", rows), arguments, expected, word)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_the_saved_reading_gives_the_same_fit_with_no_flags_and_whatever_the_headers(name, tmp_path):
    rng, (headers, *rows), arguments = random.Random(name), rows_of(name)[:LONGEST], ARGUMENTS[name]
    first = fit(write(tmp_path / "table.csv", [headers, *rows]), **arguments)
    (tmp_path / "reading.toml").write_text(reading_toml(first.reading), "utf-8")
    unsaved = {key: arguments[key] for key in ("shape", "as_of") if key in arguments}
    again = fit(tmp_path / "table.csv", reading=tmp_path / "reading.toml", **unsaved)
    assert (lives(again), again.tasks) == (pytest.approx(lives(first)), first.tasks)
    assert reading_toml(again.reading) == reading_toml(first.reading)

    words = {header: meaningless(rng) for header in headers if header in first.reading.columns}
    words = dict(zip(first.reading.columns, first.reading.columns, strict=True)) | words
    renamed = {
        key: {words[h]: own for h, own in getattr(first.reading, key).items()} for key in ("columns", "values", "units")
    }
    path = write(tmp_path / "table.csv", [[words.get(header, header) for header in headers], *rows])
    assert lives(fit(path, reading=first.reading.model_copy(update=renamed), **unsaved)) == pytest.approx(lives(first))
