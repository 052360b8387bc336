import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import bayes_inar as bi
from bayes_inar._inference import patience
from bayes_inar._inference.nuts import compiled

QUIET = {"random_seed": 1, "progressbar": False}
Y = np.random.default_rng(1).poisson(9, 300)


@pytest.mark.slow
def test_a_slow_run_says_so_once_and_names_a_quicker_model(monkeypatch, capsys):
    for name in ("_PATIENCE", "_TO_JUDGE_BY"):
        monkeypatch.setattr(patience, name, 0.0)
    bi.INAR(2).fit(Y, draws=2000, target_accept=0.9, **QUIET)
    said = capsys.readouterr().err
    assert said.count("Sampling INAR(2) will take about") == 1
    assert "method='laplace' (--method laplace), or INGARCH" in said


def test_the_costly_first_draws_are_not_taken_for_the_pace_of_a_run():
    """Of this run of INGARCH on counts of millions, 283,000 steps were still to come."""
    progress = [(28, 1023, 22_578), (29, 1023, 23_725), (0, 0, 0), (0, 0, 0)]
    chains = [
        SimpleNamespace(
            total_draws=2800, finished_draws=n, latest_num_steps=last, total_num_steps=steps
        )
        for n, last, steps in progress
    ]
    assert 1 / 2 < patience.steps_left(chains) / 283_000 < 2


@pytest.mark.parametrize("seconds_per_step", [0.003, 0.03, 0.3])
@pytest.mark.parametrize("foreseen", [0.5, 2])
def test_the_steps_of_an_unfinished_draw_count_towards_the_pace(seconds_per_step, foreseen):
    """After 3 s, a chain has reported one step, and spent the rest within its second draw."""
    done = patience.steps_done([SimpleNamespace(total_num_steps=1)], 3, foreseen * seconds_per_step)
    assert 1 / 2.5 < done * seconds_per_step / 3 < 2.5


@pytest.mark.long
def test_other_lags_harmonics_and_models_compile_nothing_new():
    quick = {"draws": 600, **QUIET}
    bi.INAR(2, season=12).fit(Y, **quick)
    before = set(compiled._compiled)
    bi.INAR(3, season=12, harmonics=3, trend=True).fit(Y, **quick)
    bi.MGINAR(season=7).fit(Y.reshape(-1, 2), **quick)
    assert set(compiled._compiled) == before


@pytest.mark.slow
def test_reading_a_file_imports_neither_pymc_nor_numba():
    code = (
        "import sys; from bayes_inar._cli import main; main(['fit', 'absent.csv']); "
        "print({'pymc', 'pytensor', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.slow
def test_a_slow_diagnosis_says_so_and_a_quick_one_does_not(polio_fit, monkeypatch, capsys):
    monkeypatch.setattr(patience, "_seconds_to_score", lambda *_: 1e-4)
    polio_fit.diagnose()
    assert not capsys.readouterr().err
    monkeypatch.setattr(patience, "_seconds_to_score", lambda *_: 0.1)
    polio_fit.diagnose()
    assert "Diagnosing INAR(1, negbin) will take about 5 minutes" in capsys.readouterr().err
