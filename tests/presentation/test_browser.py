"""Both pages in headless Chromium. `make browser` sets one up."""

import shutil

import numpy as np
import pandas as pd
import pytest

import bayes_inar as bi
from tests.support import quick_fit, quietly

playwright = pytest.importorskip("playwright.sync_api", reason="needs a browser: run make browser")
pytestmark = pytest.mark.slow
HOSTILE = '</script><img src=x onerror="console.error(1)">'
NAMES = [HOSTILE, "a_very_long_name_" * 6, *(f"item {i}" for i in range(1, 31))]


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as started:
        try:
            path = shutil.which("chromium") or shutil.which("google-chrome")
            launched = started.chromium.launch(executable_path=path, args=["--disable-gpu"])
        except playwright.Error:
            pytest.skip("needs a browser: run make browser")
        yield launched
        launched.close()


@pytest.fixture(params=[360, 1280], ids=["phone", "laptop"])
def visit(browser, request):
    """Open a file. Afterwards there must have been no error, no request and no sideways scroll."""
    page, trouble = browser.new_page(viewport={"width": request.param, "height": 800}), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("request", lambda sent: sent.url.startswith(("file:", "data:")) or trouble.append(sent))

    def go(path):
        page.goto(path.as_uri())
        return page

    yield go
    assert page.evaluate("document.documentElement.scrollWidth") <= request.param
    assert trouble == []
    page.close()


@pytest.fixture(scope="module")
def panel_page(tmp_path_factory):
    months, rng = pd.date_range("2021", periods=40, freq="MS"), np.random.default_rng(1)
    y = pd.DataFrame(rng.poisson(10 * np.arange(1, 33), (40, 32)), months, NAMES).astype(float)
    y.iloc[-1, 10], y.iloc[20:, 11] = 5000, np.nan
    path = tmp_path_factory.mktemp("pages") / "panel.html"
    with quietly():
        panel = bi.fit_many("auto", y, pool=True, random_seed=1, n_jobs=1, progressbar=False)
        panel.report(
            path, 6, groups={name: "odd" if i % 2 else "<b>" for i, name in enumerate(NAMES)}
        )
    return path


def names_in(page):
    return page.locator("#series tbody button").all_inner_texts()


def test_a_panel_is_searched_sorted_and_picked_from(visit, panel_page):
    page = visit(panel_page)
    assert page.locator(".total svg").count() == 3
    assert set(page.locator(".cards h3").all_inner_texts()) == {"odd", "<b>"}
    assert page.locator("#looks button").all_inner_texts() == ["item 9", "item 10"]
    assert (len(names_in(page)), names_in(page)[0]) == (25, "item 30")

    page.get_by_text("Show more").click()
    page.get_by_role("button", name="Next 6").click()
    assert (len(names_in(page)), names_in(page)[0], names_in(page)[-1]) == (32, HOSTILE, "item 10")

    page.get_by_label("Search the series").fill("ITEM 2")
    page.get_by_role("button", name="Series", exact=True).click()
    assert names_in(page) == ["item 2", *(f"item {i}" for i in range(20, 30))]

    page.locator("#series tbody button").first.click()
    assert page.locator("#picked h3").inner_text() == "item 2"
    median = page.locator("#picked .fan p").inner_text().split()[1]
    assert int(median) == pytest.approx(40, rel=0.15)

    page.locator("#looks button").first.click()
    assert "5,000" in page.locator("#picked").inner_text()
    page.get_by_label("Search the series").fill("script")
    page.locator("#series tbody button").first.click()
    assert page.locator("#picked h3").inner_text() == HOSTILE
    assert page.locator("img").count() == 0


def test_a_series_has_its_fan_and_its_details(visit, tmp_path):
    fit = quick_fit(bi.INAR(season=12), bi.datasets.load("strikes").rename(HOSTILE))
    fit.report(tmp_path / "series.html")
    page = visit(tmp_path / "series.html")
    assert page.locator("h1").inner_text() == f"Forecast of {HOSTILE}"
    median = fit.forecast(12).quantile(0.5).iloc[0]
    assert page.locator(".fan p").inner_text().startswith(f"1977-01: {median} (80%")
    page.locator(".fan svg").hover(position={"x": 1, "y": 50})
    assert page.locator(".fan p").inner_text() == f"1973-01: {fit.data['1973-01-01']}"
    for summary in page.locator("summary").all():
        summary.click()
    assert page.get_by_text("Ljung-Box").is_visible()
