"""The one place that imports Ray first and starts it, so that it stays on this machine.

Left alone, a Ray head asks the cloud providers' metadata addresses which cloud it is on, and listens on the machine's
outer address. It skips the question if it finds a cluster configuration in `HOME`, and binds loopback if it believes
that clusters are unsupported. Both are internals of Ray: hence its bounded version, and the test that traces a run.
"""

import logging
import os
import secrets
import site
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from searchlab.errors import InputError

# Ray reads the token once in a process, so every run in this one uses the same.
_LOCAL_TOKEN = secrets.token_hex(32)

_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_AUTH_MODE": "token",
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
    "RAY_CHDIR_TO_TRIAL_DIR": "0",
    "RAY_AIR_NEW_OUTPUT": "0",
    "TUNE_DISABLE_AUTO_INIT": "1",
    "TUNE_DISABLE_AUTO_CALLBACK_LOGGERS": "1",
    "TUNE_DISABLE_SIGINT_HANDLER": "1",
    "TUNE_DISABLE_STRICT_METRIC_CHECKING": "1",
    "TUNE_PRINT_ALL_TRIAL_ERRORS": "0",
    "TUNE_FORCE_TRIAL_CLEANUP_S": "1",
    # The database is the record of a study; Tune's own snapshots would only cost time.
    "TUNE_GLOBAL_CHECKPOINT_S": "1000000000",
    "TUNE_WARN_THRESHOLD_S": "1000000000",
}


@contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def private_home(folder: Path) -> dict[str, str]:
    """The environment under which a Ray node asks nobody which cloud it is on."""
    (folder / "ray_bootstrap_config.yaml").write_text("{}")
    return {
        "HOME": str(folder),
        "SEARCHLAB_REAL_HOME": str(Path.home()),
        # Packages installed with `pip install --user` are found through HOME.
        "PYTHONUSERBASE": site.getuserbase(),
    }


def restore_home() -> None:
    """In a worker: give the user's code its real home back."""
    if home := os.environ.get("SEARCHLAB_REAL_HOME"):
        os.environ["HOME"] = home


@contextmanager
def ray_session(address: str | None) -> Iterator[Path]:
    """Start a private Ray on loopback, or join the cluster at `address`. Yields a folder that is removed afterwards."""
    if address is not None and not os.environ.get("RAY_AUTH_TOKEN"):
        raise InputError("--ray-address: the cluster's token is missing. Set RAY_AUTH_TOKEN to it.")
    settings = dict(_QUIET)
    if address is None:
        settings |= {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_AUTH_TOKEN": _LOCAL_TOKEN}
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        raise InputError("Ray already runs in this process. Call ray.shutdown(), and pass its cluster as ray_address.")
    with tempfile.TemporaryDirectory(prefix="searchlab-", ignore_cleanup_errors=True) as folder, environment(settings):
        try:
            with environment(private_home(Path(folder))):
                import ray

                options = {"include_dashboard": False} if address is None else {}
                ray.init(address or "local", log_to_driver=False, logging_level=logging.CRITICAL, **options)
            yield Path(folder)
        finally:
            if "ray" in sys.modules:
                sys.modules["ray"].shutdown()
