import io
import re

import numpy as np
import pytest

import bayes_inar as bi
from bayes_inar._presentation.framing import visible_range
from tests.support import quick_fit

NAMES = ["<script>alert(1)</script>", "$a_{$ & b"]


@pytest.fixture(scope="module")
def pair():
    return quick_fit(bi.BVPOINAR(), bi.datasets.load("storms").set_axis(NAMES, axis="columns"))


@pytest.mark.slow
def test_the_report_is_whole_and_escapes_names(pair, tmp_path):
    pair.report(tmp_path / "report.html", steps=3)
    page = (tmp_path / "report.html").read_text()
    assert page.count("<script") == 1
    assert "&lt;script&gt;alert(1)" in page
    headings = ["What is happening", "What will happen", "How far to trust it", "Why", "Details"]
    assert re.findall("<h2>(.*)</h2>", page) == headings
    assert set(re.findall('(?:src|href)="(.{5})', page)) == {"data:"}


@pytest.mark.slow
def test_plots_carry_the_users_names(pair):
    for figure in (pair.plot("switching"), bi.identify(pair.data).plot()):
        figure.savefig(io.BytesIO())
        assert NAMES[1] in " ".join(ax.get_title("left") for ax in figure.axes)


def test_plots_show_the_numbers(polio_fit):
    forecast = polio_fit.forecast(4)
    np.testing.assert_array_equal(
        forecast.plot().axes[0].lines[-1].get_ydata(), forecast.to_frame()["median"]
    )
    marks = [line.get_xdata()[0] for line in polio_fit.plot("posterior").axes[0].lines]
    assert marks == polio_fit.check().iloc[0][["cml", "yw", "cls"]].tolist()
    assert np.mean(
        [bar.get_height() for bar in polio_fit.plot("pit").axes[0].patches]
    ) == pytest.approx(1)
    bars = polio_fit.plot("rootogram").axes[0].patches
    assert [round(bar.get_height() ** 2) for bar in bars[:15]] == np.bincount(
        polio_fit.data.iloc[1:]
    ).tolist()


def test_notebooks_get_tables_in_which_names_stay_text(pair):
    options = {"draws": 200, "random_seed": 1, "progressbar": False}
    ranking = bi.rank_models(pair.data, {NAMES[0]: "BVPOINAR"}, **options)
    for result in (pair, pair.forecast(2), ranking):
        shown = result._repr_html_()
        assert "<table" in shown
        assert "<script" not in shown
        assert "&lt;script&gt;" in shown


def test_neither_an_old_dump_nor_a_far_tail_flattens_a_fan_but_a_new_surprise_is_shown():
    past, fan = np.r_[np.full(40, 30.0), 600], np.array([[10], [20], [30], [45], [60]])
    assert visible_range(past, fan)[1] > 600
    assert 60 < visible_range(past[::-1], fan)[1] < 100
    assert 60 < visible_range(past[:-1], fan * [[1], [1], [1], [1], [1000]])[1] < 100
    assert visible_range(10_000 + past, 10_000 + fan)[0] > 9900
