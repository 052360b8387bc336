"""Naming the rows of a table of models."""

from collections.abc import Mapping, Sequence

from .model import Model
from .models.registry import get_model

type Models = Model | str | Sequence[Model | str] | Mapping[str, Model | str]


def by_title[T](items: Sequence[T], titles: list[str]) -> dict[str, T]:
    """Name each item by its title, with a number where titles repeat."""
    named = {}
    for i, (item, title) in enumerate(zip(items, titles, strict=True)):
        number = f" #{titles[: i + 1].count(title)}" if titles.count(title) > 1 else ""
        named[title + number] = item
    return named


def _as_model(model: Model | str) -> Model:
    return model if isinstance(model, Model) else get_model(model)


def named_models(models: Models) -> dict[str, Model]:
    """Return one model, a list or a dict of them, each by its key or else its title."""
    if isinstance(models, Model | str):
        models = [models]
    if isinstance(models, Mapping):
        named = {name: _as_model(model) for name, model in models.items()}
    else:
        made = [_as_model(model) for model in models]
        named = by_title(made, [model.title for model in made])
    if not named:
        raise ValueError("There are no models to compare.")
    return named
