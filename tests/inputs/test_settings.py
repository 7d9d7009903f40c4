"""The settings file as Notepad saves it, and the mistakes of a `[[sources]]` entry."""

import pytest

from flows.settings.inputs import CODES, FIELDS
from flows.settings.reading import load_settings, read_toml
from transforms.inputs.parsing import headers
from warehouse.errors import UsageError


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "fleetlife.toml").write_bytes(text.encode(encoding))
        return tmp_path / "fleetlife.toml"

    return save


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("utf-8-sig", "Gerät"),
        ("utf-16", "설비"),
        ("utf-16-be", "Gerät"),
        ("cp1252", "Gerät"),
        ("cp949", "설비"),
    ],
)
def test_encodings(saved, encoding, word):
    assert read_toml(saved(f'# {word}\r\nname = "{word}"\r\n', encoding)) == {"name": word}


@pytest.mark.parametrize(
    ("line", "value"),
    [
        (r'files = "exports\new\*.csv"', r"exports\new\*.csv"),
        (r'files = "exports\\new"', r"exports\new"),
        (r"files = ['a\new', " + r'"b\temp"]', [r"a\new", r"b\temp"]),
        (r'command = "C:\tools\notify.exe"', r"C:\tools\notify.exe"),
        (r'name = "Parts\Labor"', r"Parts\Labor"),
        (r'files = "a \"b\".csv"', 'a "b".csv'),
        (r'separator = "\t"', "\t"),
        ("name = “Driver’s cab”", "Driver’s cab"),
        ("name = „Tür“ # “note”", "Tür"),
        ("name\u00a0=\u00a0[‘a’, ‘b’]", ["a", "b"]),
        ('name = "the “big” one"', "the “big” one"),
    ],
)
def test_paths_and_typeset_quotes(saved, line, value):
    assert list(read_toml(saved(line + "\n")).values()) == [value]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[defaults]\nacquisition_cost = 30,000", "Write numbers as 30000"),
        ("[defaults]\nclock = miles", "quotation marks"),
        ("[fleets.haul trucks]", "Quote the name"),
        ('[[sources]]\nfiles = "*"\ncolumns.unitid = "A"', "`unit_id`"),
        ('[[sources]]\nfiles = "*"\nvalues.kind.preventative = "A"', "`preventive`"),
        ('[[sources]]\nfiles = "*"\nvalues.kind = { other = "A", preventive = "A" }', "both"),
        ('[[sources]]\nfiles = "*"\nconstants.action = "swap"', "constants.action"),
        ('[[sources]]\nfiles = "*"\nencoding = "korean windows"', "cp949"),
        ('[[sources]]\nfiles = "*"\nseparator = "::"', "one character"),
    ],
)
def test_mistakes_name_their_remedy(saved, text, words):
    with pytest.raises(UsageError, match=words):
        load_settings(saved(text))


def test_an_unreadable_constant_is_a_wrong_setting(nights):
    with pytest.raises(UsageError, match=r"constants\.total_cost"):
        nights.source('constants.total_cost = "a lot"').run(orders="unit_id,date\nA,2021-01-01\n")


def test_the_settings_know_the_declared_columns_and_codes():
    assert {kind: names.split() for kind, names in FIELDS.items()} == {
        kind: list(fields) for kind, fields in headers.FIELDS.items()
    }
    declared = (column for fields in reversed(headers.FIELDS.values()) for column in fields.values())
    assert {column.name: column.values for column in declared if column.values} == CODES
