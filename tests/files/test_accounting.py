"""Nothing of a file is dropped in silence, and what is written comes back."""

import unicodedata

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_inar as bi
from tests.support import FIXTURES, case_file, quietly

WEEKS = pd.date_range("2024-01-06", periods=30, freq="7D")
NAMES = ["ID", "MO", "NO", "HR", "KW", "DOM", "NA", "01", "007", "250.1", "=1+1", "São Tomé"]
NAMES += ["a, b", 'the "best"', "US", "北京", "May", "1-4", "x"]
STEPS = {"D": "D", "7D": "W", "MS": "M", "QS": "Q", "YS": "Y"}


def notes(frame):
    return " ".join(frame.attrs.get("notes", ()))


def counts(rng, names, index):
    means = 10 ** rng.uniform(0.3, 3, len(names))
    return pd.DataFrame(1 + rng.poisson(means, (len(index), len(names))), index, names)


def save(table, path):
    if path.suffix == ".json":
        table.to_json(path, orient="records", date_format="iso")
    elif path.suffix == ".parquet":
        table.to_parquet(path)
    elif path.suffix == ".xlsx":
        with pd.ExcelWriter(path) as writer:
            table.to_excel(writer, index=False)
            for cell in (cell for row in writer.book.active.rows for cell in row):
                cell.data_type = "s" if cell.data_type == "f" else cell.data_type
    else:
        table.to_csv(path, index=False, sep="\t" if path.suffix == ".tsv" else ",")


def in_shape(wide, shape, step, rng):
    """Return a panel as a table of some shape, and the options that read it."""
    long = wide.rename_axis(index="date", columns="place").stack().rename("n").reset_index()
    if shape == "wide":
        return wide.rename_axis("date").reset_index(), {}
    if shape == "across":
        return wide.T.rename(columns=lambda t: f"{t:%Y-%m-%d}").reset_index(names="place"), {}
    if shape == "events":
        events = long.loc[long.index.repeat(long["n"]), ["date", "place"]]
        return events, {"events": True, "by": "place", "freq": STEPS[step]}
    if shape == "parts":
        parts = {part: getattr(long["date"].dt, part) for part in ("year", "month", "day")}
        return pd.DataFrame(parts).join(long[["place", "n"]]), {"by": "place"}
    return long.sample(frac=1, random_state=rng), {"by": True}


@pytest.mark.slow
@settings(max_examples=200)
@given(
    st.lists(st.sampled_from(NAMES), min_size=2, max_size=5, unique=True),
    st.sampled_from(["wide", "long", "parts", "across", "events"]),
    st.sampled_from([".csv", ".tsv", ".json", ".parquet", ".xlsx"]),
    st.sampled_from(list(STEPS)),
    st.integers(0, 10**6),
)
def test_a_panel_comes_back_from_every_shape(tmp_path_factory, names, shape, suffix, step, seed):
    rng = np.random.default_rng(seed)
    wide = counts(rng, names, pd.date_range("2001-01-01", periods=rng.integers(8, 30), freq=step))
    wide = 1 + wide % 4 if shape == "events" else wide
    table, options = in_shape(wide, shape, step, rng)
    save(table, path := tmp_path_factory.mktemp("shapes") / f"panel{suffix}")
    with quietly():
        found = bi.read_counts(path, **options)
    assert sorted(found) == sorted(names)
    assert found.index.tolist() == wide.index.tolist()
    np.testing.assert_array_equal(found[names], wide)


@given(st.lists(st.integers(0, 6), min_size=1, max_size=4, unique=True), st.integers(0, 10**6))
def test_every_column_is_a_series_or_is_named(picks, seed):
    rng = np.random.default_rng(seed)
    others = {
        "remark": rng.choice(["fine", "late"], 30),
        "rate": rng.random(30).round(2),
        "updated": WEEKS + pd.Timedelta(days=3),
        "week": WEEKS.isocalendar()["week"].to_numpy(),
        "id": np.arange(30),
        "mixed": ["unknown"] * 25 + [1, 2, 3, 4, 5],
        "HR": rng.poisson(9, 30),
    }
    chosen = {name: others[name] for name in np.array(list(others))[picks].tolist()}
    with quietly():
        found = bi.read_counts(pd.DataFrame({"date": WEEKS, "n": rng.poisson(5, 30), **chosen}))
    assert list(found) == ["n", *["HR"] * ("HR" in chosen)]
    assert [name for name in chosen if name not in found and name not in notes(found)] == []


def test_titles_comments_and_footnotes_are_named(tmp_path):
    body = "".join(f"{day:%Y-%m-%d},{day.day}\n" for day in WEEKS)
    (tmp_path / "a.csv").write_text(f"Our cases\n# draft\ndate,n\n{body}Source: the office\n")
    said = notes(bi.read_counts(tmp_path / "a.csv"))
    assert all(words in said for words in ("1 line of comments", "1 line of titles", "line 34"))


