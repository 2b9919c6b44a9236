"""A pipeline for each step that `skymill schema` lists, to run on the telemetry."""

import json

import pytest
from conftest import PROJECT, command

import skymill

SITE = {"latitude": 55.317, "longitude": -160.517}
STATE = {"position": ["x", "y", "z"], "velocity": ["vx", "vy", "vz"], "unit": "km"}

SUN = {"after": [{"op": "solar"} | SITE]}
READINGS = {"ghi": 300, "dni": 400, "dhi": 100}
ORBIT = {"source": str(PROJECT / "testdata/satellites.tle")}

# The keys of each step. It gives all its outputs unless they say otherwise. Under "after" are any
# steps that must come before it.
SAMPLE_KEYS = {
    "attitude": STATE
    | {
        "after": [{"op": "compute", "columns": {"q": "0.5 + 0 * x"}}],
        "quaternion": ["q"] * 4,
        "scalar": "last",
        "rotates": "body_to_frame",
        "frame": "gcrf",
        "vector": ["vx", "vy", "vz"],
        "boresight": [0, 0, 1],
    },
    "cartesian": SITE | {"unit": "m"},
    "clear_sky": SUN | {"linke_turbidity": 3},
    "compute": {"columns": {"r": "sqrt(x * x + y * y)", "north": "z > 0", "n": "x::INTEGER"}},
    "decompose": SUN | {"ghi": 300},
    "eclipse": STATE | {"frame": "gcrf"},
    "elements": STATE | {"frame": "gcrf"},
    "ephemeris": {"target": "moon", "center": "earth"},
    "ephemeris_series": {"series": "nutation", "outputs": None},
    "filter": {"where": "x > 0 AND vz < 1"},
    "frame": STATE | {"from": "gcrf", "to": "itrf"},
    "geodetic": {"position": ["x", "y", "z"], "unit": "km"},
    "look": STATE | SITE,
    "moon": {},
    "orbit": ORBIT,
    "passes": ORBIT | SITE | {"span": "1min"},
    "plane": SUN | READINGS | {"surface_tilt": 30, "surface_azimuth": 180},
    "quality": SUN | READINGS,
    "relative": STATE
    | {"frame": "gcrf", "other_position": ["y", "z", "x"], "other_velocity": ["vy", "vz", "vx"]},
    "rise_set": SITE,
    "seasons": {},
    "shadows": ORBIT | {"span": "1min"},
    "solar": SITE | {"surface_tilt": 30, "surface_azimuth": 180, "interval": "1h", "label": "end"},
    "spa": SITE,
    "tracker": SUN,
    "time": {"scale": "tai", "pattern": "%Y %j"},
}

STEP_KEYS = {
    step["properties"]["op"]["anyOf"][0]["enum"][0]: step["properties"]
    for step in json.loads(command("schema").stdout)["properties"]["step"]["items"]["oneOf"]
}
OPS = list(STEP_KEYS)


def sample_pipeline(op):
    if op not in SAMPLE_KEYS:
        pytest.fail(f"the step `{op}` has no sample keys; add them to SAMPLE_KEYS in {__file__}")
    step = {"op": op}
    if "outputs" in STEP_KEYS[op]:
        step |= {"outputs": STEP_KEYS[op]["outputs"]["anyOf"][0].get("enum"), "prefix": "new_"}
    step |= SAMPLE_KEYS[op]
    steps = [*step.pop("after", []), step]
    return skymill.Pipeline.from_dict({"time": {"column": "epoch", "scale": "gps"}, "step": steps})
