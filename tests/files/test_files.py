import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_inar as bi

DATES = pd.date_range("2019-11", periods=14, freq="MS")
COUNTS = [3, 0, 1200, 7, None, 950, 12345, 2, 400, 1000, 0, 310, 5, 880]
DATE_STYLES = [
    "%Y-%m",
    "%Y-%m-%d",
    "%b %Y",
    "%B %Y",
    "%b-%y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%Y/%m/%d",
    "%m/%Y",
    "%Y%m",
    "%Y%m%d",
    "%d %b %Y",
    "%Y-%m-%d 00:00:00",
    "%Y{sep}%m",
    "%Y{sep}%b",
]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def write_and_read(text, encoding="utf-8", **options):
        path = tmp_path_factory.mktemp("files") / "counts.csv"
        path.write_bytes(text.encode(encoding))
        return bi.read_counts(path, **options)

    return write_and_read


@given(
    sep=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    style=st.sampled_from(DATE_STYLES),
    number=st.sampled_from(["{}", "{:.1f}", "{:,}", "{:,.2f}", " {} "]),
    gap=st.sampled_from(["", "NA", "n/a"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    flags=st.sets(st.sampled_from(["title", "no header", "newest first", "row numbers", "footer"])),
)
def test_every_spelling_reads_like_the_clean_file(
    read, sep, encoding, style, number, gap, newline, flags
):
    def spelled(count):
        text = gap if count is None else number.format(count)
        return (
            text.translate(str.maketrans(".,", ",."))
            if sep == ";"
            else f'"{text}"'
            if "," in text
            else text
        )

    rows = [
        date.strftime(style.format(sep=sep)) + sep + spelled(count)
        for date, count in zip(DATES, COUNTS, strict=True)
    ]
    header = f" Year{sep}MONTH {sep} Fälle " if "{sep}" in style else f"Date {sep} Fälle "
    if "newest first" in flags:
        rows.reverse()
    if "row numbers" in flags and "no header" not in flags:
        header, rows = sep + header, [f"{i}{sep}{row}" for i, row in enumerate(rows, 1)]
    lines = (
        ["Monthly report", ""] * ("title" in flags)
        + [header] * ("no header" not in flags)
        + rows
        + ["", "Source: the office"] * ("footer" in flags)
    )
    frame = read(newline.join(lines), encoding)
    assert frame.columns.tolist() == ["y" if "no header" in flags else "Fälle"]
    assert list(frame.index) == list(DATES)
    np.testing.assert_array_equal(frame.iloc[:, 0], np.array(COUNTS, float))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("3\n0\n4\n1\n", {}, [3, 0, 4, 1]),
        ("t,n\n-,(cases)\n1,3\n2,0\n", {"columns": "n"}, [3, 0]),
        ("cases\n3,0\n0,0\n4,0\n", {}, [3, 0, 4]),
        ("cases\n1,250\n980\n1,100\n", {}, [1250, 980, 1100]),
        ('cases\n3\n""\nNA\n4\n', {}, [3, np.nan, np.nan, 4]),
        ("cases\n3\n\n4\n2\n1\n", {"blank": "gap"}, [3, np.nan, 4, 2, 1]),
        ("cases\n3\n\n4\n2\n1\n", {"blank": "skip"}, [3, 4, 2, 1]),
        ("1990,3\n1991,0\n1993,4\n1994,1\n", {}, [3, 0, np.nan, 4, 1]),
        ("n,cases\n1,3\n2,0\n3,4\n4,1\n", {}, [3, 0, 4, 1]),
        ("t,A,B\n1,3,5\n2,0,6\n", {"columns": " b "}, [5, 6]),
        ("year,week,n\n2020,52,1\n2020,53,2\n2021,1,3\n", {}, [1, 2, 3]),
        ("year,week,n\n2020,51,1\n2020,52,2\n2021,1,3\n", {}, [1, 2, 3]),
        (
            "date,town,n\n2020-01-05,Ayr,1\n2020-01-20,Ayr,2\n2020-02-11,Ayr,4\n",
            {"freq": "M"},
            [3, 4],
        ),
        (
            "date,n\n01/02/2020,1\n01/03/2020,2\n01/05/2020,4\n",
            {"dayfirst": True},
            [1, 2, np.nan, 4],
        ),
        ("date,n\n31/01/2020,1\n29/02/2020,2\n31/03/2020,4\nTotal,7\n", {}, [1, 2, 4]),
        ("t,n\n1,1.250\n2,2.500\n", {"decimal": ","}, [1250, 2500]),
    ],
)
def test_other_layouts(read, text, options, expected):
    np.testing.assert_array_equal(read(text, **options).squeeze(axis="columns"), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("t,n\n1,\n2,\n", "no column of counts"),
        ("t,n\n1,4\nNA,2\n3,0\n", "Line 3 has no valid time"),
        ("date,n\n01/02/2020,1\n01/03/2020,2\n01/04/2020,4\n", "dayfirst"),
        ("date,n\n2020-01,1\n2020-01,2\n2020-02,4\n", "repeated, on lines 2 and 3.*freq"),
        ("date,n\n2020-01-01,1\n2020-01-08,2\n2020-01-15,2\n2020-01-25,4\n", "unevenly.*freq"),
        ("date,n\n2020-01,1\n2020-13,2\n2020-03,4\n", "Line 3 has no valid date"),
        ("date,n\n2020-01,1\n2020-02,two\n2020-03,4\n2020-04,4\n", "Line 3 has text in column 'n'"),
        ("t,n\n1,one\n2,2\n3,4\n4,4\n5,1\n", "Line 2 has text in column 'n'"),
        ("t,n\n1,1\n2,-2\n", "Line 3 has a negative"),
        ("t,n,rate\n1,1,0.5\n2,2,3\n", "fractional value in column 'rate'.*columns="),
        ("t,n\n1,1.250\n2,2.500\n", "decimal="),
        ("t,n\n1,1\n2,1,250\n3,2\n4,7\n", "Line 3 has more cells"),
        ("cases\n3\n\n4\n2\n1\n", "Line 3 is blank.*blank="),
        ("year\n1990\n1991\n", "no column of counts"),
        ("t,n,n\n1,1,4\n2,2,1\n", "Two columns"),
        ("\x00\x01\x02binary", "not text"),
    ],
)
def test_ambiguity_and_faults_are_named(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Report"],
        [],
        ["Month", "Cases"],
        *([datetime.datetime(2020, m, 1), c] for m, c in enumerate([3.0, None, "1,200", 4, 0], 1)),
    ]:
        book.active.append(row)
    book.save(tmp_path / "counts.xlsx")
    expected = pd.DataFrame(
        {"Cases": [3, np.nan, 1200, 4, 0]},
        pd.date_range("2020-01", periods=5, freq="MS", name="Month", unit="us"),
    )
    pd.testing.assert_frame_equal(bi.read_counts(tmp_path / "counts.xlsx"), expected)
    book.copy_worksheet(book.active)
    book.save(tmp_path / "counts.xlsx")
    with pytest.raises(ValueError, match="sheet="):
        bi.read_counts(tmp_path / "counts.xlsx")
    pd.testing.assert_frame_equal(
        bi.read_counts(tmp_path / "counts.xlsx", sheet="sheet copy"), expected
    )
