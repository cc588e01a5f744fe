import numpy as np
import pytest
from scipy import sparse

from dgmds.search.greedy import Candidates, Demand, lazy_greedy


def eager_greedy(holds, worth, reward, cost, budget, most):
    order, is_open = [], np.ones(len(worth), bool)
    while len(order) < most:
        ratio = (holds @ (worth * is_open) + reward) / cost
        ratio[order], ratio[cost > budget] = -np.inf, -np.inf
        if ratio[best := int(ratio.argmax())] <= 0.1:
            break
        order.append(best)
        budget, is_open = budget - cost[best], is_open & (holds[best] == 0)
    return order


@pytest.mark.parametrize("budget, most", [(np.inf, 40), (6.0, 40), (np.inf, 3)])
@pytest.mark.parametrize("seed", range(5))
def test_the_lazy_greedy_chooses_as_the_eager_one_does(seed, budget, most):
    rng = np.random.default_rng(seed)
    holds, worth = 1.0 * (rng.random((40, 60)) < 0.1), rng.random(60)
    reward, cost, lists = rng.normal(0, 0.3, 40), rng.uniform(0.5, 2, 40), sparse.csr_array(holds)
    order = lazy_greedy(
        Candidates(lists.indptr, lists.indices, lists.data, cost),
        Demand(np.ones(60), worth, np.zeros(60, bool)),
        Demand(np.ones(40), reward, np.zeros(40, bool)),
        least_ratio=0.1, budget=budget, most=most,
    )  # fmt: skip
    assert order.tolist() == eager_greedy(holds, worth, reward, cost, budget, most)
