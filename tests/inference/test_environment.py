"""Sampling under other settings of PyMC, PyTensor, Numba and nutpie."""

import os
import subprocess
import sys
from pathlib import Path

import nutpie
import pymc as pm
import pytest

import bayes_inar as bi
from bayes_inar._inference import compiled
from bayes_inar._kernels import jit

QUIET = {"random_seed": 1, "progressbar": False}
STRIKES = bi.datasets.load("strikes")
FIT = (
    "import bayes_inar as bi; fit = bi.INAR().fit(bi.datasets.load('strikes'), random_seed=1, "
    "progressbar=False); print(fit.summary()['mean'].iloc[0])"
)


def in_new_process(code, **environment):
    options = {"env": os.environ | environment, "capture_output": True, "text": True}
    return subprocess.run([sys.executable, "-c", code], **options)


@pytest.mark.slow
def test_draws_do_not_depend_on_the_cache_or_on_an_earlier_float32_run(tmp_path):
    flags = ("numba__cache=False", "floatX=float32", "floatX=float64")
    runs = [in_new_process(FIT, PYTENSOR_FLAGS=f"base_compiledir={tmp_path},{x}") for x in flags]
    uncached, single, later = (float(run.stdout) for run in runs)
    assert uncached == later == bi.INAR().fit(STRIKES, **QUIET).summary()["mean"].iloc[0]
    assert single == pytest.approx(later, abs=0.01)


@pytest.mark.slow
def test_without_the_jit_the_package_imports_and_says_why_it_cannot_fit():
    assert "Unset NUMBA_DISABLE_JIT" in in_new_process(FIT, NUMBA_DISABLE_JIT="1").stderr


def test_a_read_only_cache_is_copied_and_not_ignored(tmp_path):
    (tmp_path / "kernels").mkdir()
    (tmp_path / "kernels" / "a.nbi").write_text("index")
    assert Path(jit._writable_copy(tmp_path), "kernels", "a.nbi").read_text() == "index"


def test_the_sampling_model_leaves_an_enclosing_one_alone():
    problem = bi.INAR().fit(STRIKES, **QUIET)._posterior.problem
    with pm.Model() as outer:
        compiled.sampling_model(problem, compiled._data(problem, problem.standardisation))
    assert not outer.named_vars


@pytest.mark.slow
def test_nutpies_public_route_takes_over_and_agrees(monkeypatch):
    model = bi.INAR(season=12)
    usual = model.fit(STRIKES, **QUIET).summary()
    monkeypatch.setattr(compiled, "_from_cache", lambda changed_signature: None)
    public = model.fit(STRIKES, **QUIET).summary()
    assert (abs(public["mean"] - usual["mean"]) < 0.1 * usual["sd"]).all()
    assert public["sd"].to_numpy() == pytest.approx(usual["sd"].to_numpy(), rel=0.1)


def test_only_a_failed_start_is_reported_as_one(monkeypatch):
    def fail(*arguments, **options):
        raise RuntimeError("Could not start a thread")

    monkeypatch.setattr(nutpie, "sample", fail)
    with pytest.raises(RuntimeError, match="thread"):
        bi.INAR().fit(STRIKES, **QUIET)
