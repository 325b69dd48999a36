"""A fix is worded as a flag by `series`, and as a key by a study."""

import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest

import complemap
from complemap.cli import main
from complemap.grids.errors import Setting
from complemap.metrics.errors import Mention, UnsupportedError

TWICE = "time,a (MW)\n2020-01-01 00:00,1\n2020-01-01 01:00,2\n2020-01-01 01:00,3\n"


@pytest.fixture
def said(capsys):
    def said(*arguments):
        with pytest.raises(SystemExit):
            main(["series", *map(str, arguments)])
        return capsys.readouterr().err

    return said


def refusal(path):
    with pytest.raises(complemap.InputError) as caught:
        complemap.open_source(path, "power")
    return caught.value


@pytest.mark.parametrize(
    ("text", "as_flags", "as_keys"),
    [
        (
            "time;a\n2020-01-01;1,234\n2020-01-02;2,345\n",
            "mark. Name the decimal mark: --set decimal=point or --set decimal=comma.",
            'mark. Name the decimal mark: decimal = "point" or decimal = "comma".',
        ),
        (
            "time,a\n01/02/2020,1\n01/03/2020,2\n",
            "way. Give --set dates=dmy (day first) or --set dates=mdy (month first).",
            'way. Give dates = "dmy" (day first) or dates = "mdy" (month first).',
        ),
        (
            TWICE,
            "with --set station=NAME. If the clock has daylight saving, name its zone, as in "
            "--set clock=Europe/Berlin.",
            'with station = "NAME". If the clock has daylight saving, name its zone, as in '
            'clock = "Europe/Berlin".',
        ),
    ],
)
def test_a_table_s_fix_is_worded_for_its_caller(tmp_path, said, text, as_flags, as_keys):
    (path := tmp_path / "t.csv").write_text(text)
    assert said(path).endswith(f"{as_flags}\n")
    assert str(refusal(path)).endswith(f"{as_keys} Such keys go under [sources.power].")


def test_a_zip_adds_its_own_fix_to_its_member_s(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "t.zip", "w") as archive:
        archive.writestr("a.csv", TWICE)
        archive.writestr("b.csv", TWICE)
    assert str(refusal(path)).endswith(
        'clock = "Europe/Berlin". To read one table of the zip alone, give sheet = "NAME". '
        "Such keys go under [sources.power]."
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--index pearson_p_value", "that model. Use --anomalies to test the weather alone."),
        ("--index pianezzola", "paper. Use --set pianezzola_form=printed for the printed form."),
        (
            "--index all --weights none",
            "kW), which only --weights equal_energy can add.",
        ),
        ("--index pearson --smooth 9999 --scale daily", "computed: --smooth 9999 leaves too few of the 731"),
        ("--smooth 20", ": --smooth 20 would flatten a cycle of 12 steps."),
        ("--smooth 0", "Error: --smooth is 1 or more; --min-coverage and juma_hydro_share are from 0 to 1."),
        ("--by week", 'Error: --by is "week". Use one of'),
        ("--weights wind=1", "Error: --weights is {'wind (MW)': 1.0}. Give a capacity"),
        ("--index demand_mix", 'one source of the kind "demand" (--set kind.COLUMN=demand). Choose'),
    ],
)
def test_series_words_the_settings_of_indices_as_its_options(tmp_path, said, options, words):
    wave = np.sin(np.arange(731) / 58)
    columns = {"wind (MW)": 2 + wave, "sun (kW)": 2 - wave}
    pd.DataFrame(columns, pd.date_range("2020", periods=731)).to_csv(tmp_path / "t.csv")
    assert words in said(tmp_path / "t.csv", *options.split())


def test_errors_and_notes_keep_their_parts_when_pickled():
    error = complemap.InputError("It has no zone.", "Give ", Setting("clock", "UTC"), ".", key="clock")
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), copy.key) == ("It has no zone. Give --set clock=UTC.", "clock")
    assert copy.note.problem == "It has no zone."
    assert copy.note.under("a") == 'It has no zone. Give clock = "UTC". Such keys go under [a].'

    pieces = Mention("smooth = 3", "smooth", 3), " is too long"
    copy = pickle.loads(pickle.dumps(UnsupportedError(*pieces)))
    assert (str(copy), copy.message.pieces) == ("smooth = 3 is too long", pieces)
