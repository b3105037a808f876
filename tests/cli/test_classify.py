import random
from pathlib import Path

import pytest
from conftest import EMULATED, EMULATOR, column, json_lines, run, table, write

QUICK = "mlp(hidden=[16,8],epochs=15,rate=0.01)"


def classify(*arguments, **options):
    return run("classify", "direction", *arguments, **options)


def learners(*specs):
    return [word for spec in specs for word in ("--learner", spec)]


@pytest.fixture
def sine():
    run("sample", "sine", "--series", 2, "--length", 300, "--period", 20, "--noise", 0.1, "-o", "sine.csv")
    return "sine.csv"


def test_the_default_network_learns_a_sine_and_tells_how(sine):
    done = classify(sine, "-H", 5, "--details", "details.jsonl")
    assert done.stdout.startswith(
        "unique_id,learner,accuracy,auc,majority,test_examples,cutoff,probability,higher\n"
    )
    assert min(column(done.stdout, "accuracy")) > 0.85
    assert max(column(done.stdout, "majority")) < 0.65
    pooled = 50 * sum(column(done.stdout, "accuracy"))
    assert f"mlp: accuracy {pooled:.1f}%, majority " in done.stderr

    for line in json_lines("details.jsonl"):
        found = line["parameters"]
        assert (line["model"], line["used"], line["status"]) == ("mlp", "mlp", "ok")
        assert len(found["loss"]) == len(found["validation_loss"]) == found["epochs"]
        assert found["validation_loss"][found["kept_epoch"] - 1] == min(found["validation_loss"])
        assert found["stopped"] == ("patience" if found["epochs"] - found["kept_epoch"] == 10 else "epochs")


def test_the_predictions_give_the_scores(sine):
    job = [sine, "-H", 3, *learners("rbf", "three=bag(perceptron,count=3)")]
    values = {(row["unique_id"], row["ds"]): float(row["y"]) for row in table(Path(sine).read_text())}
    predictions = table(classify(*job, "--table", "predictions").stdout)
    scores = table(classify(*job).stdout)
    assert [row["learner"] for row in scores] == ["rbf", "three"] * 2

    for score in scores:
        name = score["unique_id"]
        *tested, last = [
            row for row in predictions if (row["unique_id"], row["learner"]) == (name, score["learner"])
        ]
        assert len(tested) == int(score["test_examples"])
        for row in tested:
            assert (row["actual"] == "true") == (values[name, row["ds"]] > values[name, row["cutoff"]])
        assert sum(row["higher"] == row["actual"] for row in tested) / len(tested) == float(score["accuracy"])
        assert (last["cutoff"], last["probability"]) == (score["cutoff"], score["probability"])
        assert last["actual"] == ""


def test_a_factor_that_leads_is_used_and_its_future_is_not():
    draw = random.Random(1)
    steps = [draw.choice([-1, 1]) for _ in range(601)]
    rows = [f"a,{t},{sum(steps[: t + 1])},{steps[t + 1]},{steps[t]}" for t in range(600)]
    job = [
        write("walk.csv", "unique_id,ds,y,lead,same", *rows),
        "-H",
        1,
        "--window",
        6,
        *learners("perceptron"),
    ]
    assert column(classify(*job, "--factors", "lead").stdout, "accuracy")[0] > 0.9
    assert column(classify(*job, "--factors", "same").stdout, "accuracy")[0] < 0.65


def test_bytes_depend_on_the_seed_and_the_series_alone(retail):
    job = [
        "-H",
        2,
        "--window",
        7,
        *learners("mlp(hidden=[8,4],epochs=2)", "bag(perceptron(epochs=2),count=2)"),
    ]
    expected = classify(retail, *job, "--threads", 1).stdout
    assert classify(retail, *job, "--threads", 3, "--memory", "32M").stdout == expected
    assert classify(retail, *job, "--seed", 1).stdout != expected

    lines = Path(retail).read_text().splitlines()
    alone = classify(write("last.csv", lines[0], *lines[-150:]), *job).stdout
    assert table(alone) == table(expected)[-2:]


