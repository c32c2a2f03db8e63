"""A key that comes twice in a JSON file."""

import json
import re
from pathlib import Path

import pytest

import hybrid
from tests.support import ROOT


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("}$", ',"Exclusions":{}}', "duplicate key 'Exclusions'"),
        ("^{", '{"Alpha":1,', "duplicate key 'Alpha'"),
        ("^{", '{"Interventions":{},', "duplicate key 'Interventions'"),
        ('"tmax":', '"tmax":1,"tmax":', "duplicate key 'tmax'"),
        ('"risk":{', '"risk":{"1":{},', "duplicate period '1'"),
        (r'("workload":{"\w+":{)("\d+":)', r"\1\2{},\2", "duplicate period"),
        (r'("workload":{"\w+":{"\d+":{)("\d+":)', r"\g<1>\g<2>0,\2", "duplicate start"),
        ('"max":', '"max":[],"max":', "duplicate key 'max'"),
    ],
)
def test_a_repeated_key_is_refused(old, new, cause):
    text = json.dumps(json.loads((ROOT / "instances" / "tiny.json").read_text()), separators=(",", ":"))
    Path("twice.json").write_text(re.sub(old, new, text, count=1))
    with pytest.raises(hybrid.InputError, match=cause):
        hybrid.read("twice.json")
