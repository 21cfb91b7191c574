import json
import os
import signal

import pytest
from hypothesis import settings

from gadgetlab import cli

# The suite runs on two workers, whose BLAS threads would fight over the cores.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

# A shell starts a background job with Ctrl-C ignored, and the tests of stopping need it.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def user_cache(tmp_path, monkeypatch):
    folder = tmp_path / "cache"
    monkeypatch.setenv("GADGETLAB_CACHE", str(folder))
    return folder


@pytest.fixture
def command(capsys):
    """Run a command line with --json; give its exit status, its object, and standard error."""

    def run(*arguments):
        status = cli.run([*map(str, arguments), "--json"])
        printed = capsys.readouterr()
        return status, json.loads(printed.out) if printed.out else None, printed.err

    return run


@pytest.fixture(scope="session")
def dask_client():
    from distributed import Client, LocalCluster

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client