def test_zeros_start_at_each_series_first_row():
    raw = pd.read_csv(case_file("no_zero_rows"), parse_dates=["month"])
    found = bi.read_counts(case_file("no_zero_rows"), by="item", missing="zero")
    for name, rows in raw.groupby("item"):
        assert found[name].first_valid_index() == rows["month"].min()
        assert found[name].loc[rows["month"].min() :].notna().all()


def test_blank_months_to_come_are_left_out():
    found = bi.read_counts(case_file("blank_future_months"))
    assert found.index[-1] == pd.Timestamp("2024-08-01")
    assert "2024-09" in notes(found)


@pytest.mark.parametrize("name", ["till_sold_at", "till_no_header"])
def test_a_tills_clock_gives_counts_by_hour(name):
    raw = pd.read_csv(case_file("till_sold_at"))
    expected = pd.to_datetime(raw["sale_date"] + " " + raw["sold_at"]).dt.floor("h").value_counts()
    found = bi.read_counts(case_file(name), events=True, freq="h").squeeze()
    assert found[found > 0].to_dict() == expected.to_dict()


def test_months_of_a_financial_year_keep_their_order():
    with pytest.warns(bi.DataWarning, match="financial year"):
        found = bi.read_counts(case_file("fiscal_long"))
    assert found["n"].tolist() == pd.read_csv(case_file("fiscal_long"))["n"].tolist()
    assert found.index[0] == pd.Timestamp("2022-04-01")


@pytest.mark.parametrize(
    ("name", "first", "step"),
    [
        ("financial_years", "2000", "YS"),
        ("financial_years_long", "2005", "YS"),
        ("months_pt", "2022", "MS"),
        ("months_nl", "2022", "MS"),
    ],
)
def test_years_and_months_in_other_spellings(name, first, step):
    values = pd.read_csv(case_file(name), sep="[,;]", engine="python").iloc[:, 1].tolist()
    found = bi.read_counts(case_file(name)).squeeze()
    assert found.tolist() == values
    assert found.index.tolist() == pd.date_range(first, periods=len(values), freq=step).tolist()


@pytest.mark.parametrize("language", ["it", "sv", "pl", "tr", "ru", "id", "ja", "zh", "ko", "hi"])
def test_months_in_the_widely_used_languages(language):
    from babel.dates import format_skeleton

    months = pd.date_range("2022", periods=24, freq="MS")
    spelled = [format_skeleton("yMMMM", month, locale=language) for month in months]
    found = bi.read_counts(pd.DataFrame({"when": spelled, "n": np.arange(24) % 5}))
    assert found.index.tolist() == months.tolist()


def test_a_total_without_a_label_is_left_out():
    found = bi.read_counts(case_file("unlabelled_total_row"))
    assert (len(found), found["Views"].sum()) == (60, 120_032)
    assert "total" in notes(found)


def test_json_records_keep_their_codes():
    path = FIXTURES / "cases" / "panel.json"
    raw = pd.read_json(path, dtype={"item": str})
    found = bi.read_counts(path, by="item")
    np.testing.assert_array_equal(found, raw.pivot(index="month", columns="item", values="units"))
    assert found.columns[0] == "000"


@pytest.mark.parametrize("freq", ["2W", "7D", "3M"])
def test_a_multiple_of_a_period_is_refused(freq):
    with pytest.raises(ValueError, match="no multiple"):
        bi.read_counts(pd.Series(1, pd.date_range("2024", periods=400)), freq=freq)


def long_table(names):
    index = pd.MultiIndex.from_product([WEEKS, names], names=["date", "code"])
    return pd.Series(np.random.default_rng(1).poisson(9, len(index)), index, name="n").reset_index()


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_a_decimal_code_is_spelled_alike_from_every_source(suffix, tmp_path):
    save(long_table([250.1, 401.25]), path := tmp_path / f"codes{suffix}")
    assert list(bi.read_counts(path, by="code")) == ["250.1", "401.25"]
    assert len(bi.read_counts(path, where={"code": 250.1})) == 30


def test_accents_have_one_spelling_and_a_stray_byte_is_doubted(tmp_path):
    text = long_table(["Köln", "Zürich"]).to_csv(index=False)
    path = tmp_path / "a.csv"
    path.write_text(text.replace("Köln", unicodedata.normalize("NFD", "Köln"), 9), "utf-8")
    assert list(bi.read_counts(path, by="code")) == ["Köln", "Zürich"]
    path.write_bytes(text.encode().replace(b"rich", b"ri\xa0ch", 1))
    with pytest.warns(bi.DataWarning, match="Line 3 has a byte|two series"):
        bi.read_counts(path, by="code")


def test_of_several_versions_the_newest_is_taken():
    old, new = (long_table(["a", "b"]).assign(as_of=day) for day in ("2024-08-03", "2024-08-10"))
    table = pd.concat([old, new.assign(n=new["n"] + 100)])[["as_of", "date", "code", "n"]]
    assert bi.read_counts(table, by=True).min(axis=None) > 100
    with pytest.raises(ValueError, match=r"newest.*2024-08-10"):
        bi.read_counts(table, by="code")
