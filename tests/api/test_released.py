"""Every name, argument and flag that a release has offered keeps working."""

import dataclasses
import inspect
import json
from functools import reduce

import pytest

import bayes_inar as bi
from bayes_inar._cli import main
from tests.support import FIXTURES

RELEASED = json.loads((FIXTURES / "released.json").read_text())
NAMES = [path for path in RELEASED if path.startswith("bayes_inar.")]
FLAGS = [path.split()[1:] for path in RELEASED if path.startswith("bayes-inar ")]


def owner_and_name(path):
    _, *parents, name = path.split(".")
    return reduce(getattr, parents, bi), name


def test_every_name_is_still_there():
    def is_there(owner, name):
        fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
        return hasattr(owner, name) or name in [field.name for field in fields]

    assert len(NAMES) + len(FLAGS) == len(RELEASED)
    assert [path for path in NAMES if not is_there(*owner_and_name(path))] == []


@pytest.mark.parametrize("path", [path for path in NAMES if RELEASED[path]])
def test_released_calls_still_bind(path):
    owner, name = owner_and_name(path)
    item, old = getattr(owner, name), RELEASED[path]
    signature = inspect.signature(item.dist if owner is bi.distributions else item)
    assert set(old["names"]) <= set(signature.parameters)
    by_keyword = [name for name in old["required"] if name not in old["positional"]]
    signature.bind(*old["required"][: len(old["positional"])], **dict.fromkeys(by_keyword))
    assert list(signature.bind_partial(*old["positional"]).arguments) == old["positional"]


@pytest.mark.parametrize("command", sorted({command for command, _ in FLAGS}))
def test_every_flag_is_still_there(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    words = capsys.readouterr().out.replace(",", " ").split()
    assert [flag for own, flag in FLAGS if own == command and flag not in words] == []
