"""One table in every shape, calendar and container gives the same counts."""

import gzip
import zipfile
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_inar as bi
from bayes_inar._cli import main
from tests.support import quick_fit

NAMES = ["01", "US", "NA", "007", "north"]


def mmwr(sunday):
    """Number a week by its Wednesday, which lies in the year that has most of its days."""
    wednesday = sunday + pd.Timedelta(days=3)
    return wednesday.year, (wednesday.day_of_year - 1) // 7 + 1


def iso(monday):
    return monday.isocalendar()[:2]


class Calendar(NamedTuple):
    step: object
    columns: list
    spell: object
    options: dict
    freq: str | None = None  # that counts its events


SIX_DAYS = pd.offsets.CustomBusinessDay(weekmask="1111110")
ISO, MMWR = {"weeks": "iso"}, {"weeks": "mmwr"}
CALENDARS = {
    "days": Calendar("D", ["date"], lambda t: [f"{t:%Y-%m-%d}"], {}, "D"),
    "US days": Calendar("D", ["date"], lambda t: [f"{t.month}/{t.day}/{t:%y}"], {}, "D"),
    "days in parts": Calendar(
        "D", ["Year", "Month", "dom"], lambda t: [t.year, t.month, t.day], {}, "D"
    ),
    "six days": Calendar(SIX_DAYS, ["date"], lambda t: [f"{t:%d.%m.%Y}"], {}),
    "hours": Calendar("h", ["date", "hour"], lambda t: [f"{t:%Y-%m-%d}", t.hour], {}, "h"),
    "clock": Calendar("h", ["date", "time"], lambda t: [f"{t:%Y-%m-%d}", f"{t:%I:%M %p}"], {}, "h"),
    "months": Calendar("MS", ["month"], lambda t: [f"{t:%b-%y}"], {}, "M"),
    "months in parts": Calendar("MS", ["year", "month"], lambda t: [t.year, f"{t:%b}"], {}, "M"),
    "decimal years": Calendar(
        "MS", ["time"], lambda t: [f"{t.year + (t.month - 1) / 12:.3f}"], {}, "M"
    ),
    "quarters": Calendar("QS", ["year", "quarter"], lambda t: [t.year, f"Q{t.quarter}"], {}, "Q"),
    "years": Calendar("YS", ["year"], lambda t: [t.year], {}, "Y"),
    "ISO weeks": Calendar("W-MON", ["week"], lambda t: ["{}-W{:02}".format(*iso(t))], {}, "W"),
    "German weeks": Calendar("W-MON", ["Zeit"], lambda t: ["{}-KW{:02}".format(*iso(t))], {}, "W"),
    "ISO in parts": Calendar("W-MON", ["year", "week"], iso, ISO, "W"),
    "MMWR codes": Calendar("W-SUN", ["epiweek"], lambda t: ["{}{:02}".format(*mmwr(t))], MMWR, "W"),
    "MMWR in parts": Calendar("W-SUN", ["MMWR Year", "MMWR Week"], mmwr, MMWR, "W"),
}


def random_table(calendar, rng):
    start = pd.Timestamp("1995-01-01") + pd.Timedelta(days=int(rng.integers(9000)))
    index = pd.date_range(start, periods=rng.integers(35, 70), freq=calendar.step)
    names = rng.permutation(NAMES)[: rng.integers(2, 5)]
    table = pd.DataFrame(rng.poisson(1.5, (len(index), len(names))), index, names)
    table.iloc[[0, -1]] += 1
    return table


def long_rows(table, calendar):
    return [
        [name, *calendar.spell(time), count]
        for name in table
        for time, count in table[name].items()
    ]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("shapes") / "counts.csv"

    def write_and_read(rows, *args, **options):
        lines = (
            rows if isinstance(rows, str) else "\n".join(",".join(map(str, row)) for row in rows)
        )
        path.write_text(lines, "utf-8", newline="")
        return bi.read_counts(path, *args, **options)

    return write_and_read


def assert_same(found, table):
    assert found.index.tolist() == table.index.tolist()
    assert sorted(found) == sorted(table)
    np.testing.assert_array_equal(found[table.columns], table)


