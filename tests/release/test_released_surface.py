"""Programs written against a release keep working: none of its recorded facts goes or changes."""

import json

import pytest

import release_surface


def broken_promises(released, today):
    today = json.loads(json.dumps(dict(today)))
    return [
        f"{name} was {value!r}, and is {today.get(name, 'gone')!r}"
        for name, value in released.items()
        if name not in today or today[name] != value
    ]


FACTS = {
    "python": release_surface.python_facts,
    "commands": release_surface.command_facts,
    "results": release_surface.result_facts,
    "qgis": release_surface.qgis_facts,
}


@pytest.mark.parametrize("part", FACTS)
def test_every_release_is_still_kept(part, request):
    arguments = [request.getfixturevalue("qgis_python")] if part == "qgis" else []
    today = list(FACTS[part](*arguments))
    records = sorted(release_surface.RELEASES.glob(f"*/{part}.json"))
    assert records
    for record in records:
        assert broken_promises(json.loads(record.read_text(encoding="utf-8")), today) == []


@pytest.mark.parametrize(
    ("changed", "is_break"),
    [
        (lambda a, b=1, *, c=2, d=3: None, False),
        (lambda a, b=1, *, c=3: None, True),
        (lambda a, b=1: None, True),
        (lambda a, d=0, b=1, *, c=2: None, True),
        (lambda a, *, b=1, c=2: None, True),
        (lambda a, b=1, *, c=2, d: None, True),
    ],
    ids=["new option", "new default", "gone", "moved", "keyword only", "newly needed"],
)
def test_the_guard_tells_a_break_from_an_addition(changed, is_break):
    released = dict(release_surface.signature_facts("f", lambda a, b=1, *, c=2: None))
    assert (
        bool(broken_promises(released, release_surface.signature_facts("f", changed))) == is_break
    )
