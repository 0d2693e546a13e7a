import gzip
from pathlib import Path

import numpy as np
import pytest
import rdata
from r_files import NULL, altrep, database, ints, rdata_file, reals

from symrepro import SymreproError, TooLargeError
from symrepro.io import r_serialization
from symrepro.io.r_serialization import NA_INTEGER, read_objects, unpack

WRITTEN_BY_R = [
    file
    for file in sorted(Path(rdata.__file__).parent.rglob("*__version_?.rda"))
    if "ascii" not in file.name
]
needs_samples = pytest.mark.skipif(not WRITTEN_BY_R, reason="rdata ships no sample files")


def same(ours, theirs):
    """Compare vectors, lists and attributes with rdata's parse; count the vectors compared."""
    while theirs.referenced_object is not None:
        theirs = theirs.referenced_object
    kind, count = theirs.info.type.name, 0
    if kind in ("INT", "REAL", "CPLX"):
        np.testing.assert_array_equal(ours.value, np.ma.filled(theirs.value, NA_INTEGER))
        count = 1
    elif kind == "STR":
        raw = [text.value for text in theirs.value]
        assert [text is None for text in ours.value] == [text is None for text in raw]
        assert all(
            a == b.decode() for a, b in zip(ours.value, raw, strict=True) if b and b.isascii()
        )
        count = 1
    elif kind == "VEC":
        count = sum(same(*pair) for pair in zip(ours.value, theirs.value, strict=True))
    elif kind == "LIST":
        for value in ours.value.values():
            count, theirs = count + same(value, theirs.value[0]), theirs.value[1]
        return count
    if kind in ("INT", "REAL", "STR", "VEC", "S4") and ours.attributes:
        count += same(r_serialization.RObject(ours.attributes), theirs.attributes)
    return count


def compare(data):
    ours = r_serialization.RObject(read_objects(unpack(data)))
    return same(ours, rdata.parser.parse_data(data, extension=".rda").object)


def test_the_projects_own_files_are_read_as_rdata_reads_them():
    assert compare(rdata_file(a=database())) > 50
    assert compare(rdata_file(a=database(s4=True))) > 50


@needs_samples
def test_files_that_r_wrote_are_read_as_rdata_reads_them():
    vectors = [file for file in WRITTEN_BY_R if "deferred" not in file.name]  # it prints 1e+05
    assert sum(compare(file.read_bytes()) for file in vectors) > len(vectors)


@needs_samples
def test_what_follows_a_function_or_environment_is_still_read():
    code = [f for f in WRITTEN_BY_R if "xdr" in f.name and ("func" in f.name or "env" in f.name)]
    assert code
    for file in code:
        extended = unpack(file.read_bytes()).removesuffix(NULL) + rdata_file(last=reals([7]))[28:]
        assert read_objects(extended)["last"].value.tolist() == [7]


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        (ints(14, 2**31 - 1), "truncated"),
        (ints(19, -1, 2**20, 0), "truncated"),
        (ints(16, -5), "negative length"),
        (ints(19, 1) * 10_000 + NULL, "nested"),
        (ints(0x7FFF), "refers to"),
        (ints(99), "no object of type 99"),
        (altrep("compact_intseq", reals([1e12, 1, 1])), "limit"),
        (altrep("compact_intseq", reals([float("nan"), 1, 1])), "malformed"),
        (altrep("mmap_real", NULL), "only R can read"),
    ],
    ids=range(9),
)
def test_sizes_and_references_are_not_believed(item, cause):
    with pytest.raises(SymreproError, match=cause):
        read_objects(rdata_file(x=item))


def test_unpacking_stops_at_the_limit(monkeypatch):
    monkeypatch.setattr(r_serialization, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(TooLargeError, match="1 MB"):
        unpack(gzip.compress(bytes(3 * 2**20)))


def test_formats_that_are_not_read_say_what_to_do():
    with pytest.raises(SymreproError, match="ascii = FALSE"):
        read_objects(b"RDA3\nA\n3\n")
    with pytest.raises(SymreproError, match="gzip"):
        unpack(b"\x28\xb5\x2f\xfd")
