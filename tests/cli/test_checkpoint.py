"""A run that is stopped, by whatever means, and then repeated ends in the bytes of an unbroken one."""

import fcntl
import os
import random
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from conftest import PROGRAM, ROOT, SHARED_JOBS, WHOLE_JOBS, column, into, outputs, run, unbroken, write

JOURNAL = Path("saved/run.checkpoint")
PARTS = Path("saved/run.checkpoint.pass")
SAVING = ["--checkpoint", "saved"]
ETS = "forecast shops.csv -H 5 -m ets -o @f.csv"
JOBS = SHARED_JOBS | WHOLE_JOBS


def out_of_room(arguments, room):
    done = run(*arguments, *SAVING, status=1, through=("prlimit", f"--fsize={room}"))
    assert "File too large" in done.stderr


def stop_midway(job, folder="again"):
    """Leaves a journal with some chunks, and the next one torn."""
    room = 2000
    while True:
        out_of_room(into(folder, job), room)
        if JOURNAL.exists() and JOURNAL.read_bytes().count(b"\x07results") > 2:
            return
        room += room // 2


def resumed(summary):
    found = re.search(r"resumed +(\d+) series", summary)
    return int(found[1]) if found else 0


def size_of_journal():
    try:
        return JOURNAL.stat().st_size
    except FileNotFoundError:
        return 0


