import pytest

from tests.deploy.example import daemon


@pytest.fixture(scope="package")
def api(tmp_path_factory):
    with daemon(tmp_path_factory.mktemp("daemon")) as client:
        yield client
