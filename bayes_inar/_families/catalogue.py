"""Every model, by name."""

from .._models.declaration import Declaration
from .._support.errors import choice
from . import (
    additive,
    averages,
    bounded,
    bounded_pair,
    collapsing,
    discrete,
    ets,
    ingarch,
    joint,
    margins,
    multiprocess,
    returning,
    switching,
)

CATALOGUE = {
    declaration.name: declaration
    for declaration in (
        additive.INAR,
        ingarch.INGARCH,
        margins.GINAR,
        margins.NGINAR,
        switching.BVPOINAR,
        switching.BVNGINAR,
        switching.BVMIXGINAR,
        switching.BVEGINAR,
        switching.BVGGINAR,
        switching.BVDCINAR,
        joint.BVPOIBINAR,
        joint.BVNBIBINAR,
        additive.FULLBVPOIBINAR,
        joint.BVDPINAR,
        joint.BVDNBINAR,
        additive.MGINAR,
        averages.INMA,
        averages.INARMA,
        averages.INMAG,
        bounded.BAR,
        margins.NBINAR,
        collapsing.RCINAR,
        returning.AAINAR,
        discrete.DAR,
        discrete.DARMA,
        switching.BVRCINAR,
        ets.CountETS,
        averages.GINMA,
        bounded_pair.BVBAR,
        discrete.NDARMA,
    )
}


DECLARATIONS = CATALOGUE | {
    each.name: each for each in [multiprocess.MultiProcess]
}  # with the approximate


def declaration_named(name: str) -> Declaration:
    """Return a model's declaration by its name, in any letter case."""
    return DECLARATIONS[choice("model", name, DECLARATIONS)]
