"""Sampling under other settings of PyMC, PyTensor, Numba and nutpie."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import nutpie
import pytest

import bayes_inar as bi
from bayes_inar._inference.nuts import compiled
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


def usual_alpha():
    return bi.INAR().fit(STRIKES, **QUIET).summary()["mean"].iloc[0]


def alpha_under(flag, cache):
    return float(in_new_process(FIT, PYTENSOR_FLAGS=f"base_compiledir={cache},{flag}").stdout)


@pytest.mark.long
def test_draws_are_the_same_without_a_cache(tmp_path):
    assert alpha_under("numba__cache=False", tmp_path) == usual_alpha()


@pytest.mark.long
def test_draws_are_the_same_after_a_float32_run(tmp_path):
    single = alpha_under("floatX=float32", tmp_path)
    assert alpha_under("floatX=float64", tmp_path) == usual_alpha()
    assert single == pytest.approx(usual_alpha(), abs=0.01)


@pytest.mark.long
def test_without_the_jit_the_package_imports_and_says_why_it_cannot_fit():
    assert "Unset NUMBA_DISABLE_JIT" in in_new_process(FIT, NUMBA_DISABLE_JIT="1").stderr


def test_a_read_only_cache_is_copied_and_not_ignored(tmp_path):
    (tmp_path / "kernels").mkdir()
    (tmp_path / "kernels" / "a.nbi").write_text("index")
    assert Path(jit._writable_copy(tmp_path), "kernels", "a.nbi").read_text() == "index"


@pytest.mark.long
def test_a_first_fit_leaves_an_enclosing_model_alone(tmp_path):
    code = f"import pymc as pm\nwith pm.Model() as outer: {FIT}\nprint(list(outer.named_vars))"
    run = in_new_process(code, PYTENSOR_FLAGS=f"base_compiledir={tmp_path}")
    assert run.stdout.splitlines()[-1] == "[]"


@pytest.mark.long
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


def test_threads_leave_numbas_cache_folder_as_they_found_it():
    before = numba.config.CACHE_DIR

    def compile_for(seconds):
        with jit._own_cache():
            time.sleep(seconds)

    with ThreadPoolExecutor() as threads:
        list(threads.map(compile_for, [0.02, 0.05]))
    assert before == numba.config.CACHE_DIR


@pytest.mark.slow
def test_a_home_that_cannot_be_written_gets_a_temporary_cache(tmp_path):
    (home := tmp_path / "home").write_text("No folder can be made within a file, even by root.")
    code = "import bayes_inar, pytensor; print(pytensor.config.compiledir)"
    run = in_new_process(code, HOME=str(home), PYTENSOR_FLAGS="")
    assert "bayes-inar-" in run.stdout
    assert not Path(run.stdout.strip()).exists()
