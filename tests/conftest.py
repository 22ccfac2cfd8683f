import logging
import os

import pytest
from hypothesis import HealthCheck, settings

from platformd_solver import compile_kernels

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    """Compile once, so that no test's deadline, and no daemon that it starts, waits for that."""
    compile_kernels()


@pytest.fixture(scope="session", autouse=True)
def _no_settings_from_outside():
    """A developer's PLATFORMD_KAFKA must not send a test to a real broker."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PLATFORMD_")]:
            patch.delenv(name)
        yield


@pytest.fixture(autouse=True)
def _own_log_handlers():
    """A command that runs in this process installs a handler on a stream that then closes."""
    before = logging.root.handlers[:]
    yield
    for handler in set(logging.root.handlers) - set(before):
        if type(handler) is logging.StreamHandler:
            logging.root.removeHandler(handler)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped((yield))


def _fail_if_skipped(report):
    """CI installs every tool, so a skip there would hide a part that went untested."""
    if report.skipped and os.environ.get("NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped, although NO_SKIPS is set: {report.longrepr}"
    return report
