"""Databases for the tests and the benchmark of `fleetcast run`.

Each server has its own folder, socket and free loopback port, and reads no configuration of the machine. As a
script, this starts both, prints the URL of an empty database on each, and stops them when its input ends.
"""

import contextlib
import itertools
import os
import pwd
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import quote

# It has all that a URL, SOCI or a client library might take for punctuation.
PASSWORD = "s3cret p@ss:/?#%'\"\\=&"
NUMBERS = itertools.count()


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def program(name):
    folders = [os.environ["PATH"], "/usr/sbin", *map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin")))]
    found = shutil.which(name, path=":".join(reversed(folders)))
    assert found, f"{name} is missing; run `scripts/install-packages test`"
    return found


class Server:
    def __init__(self, folder):
        self.folder = folder
        self.options = {
            "cwd": folder,
            "env": {"PATH": os.environ["PATH"], "HOME": folder, "LC_ALL": "C.UTF-8"},
        }
        if os.geteuid() == 0:  # neither server runs as root
            nobody = pwd.getpwnam("nobody")
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
            self.options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]

    @classmethod
    @contextlib.contextmanager
    def started(cls):
        with tempfile.TemporaryDirectory(prefix="fleetcast-", dir="/tmp") as folder:
            server = cls(folder)
            server.call(*server.installer())
            log = Path(folder, "log")
            with log.open("w") as output:
                process = subprocess.Popen(server.daemon(), stdout=output, stderr=output, **server.options)
            try:
                wait_until(lambda: process.poll() is not None or cls.ready in log.read_text())
                assert process.poll() is None, log.read_text()
                server.add_user()
                yield server
            finally:
                process.send_signal(cls.stop)
                process.wait()

    def call(self, *command, stdin=""):
        done = subprocess.run(
            command, input=stdin, capture_output=True, text=True, check=False, **self.options
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return [tuple(line.split("\t")) for line in done.stdout.splitlines()]


class Postgresql(Server):
    scheme, ready, stop = "postgresql", "ready to accept connections", signal.SIGQUIT

    def installer(self):
        auth = ("--auth-local=trust", "--auth-host=scram-sha-256")
        return program("initdb"), "-D", "data", "-U", "admin", "--no-sync", *auth

    def daemon(self):
        return [
            program("postgres"),
            "-D",
            "data",
            "-h",
            "127.0.0.1",
            "-p",
            str(self.port),
            "-k",
            self.folder,
            "-F",
        ]

    def sql(self, text, name="postgres"):
        where = ("-h", self.folder, "-p", str(self.port), "-U", "admin", "-d", name)
        return self.call(program("psql"), *where, "-XqAt", "-F\t", "-vON_ERROR_STOP=1", stdin=text)

    def add_user(self):
        self.sql(f"CREATE USER nightly PASSWORD $${PASSWORD}$$")

    def create(self, name):
        self.sql(f"CREATE DATABASE {name} OWNER nightly")

    def disconnect(self, name):
        self.sql(f"SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = '{name}'")


class Mariadb(Server):
    scheme, ready, stop = "mysql", "ready for connections", signal.SIGKILL

    def settings(self):
        files = (f"--datadir={self.folder}/data", f"--socket={self.folder}/socket", f"--tmpdir={self.folder}")
        small = ("--innodb-log-file-size=32M", "--innodb-flush-log-at-trx-commit=0", "--debug-no-sync")
        return "--no-defaults", *files, "--skip-name-resolve", *small

    def installer(self):
        root = "--auth-root-authentication-method=normal"
        return program("mariadb-install-db"), *self.settings(), root, "--skip-test-db", "--force"

    def daemon(self):
        awkward = ("--default-tmp-storage-engine=MyISAM", "--innodb-force-primary-key")
        return [
            program("mariadbd"),
            *self.settings(),
            *awkward,
            "--bind-address=127.0.0.1",
            f"--port={self.port}",
        ]

    def sql(self, text, name="mysql"):
        where = ("--no-defaults", f"--socket={self.folder}/socket", "--user=root", name)
        return self.call(program("mariadb"), *where, "-BNr", "--default-character-set=utf8mb4", stdin=text)

    def add_user(self):
        escaped = PASSWORD.replace("\\", "\\\\").replace("'", "\\'")
        self.sql(f"CREATE USER nightly@'127.0.0.1' IDENTIFIED BY '{escaped}'")

    def create(self, name):
        self.sql(f"CREATE DATABASE {name}; GRANT ALL ON {name}.* TO nightly@'127.0.0.1'")

    def disconnect(self, name):
        for (number,) in self.sql(f"SELECT id FROM information_schema.processlist WHERE db = '{name}'"):
            self.sql(f"KILL {number}")


class Database:
    """An empty database, which is asked through its own client. Cells come as text."""

    def __init__(self, server=None):
        self.server = server
        self.name = f"job{next(NUMBERS)}"
        if server:
            server.create(self.name)

    def url(self, password=PASSWORD):
        if not self.server:
            return "job.db"
        user = f"nightly:{quote(password, safe='')}" if password else "nightly"
        return f"{self.server.scheme}://{user}@127.0.0.1:{self.server.port}/{self.name}"

    def sql(self, text):
        if self.server:
            return self.server.sql(text, self.name)
        with contextlib.closing(sqlite3.connect("job.db", timeout=60, isolation_level=None)) as connection:
            return [tuple(map(str, row)) for row in connection.execute(text)]

    def ledger(self):
        return self.sql("SELECT night, step, status FROM fleetcast_ledger ORDER BY entry")

    def values(self):
        rows = self.sql("SELECT unique_id, ds, y FROM fleetcast_history")
        return {(name, stamp.removesuffix(" 00:00:00")): float(y) for name, stamp, y in rows}

    def contents(self):
        tables = (
            "meta",
            "ledger",
            "files",
            "series",
            "values",
            "revisions",
            "forecasts",
            "columns",
            "points",
        )
        return sorted(self.sql_of_all(f"SELECT * FROM fleetcast_{table}" for table in tables))

    def sql_of_all(self, statements):
        if self.server:
            return self.sql(";".join(statements))
        return [row for statement in statements for row in self.sql(statement)]


if __name__ == "__main__":
    with Mariadb.started() as first, Postgresql.started() as second:
        print(Database(first).url(), Database(second).url(), flush=True)
        sys.stdin.read()
