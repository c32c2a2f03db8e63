import gzip
import json
import lzma
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hybrid
from maintenance import InputError, InputWarning, evaluate, from_dict, limits, read
from maintenance.storage import files
from tests.support import PLAN, PLAN_OBJECTIVE, SMALL, small

TEXT = json.dumps(SMALL, ensure_ascii=False)
INDENTED = json.dumps(SMALL, ensure_ascii=False, indent=2)


def read_bytes(content):
    Path("case.json").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read("case.json")


def respelled(form):
    return re.sub(r"(?<=[ \[])(\d+)(?=[,\]}])", form, TEXT)


ORDINARY = {
    "minified": json.dumps(SMALL, separators=(",", ":")),
    "indented with CRLF": INDENTED.replace("\n", "\r\n"),
    "sorted keys": json.dumps(SMALL, sort_keys=True),
    **{name: INDENTED.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")},
    "12.0": respelled(r"\1.0"),
    "quoted numbers": respelled(r'"\1"'),
    "exponents": respelled(r"\1.0E+0"),
    "keys as 1.0": re.sub(r'"(\d)":', r'"\1.0":', TEXT),
    "extra keys": TEXT.replace('"tmax"', '"note": {"a": [1, "}"]}, "tmax"').replace('"T"', '"by": null, "T"'),
    "every key": json.dumps(small(ComputationTime=15)),
    "a decomposed accent": TEXT.replace('["Ligne_é"', '["Ligne_e\u0301"'),
    "DOS end mark": TEXT + "\r\n\x1a",
    "gzip": gzip.compress(TEXT.encode()),
    "xz of UTF-16": lzma.compress(TEXT.encode("utf-16")),
}


@pytest.mark.parametrize("form", ORDINARY)
@pytest.mark.parametrize("mapped", [False, True])
def test_ordinary_forms(form, mapped, monkeypatch):
    if mapped and re.search("utf-16|cp1252", form, re.IGNORECASE):
        monkeypatch.setattr(limits, "TEXT_BYTES", 50)
        with pytest.raises(InputError, match="must be in UTF-8"):
            read_bytes(ORDINARY[form])
        return
    if mapped:  # the paths that large files take
        monkeypatch.setattr(files, "CHUNK", 7)
        monkeypatch.setattr(limits, "TEXT_BYTES", 50)
    instance = read_bytes(ORDINARY[form])
    assert evaluate(instance, PLAN).objective == pytest.approx(PLAN_OBJECTIVE)
    assert [fault.kind for fault in evaluate(instance, dict.fromkeys(PLAN, 1)).violations] == [
        "resource_max",
        "exclusion",
    ]


@pytest.mark.parametrize("empty", ["absent", {}, [], None])
def test_empty_sections(empty):
    data = small()
    for holder, key in ((data, "Exclusions"), (data, "Seasons"), (data["Interventions"]["C"], "workload")):
        holder.pop(key) if empty == "absent" else holder.update({key: empty})
    scored = evaluate(read_bytes(json.dumps(data)), dict.fromkeys(PLAN, 2))
    assert scored.feasible
    assert scored.usage.ravel().tolist() == [0, 2, 1]


def test_escapes_in_names():
    name = 'a"b\\c/{ü}😀'
    assert read_bytes(TEXT.replace('"C"', json.dumps(name))).interventions[2] == name


def changed(path, value):
    data = holder = small()
    *parents, last = path.split("/")
    for key in parents:
        holder = holder[key]
    holder[last] = value
    return json.dumps(data, indent=1)


FAULTS = {
    "the file is empty": b"",
    "truncated: the JSON": TEXT[:200],
    "truncated or damaged": gzip.compress(TEXT.encode())[:-20],
    "Git LFS pointer": "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n",
    r"\.7z archive": b"7z\xbc\xaf\x27\x1c\x00\x04",
    "swapped": "B 3\nC 1\n",
    "the key 'T' is missing": TEXT.replace('"T"', '"horizon"'),
    "'exclusions' must be spelled 'Exclusions'": TEXT.replace("Exclusions", "exclusions"),
    "B: risk: period 2, start 2: has 2 values, but .* 3": changed("Interventions/B/risk/2/2", [1, 1]),
    "B: risk: period 2, start 2: expected a list": changed("Interventions/B/risk/2/2", [1, "x", 1]),
    "B: risk: 2: 2: line \\d+, column \\d+: NaN": changed("Interventions/B/risk/2/2", [1, float("nan"), 1]),
    "B: risk: period 2, start 2: nan is not": changed("Interventions/B/risk/2/2", [1, "NaN", 1]),
    "B: workload: unknown resource 'crow'; did you mean 'crew'": changed(
        "Interventions/B/workload", {"crow": {}}
    ),
    "crew: period 1: start 1: expected a number": changed("Interventions/B/workload/crew/1/1", None),
    "the key 'one' is not a period": changed("Interventions/B/risk/one", {}),
    "E1: unknown season 'summer'": changed("Exclusions/E1", ["B", "C", "summer"]),
    "E1: unknown intervention 'D'": changed("Exclusions/E1", ["B", "D", "winter"]),
    "B cannot exclude itself": changed("Exclusions/E1", ["B", "B", "winter"]),
    "winter: period 4 is past": changed("Seasons/winter", [4]),
    "duplicate intervention 'B'": json.dumps(small(ComputationTime=1)).replace('"C"', '"B"'),
    "Quantile: .* write 0.95": changed("Quantile", 95),
    "Alpha: must be between": changed("Alpha", -1),
    "crew: period 2: min 3 is above max 2": changed("Resources/crew/min", [0, 3, 0]),
    "crew: max: has 2 values": changed("Resources/crew/max", [2, 2]),
    "B: Delta: value 2: a duration must be": changed("Interventions/B/Delta", [1, 0, 1]),
    "B: no start ends within the horizon": changed("Interventions/B/Delta", [4, 4, 4]),
    "10,000,000,000 periods is past the limit": changed("T", 10**10),
    "scenarios is past the limit": changed("Scenarios_number", [1, 10**9, 1]),
    "interventions is past the limit": changed(
        "Interventions", {str(k): {"tmax": 1, "Delta": [1]} for k in range(20_001)}
    ),
    "not a text file in UTF-8": TEXT.encode("utf-32"),
    "UTF-16 with a byte-order mark": TEXT.encode("utf-16-le"),
    "nesting": '{"extra": ' + "[" * 200_000 + "]" * 200_000 + "}",
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults_name_file_place_and_cause(message):
    with pytest.raises(InputError, match=f"^case.json: .*{message}"):
        read_bytes(FAULTS[message])


def test_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "TEXT_BYTES", 1000)
    with pytest.raises(InputError, match="unpacked size is past the limit"):
        read_bytes(lzma.compress(b" " * 5_000_000, preset=1))


def test_overrunning_starts_are_narrowed():
    with pytest.warns(InputWarning, match="narrowed, for B"):
        instance = read_bytes(changed("Interventions/B/Delta", [1, 3, 1]))
    assert instance.duration[1].tolist() == [1, 0, 1]


def test_python_data():
    data = small(Scenarios_number=np.array([2, 3, 2]), T=np.int64(3))
    data["Interventions"]["B"]["risk"] = {3: {np.int64(3): np.array([2.0, 6.0])}}
    assert evaluate(from_dict(data), PLAN).objective == pytest.approx(PLAN_OBJECTIVE)


def is_solved(content):
    """False if it is refused. Whatever is read must be safe for the kernels, which check no bounds."""
    with suppress(InputError):
        instance = read_bytes(content)
        owner, start = np.nonzero(instance.duration)
        cells = instance.cells(owner, start)
        assert cells.period.max() < instance.num_periods
        assert cells.risk_row.max() < len(instance.risks) and cells.load_row.max() < len(instance.loads)
        assert np.isfinite(hybrid.solve(instance, iterations=1, workers=1, milp_window=0).objective)
        return True
    return False


def paths(value, path=()):
    children = (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    )
    for key, child in children:
        yield (*path, key)
        yield from paths(child, (*path, key))


ATOMS = (
    st.none()
    | st.booleans()
    | st.integers(-2, 5)
    | st.integers()
    | st.floats()
    | st.text("01B.e-", max_size=3)
)
VALUES = st.recursive(
    ATOMS, lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text("0123-"), inner), max_leaves=5
)


@pytest.mark.filterwarnings("ignore::maintenance.InputWarning")
def test_fuzzed_structure():
    solved = []

    @settings(max_examples=400)
    @given(st.sampled_from(list(paths(SMALL))), VALUES)
    def change(path, value):
        data = holder = json.loads(json.dumps(small(ComputationTime=1)))
        for key in path[:-1]:
            holder = holder[key]
        holder[path[-1]] = value
        solved.append(is_solved(json.dumps(data)))

    change()
    assert 0.05 < np.mean(solved) < 0.95


@pytest.mark.filterwarnings("ignore::maintenance.InputWarning")
def test_fuzzed_bytes():
    solved = []

    @settings(max_examples=400)
    @given(st.sampled_from(sorted(ORDINARY)), st.floats(0, 1), st.integers(0, 6), st.binary(max_size=4))
    def change(form, where, cut, insert):
        content = ORDINARY[form] if isinstance(ORDINARY[form], bytes) else ORDINARY[form].encode()
        at = int(where * len(content))
        solved.append(is_solved(content[:at] + insert + content[at + cut :]))

    change()
    assert 0.02 < np.mean(solved) < 0.95
