"""Reports each check of inside_qgis.py, which all run in one PyQGIS process to save start-ups."""

import json
import re
from pathlib import Path

import pytest

SCRIPT = Path(__file__).with_name("inside_qgis.py")
CHECKS = re.findall(r"^def (check_\w+)", SCRIPT.read_text(encoding="utf-8"), re.MULTILINE)


@pytest.fixture(scope="module")
def failures(profile):
    report = profile.home / "report.json"
    profile.call(profile.python, "-B", SCRIPT, profile.folder, report)
    return json.loads(report.read_text())


@pytest.mark.parametrize("check", CHECKS)
def test_inside_qgis(check, failures):
    if failures[check]:
        pytest.fail(failures[check], pytrace=False)
