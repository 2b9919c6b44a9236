import json
import re
import shutil

import jsonschema
import pytest
import tomllib
from conftest import PROJECT, command


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_examples_run(page, tmp_path, monkeypatch):
    for folder in ("testdata", "pipelines"):
        shutil.copytree(PROJECT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (PROJECT / page).read_text(), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})


def test_the_json_schema_takes_the_examples_and_refuses_mistakes():
    schema = json.loads(command("schema").stdout)
    kind = jsonschema.validators.validator_for(schema)
    kind.check_schema(schema)
    for path in (PROJECT / "pipelines").iterdir():
        # JSON has no dates, so editors check those of TOML as strings.
        kind(schema).validate(json.loads(json.dumps(tomllib.loads(path.read_text()), default=str)))
    site = {"op": "solar", "latitude": 0, "longitude": 0}
    assert kind(schema).is_valid({"step": [site]})
    for step in ({"op": "soler"}, {"op": "solar"}, site | {"latitude": 95}, site | {"presure": 0}):
        assert not kind(schema).is_valid({"step": [step]}), step
