import numpy as np
import pytest
from scipy import stats

import bayes_inar as bi
from tests.support import first_case

SIZE = 110


def margin(name, mean):
    k = np.arange(SIZE)
    return (
        stats.poisson.pmf(k, mean) if name == "BVPOINAR" else stats.geom.pmf(k + 1, 1 / (1 + mean))
    )


@pytest.mark.parametrize("name", ["GINAR", "NGINAR"])
def test_one_series_keeps_its_geometric_margin(name):
    model, params, *_ = first_case(name)
    step = np.exp(
        model.loglik(np.indices((SIZE, SIZE)).reshape(2, -1).T.ravel(), params)[::2]
    ).reshape(SIZE, SIZE)
    law = margin(name, params["mu"])
    np.testing.assert_allclose(law @ step, law, atol=1e-10)


@pytest.mark.parametrize(
    "name", ["BVPOINAR", "BVNGINAR", "BVMIXGINAR", "BVEGINAR", "BVGGINAR", "BVDCINAR"]
)
def test_two_series_keep_their_margins(name):
    """Each next count depends on one previous count at a time, so any joint law of them will do."""
    _, params, *_ = first_case(name)
    laws = [margin(name, mean) for mean in np.broadcast_to(params["mu"], 2)]
    past = np.indices((SIZE, SIZE)).reshape(2, -1).T
    outcomes = np.array(
        [[0, 0], *([k, 0] for k in range(1, SIZE)), *([0, k] for k in range(1, SIZE))]
    )
    # The next counts are independent given the past, so two edges of their table give both laws.
    probe = np.r_[past[:SIZE], past[::SIZE]]
    rows = np.stack(np.broadcast_arrays(probe[:, None], outcomes[None]), axis=2).reshape(-1, 2)
    table = np.exp(bi.get_model(name).loglik(rows, params)[::2]).reshape(len(probe), -1)
    for law, edge in zip(
        laws, (table[:, :SIZE], table[:, np.r_[0, SIZE : 2 * SIZE - 1]]), strict=True
    ):
        given = edge / edge.sum(axis=1, keepdims=True)
        from_second, from_first = given[:SIZE], given[SIZE:]
        np.testing.assert_allclose(
            laws[0] @ from_first + laws[1] @ from_second - given[0], law, atol=1e-7
        )
