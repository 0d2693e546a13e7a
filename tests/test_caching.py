import threading
from concurrent.futures import ThreadPoolExecutor

from symrepro.caching import cached


def test_a_cached_property_is_computed_once():
    calls = []

    class Thing:
        @cached
        def value(self):
            calls.append(self)
            return [1]

    thing = Thing()
    assert thing.value is thing.value
    assert calls == [thing]


def test_two_threads_compute_at_once_and_get_one_result():
    both_inside = threading.Barrier(2, timeout=20)

    class Thing:
        @cached
        def value(self):
            both_inside.wait()
            return object()

    thing = Thing()
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: thing.value, range(2))
    assert first is second


def test_an_override_may_build_on_the_property_that_it_overrides():
    class Base:
        @cached
        def value(self):
            return 1

    class Doubled(Base):
        @cached
        def value(self):
            return 2 * super().value

    thing = Doubled()
    assert (thing.value, thing.value) == (2, 2)
