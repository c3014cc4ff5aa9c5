import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(ROOT / "tests" / "browser"):
            item.add_marker("browser")
        elif not item.get_closest_marker("slow"):
            item.add_marker("quick")


def skip_or_fail(reason):
    """Something optional is absent: fine on a laptop, a fault in CI."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data, which is kept beside the checkout and not in it."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        skip_or_fail("the folder of real data sets, ../shared, is absent")
    return folder
