"""`carom schema`, in a real validator, and `carom new`."""

import json
import re
import subprocess
import tomllib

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
        "contacts.model = 'soft'",
        "orbits.planet = [{ semimajor_axis = 1 }]",
        "orbits.disk.migration = 1",
        "continuum.material = [{ densty = 1 }]",
    ],
)
def test_it_refuses_a_mistake(validator, text):
    assert not validator.is_valid(tomllib.loads(text))


def test_new_starts_from_any_example(carom_cli, root, tmp_path):
    names = re.findall(r"^  (\S+)", carom_cli("new", "--list"), re.MULTILINE)
    assert sorted(names) == sorted(it.stem for it in root.glob("examples/scenarios/*.toml"))
    carom_cli("new", "--example", "cradle")
    assert (tmp_path / "cradle.toml").read_text() == (root / "examples/scenarios/cradle.toml").read_text()
    for name, words in [("cradle", "already exists"), ("craddle", "did you mean `cradle`")]:
        with pytest.raises(subprocess.CalledProcessError) as failure:
            carom_cli("new", "--example", name)
        assert failure.value.returncode == 2 and words in failure.value.stderr
