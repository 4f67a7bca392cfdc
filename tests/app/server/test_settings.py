import pytest

from nonlocal_traffic.app.server.settings import Settings
from nonlocal_traffic.solver import ScenarioError


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("CACHE_MB", "lots", "not a number"),
        ("MAX_UPLOAD_MB", "50", "from 0 to 14"),
        ("HUNTS", "no", "Choose from on, off"),
        ("HUNT", "off", 'Did you mean "hunts"'),
        ("LESSONS", "/no/such/folder", "not a folder"),
    ],
)
def test_a_bad_setting_is_named(name, value, words):
    with pytest.raises(ScenarioError, match=f"NONLOCAL_TRAFFIC_{name}=.*{words}"):
        Settings.read({f"NONLOCAL_TRAFFIC_{name}": value})


def test_variables_that_kubernetes_adds_are_no_settings():
    added = {"NONLOCAL_TRAFFIC_SERVICE_HOST": "10.0.0.1", "NONLOCAL_TRAFFIC_PORT": "tcp://10.0.0.1:80"}
    assert Settings.read(added) == Settings.read({})
