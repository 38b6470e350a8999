"""Records that once gave a wrong life silently now give the right one, or a question whose answer does.

The right values come from separate likelihoods or a hand calculation.
"""

import json
import shlex

import pandas as pd
import pytest
from record_samples import ARGUMENTS, RECORDS, REPLACE, lives, rows_of, write

from omicp.analysis import fit
from omicp.analysis.life_data import QuestionsError, Reading, load_reading, preview
from omicp.analysis.life_data.reading.options import Kind, Role
from omicp.analysis.life_data.reading.outcomes import Meaning
from omicp.cli import main
from omicp.presentation.fits.reading_file import CHOICES
from omicp.sim.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")


def sample(name):
    return RECORDS / f"{name}.csv"


@pytest.fixture
def run(capsys):
    def command(*words):
        status = main(["fit", *map(str, words), "--json"])
        printed = capsys.readouterr()
        return json.loads(printed.out) if status == 0 else printed.err

    return command


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("intervals-with-entry", {"kind": "intervals"}, [1.838, 4875]),
        ("intervals-with-entry", {"kind": "intervals", "columns": {"start": "start"}}, [1.838, 4875]),
        ("duration-in-seconds", {}, [2.351, 23026]),
        ("status-log-warnings", {"ignore": "Warning", **REPLACE}, [2.98, 931]),
        ("status-log-running", {"kind": "stoppages", **REPLACE}, [2.98, 931]),
        ("status-log-running", REPLACE, [2.98, 931]),
        ("left-censored-code", ARGUMENTS["left-censored-code"], [1.751, 87.97]),
        ("unrelated-flag", {}, [2.351, 23026]),
        ("as-of-cut", {"as_of": "2022-12-31"}, [2.039, 27565]),
        ("first-failures", ARGUMENTS["first-failures"], [1, 26316, 1, 17544]),
        ("first-failures", ARGUMENTS["first-failures"] | REPLACE, [1, 26316, 1, 17544]),
    ],
)
def test_what_the_values_settle_is_fitted_rightly_with_no_question(name, arguments, expected):
    assert lives(fit(sample(name), **arguments)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "flags", "answer", "expected"),
    [
        ("counts-n-events", "", "--column count=n_events", [3.513, 4198]),
        ("unknown-start-reading", "", '--column "start=Clock on" --kind meters', [4.159, 4194]),
        ("repeated-ids", "", "--column machine=ref --repair minimal", [2.377, 1016]),
        (
            "notices-with-planned",
            "--repair replace",
            '--column "status=Clase de aviso" --failed t2 --planned t1',
            [2.890, 3210],
        ),
        (
            "left-censored-code",
            "--column time=x --column status=c --failed 0",
            "--value=-1=found-failed",
            [1.751, 87.97],
        ),
    ],
)
def test_what_they_do_not_is_asked_and_the_offered_flags_give_the_right_fit(run, name, flags, answer, expected):
    assert f"\n  {answer}  " in run(sample(name), *flags.split())
    result = run(sample(name), *flags.split(), *shlex.split(answer))
    assert [result["shape"], result["scale"]] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("name", ["counts-n-events", "unknown-start-reading", "repeated-ids", "two-kinds"])
def test_each_answer_gives_the_result_that_is_shown_beside_it(run, name):
    flags = ["--repair", "replace"] * (name == "two-kinds")
    (question,) = preview(sample(name), Reading(repair={"": "replace"} if flags else {})).to_dict()["questions"]
    assert len(question["answers"]) > 1
    for answer in question["answers"]:
        result = run(sample(name), *flags, *answer["flags"])
        scales = [each["scale"] for each in result.get("machines", [result])]
        assert scales == pytest.approx([life["scale"] for life in answer["lives"]])