@pytest.mark.skipif(not EMULATOR.exists(), reason="built without a CUDA toolkit")
def test_the_emulated_device_agrees(sine):
    job = [sine, "-H", 5, "--window", 8, *learners("mlp(hidden=[8,4],epochs=1)")]
    done = classify(*job, "--device", "cuda", env=EMULATED)
    assert "cuda (emulated)" in done.stderr
    expected = column(classify(*job, "--device", "cpu").stdout, "probability")
    assert column(done.stdout, "probability") == pytest.approx(expected, abs=1e-3)


def test_poor_series_fall_back_and_bad_ones_can_be_skipped():
    rising = [f"=rising,{t},{t}" for t in range(100)]
    write("in.csv", "unique_id,ds,y", "one,1,5", "twice,1,1", "twice,1,2", *rising, "=rising,100,")
    assert "--on-bad-series" in classify("in.csv", "-H", 1, status=2).stderr

    job = ["in.csv", "-H", 1, "--on-bad-series", "skip", "--details", "details.jsonl"]
    done = classify(*job)
    assert done.stdout.splitlines()[1] == "one,mlp,,,,0,1,0.5,false"
    assert done.stdout.splitlines()[2].startswith("'=rising,mlp,1,,1,14,99,0.97")
    assert "mlp on 2 series" in done.stderr
    details = json_lines("details.jsonl")
    assert [(line["used"], line["status"]) for line in details] == [
        ("majority", "fallback"),
        (None, "failed"),
        ("majority", "fallback"),
    ]
    assert "too short" in details[0]["reason"]
    assert "always higher" in details[2]["reason"]

    classify(*job, "--strict", "-o", "out.csv", status=3)
    assert not Path("out.csv").exists()


def test_ensembles_describe_their_members(sine):
    specs = learners(f"vote({QUICK},adaboost(perceptron,count=2),name=both)")
    classify(sine, "-H", 1, *specs, "--validation-share", 0, "--details", "details.jsonl", "--strict")
    line = json_lines("details.jsonl")[0]
    network, boosted = line["parameters"]["members"]
    assert (line["model"], line["used"]) == ("both", "vote")
    assert (len(network["loss"]), network["validation_loss"], network["stopped"]) == (15, [], "epochs")
    assert len(boosted["members"]) == len(boosted["weights"]) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (learners("mpl"), 'did you mean "mlp"'),
        (learners("[mlp,rbf]"), "a list is not a learner"),
        (learners("mlp(window=5)"), "--window"),
        (learners("mlp(dropout=1)"), "0 to 0.95"),
        (learners("mlp(batch=1)"), "batch_norm=false"),
        (learners("mlp(hidden=[1,1,1,1,1,1,1,1,1])"), "at most 8 layers"),
        (learners("perceptron(patience=3)"), 'no parameter "patience"'),
        (learners("bag"), "takes one learner"),
        (learners("vote(mlp)"), "takes 2 to"),
        (learners("bag(bag(rbf,count=100),count=100)"), "10000 learners"),
        (learners("rbf", "rbf(units=4)"), "name this one"),
        (["--window", 1], "from 2 to 10000"),
        (["--test-share", 0.8], "together"),
        (["--factors", "price"], "price"),
        ([*learners("bag(mlp,count=1000)"), "--memory", "32M"], "--memory: the longest series"),
    ],
)
def test_bad_usage_is_explained(sine, arguments, message):
    assert message in classify(sine, "-H", 1, *arguments, status=2).stderr


def test_a_command_and_a_horizon_are_needed(sine):
    assert "direction" in run("classify", status=2).stderr
    assert "--horizon" in classify(sine, status=2).stderr


def test_a_text_factor_is_refused_as_such():
    path = write("in.csv", "ds,y,kind", "1,1,", "2,2,gift")
    error = run("classify", "direction", path, "-H", 1, "--factors", "kind", status=2).stderr
    assert (
        'in.csv:3: "gift" in column "kind" is not a number; this command takes only numeric factors' in error
    )
