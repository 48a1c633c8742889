"""`carom schema`, in a real validator, and `carom new`."""

import json
import re
import subprocess
import tomllib

import carom
import jsonschema
import pytest


@pytest.fixture
def validator(carom_cli):
    schema = json.loads(carom_cli("schema"))
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_it_accepts_every_scenario_of_ours(validator, root, carom_cli):
    files = [
        it.read_text()
        for folder in ("examples/scenarios", "validation")
        for it in (root / folder).glob("*.toml")
    ]
    pages = "".join(page.read_text() for page in root.glob("docs/**/*.md"))
    # The tutorial's membrane is no kind of the plain command.
    blocks = [it for it in re.findall(r"```toml\n(.*?)```", pages, re.DOTALL) if "membrane" not in it]
    assert len(files) > 40 and len(blocks) > 20
    for text in [*files, *blocks, carom_cli("new", "-")]:
        validator.validate(tomllib.loads(text))


@pytest.mark.parametrize(
    "text",
    [
        "dimension = 2",
        "scheduler = 'heep'",
        "box.size = 3",
        "species = [{ count = 3, chain.lenght = 2 }]",
        "stage = [{ add = [{ cout = 3 }] }]",
        "stage = [{ until.eror = 0.1 }]",
        "boundary = [{ kind = 'wall', face = 'w+' }]",
        "boundary = [{ kind = 'sphere', face = 'x+' }]",
        "measure = [{ kind = 'heap', bins = 3 }]",
        "interaction = [{ kind = 'well' }]",
        "measure = [{ kind = 'histogram', region.specie = 'a' }]",
        "species = [{ count = 3, radius = { distribution = 'gauss' } }]",
        "contacts.model = 'soft'",
        "orbits.planet = [{ semimajor_axis = 1 }]",
        "orbits.disk.migration = 1",
        "continuum.material = [{ densty = 1 }]",
    ],
)
def test_it_refuses_a_mistake(validator, text):
    assert not validator.is_valid(tomllib.loads(text))


PLANE, BOX = {"point": [0, 0, 0], "normal": [1, 0, 0]}, {"min": [0, 0, 0], "max": [1, 1, 1]}
TUBE = {"center": [0, 0, 0], "axis": [1, 0, 0], "length": 1}
# What a kind needs, before a key is tried on it.
NEEDED = {
    "wall": {"face": "x-"},
    "thermo_plane": PLANE | {"temperature": 1},
    "cylinder": TUBE | {"radius": 1},
    "cone": TUBE | {"radii": [1, 2]},
    "mesh": {"file": "floor.obj"},
    "source": {"region": BOX, "rate": 1},
    "square_well": {"range": 2, "depth": 1},
    "steps": {"steps": [[2, 1]]},
    "ledger": {"boundary": "x-"},
    "flow": PLANE,
    "pair_correlation": {"every": 1, "range": 2},
    "bond_order": {"range": 2},
    "mixing": {"bins": [1, 1, 1]},
    "wear": {"boundary": "x-"},
    "lacey": {"species": "a", "bins": [2, 1, 1]},
    **{kind: {"every": 1, "bins": [1, 1, 1]} for kind in ("profile", "stress")},
    **{kind: {"every": 1} for kind in ("histogram", "velocities", "clusters", "stress_strain")},
}


def refusal(name, table):
    """Why Carom does not read a table, in a scenario where every key has a use."""
    scene = {"dimensions": 3, "box": {"size": [9] * 3}, "particle": [{"position": [5] * 3}], name: [table]}
    if name == "boundary":
        scene["contacts"] = {"youngs_modulus": 1}
        solid = {"material": "a", **BOX}
        scene["continuum"] = {
            "cell": 1,
            "material": [{"name": "a", "density": 1, "pressure": 1}],
            "block": [solid],
        }
    try:
        carom.Engine(scene)
    except ValueError as error:
        return str(error)
    return ""


@pytest.mark.parametrize("name", ["boundary", "measure", "interaction"])
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_each_kind_has_the_keys_and_the_types_that_are_read(validator, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "floor.obj").write_text("v 0 1 0\nv 9 1 0\nv 0 1 9\nf 1 2 3\n")
    samples = {"number": 1, "boolean": True, "string": "x", "array": [], "object": {}}
    for case in validator.schema["properties"][name]["items"]["allOf"]:
        kind, keys = case["if"]["properties"]["kind"]["const"], case["then"]["properties"]
        table = {"kind": kind} | NEEDED.get(kind, {})
        unknown = refusal(name, table | {"qqqqqqqq": 1})
        assert "unknown key" in unknown and set(re.findall(r"`(\w+)`", unknown)) <= set(keys), kind
        for key, schema in keys.items():
            if key == "kind" or "enum" in schema:
                continue
            tried = {"kind": kind} | PLANE if kind == "wall" and key in [*PLANE, "rotation"] else table
            mistyped = re.compile(rf"\.0\.{key}` must be (a number|a whole|a list|a table|true or|text)")
            taken = {it for it in samples if not mistyped.search(refusal(name, tried | {key: samples[it]}))}
            # Only in two dimensions are these numbers.
            taken |= {"number"} if key in ("angular_velocity", "rotation") else set()
            # This one is refused only once the shape is whole, as the next test shows.
            taken -= {"number"} if key == "amplitude" and kind != "wall" else set()
            types = schema["type"]
            assert taken == set([types] if isinstance(types, str) else types), (kind, key)


def test_only_a_wall_is_shaken_by_a_number():
    ball = {"kind": "sphere", "center": [2, 2, 2], "radius": 1, "amplitude": 1, "angular_frequency": 1}
    assert "amplitude` needs a direction" in refusal("boundary", ball)


def undescribed(schema, path):
    for key, inner in schema.get("properties", {}).items():
        if not inner.get("description"):
            yield f"{path}.{key}"
        yield from undescribed(inner, f"{path}.{key}")
    cases = [case["then"] for case in schema.get("allOf", [])]
    for inner in [schema.get("items"), schema.get("additionalProperties"), *cases]:
        if isinstance(inner, dict):
            yield from undescribed(inner, path)


def test_every_key_has_a_description(validator):
    assert list(undescribed(validator.schema, "")) == []
    assert list(undescribed({"items": {"properties": {"bare": {}}}}, "")) == [".bare"]


def test_new_starts_from_any_example(carom_cli, root, tmp_path):
    names = re.findall(r"^  (\S+)", carom_cli("new", "--list"), re.MULTILINE)
    assert sorted(names) == sorted(it.stem for it in root.glob("examples/scenarios/*.toml"))
    carom_cli("new", "--example", "cradle")
    assert (tmp_path / "cradle.toml").read_text() == (root / "examples/scenarios/cradle.toml").read_text()
    for name, words in [("cradle", "already exists"), ("craddle", "did you mean `cradle`")]:
        with pytest.raises(subprocess.CalledProcessError) as failure:
            carom_cli("new", "--example", name)
        assert failure.value.returncode == 2 and words in failure.value.stderr
