import tomllib
from pathlib import Path

from django.apps import apps

ROOT = Path(__file__).parents[2]


def test_the_wheel_has_every_app_and_the_image_is_given_all_that_the_wheel_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    ours = {app.name for app in apps.get_app_configs() if (ROOT / app.name / "__init__.py").exists()}
    assert set(wheel["packages"]) == ours
    given = {line[1:] for line in (ROOT / ".dockerignore").read_text().splitlines() if line.startswith("!")}
    assert {*ours, *wheel["force-include"], project["project"]["readme"], "pyproject.toml"} - given == set()
