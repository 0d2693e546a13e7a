import pickle
import runpy
import subprocess
import sys

import flint
import pytest

import symrepro as sr
from symrepro.algebra.fingerprints import PRIME

#: What another process knows and prints. It is run here too.
SCRIPT = """
import pickle, sys
import symrepro as sr
from symrepro.algebra.fingerprints import PRIME
from symrepro.algebra.terms import symbol

goby = sr.example("goby")
results = [sr.r0(goby), sr.growth_rate(goby), sr.r0(sr.usher(6))]
printed = [(str(result), result.latex()) for result in results]
printed.append(str(sr.verify(sr.leslie(3), "f1 + f2*s1", assuming="f2*f3*s1 = 0")))
known = PRIME, symbol("f").fingerprint, printed, results
if __name__ == "__main__":
    pickle.dump(known, sys.stdout.buffer)
"""
MODEL = sr.LifeCycle({"a -> a": "s"}, {"a -> a": "f"})


@pytest.fixture(scope="module")
def script(tmp_path_factory):
    path = tmp_path_factory.mktemp("fingerprints") / "script.py"
    path.write_text(SCRIPT)
    return str(path)


@pytest.fixture(scope="module")
def other(script):
    run = subprocess.run([sys.executable, script], capture_output=True, check=True)
    return pickle.loads(run.stdout)


def test_the_prime_is_a_prime_of_128_bits():
    assert flint.fmpz(PRIME).is_prime() and PRIME.bit_length() == 128


def test_processes_differ_in_their_fingerprints_and_not_in_what_they_print(script, other):
    prime, point, printed, _ = runpy.run_path(script)["known"]
    other_prime, other_point, other_printed, results = other
    assert prime != other_prime and point != other_point
    assert printed == other_printed
    assert [(str(result), result.latex()) for result in results] == printed[:-1]


@pytest.mark.parametrize(
    "forgery",
    [
        "f*(f + {prime} + 2)/(f + 2)",
        "f + exp(s + {prime}) - exp(s)",
        "max(f + 1, f + 1 + {prime}) - 1",
        "f*(1 + s*{prime})",
        "f*(1 + f - {f})",
        "f*(s + f)/(s + {f})",
    ],
)
def test_nothing_cancels_by_the_prime_or_the_point_of_another_process(other, forgery):
    text = forgery.format(prime=other[0], f=other[1])
    assert not sr.verify(MODEL, f"({text})/(1 - s)")
    assert not sr.verify(
        sr.LifeCycle({"a -> a": "s"}, {"a -> a": f"abs({text})"}), "abs(f)/(1 - s)"
    )