def signalled(arguments, sent, size=0, pause=0.0):
    """Sends the signal once the journal has that size. Returns the ended process."""
    process = subprocess.Popen(
        [PROGRAM, *arguments, *SAVING],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None and size_of_journal() < size:
        time.sleep(0.001)
    time.sleep(pause)
    process.send_signal(sent)
    return subprocess.CompletedProcess(arguments, process.wait(), None, process.communicate()[1])


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_a_full_disk_loses_nothing(shops, job):
    expected = unbroken(job)
    stop_midway(job)
    assert outputs("again") == {}
    assert 0 < resumed(run(*into("again", job), *SAVING, "--threads", 3, "--memory", "500M").stderr) < 56
    assert outputs("again") == expected
    assert outputs("saved") == {}


def test_a_full_disk_leaves_an_old_output_and_a_model_in_place(shops):
    run("fit", shops, "-H", 5, "-m", "ets", "-o", "m")
    before = Path("m").read_bytes()
    assert (
        "File too large"
        in run("update", "m", "future.csv", "-o", "m", status=1, through=("prlimit", "--fsize=9000")).stderr
    )
    out_of_room(["update", "m", "future.csv", "-o", "m"], 9000)
    assert Path("m").read_bytes() == before
    assert [path.name for path in Path().glob(".fleetcast*")] == []


def test_the_work_is_kept_if_only_the_output_has_no_room(shops):
    expected = unbroken(ETS)
    assert "No space left" in run(*ETS.split()[:-1], "/dev/full", *SAVING, status=1).stderr
    assert resumed(run(*into("again", ETS), *SAVING).stderr) == 50
    assert outputs("again") == expected


def test_a_journal_may_be_cut_or_damaged_anywhere(shops):
    expected = unbroken(ETS)
    run(*ETS.split()[:-1], "/dev/full", *SAVING, status=1)
    whole = JOURNAL.read_bytes()
    places = [0, 5, 15, 16, 30, *random.Random(1).sample(range(len(whole)), 8)]
    flipped = [whole[:at] + bytes([whole[at] ^ 0x10]) + whole[at + 1 :] for at in places[3:]]
    counts = set()
    for content in [*(whole[:at] for at in places), *flipped, whole + bytes(99), bytes(len(whole))]:
        JOURNAL.write_bytes(content)
        counts.add(resumed(run(*into("again", ETS), *SAVING).stderr))
        assert outputs("again") == expected
    assert {0, 50} < counts


@pytest.mark.parametrize("sent", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_saves_and_exits(sent):
    run("sample", "retail", "--series", 1500, "--length", 100, "-o", "in.csv")
    job = "forecast in.csv -H 7 -m arima --threads 1 -o @f.csv"
    stopped = signalled(into("again", job), sent, size=2000)
    assert stopped.returncode == -sent
    assert "the same command goes on" in stopped.stderr
    assert outputs("again") == {}
    assert resumed(run(*into("again", job), *SAVING).stderr) > 0
    assert outputs("again") == unbroken(job)


def killed_in_first_pass(job, part):
    process = subprocess.Popen([PROGRAM, *into("again", job), *SAVING, "--threads", "1"])
    while process.poll() is None and not any(PARTS.glob(part)):
        time.sleep(0.001)
    process.kill()
    assert process.wait() == -signal.SIGKILL


# On a slow machine a network is also saved half trained, and it is whole once the next one has a part.
@pytest.mark.parametrize(
    ("model", "part", "once_whole", "later"),
    [
        ("auto", "*-trials-0-128", "*-trials-0-128", "*-trials-256-384"),
        ("mlp(scope=global,ensemble=6,epochs=2,batches=20)", "*-network-0", "*-network-1", "*-network-3"),
    ],
)
def test_a_first_pass_goes_on_from_its_parts(model, part, once_whole, later):
    run("sample", "retail", "--series", 1000, "--length", 80, "-o", "in.csv")
    job = f"forecast in.csv -H 7 -m {model} --level 80 -o @f.csv --details @d.jsonl"
    expected = unbroken(job)
    killed_in_first_pass(job, once_whole)
    assert "--horizon is 8" in run(*into("again", job.replace("-H 7", "-H 8")), *SAVING, status=2).stderr

    # A part that is made again replaces its file, and then this link is its only name.
    kept = next(PARTS.glob(part))
    os.link(kept, "link")
    killed_in_first_pass(job, later)
    assert kept.samefile("link")

    kept.write_bytes(kept.read_bytes()[:-1])
    run(*into("again", job), *SAVING)
    assert outputs("again") == expected
    assert outputs("saved") == {}


@pytest.mark.skipif("TSAN_OPTIONS" in os.environ, reason="TSan holds a signal back until `read` returns")
def test_a_run_that_waits_for_its_input_still_hears_a_signal():
    os.mkfifo("pipe")
    process = subprocess.Popen([PROGRAM, "forecast", "pipe", "-H", "1", *SAVING], stderr=subprocess.PIPE)
    with open("pipe", "w"):
        process.terminate()
        assert process.wait(timeout=60) == -signal.SIGTERM
    assert b"stopped by a signal" in process.communicate()[1]


@pytest.mark.parametrize(
    ("model", "series", "kills"),
    [
        ("ets", 600, 3),
        pytest.param("ets", 20_000, 20, marks=pytest.mark.slow),
        pytest.param("auto", 4_000, 20, marks=pytest.mark.slow),
    ],
)
def test_kills_at_random_moments(model, series, kills):
    run("sample", "retail", "--series", series, "--length", 120, "-o", "in.csv")
    job = f"forecast in.csv -H 14 -m {model} --level 80 -o @f.csv --details @d.jsonl"
    expected = unbroken(job)
    total = sum(map(len, expected.values()))

    chance = random.Random(7)
    for kill, size in enumerate(sorted(chance.randrange(total // 2) for _ in range(kills))):
        arguments = [*into("again", job), "--threads", str(1 + kill % 2)]
        size = 0 if kill % 5 == 0 else size  # while it reads, learns or resumes
        assert (
            signalled(arguments, signal.SIGKILL, size, chance.uniform(0, 0.02)).returncode == -signal.SIGKILL
        )
        assert outputs("again") == {}
    assert resumed(run(*into("again", job), *SAVING).stderr) > 0
    assert outputs("again") == expected


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("-H 5", "-H 6", "--horizon is 6 here, and 5 in the run that wrote it"),
        ("-m ets", "-m ets -m naive", "--model is ets,naive here, and ets"),
        ("-H 5", "-H 5 --level 80", "--level is 80 here, and left out"),
        ("-H 5", "-H 5 --details d.jsonl", "--details is given here"),
        ("-H 5", "-H 5 --cumulative", "--cumulative is given here"),
        ("forecast", "backtest", "the command is backtest here"),
    ],
)
def test_other_options_are_refused(shops, old, new, told):
    stop_midway(ETS)
    before = JOURNAL.read_bytes()
    assert told in run(*into("again", ETS.replace(old, new)), *SAVING, status=2).stderr
    assert JOURNAL.read_bytes() == before


@pytest.mark.parametrize(
    ("job", "changed", "role"),
    [
        (ETS, "shops.csv", "the input"),
        (SHARED_JOBS["factors"], "future.csv", "--future"),
        ("forecast shops.csv -H 5 -m regression --holidays days.csv -o @f.csv", "days.csv", "--holidays"),
        ("update m future.csv -o @m", "future.csv", "the input"),
        ("predict m -o @f.csv", "m", "the model file"),
        ("forecast shops.csv -H 5 --trained m -o @f.csv", "m", "--trained"),
    ],
)
def test_one_changed_value_is_refused_even_in_the_last_series(shops, job, changed, role):
    fit = ["fit", shops, "-H", 5, "-m", "pooled", "-o", "m"]
    run(*fit)
    write("days.csv", "date,name", "2024-02-14,fair")
    stop_midway(job)

    victim = Path(shops if changed == "m" else changed)
    *lines, last = victim.read_text().splitlines()
    cells = last.split(",")
    cells[{"--holidays": 1, "--future": 4}.get(role, 2)] += "1"
    write(victim, *lines, ",".join(cells))
    if changed == "m":
        run(*fit)
        write(shops, *lines, last)
    assert f"{role} has other content" in run(*into("again", job), *SAVING, status=2).stderr


def test_the_same_rows_may_come_from_another_place(shops):
    expected = unbroken(ETS)
    stop_midway(ETS)
    rows = Path(shops).read_text().replace(",", ";")
    assert resumed(run(*into("again", ETS.replace(shops, "-")), *SAVING, stdin=rows).stderr) > 0
    assert outputs("again") == expected


def test_a_run_that_saved_nothing_binds_no_later_one(shops):
    run("forecast", write("bad.csv", "y", 1, "x", 3), "-H", 1, *SAVING, status=2)
    assert outputs("saved") == {}


def test_two_runs_cannot_share_a_journal(shops):
    stop_midway(ETS)
    with JOURNAL.open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert "another run is using it" in run(*into("again", ETS), *SAVING, status=2).stderr
        run(*into("again", ETS), *SAVING, "--shard", "1/2")
    assert JOURNAL.exists()


def test_a_newer_or_foreign_file_is_refused_and_kept(shops):
    stop_midway(ETS)
    whole = JOURNAL.read_bytes()
    for content, told in [(whole[:12] + b"\x02" + whole[13:], "format 2"), (b"my notes\n", "no checkpoint")]:
        JOURNAL.write_bytes(content)
        assert told in run(*into("again", ETS), *SAVING, status=2).stderr
        assert JOURNAL.read_bytes() == content
    assert "cannot make this folder" in run(*into("again", ETS), "--checkpoint", shops, status=2).stderr


def test_a_stored_checkpoint_still_resumes():
    stored = ROOT / "tests/data/checkpoint-1"
    job = [
        "backtest",
        stored / "in.csv",
        "-H",
        2,
        "--windows",
        2,
        "-m",
        "pooled",
        "-m",
        "drift",
        "--level",
        80,
    ]
    job += ["--factors", "price", "--details", "d.jsonl", "--scores", "s.csv"]
    for name, options in {"plain": [], "hierarchy": ["--hierarchy", "store"]}.items():
        shutil.copytree(stored / name, name)
        expected = run(*job, *options).stdout, Path("s.csv").read_text()
        done = run(*job, *options, "--checkpoint", name)
        assert resumed(done.stderr) >= 3
        assert column(done.stdout, "pooled-hi-80") == pytest.approx(column(expected[0], "pooled-hi-80"))
        assert column(Path("s.csv").read_text(), "mase") == pytest.approx(column(expected[1], "mase"))


@pytest.mark.parametrize("has_whole_lessons", [True, False])
def test_the_stored_parts_of_a_first_pass_are_still_taken_up(has_whole_lessons):
    stored = ROOT / "tests/data/checkpoint-1"
    job = ["forecast", stored / "in.csv", "-H", 2, "-m", "meta(pooled,naive,windows=1)"]
    job += ["-m", "mlp(scope=global,ensemble=2,epochs=2,batches=2,hidden=[4])"]
    shutil.copytree(stored / "pass", "saved")
    for lesson in [] if has_whole_lessons else PARTS.glob("0-?-lesson"):
        lesson.unlink()

    links = shutil.copytree(PARTS, Path("links"), copy_function=os.link)
    out_of_room(job, 3500)
    assert all(link.samefile(PARTS / link.name) for link in links.iterdir())
    expected, found = run(*job).stdout, run(*job, *SAVING).stdout
    for model in ("meta", "mlp"):
        assert column(found, model) == pytest.approx(column(expected, model), rel=1e-4)
