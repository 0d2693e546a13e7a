import pytest

import symrepro as sr


def ring(size, rate, stasis=0):
    """Half of the way is taken at `rate`, and half at its inverse, so that the loop gains 1."""
    rates = [rate if i < size // 2 else 1 / rate for i in range(size)]
    edges = {(i, (i + 1) % size): rates[i] for i in range(size)}
    birth = {(size - 1, 0): edges.pop((size - 1, 0))}
    return edges | ({(i, i): stasis for i in range(size)} if stasis else {}), birth


@pytest.mark.filterwarnings("ignore::symrepro.SymreproWarning")
@pytest.mark.parametrize(("size", "rate"), [(450, 1e-3), (120, 1e9), (40, 1e-20)])
def test_a_loop_may_leave_the_range_of_floats_on_its_way(size, rate):
    assert sr.numeric.growth_rate(sr.LifeCycle(*ring(size, rate))) == pytest.approx(1, rel=1e-9)
    assert sr.numeric.r0(sr.LifeCycle(*ring(size, rate))) == pytest.approx(1, rel=1e-9)
    staying = sr.LifeCycle(*ring(size, rate, 0.5))
    assert sr.numeric.growth_rate(staying) == pytest.approx(1.5, rel=1e-9)
