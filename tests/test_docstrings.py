import doctest
import inspect
import shutil

import pytest

import bayes_inar as bi
from tests.support import ROOT


def public():
    yield "bayes_inar", bi
    for module in (bi, bi.distributions, bi.datasets):
        for name in module.__all__:
            found = getattr(module, name)
            yield f"{module.__name__}.{name}", found
            if inspect.isclass(found) and (found is bi.Model or not issubclass(found, bi.Model)):
                for key, member in inspect.getmembers(found, inspect.isfunction):
                    if not key.startswith("_") and member.__module__.startswith("bayes_inar"):
                        yield f"{name}.{key}", member


def with_examples():
    for name, found in public():
        if examples := doctest.DocTestParser().get_examples(inspect.getdoc(found) or ""):
            yield pytest.param("".join(each.source for each in examples), id=name)


@pytest.mark.long
@pytest.mark.parametrize("code", list(with_examples()))
@pytest.mark.filterwarnings("ignore::bayes_inar.SamplingWarning", "ignore::bayes_inar.DataWarning")
def test_the_example_runs(code, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    exec(code, {"bi": bi})


def test_every_public_name_has_a_docstring():
    assert [name for name, found in public() if not inspect.getdoc(found)] == []


def test_every_model_has_an_example():
    models = [type(bi.get_model(name)) for name in bi.list_models()]
    assert [model for model in models if ">>> " not in model.__doc__] == []