def test_all_questions_come_at_once_and_are_answered_in_the_saved_reading(run, tmp_path):
    rows = [["when", "unit", "code"], *([day, "P1", code] for day, code in zip(DAYS, "pqrpqrpq", strict=True))]
    log, file = write(tmp_path / "log.csv", rows), tmp_path / "reading.toml"
    assert "there are 5 questions" in run(log, "--column", "status=code", "--save-reading", file)
    assert "there are 5 questions" in run(log, "--reading", file)
    text = file.read_text("utf-8")
    for value, meaning in (("p", "failed"), ("q", "planned"), ("r", "service")):
        text = text.replace(f'\n{value} = "?"', f'\n{value} = "{meaning}"')
    file.write_text(
        text.replace("format = 1", 'format = 1\ndate_order = "dmy"').replace("[repair]", '[repair]\n"" = "replace"')
    )
    by_flags = fit(log, failed="p", planned="q", values={"": {"r": "service"}}, date_order="dmy", **REPLACE)
    assert run(log, "--reading", file)["scale"] == by_flags.estimates[0].scale

    write(log, [*rows, ["05/12/2024", "P1", "d"]])
    assert "'d' is not a known status" in run(log, "--reading", file)


DAYS = [
    f"{day:02}/{month:02}/2024" for day, month in ((3, 1), (9, 2), (1, 3), (7, 5), (2, 6), (4, 7), (11, 8), (6, 11))
]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "format 2 needs a newer omicp"),
        ('[columns]\ntime = "tiem"', "(?s)reading.toml.*columns.*time"),
        ('[columns]\nhuors = "time"', "there is no column 'huors'"),
        ('[values.event]\n1 = "broke"', "(?s)reading.toml.*values"),
        ('[units]\ntiem = "days"', "there is no column 'tiem'"),
        ("colums = 1", "did you mean 'columns'"),
        ("since = 2024-01-01T00:00:00Z", "since"),
        ('[units]\ntime = "fortnights"', "unknown unit 'fortnights'"),
    ],
)
def test_a_bad_reading_file_is_refused_with_its_place(tmp_path, text, message):
    (tmp_path / "reading.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        fit(sample("counts-n-events"), reading=tmp_path / "reading.toml")


def test_a_reading_of_format_1_still_opens():
    assert lives(fit(sample("works-log"), reading=load_reading(RECORDS / "works-log-reading.toml")))


def test_every_choice_of_a_reading_is_explained():
    assert (set(CHOICES["role"]), set(CHOICES["meaning"])) == (set(Role.__args__), set(Meaning.__args__))
    assert set(CHOICES["kind"]) == set(Kind)


def test_a_mistyped_meter_reading_is_named_with_the_failure_that_it_holds(tmp_path):
    with pytest.raises(QuestionsError, match=r"(?s)row 7, .*gains 79,399 h in 52 days.*the 1 failure in it"):
        fit(sample("meter-typo"), **REPLACE)
    (tmp_path / "mended.csv").write_text(sample("meter-typo").read_text().replace("87530", "8753"))
    assert lives(fit(tmp_path / "mended.csv", **REPLACE)) == pytest.approx([3.436, 1931], rel=1e-3)


@pytest.mark.parametrize("typo", ["651", "65140"])
def test_a_typo_among_the_readings_costs_only_its_own_row(tmp_path, typo):
    (tmp_path / "log.csv").write_text(sample("meter-typo").read_text().replace("87530", "8753").replace("6514", typo))
    with pytest.raises(QuestionsError, match=r"(?s)^1 row cannot be used.*row 5, "):
        fit(tmp_path / "log.csv", **REPLACE)


def test_a_new_meter_carries_on_from_the_old_one():
    carried = pd.read_csv(sample("meter-replaced"))
    carried.loc[3:5, "Hour meter"] += 4331
    with pytest.warns(UserWarning, match="row 5: 'Hour meter' starts again"):
        assert lives(fit(sample("meter-replaced"), **REPLACE)) == lives(fit(carried, **REPLACE))


def test_a_row_of_data_is_not_taken_for_the_header():
    (table,) = preview(sample("header-missed")).tables
    assert (table.headers, table.size) == (rows_of("header-missed")[0], 6)


def test_a_date_in_three_columns_is_one_date():
    table = pd.read_csv(sample("date-in-three-columns"))
    joined = table[["Machine", "Work type"]].assign(Date=pd.to_datetime(table[["Year", "Month", "Day"]]))
    assert lives(fit(sample("date-in-three-columns"), **REPLACE)) == lives(fit(joined, **REPLACE))


def test_durations_in_days_and_a_clock_are_read():
    assert fit(sample("durations-days-clock"), **REPLACE).estimates[0].repair_duration.mean == pytest.approx(
        7.36, abs=0.005
    )


def test_an_age_longer_than_its_two_dates_allow_is_a_bad_row():
    table = pd.read_csv(sample("duration-in-seconds"))
    table.loc[2, "duration"] *= 10
    with pytest.raises(QuestionsError, match="row 3, column 'duration': the age is more than the time between"):
        fit(table)


def test_a_life_longer_than_any_records_comes_with_a_warning():
    table = pd.read_csv(sample("duration-in-seconds"))
    with pytest.warns(UserWarning, match="years, longer than any records"):
        fit(table[["duration", "failed"]])
    with pytest.warns(UserWarning, match="more than the time since 'Installed'"):
        fit(pd.DataFrame({"Installed": table["insert"], "Age": table.duration / 60}))
    assert lives(fit(table[["duration", "failed"]], units={"duration": "s"})) == pytest.approx([2.351, 23026], rel=1e-3)


def test_an_ignored_row_is_as_if_deleted_even_among_lives():
    table = pd.DataFrame({"hours": [100, 250, "lost", 300, 900], "status": ["F", "F", "void", "C", "void"]})
    assert fit(table, ignore="void").estimates == fit(table[table.status != "void"]).estimates


def test_a_named_column_that_would_not_be_used_is_refused():
    with pytest.raises(InputError, match="has no use for 'n' as its count"):
        fit(pd.read_csv(sample("maintenance-log")).assign(n=2), columns={"count": "n"}, **REPLACE)


def test_two_failures_at_one_age_of_a_machine_are_two_under_minimal_repair():
    table = pd.DataFrame({"machine": list("AAAABB"), "age": [40, 70, 70, 100, 60, 100], "status": list("FFFCFC")})
    assert fit(table, kind="cumulative", repair="minimal", shape=1).estimates[0].scale == pytest.approx(200 / 4)


def test_bounds_under_unknown_headers_are_offered_as_intervals():
    table = pd.read_csv(sample("intervals-with-entry")).fillna(float("inf")).set_axis(["T", "L", "U"], axis=1)
    answers = [answer for question in preview(table).questions for answer in question.answers]
    (right,) = [answer for answer in answers if answer.change.columns.get("U") == "end"]
    assert right.lives[0][1:3] == pytest.approx((1.838, 4875), rel=1e-3)


def test_ordinary_columns_beside_a_log_raise_no_question():
    log = pd.read_csv(sample("maintenance-log"))
    size = len(log)
    more = {
        "Work order": range(7001, 7001 + size),
        "Priority": [1, 3, 2] * size,
        "Site": "Leeds",
        "Remarks": list("abcdefghijklmnop"),
    }
    wide = log.assign(**{name: cells if isinstance(cells, str) else list(cells)[:size] for name, cells in more.items()})
    assert fit(wide, **REPLACE).estimates == fit(log, **REPLACE).estimates


def test_a_spreadsheets_day_numbers_are_not_taken_for_ages():
    log = pd.read_csv(sample("status-log-running"), parse_dates=["Start", "End"])
    log[["Start", "End"]] = (log[["Start", "End"]] - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    with pytest.raises(QuestionsError, match="put 'date' in both headers"):
        fit(log, **REPLACE)
    assert lives(fit(log.rename(columns={"Start": "Start date", "End": "End date"}), **REPLACE)) == pytest.approx(
        [2.98, 931], rel=1e-3
    )


def test_two_columns_with_one_header_are_asked_about_one_by_one(tmp_path):
    table = write(tmp_path / "lives.csv", [["a", "a", "hours"], [7, "x", 5], [1, "y", 9], [2, "z", 20]])
    assert [question.columns for question in preview(table).questions] == [("a #1",)]
    assert fit(table, columns={"count": "a #1"}).estimates[0].failures == 10


def test_a_kind_for_a_machine_that_the_records_lack_comes_with_a_warning():
    with pytest.warns(UserWarning, match="a kind is given for 'Pmup'"):
        fit(sample("two-kinds"), per_component=True, machine_kinds={"Pmup": "Centrifuge"}, **REPLACE)
