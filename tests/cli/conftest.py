"""Runs the built program in a scratch folder, as a user would."""

import csv
import io
import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = (ROOT / os.environ.get("FLEETCAST", "build/bin/fleetcast")).resolve()
BUILD = PROGRAM.parents[1]
EMULATOR = BUILD / "lib/libfleetcast_cuda_emulated.so"
EMULATED = {"FLEETCAST_CUDA_MODULE": str(EMULATOR)}


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def column(text, name):
    return [float(row[name]) for row in table(text)]


def json_lines(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def write(name, *lines):
    Path(name).write_text("".join(f"{line}\n" for line in lines))
    return name


def run(*arguments, status=0, stdin=None, env=None, through=()):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("FLEETCAST_")}
    done = subprocess.run(
        [*through, PROGRAM, *map(str, arguments)],
        input=stdin or "",
        capture_output=True,
        text=True,
        env=inherited | (env or {}),
        check=False,
    )
    assert done.returncode == status, done.stderr
    return done


def saved(frame, name="in.csv"):
    frame.to_csv(name, index=False)
    return name


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def retail():
    run("sample", "retail", "--series", 40, "--length", 150, "-o", "retail.csv")
    return "retail.csv"


@pytest.fixture
def data():
    """A folder of public data sets, each with train.csv.gz and test.csv.gz; see docs/benchmarks.md."""
    folder = ROOT / os.environ.get("FLEETCAST_DATA", "data")
    if not folder.is_dir():
        pytest.skip("FLEETCAST_DATA does not name a folder of data sets")
    return folder
