import platform
import subprocess

import pytest
from conftest import BUILD, EMULATED, EMULATOR, run

NO_MODULE = {"FLEETCAST_CUDA_MODULE": "absent.so"}
JOB = ["forecast", "load.csv", "-H", 12, "-m", "emmsp", "-m", "two=emmsp(patterns=2)", "--level", 80]

on_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="the levels are those of x86-64")


@pytest.fixture
def expected():
    run("sample", "load", "--series", 3, "--length", 200, "-o", "load.csv")
    return run(*JOB, "--device", "cpu").stdout


def test_only_auto_falls_back_and_it_says_why(expected):
    done = run(*JOB, env=NO_MODULE)
    assert done.stdout == expected
    assert "device     cpu (" in done.stderr
    assert "absent.so" in done.stderr
    assert "--device cuda" in run(*JOB, "--device", "cuda", env=NO_MODULE, status=2).stderr


@pytest.mark.skipif(not EMULATOR.exists(), reason="built without a CUDA toolkit")
def test_the_emulated_module_gives_the_same_bytes_and_models(expected):
    done = run(*JOB, "--device", "cuda", env=EMULATED)
    assert done.stdout == expected
    assert "cuda (emulated)" in done.stderr

    run("fit", *JOB[1:], "--device", "cuda", "-o", "m", env=EMULATED)
    assert run("predict", "m", "--device", "cpu").stdout == expected


def test_a_level_can_be_forced(expected):
    done = run(*JOB, env={"FLEETCAST_SIMD": "baseline"})
    assert done.stdout == expected
    assert "SIMD       baseline" in done.stderr
    assert "FLEETCAST_SIMD=avx9" in run(*JOB, env={"FLEETCAST_SIMD": "avx9"}, status=2).stderr


@on_x86
@pytest.mark.native
@pytest.mark.parametrize(("cpu", "level"), [("Nehalem", "baseline"), ("Haswell", "avx2")])
def test_an_old_cpu_runs_the_same_binary(expected, cpu, level):
    qemu = ["qemu-x86_64", "-cpu", cpu]
    done = run(*JOB, through=qemu)
    assert done.stdout == expected
    assert f"SIMD       {level}" in done.stderr
    assert "cannot run" in run(*JOB, through=qemu, env={"FLEETCAST_SIMD": "avx512"}, status=2).stderr


@on_x86
@pytest.mark.native
@pytest.mark.parametrize(("level", "mark"), [("avx2", "xsimd::avx2"), ("avx512", "xsimd::avx512")])
def test_a_wide_level_defines_no_function_that_the_linker_could_share(level, mark):
    objects = list(BUILD.glob(f"kernels/CMakeFiles/*_{level}.dir/**/*.o"))
    assert objects
    symbols = subprocess.run(
        ["nm", "--demangle", *objects], capture_output=True, text=True, check=True
    ).stdout
    assert [line for line in symbols.splitlines() if " W " in line and mark not in line] == []


@pytest.mark.native
def test_doctor_checks_every_back_end():
    out = run("doctor", "--bench", env=EMULATED).stdout
    for work in ("identification", "ets", "arima", "theta", "knn", "ssa", "all pairs", "search", "48-32-48"):
        rows = [line for line in out.splitlines() if line.startswith(f"  {work}")]
        assert rows
        assert all(" yes" in row for row in rows)
        assert any("emulated" in row for row in rows) == EMULATOR.exists()
