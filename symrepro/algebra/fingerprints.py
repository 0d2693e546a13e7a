"""The prime and the point at which terms take their fingerprints. Each process draws its own.

With a known prime, 2 + PRIME would pass for 2; with a known point, so would a parameter for its
value there. Since both are drawn after any model or claim was written, none can aim at them. Two
different rational functions then share a fingerprint with a probability below (d + b) / 10**38,
where their difference has degree d and integer coefficients of b bits.

So a fingerprint says only whether terms are equal. It must not be saved, printed or sorted by, and
a set of terms has another order in each process.
"""

from __future__ import annotations

import hashlib
import secrets
from fractions import Fraction
from functools import lru_cache

import flint


def _random_prime(bits: int) -> int:
    while True:
        candidate = secrets.randbits(bits) | 1 << (bits - 1) | 1
        if flint.fmpz(candidate).is_probable_prime():
            return candidate


PRIME = _random_prime(128)
_SALT = secrets.token_bytes(16)


def digest(*parts: object) -> int:
    """The value at the point of a symbol, or of anything else that counts as a variable."""
    text = repr(parts).encode("utf-8", "replace")
    raw = hashlib.blake2b(text, digest_size=16, salt=_SALT).digest()
    return int.from_bytes(raw, "big") % PRIME


@lru_cache(maxsize=4096)
def _inverse(denominator: int) -> int:
    """The inverse modulo the prime, or 0 if there is none. Decimals share few denominators."""
    return pow(denominator, -1, PRIME) if denominator % PRIME else 0


def residue(value: int | Fraction) -> int:
    """A rational number modulo the prime."""
    if isinstance(value, int):
        return value % PRIME
    numerator, denominator = value.as_integer_ratio()
    if inverse := _inverse(denominator):
        return numerator * inverse % PRIME
    return digest("number", hex(numerator), hex(denominator))