def over_calendars(keep=lambda calendar: True):
    chosen = {name: calendar for name, calendar in CALENDARS.items() if keep(calendar)}

    def decorate(test):
        test = settings(max_examples=8)(given(seed=st.integers(0, 10**6))(test))
        return pytest.mark.parametrize("calendar", chosen.values(), ids=chosen)(test)

    return decorate


@pytest.mark.slow
@over_calendars()
def test_long(read, calendar, seed):
    rng = np.random.default_rng(seed)
    table = random_table(calendar, rng).astype(float)
    table.iloc[: rng.integers(9), 0] = table.iloc[-rng.integers(1, 9) :, 1] = np.nan
    rows = [row for row in long_rows(table, calendar) if not np.isnan(row[-1])]
    rows = [["place", *calendar.columns, "cases"], *(rows[i] for i in rng.permutation(len(rows)))]
    assert_same(read(rows, by="place", **calendar.options), table)
    name = table.columns[1]
    one = read(rows, where={"place": name}, **calendar.options)
    assert_same(one.set_axis([name], axis="columns"), table[[name]].dropna())
    with pytest.raises(ValueError, match="'place' tells the rows apart"):
        read(rows, **calendar.options)


@pytest.mark.slow
@over_calendars(lambda calendar: len(calendar.columns) < 3)
def test_across(read, calendar, seed):
    table = random_table(calendar, np.random.default_rng(seed))
    header = [list(row) for row in zip(*map(calendar.spell, table.index), strict=True)]
    if len(header) == 2 and seed % 2:  # merged cells
        header[0] = [
            a if a != b else "" for a, b in zip(header[0], [None, *header[0]], strict=False)
        ]
    rows = [["place", *row] for row in header] + [[name, *table[name]] for name in table]
    assert_same(read(rows, **calendar.options), table)


@pytest.mark.slow
@over_calendars(lambda calendar: calendar.freq)
def test_events(read, calendar, seed):
    rng = np.random.default_rng(seed)
    table = random_table(calendar, rng)
    rows = [[*row, rng.integers(90)] for *row, n in long_rows(table, calendar) for _ in range(n)]
    rows = [["place", *calendar.columns, "age"], *(rows[i] for i in rng.permutation(len(rows)))]
    options = calendar.options | {"events": True, "freq": calendar.freq}
    assert_same(read(rows, by="place", **options), table)
    assert_same(read(rows, **options), table.sum(axis="columns").to_frame("events"))


def test_local_times_across_both_clock_changes(read):
    for start in ("2023-03-25", "2023-10-28"):
        index = pd.date_range(start, periods=72, freq="h", tz="Europe/Paris")
        table = pd.DataFrame(np.random.default_rng(1).poisson(3, (72, 2)), index, ["a", "b"])
        clock = Calendar("h", ["time"], lambda t: [f"{t:%Y-%m-%d %H:%M}"], {})
        rows = long_rows(table, clock)
        for ordered in (rows, rows[::-1]):
            assert_same(read([["k", "time", "n"], *ordered], by="k", tz="Europe/Paris"), table)
        assert list(bi.read_counts(table).index) == list(index)


TABLE = random_table(CALENDARS["months"], np.random.default_rng(1))
LONG = TABLE.rename_axis("month").reset_index().melt("month", var_name="place")


def test_containers(tmp_path):
    text = LONG.to_csv(index=False).encode()
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(text))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/a.csv", text)
        archive.writestr("README.txt", "Counts by place.")
    LONG.to_parquet(tmp_path / "a.parquet")
    LONG.to_excel(tmp_path / "a.xlsx", index=False)
    frames = (LONG, LONG.set_index(["place", "month"]), pyarrow.Table.from_pandas(LONG))
    for source in (*tmp_path.iterdir(), *frames, LONG.astype({"place": "category"})):
        assert_same(bi.read_counts(source, by="place"), TABLE)
    assert_same(bi.read_counts(TABLE.T), TABLE)
    assert_same(bi.read_counts(TABLE.to_period("M")), TABLE)


