import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cwcluster.support.arrays import stable_order

NEAR_TIES = st.sampled_from([0.0, -0.0, 1.0, 1 + 2**-52, 1 - 2**-53, -1.0, 5e-324])


@given(st.lists(st.tuples(NEAR_TIES | st.floats(allow_nan=False), NEAR_TIES, NEAR_TIES)))
def test_the_order_is_that_of_lexsort(rows):
    keys = np.array(rows, float).reshape(-1, 3).T
    order = stable_order(keys[0], [key.__getitem__ for key in keys[1:]])
    assert order.tolist() == np.lexsort(keys[::-1]).tolist()
