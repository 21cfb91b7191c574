"""A damaged file in the cache is warned of once, costs no answer, and is left as it is."""

import json
import shutil
import warnings
from pathlib import Path

import pytest

import gadgetlab as gl
from gadgetlab.gadgets.store import records

RELEASED = Path(__file__).parents[1] / "promises"
PRIMES = [1, 2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 53]
NEEDS_SEARCH = "1,0,0,-3/7,0,-30/49,-24/49,-222/343,0,1,1,5/4,1,43/28,1,193/196"


def sealed_without_its_keys(data):
    return json.dumps(records.seal_record(json.loads(data)["format"], {})).encode()


DAMAGE = {
    "cut": lambda data: data[:60],
    "empty": lambda data: b"",
    "binary": lambda data: bytes(range(255, 0, -1)),
    "edited": lambda data: data.replace(b'"inner": ', b'"inner": 1'),
    "keyless": sealed_without_its_keys,
}
# A stored file of each kind, and a question that looks at it.
KINDS = {
    "gadget": (
        "62fac6f/cache/mine.json",
        lambda: (gl.minimal([1, 2, 3, 5]).upper, len(gl.list_gadgets())),
    ),
    "decision": (
        "b41adda/cache/decisions/ff29cd2518ac94c5-36b2db24.json",
        lambda: gl.decide(NEEDS_SEARCH, 5, timeout=1).verdict,
    ),
    "form": (
        "b41adda/cache/forms/a26fd45b5b3b1dda-424a81cb.json",
        lambda: gl.decide(PRIMES, 6).verdict,
    ),
    "gate": (
        "62fac6f/cache/heralded-2-46f9d2fee9cd-found-8441fd45.json",
        lambda: round(gl.gate(gl.Target.clause(2, "pi/2")).success, 4),
    ),
}


def warnings_of(ask):
    with warnings.catch_warnings(record=True, action="always") as caught:
        answer = ask()
    return answer, [str(warning.message) for warning in caught]


@pytest.mark.slow
@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_file_is_warned_of_once(kind, damage, user_cache):
    source, ask = KINDS[kind]
    path = user_cache / source.partition("cache/")[2]
    path.parent.mkdir(parents=True)
    path.write_bytes(content := DAMAGE[damage]((RELEASED / source).read_bytes()))
    _, warned = warnings_of(lambda: [ask(), ask(), gl.list_gadgets()])
    assert len(warned) == 1 and path.name in warned[0]
    assert path.read_bytes() == content


def test_each_command_warns_once_and_a_changed_file_is_warned_of_again(command, user_cache):
    (path := gl.clause_gadget(2).save("mine")).write_text("{")
    for line in (["list"], ["design", "1,2", "--weights", "integer"]):
        status, record, error = command(*line)
        assert (status, len(record["warnings"]), error.count("mine.json")) == (0, 1, 1)
    path.write_text("[]")
    assert [len(warnings_of(gl.list_gadgets)[1]) for _ in range(2)] == [1, 0]


def test_a_file_with_the_name_of_a_shipped_gate_does_not_hide_it(user_cache):
    wanted = gl.gate(2).success
    user_cache.mkdir(exist_ok=True)
    (user_cache / "heralded-2.json").write_text("{")
    shutil.copy(RELEASED / "62fac6f/cache/mine.json", user_cache / "knill-cz.json")
    assert gl.gate(2).success == wanted == pytest.approx(2 / 27)
