"""A program that was written against a release still runs, and gets the same answers."""

import json

import pytest
from release import interface, samples


def frozen(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


def test_every_name_is_there_and_takes_the_same_arguments(release):
    current = interface.names()
    faults = {
        name: interface.breaks(arguments, current[name]) if name in current else ["it is gone"]
        for name, arguments in frozen(release, "names").items()
    }
    assert {name: x for name, x in faults.items() if x} == {}


def test_every_model_method_and_option_is_still_offered(release):
    current = interface.choices()
    for kind, words in frozen(release, "choices").items():
        assert set(words) <= set(current[kind]), kind


@pytest.mark.slow
def test_every_command_has_its_flags(release):
    for command, flags in frozen(release, "flags").items():
        assert set(flags) <= set(interface.flags(command)), command


@pytest.mark.parametrize("name", samples.SAMPLES)
def test_a_default_result_has_the_same_columns_and_numbers(release, name):
    if name not in (results := frozen(release, "results")):
        pytest.skip("This sample is newer than the release.")
    tolerance = samples.TOLERANCES.get(name, samples.USUAL_TOLERANCE)
    current = samples.plain(samples.SAMPLES[name]())
    assert list(samples.differences(results[name], current, tolerance)) == []


def test_no_sample_has_been_dropped(release):
    assert frozen(release, "results").keys() <= samples.SAMPLES.keys()


@pytest.mark.parametrize(
    ("current", "fault"),
    [
        ("a, b=1, new=0, *, c=2, newer=0", None),
        ("a=0, b=1, c=2", None),
        ("a, b=1", "c=2 is gone"),
        ("a, b=3, *, c=2", "b=1 is gone, or has another default"),
        ("a, new=0, b=1, *, c=2", "order"),
        ("a, *, b=1, c=2", "order"),
        ("a, b=1, *, c=2, new", "new is now required"),
    ],
)
def test_the_guard_tells_an_addition_from_a_break(current, fault):
    found = interface.breaks(["a", "b=1", "*", "c=2"], current.split(", "))
    assert fault in found[0] if fault else found == []


@pytest.mark.parametrize(
    ("current", "count"),
    [
        ({"a": 1.0, "new": 0, "b": "ok"}, 0),
        ({"a": 1.01, "b": "ok"}, 1),
        ({"a": "nan", "b": "failed"}, 2),
        ({"b": "ok", "a": 1.0}, 1),
        ({"a": 1.0}, 1),
    ],
)
def test_the_guard_sees_a_changed_result(current, count):
    assert len(list(samples.differences({"a": 1.0, "b": "ok"}, current, 1e-4))) == count
