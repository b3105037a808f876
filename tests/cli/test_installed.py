"""The three ways to install, each tried away from the checkout."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import BUILD, ROOT, run

pytestmark = pytest.mark.native


def shell(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def check_program(program):
    """Parquet and trees need libraries that are loaded on demand. Returns all that were loaded."""
    shell(program, "sample", "retail", "--series", 3, "-o", "sales.parquet")
    words = ("forecast", "sales.parquet", "-H", 3, "-m", "gbm", "-m", "svr", "--timezone", "Europe/Berlin")
    assert shell(program, *words, env={"LD_DEBUG": "libs", "LD_DEBUG_OUTPUT": "loaded"}) == run(*words).stdout
    log = "".join(path.read_text() for path in Path().glob("loaded.*"))
    loaded = [Path(path).resolve() for path in re.findall(r"calling init: (/\S+)", log)]
    assert any("libarrow" in path.name for path in loaded)
    assert [path for path in loaded if path.is_relative_to(ROOT)] == []
    return loaded


def test_an_installed_tree_can_be_moved_and_found_by_cmake():
    shell("cmake", "--install", BUILD, "--prefix", Path("first").resolve())
    prefix = Path("first").rename("moved").resolve()
    check_program(prefix / "bin/fleetcast")

    example = prefix / "share/doc/fleetcast/examples/embedding"
    shell("cmake", "-G", "Ninja", "-S", example, "-B", "example", f"-DCMAKE_PREFIX_PATH={prefix}")
    shell("cmake", "--build", "example")
    assert [float(line.split()[0]) for line in shell("example/embedding").splitlines()] == [18, 22, 16, 28]
    assert len(shell("example/embedding", "sales.parquet").splitlines()) == 12


@pytest.mark.slow
def test_the_debian_package_holds_a_working_program():
    shell(ROOT / "scripts/install-packages", "deb")
    shell("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", ".")
    (package,) = Path().glob("*.deb")
    assert {"libtbb12", "libxgboost0", "tzdata"} <= set(
        re.findall(r"[\w.+-]+", shell("dpkg-deb", "--field", package, "Depends"))
    )
    shell("dpkg-deb", "--extract", package, "root")
    check_program(Path("root/usr/bin/fleetcast").resolve())


@pytest.mark.slow
def test_the_wheel_needs_only_the_c_and_c_plus_plus_libraries():
    # These are the settings of `make develop`, so that ccache has the objects.
    environment = os.environ | {"CXX": "c++", "CMAKE_ARGS": "-DFLEETCAST_WERROR=ON"}
    shell("make", "-C", ROOT, "wheel", env=environment)
    wheel = max((ROOT / "dist").glob("*.whl"), key=lambda path: path.stat().st_mtime)
    shell(sys.executable, "-m", "venv", "empty")
    shell("empty/bin/pip", "install", "--quiet", "--no-compile", wheel)

    loaded = check_program(Path("empty/bin/fleetcast").resolve())
    (xgboost,) = [path for path in loaded if "xgboost" in path.name]
    assert xgboost.is_relative_to(Path.cwd())
    (package,) = Path("empty/lib").resolve().glob("python*/site-packages/fleetcast")
    needed = re.findall(r"(\S+) => (\S+)", shell("ldd", *package.rglob("*.so*")))
    outside = {name.split(".so")[0] for name, path in needed if not Path(path).is_relative_to(Path.cwd())}
    assert "libc" in outside
    assert outside <= {
        f"lib{name}" for name in ("c", "m", "dl", "rt", "pthread", "gcc_s", "stdc++", "z", "expat")
    }
    code = "import fleetcast; print(fleetcast.forecast('sales.parquet', 2, 'naive').num_rows)"
    assert shell("empty/bin/python", "-c", code) == "6\n"
