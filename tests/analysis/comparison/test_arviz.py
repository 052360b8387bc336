"""ArviZ's own functions, on what `to_arviz` gives them."""

import arviz as az
import numpy as np
import pytest

import bayes_inar as bi
from bayes_inar._analysis.checks.residuals import one_step_moments
from tests.support import first_case, quick_fit

# ArviZ calls methods that xarray has deprecated.
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


@pytest.mark.long
@pytest.mark.parametrize("gaps", [False, True], ids=["whole", "gaps"])
@pytest.mark.parametrize("name", ["INAR", "INGARCH", "INMA", "INARMA", "INMAG", "BVPOIBINAR"])
def test_the_posterior_predictive_has_the_one_step_moments(name, gaps):
    model, params, *_ = first_case(name)
    y = model.simulate(params, 40, random_seed=1).astype(float)
    if gaps:
        y[[5, 20, 21]] = np.nan
    fitted = quick_fit(model, y, draws=400)
    drawn = fitted.to_arviz()["posterior_predictive"]["y"].to_numpy()
    mean, variance = one_step_moments(fitted._posterior.problem, fitted._posterior.draws)
    z = (drawn.reshape(800, *mean.shape) - mean) / np.sqrt(variance)
    assert np.abs(z.mean(axis=0)).max() < 5 / np.sqrt(800)
    assert z.var() == pytest.approx(1, abs=0.1)


@pytest.mark.long
@pytest.mark.parametrize(
    "plot",
    [
        "plot_trace",
        "plot_dist",
        "plot_forest",
        "plot_pair",
        "plot_rank",
        "plot_energy",
        "plot_ppc_rootogram",
        "plot_ppc_pit",
        "plot_ppc_tstat",
        "plot_ppc_interval",
        "plot_loo_pit",
    ],
)
def test_the_usual_plots(plot, polio_fit):
    figure = getattr(az, plot)(polio_fit.to_arviz(), backend="matplotlib").viz["figure"].item()
    assert any(ax.has_data() for ax in figure.axes)


@pytest.mark.slow
def test_loo_pit_is_uniform_for_a_true_model():
    y = bi.INAR().simulate({"alpha": 0.7, "lam": 3.0}, 400, random_seed=1)
    pit = az.loo_pit(quick_fit(bi.INAR(), y).to_arviz())["y"].to_numpy()
    np.testing.assert_allclose(np.quantile(pit, [0.1, 0.5, 0.9]), [0.1, 0.5, 0.9], atol=0.05)


@pytest.mark.slow
def test_loo_pit_takes_one_series_of_a_joint_fit():
    model, params, *_ = first_case("BVPOIBINAR")
    tree = quick_fit(model, model.simulate(params, 300, random_seed=1)).to_arviz()
    pit = az.loo_pit(tree.sel(series="y2"))["y"].to_numpy()
    np.testing.assert_allclose(np.quantile(pit, [0.1, 0.5, 0.9]), [0.1, 0.5, 0.9], atol=0.06)
