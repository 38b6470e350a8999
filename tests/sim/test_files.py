"""Text, TOML, numbers, dates and units."""

from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from omicp.sim.errors import InputError
from omicp.sim.files.dates import date_from_serial, date_orders, parse_date
from omicp.sim.files.numbers import decimal_marks, parse_quantity
from omicp.sim.files.text import read_text
from omicp.sim.files.toml import read_toml
from omicp.sim.files.units import parse_hours
from omicp.sim.files.words import tidy
from omicp.sim.limits import MAX_FILE_BYTES


@pytest.fixture
def save(tmp_path):
    def write(content):
        path = tmp_path / "file.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_toml_reads_the_same_in_every_unicode_form(save, encoding, line_end):
    text = 'name = "Süd 泵"\nscale = 7000\n'.replace("\n", line_end)
    assert read_toml(save(text.encode(encoding))) == {"name": "Süd 泵", "scale": 7000}


@pytest.mark.parametrize(
    ("words", "code_page"),
    [
        ("Kühlwasserpumpe Süd", "cp1252"),
        ("Größe 5 €, pompe à eau – 80 °C", "cp1252"),
        ("ESTAÇÃO São João", "cp1252"),
        ("Насос питательный", "cp1251"),
        ("发电机", "gbk"),
        ("1号机组 βj ηj 美元", "gbk"),
        ("發電機組", "cp950"),
        ("給水ポンプ", "cp932"),
        ("급수 펌프", "cp949"),
    ],
)
def test_a_code_page_is_recognised_and_the_reading_is_shown(save, words, code_page):
    with pytest.warns(UserWarning, match=f"line 2 should not say '{words}'"):
        assert read_text(save(f"a\n{words}\n".encode(code_page))) == f"a\n{words}\n"


def test_a_long_line_is_shown_where_its_code_page_matters(save):
    with pytest.warns(UserWarning, match="should not say '[.]{3}[0-9,]+,£250'"):
        read_text(save(f"a\n{'1000,' * 40}£250\n".encode("cp1252")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (bytes(range(256)) * 4, "not a text file"),
        (b"\0" * 100, "not a text file"),
        ("a = 1\nb = 'Süd Gü".encode() + b"\xeb'", "line 2 is not UTF-8.*save the file as UTF-8"),
        ("a = 1".encode("utf-16")[:-1], "not valid utf-16"),
        ("a = 1\nscale = 7,000", "line 2 .*'scale = 7,000'.*no thousands separator"),
        ("lead_time = 4 d", "in quotes"),
        ("name = “Pump”", "straight quotes"),
        ('machines = "data\\machines.csv"', "forward slashes"),
        ("a = 1\na = 2", "line 2 sets a key for the second time"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested"),
        ("a = " + "[" * 40 + "]" * 40, "nested"),
        ("a" + ".a" * 100_000 + " = 1", "nested"),
        ("a = " + "9" * 5000, "not valid TOML"),
    ],
    ids=lambda value: str(value)[:20].encode("ascii", "ignore").decode(),
)
def test_a_bad_file_is_refused_with_its_cause(save, content, message):
    with pytest.raises(InputError, match=message):
        read_toml(save(content))


def test_a_missing_file_a_folder_and_an_oversize_file_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
    with (tmp_path / "big").open("wb") as big:
        big.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 50 MB"):
        read_text(tmp_path / "big")


def test_toml_pasted_from_a_web_page_is_read(save):
    assert read_toml(save("```toml\na\xa0= 1\n```\n")) == {"a": 1}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("7 000", 7000),
        ("7\u202f000,5", 7000.5),
        ("7'000.5", 7000.5),
        ("7,000.5", 7000.5),
        ("7.000,5", 7000.5),
        ("1,234,567", 1234567),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("3,1E+03", 3100),
        ("３．１", 3.1),
        ("−.5", -0.5),
    ],
)
def test_a_number_that_has_one_reading_needs_no_decimal_mark(text, value):
    assert parse_quantity(text, None) == (value, "")


def test_a_number_that_has_two_readings_needs_the_decimal_mark():
    assert parse_quantity("7,000", ".")[0] == 7000
    assert parse_quantity("7,000", ",")[0] == 7
    assert decimal_marks(["7.000", "3,1", "20"]) == {","}
    with pytest.raises(InputError, match="could be 7 or 7000"):
        parse_quantity("7,000", None)


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1_000", "70 00", "1,23,4", "5-7", "--5", "10³", ">5"])
def test_what_is_not_a_finite_number_is_refused(text):
    with pytest.raises(InputError):
        parse_quantity(text, None)


@pytest.mark.parametrize(
    ("text", "hours"),
    [("96", 96), ("4 d", 96), ("4Days", 96), ("3 years", 26280), ("90 min", 1.5), ("7 000 h", 7000), ("2周", 336)],
)
def test_a_time_is_turned_into_hours(text, hours):
    assert parse_hours(text) == hours


@pytest.mark.parametrize("text", ["4 m", "4 miles", "d", "1 d 4 h", "$4", "1,5 d"])
def test_an_unclear_time_is_refused(text):
    with pytest.raises(InputError):
        parse_hours(text)


@pytest.mark.parametrize(
    "text",
    [
        "2024-02-01 14:30",
        "2024-02-01T15:30:00+01:00",
        "2024/2/1 2:30 PM",
        "01.02.2024 14:30",
        "1 Feb 2024 14:30",
        "01-Feb-24 14:30",
        "February 1, 2024 2:30 pm",
        "2024年2月1日 14:30",
    ],
)
def test_a_date_that_has_one_reading_needs_no_order(text):
    assert parse_date(text) == datetime(2024, 2, 1, 14, 30)


def test_a_date_that_has_two_readings_needs_the_order():
    assert parse_date("01/02/24", "dmy") == datetime(2024, 2, 1)
    assert parse_date("01/02/2024", "mdy") == datetime(2024, 1, 2)
    assert date_orders(["01/02/2024", "1/31/2024"]) == {"mdy"}
    with pytest.raises(InputError, match="day or the month first"):
        parse_date("01/02/2024")


@pytest.mark.parametrize("text", ["2024-02-30", "Feb 2024", "1 Feb", "1 Feb 10:30", "2024", "soon", "2024-02-01 ?"])
def test_a_date_is_never_completed_by_guessing(text):
    with pytest.raises(InputError, match="not a date"):
        parse_date(text)


def test_a_spreadsheet_serial_is_the_date_that_the_spreadsheet_shows():
    assert date_from_serial(45292.5) == datetime(2024, 1, 1, 12)


def test_text_loses_its_control_characters_and_keeps_its_letters():
    assert tidy(" \x1b[31mSu\u0308d\x1b[0m\n[b]泵\x00\u202e ") == "Süd [b]泵"


@settings(max_examples=300, derandomize=True, database=None, deadline=None)
@given(st.text("0123456789.,-+/: 'eE$dhTZFeb年٣", max_size=14))
def test_any_text_gives_a_value_or_an_input_error(text):
    for parse in (parse_hours, parse_date):
        try:
            parse(text)
        except InputError as error:
            assert str(error)