@given(
    st.sampled_from(["\n", "\r\n", "\n\n"]),
    st.sampled_from(["", "\ufeff", "Report\n"]),
    st.booleans(),
)
def test_the_quick_way_for_large_files_reads_the_same(read, newline, start, quoted):
    text = LONG.to_csv(index=False, lineterminator=newline, quoting=int(quoted))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bayes_inar._files.formats.delimited._LARGE_FILE", 0)
        assert_same(read(start + text, by="place"), TABLE)


def test_fit_takes_a_table_without_an_index():
    y = TABLE.iloc[::-1, 0]
    table = pyarrow.table({"month": y.index.date, "n": y.to_numpy()})
    assert quick_fit(bi.INAR(), table).data.to_dict() == y.to_dict()
    with pytest.raises(ValueError, match=r"read_counts\(table, by="):
        bi.INAR().fit(pyarrow.Table.from_pandas(LONG))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("ds,y\n45292,3\n45323,0\n45383,1", {}, {"y": [3, 0, np.nan, 1]}),
        ("Year,Jan,Feb,Mar\n2020,1,0,3\n", {}, {"value": [1, 0, 3]}),
        (
            "Year,Q1,Q2,Q3,Q4,Total\n2020,1,0,3,4,8\n2021,2,0,1,,3",
            {},
            {"value": [1, 0, 3, 4, 2, 0, 1]},
        ),
        (
            "state,land,lat,1/22/20,1/23/20,1/24/20\nx,A,1.5,1,2,4\ny,A,2.5,0,0,1\n,B,0.5,3,3,9",
            {"cumulative": True},
            {"x": [1, 2], "y": [0, 1], "(blank)": [0, 6]},
        ),
        ("id,d_1,d_2,d_3\na,1,2,0\nb,0,5,0\nTotal,1,7,0", {"columns": "b"}, {"b": [0, 5, 0]}),
        ("sku,1,2,3\n10,1,2,0\n11,0,5,0", {"across": True}, {"10": [1, 2, 0], "11": [0, 5, 0]}),
        (
            ",2020-01,,2020-02,\narea,cases,deaths,cases,deaths\na,5,1,6,0",
            {},
            {"cases": [5, 6], "deaths": [1, 0]},
        ),
        (
            "t,r,s,n\n1,a,m,1\n1,a,f,2\n2,a,m,3\n1,b,m,4",
            {"by": ["r", "s"]},
            {"a/m": [1, 3], "a/f": [2, np.nan], "b/m": [4, np.nan]},
        ),
        (
            "t,r,pop,n\n1,a,50,1\n2,a,50,0\n2,b,70,4",
            {"by": "r", "missing": "zero"},
            {"a": [1, 0], "b": [np.nan, 4]},
        ),
        (
            "k,t,n\na,1,1\na,2,0\na,3,0\nTotal,1,1\nTotal,2,0\nTotal,3,0",
            {"by": "k"},
            {"a": [1, 0, 0], "Total": [1, 0, 0]},
        ),
        ("Jahr,Monat,n\n2020,Okt,1\n,Nov,0\n,Dez,4\n2021,Jan,2", {}, {"n": [1, 0, 4, 2]}),
        (
            "date,n\n2020-01-20,1\n2020-01-31,4\n2020-02-03,5\n2020-02-29,9",
            {"freq": "M", "cumulative": True},
            {"n": [5]},
        ),
        (
            "onset,report\n2020-01-05,2020-02-01\n2020-01-06,2020-04-01",
            {"events": True, "freq": "M", "time": "report"},
            {"events": [1, 0, 1]},
        ),
    ],
)
def test_other_shapes(read, text, options, expected):
    found = read(text, **options)
    assert list(found) == list(expected)
    np.testing.assert_array_equal(found.T, list(expected.values()))


def lines(header, rows):
    return "\n".join([header, *rows])


