"""A real PostgreSQL server for tests. Import the fixtures that you need, `postgres` always among them."""

import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import psycopg
import pytest

from tests.helpers import require

PASSWORD = "s3cret-Tq9"


def binaries():
    """The folder of the newest installed server, or None."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    initdb = found[-1] if found else shutil.which("initdb")
    return Path(initdb).resolve().parent if initdb else None


class PostgresServer:
    """On a free port of the loopback address, in a folder of its own; a context manager."""

    def __enter__(self):
        # Not under pytest's folders, which are closed to the user that the server runs as when tests run as root.
        self.folder = Path(tempfile.mkdtemp(prefix="searchlab-postgres-"))
        self._process, self._user = None, {}
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            self._user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        self.hand_over(self.folder)
        (self.folder / "password").write_text(PASSWORD)
        self.hand_over(self.folder / "password")
        options = "-D data -U lab --pwfile password -A password -E UTF8 --locale C --no-sync"
        try:
            subprocess.run(
                [binaries() / "initdb", *options.split()],
                cwd=self.folder,
                check=True,
                capture_output=True,
                **self._user,
            )
            with socket.create_server(("127.0.0.1", 0)) as probe:
                self.port = probe.getsockname()[1]
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop(crash=True)
        shutil.rmtree(self.folder)

    def hand_over(self, path):
        """Make the server's user the owner of `path`."""
        if self._user:
            os.chown(path, self._user["user"], self._user["group"])

    def url(self, database="postgres"):
        return f"postgresql://lab:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def execute(self, statement):
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(statement)

    def new_database(self, options=""):
        """The URL of an empty database."""
        name = f"test_{secrets.token_hex(6)}"
        self.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def start(self):
        options = f"-D data -h 127.0.0.1 -p {self.port} -c unix_socket_directories= -c fsync=off -c shared_buffers=16MB"
        with (self.folder / "log").open("a") as log:
            self._process = subprocess.Popen(
                [binaries() / "postgres", *options.split()], cwd=self.folder, stdout=log, stderr=log, **self._user
            )
        deadline = time.monotonic() + 60
        while True:
            try:
                return self.execute("SELECT 1")
            except psycopg.OperationalError:
                if self._process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError((self.folder / "log").read_text()) from None
                time.sleep(0.05)

    def stop(self, crash=False):
        """Clients are cut off at once; with `crash` the server also skips its checkpoint, and recovers at its start."""
        if self._process:
            self._process.send_signal(signal.SIGQUIT if crash else signal.SIGINT)
            self._process.wait(60)
            self._process = None

    def restart(self, crash=False, down_for=0.0):
        self.stop(crash)
        time.sleep(down_for)
        self.start()


_shared = []


@pytest.fixture(scope="session")
def postgres():
    """One server for the session, however many modules import this fixture. A test that stops it starts it again."""
    require(binaries(), "PostgreSQL is not installed")
    if _shared:
        yield _shared[0]
        return
    with PostgresServer() as server:
        _shared.append(server)
        yield server
        _shared.clear()


@pytest.fixture
def postgres_url(postgres):
    """An empty database. The URL holds `PASSWORD`."""
    url = postgres.new_database()
    yield url
    postgres.execute(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.postgres)])
def storage_url(request, tmp_path):
    """An empty database of each kind in turn. Needs `postgres_url` imported too."""
    return request.getfixturevalue("postgres_url") if request.param == "postgresql" else f"sqlite:///{tmp_path}/lab.db"
