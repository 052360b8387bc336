import numpy as np
import pytest

import bayes_inar as bi
from tests.support import ONE, TWO, first_case


@pytest.mark.parametrize("name", bi.list_models())
def test_a_model_prints_every_prior(name):
    model = bi.get_model(name.lower())
    assert type(model) is getattr(bi, name)
    assert set(model.priors) == set(first_case(name).params)
    assert all(f"\n  {parameter} " in str(model) for parameter in model.priors)


def test_a_replaced_prior_prints():
    assert "Beta(alpha=2, beta=3)" in str(
        bi.INAR(priors={"alpha": bi.Prior("beta", alpha=2, beta=3)})
    )


def test_binar_stands_for_the_named_models():
    assert [bi.BINAR(), bi.BINAR("negbin"), bi.BINAR(cross_lags=True)] == [
        bi.BVPOIBINAR(),
        bi.BVNBIBINAR(),
        bi.FULLBVPOIBINAR(),
    ]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bi.get_model("INARR"), "Did you mean 'INAR'"),
        (lambda: bi.INAR(innovation="poison"), "Did you mean 'poisson'"),
        (lambda: bi.INAR(thinning="x"), "binomial, negbin"),
        (lambda: bi.INAR(order=-1), "at least 0"),
        (lambda: bi.INAR(order=1.5), "whole number"),
        (lambda: bi.INAR(order=2, lags=[1]), "not both"),
        (lambda: bi.INAR(lags=[1, 1]), "rising order"),
        (lambda: bi.INAR(oder=2), "no option 'oder'"),
        (lambda: bi.GINAR(season=12), "no option 'season'"),
        (lambda: bi.INAR(season=4, harmonics=3), "at most 2"),
        (lambda: bi.INMA(11), "limit of 10"),
        (lambda: bi.INARMA((2, 1)), r"\(1, q\)"),
        (lambda: bi.MGINAR(innovation="negbin", shared_shock=True), "poisson"),
        (lambda: bi.INAR(priors={"mu": bi.Prior("Normal")}), "no parameter 'mu'"),
        (lambda: bi.INAR(priors={"lam": 3}), "must be a Prior"),
        (lambda: bi.INAR(priors={"lam": bi.Prior("Uniform")}), "lower and upper"),
        (lambda: bi.INAR(priors={"lam": bi.Prior("Gamma", alpha=-1, beta=1)}), "not valid"),
        (lambda: bi.INAR(priors={"alpha": bi.Prior("Beta", alpha=2)}), "not valid"),
        (lambda: bi.Prior("Poisson", mu=1), "Unknown prior"),
        (lambda: bi.Prior("Beta", a=1), "takes alpha, beta"),
        (
            lambda: bi.INAR(priors={"alpha": bi.Prior("Uniform", lower=2, upper=3)}).fit(ONE),
            "no mass",
        ),
        (
            lambda: bi.INAR(2, priors={"alpha": bi.Prior("Beta", alpha=[1, 2, 3], beta=1)}).fit(
                ONE
            ),
            "does not fit",
        ),
        (lambda: bi.INAR().loglik(ONE, {"alpha": 0.5}), "alpha, lam; got alpha"),
        (lambda: bi.INAR().loglik(ONE, {"alpha": 0.5, "lam": np.nan}), "lam must be above 0"),
        (lambda: bi.INAR(2).loglik(ONE, {"alpha": [0.6, 0.5], "lam": 1}), "sum below 1"),
        (lambda: bi.INAR(2).loglik(ONE, {"alpha": 0.6, "lam": 1}), r"shape \(2,\)"),
        (lambda: bi.NGINAR().simulate({"alpha": 0.6, "mu": 1}, 5), r"mu / \(1 \+ mu\)"),
        (
            lambda: bi.BINAR().loglik(TWO, {"alpha": [0.5, 0.5], "lam": [1, 2], "phi": 1.5}),
            r"min\(lam\)",
        ),
        (lambda: bi.INMA(2).moments({"beta": [0.8, 0.1], "lam": 1}), r"beta\[1\]\^2"),
        (lambda: bi.INAR().fit(ONE, draws=0), "draws"),
        (lambda: bi.INAR().simulate({"alpha": 0.5, "lam": 1}, 5, random_seed=-1), "random_seed"),
        (lambda: bi.GINAR().fit(ONE, covariates=np.arange(12)), "no free lam"),
        (lambda: bi.INMA(2).fit(ONE * 100), "limit of 150"),
        (lambda: bi.INAR(2).fit(ONE * 10**4), "limit of 20,000"),
        (lambda: bi.INAR().fit([5000, np.nan, 5000, 5000, 5000]), "With gaps.*limit of 2,000"),
        (lambda: bi.MGINAR().fit(np.ones((50, 13))), "12 series"),
    ],
)
def test_bad_options_name_their_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()