COUNTS = [3, 0, 5, 1, 2, 2, 7, 0, 4, 1, 0, 6]
DAYS = pd.date_range("2024-01-01", periods=28)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            lines("when,n", (f"FY24 P{12 - i},{n}" for i, n in enumerate(COUNTS))),
            {},
            "'when' looks like times",
        ),
        ("k,t,n\nnorth,1,4\nNorth,2,0", {"by": "k"}, "read as two series"),
        (
            lines("shop,week,n", (f"{'ab'[i // 6]},{i % 6 + 1},{n}" for i, n in enumerate(COUNTS))),
            {},
            "by='shop'",
        ),
        (
            lines("t,a,b,all", (f"{i},{n},{i % 3},{n + i % 3}" for i, n in enumerate(COUNTS))),
            {},
            "'all' is the total",
        ),
        (
            lines("date,score", (f"2024-01-{i * i // 5 + 1:02},{n}" for i, n in enumerate(COUNTS))),
            {"freq": "M"},
            "events=True",
        ),
        (
            lines("date,n", (f"{day:%F},2" for day in DAYS.delete(9))),
            {"freq": "W"},
            "In 1 period some rows are missing",
        ),
        (
            lines("date,x", (f"{day:%F},a" for day in DAYS[:17].repeat(3))),
            {"freq": "M", "events": True},
            "looks incomplete",
        ),
        (
            lines("date,x", [",a", *(f"{day:%F},a" for day in DAYS), ",b"]),
            {"freq": "W", "events": True},
            "2 events without a date",
        ),
        (
            lines("date,n", (f"{day:%F},{i * i}" for i, day in enumerate(DAYS))),
            {"freq": "W"},
            "running total",
        ),
        (
            lines("month,n", (f"{pd.Period.now('M') - i},{n}" for i, n in enumerate(COUNTS))),
            {},
            "has not ended",
        ),
    ],
)
def test_doubts_are_spoken(read, text, options, message):
    with pytest.warns(bi.DataWarning, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("store,date,n\n1,2020-01,3\n2,2020-01,4\n1,2020-02,3\n2,2020-02,0", {}, "by='store'"),
        (
            "r,s,date,n\n"
            + "".join(f"{r},{s},2020-0{m},1\n" for r in "ab" for s in "mf" for m in "12"),
            {"by": "r"},
            r"by=\['r', 's'\]",
        ),
        ("Year,Nov,Dec,Jan\n2020,1,2,3\n2021,4,5,6", {}, "past the end of a year"),
        ("t,n\n1,5\n2,4", {"cumulative": True}, "falls at 2.*negative='gap'"),
        ("t,n\n1,5\n2,4", {"missing": "zeros"}, "Did you mean 'zero'"),
        ("t,n\n1,5\n2,4", {"where": "n=4"}, "must be a dict"),
        ("t,n\n2020-01-01 01:00,5\n2020-01-01 02:00,4", {"tz": "Paris"}, "Unknown time zone"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_what_was_left_out_or_added_up_is_noted(read):
    frame = read("date,n\n2020-01-05,1\n2020-01-20,2\n2020-02-21,4\nTotal,7\n", freq="M")
    assert frame.attrs["notes"] == [
        "Left out the row 'Total' at the end.",
        "Added up 3 rows into 2 periods.",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments", ["fit", "fit --model MGINAR", "fit --columns x", "compare", "identify"]
)
def test_thousands_of_series_get_a_short_refusal(arguments, tmp_path, capsys):
    frame = pd.DataFrame(np.random.default_rng(1).poisson(1, (28, 2600)), DAYS).add_prefix("s")
    frame.to_csv(tmp_path / "wide.csv")
    command, *more = arguments.split()
    assert main([command, str(tmp_path / "wide.csv"), *more]) == 2
    assert len(capsys.readouterr().err) < 400


def test_limits_hold_for_what_a_small_file_unpacks_to(read, tmp_path, monkeypatch):
    rows = [f"s{i},{i * 900}" + ",1" for i in range(1000)] + ["s0,1,1", "s0,2,1"]
    with pytest.raises(ValueError, match="above the limit of 50,000,000"):
        read(lines("k,t,n", [*rows, *(f"s1,{t},1" for t in range(901, 1500))]), by="k")
    monkeypatch.setattr("bayes_inar._files.formats.sources.MAX_BYTES", 10**6)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"1\n" * 10**6))
    with pytest.raises(ValueError, match="limit of 1 MB"):
        bi.read_counts(tmp_path / "a.gz")
