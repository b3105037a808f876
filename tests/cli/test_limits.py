"""Input beyond a stated limit is refused, in an address space that could not hold what it asks for."""

import gzip
from pathlib import Path

import pytest
from conftest import run, write

pytestmark = pytest.mark.native

CAPPED = ("prlimit", f"--as={600 << 20}")
NAIVE = ("-H", 1, "-m", "naive")


def refused(*arguments):
    return run("forecast", *arguments, "--threads", 1, "--device", "cpu", status=2, through=CAPPED).stderr


@pytest.mark.parametrize(
    ("start", "filler", "message"),
    [
        (b"y\n1\n", b"7", "limit of 16 MiB"),
        (b'id,y\na,1\n"', b"a\n", "limit of 16 MiB"),
        (b"", b"a,", "limit of 16 MiB"),
    ],
)
def test_a_row_of_gigabytes(start, filler, message):
    Path("in.csv.gz").write_bytes(gzip.compress(start) + gzip.compress(filler * (1 << 20)) * 4000)
    assert message in refused("in.csv.gz", *NAIVE)


@pytest.mark.parametrize("cell", ["a,", ","])
def test_too_many_columns(cell):
    assert "1000000 columns" in refused(write("in.csv", "b," + cell * 7_000_000 + "c", "1,2"), *NAIVE)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("-H", 100_001), "100000"),
        (("-H", 10**12), "too large"),
        (("-H", 1, "--lead", 100_000), "99999"),
        (("-H", 1, "-m", "log(" * 17 + "naive" + ")" * 17), "16"),
        (("-H", 1, "-m", "log(" * 20_000), "10000"),
        ((*NAIVE, "--gaps", "zero", "--as-of", 10**15), "limit of 5000000 steps"),
        ((*NAIVE, "--as-of", 10**15, "--discontinued-after", 10**15), "5000000"),
    ],
    ids=["horizon", "huge horizon", "lead", "nesting", "length", "origin", "patience"],
)
def test_options_beyond_their_limits(options, message):
    assert message in refused(write("in.csv", 1, 2, 3), *options)


@pytest.mark.parametrize(
    "options", [(), ("--gaps", "zero"), ("--resample", "min", "--resample-by", "mean", "--gaps", "zero")]
)
def test_a_gap_of_millennia(options):
    seconds = [f"2025-01-01 00:00:{second:02},1" for second in range(60)]
    name = write("in.csv", "ds,y", *seconds, "9025-01-01 00:00:59,1")
    assert "limit of 5000000 steps" in refused(name, *NAIVE, *options)
