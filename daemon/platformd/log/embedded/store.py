"""The embedded log's file. Every method blocks, and each write is one durable transaction."""

import json
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from itertools import starmap
from pathlib import Path
from typing import Literal

from platformd.log.interface import (
    TAKE_BYTES,
    LogError,
    LogUnavailableError,
    Message,
    Record,
    Step,
)

FILE_NAME = "log.sqlite"
FORMAT = 2
HISTORY_S = 8 * 86_400
"""How long accepted events are kept for an export, by their station's clock."""
KEPT_REJECTS = 10_000
JOURNAL_BYTES = 8 * 2**20

# The script at index N turns format N into the next.
# AUTOINCREMENT keeps offsets rising although consumed events are deleted.
MIGRATIONS = (
    """
CREATE TABLE events (
    position INTEGER PRIMARY KEY AUTOINCREMENT, key BLOB, value BLOB NOT NULL, time REAL NOT NULL
);
CREATE TABLE plans (station TEXT PRIMARY KEY, value BLOB NOT NULL);
CREATE TABLE states (station TEXT PRIMARY KEY, value BLOB NOT NULL);
CREATE TABLE rejected (number INTEGER PRIMARY KEY, station TEXT, value BLOB NOT NULL);
""",
    """
CREATE TABLE history (
    position INTEGER PRIMARY KEY, key BLOB, value BLOB NOT NULL, time REAL NOT NULL,
    clock REAL NOT NULL
);
CREATE INDEX history_by_age ON history (key, clock);
""",
)
ADD_EVENT = "INSERT INTO events (key, value, time) VALUES (?, ?, ?)"
PASSING_FAULTS = {sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_BUSY}


class Store:
    def __init__(self, folder: Path, read_only: bool = False) -> None:
        self.path = folder / FILE_NAME
        if read_only and not self.path.is_file():
            raise LogError(f"{folder} holds no embedded log: name --data-dir or --kafka")
        try:
            with ExitStack() as opened:
                if not read_only:
                    folder.mkdir(parents=True, exist_ok=True)
                    _lock(opened.enter_context(closing(_connect(folder / "lock"))), folder)
                self._db = opened.enter_context(closing(_connect(self.path, read_only)))
                self._prepare(read_only)
                self.close = opened.pop_all().close
        except OSError as error:
            raise LogError(f"{folder} cannot hold the log: {error.strerror}") from error
        except sqlite3.Error as error:
            raise LogError(f"{self.path} cannot be opened: {error}") from error

    def _prepare(self, read_only: bool) -> None:
        (found,) = self._db.execute("PRAGMA user_version").fetchone()
        if found > FORMAT:
            raise LogError(
                f"{self.path} has format {found}, and this platformd reads up to {FORMAT}: "
                "upgrade it, or choose another data folder"
            )
        if not found and self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
            raise LogError(f"{self.path} is another program's database")
        if read_only:
            if found < FORMAT:
                raise LogError(f"{self.path} has format {found}, which keeps no past events")
            return
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = FULL")
        self._db.execute(f"PRAGMA journal_size_limit = {JOURNAL_BYTES}")
        if scripts := "".join(MIGRATIONS[found:]):
            self._db.executescript(f"BEGIN; {scripts} PRAGMA user_version = {FORMAT}; COMMIT;")

    def append(self, events: Sequence[Message]) -> range:
        """Store events, and return their offsets."""
        now = time.time()
        with self._transaction():
            self._db.executemany(ADD_EVENT, [(event.key, event.value, now) for event in events])
            (last,) = self._db.execute("SELECT last_insert_rowid()").fetchone()
        return range(last + 1 - len(events), last + 1)

    def commit(self, step: Step) -> int:
        """Store a step, and return how many events it consumed."""
        db = self._db
        with self._transaction():
            for station, offsets, clock in step.accepted:
                key = station.encode()
                db.executemany(
                    "INSERT INTO history "
                    "SELECT position, ?, value, time, ? FROM events WHERE position = ?",
                    [(key, clock, offset) for offset in offsets],
                )
                db.execute(
                    "DELETE FROM history WHERE key = ? AND clock < ?", [key, clock - HISTORY_S]
                )
            # The position is stored by deleting the events before it.
            consumed = db.execute(
                "DELETE FROM events "
                "WHERE position < ? AND position NOT IN (SELECT value FROM json_each(?))",
                [step.position or 0, json.dumps(step.unfinished)],
            )
            db.executemany(
                ADD_EVENT, [(to.encode(), each.value, each.time) for to, each in step.forwards]
            )
            db.executemany("REPLACE INTO plans VALUES (?, ?)", dict(step.plans).items())
            db.executemany("REPLACE INTO states VALUES (?, ?)", step.states)
            db.executemany(
                "INSERT INTO rejected (station, value) VALUES (CAST(? AS TEXT), ?)",
                [(reject.key, reject.value) for reject in step.rejects],
            )
            db.execute(
                "DELETE FROM rejected WHERE number <= (SELECT max(number) FROM rejected) - ?",
                [KEPT_REJECTS],
            )
        return consumed.rowcount

    def probe(self) -> None:
        """Write without changing anything, to learn whether the disk takes writes again."""
        with self._transaction():
            self._db.execute(f"PRAGMA user_version = {FORMAT}")

    def events(self, start: int, limit: int) -> list[Record]:
        query = "SELECT * FROM events WHERE position >= ? ORDER BY position LIMIT ?"
        records: list[Record] = []
        size = 0
        with self._explained(), closing(self._db.execute(query, [start, limit])) as rows:
            for record in starmap(Record, rows):
                records.append(record)
                size += len(record.value)
                if size >= TAKE_BYTES:
                    break
        return records

    def history(self, station: str) -> list[Record]:
        query = (
            "SELECT position, key, value, time FROM history WHERE key = :key "
            "UNION ALL SELECT * FROM events WHERE key = :key ORDER BY position"
        )
        with self._explained():
            return list(starmap(Record, self._db.execute(query, {"key": station.encode()})))

    def waiting(self, first: int = 0, last: int = 2**62) -> int:
        query = "SELECT count(*) FROM events WHERE position BETWEEN ? AND ?"
        with self._explained():
            return int(self._db.execute(query, [first, last]).fetchone()[0])

    def latest(self, table: Literal["plans", "states"]) -> dict[str, bytes]:
        with self._explained():
            return dict(self._db.execute(f"SELECT station, value FROM {table}"))

    def state(self, station: str) -> bytes | None:
        query = "SELECT value FROM states WHERE station = ?"
        with self._explained():
            row = self._db.execute(query, [station]).fetchone()
        return row[0] if row else None

    def rejects(self, limit: int, after: int = 0) -> list[bytes]:
        query = "SELECT value FROM rejected WHERE number > ? ORDER BY number DESC LIMIT ?"
        with self._explained():
            return [value for (value,) in self._db.execute(query, [after, limit])]

    def last_reject(self) -> int:
        with self._explained():
            return self._db.execute("SELECT max(number) FROM rejected").fetchone()[0] or 0

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._explained(), self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            if _code(error) in PASSING_FAULTS:
                raise LogUnavailableError(f"{self.path}: {error}") from error
            raise LogError(f"{self.path}: {error}") from error


def _connect(path: Path, read_only: bool = False) -> sqlite3.Connection:
    uri = f"{path.absolute().as_uri()}?mode={'ro' if read_only else 'rwc'}"
    return sqlite3.connect(uri, timeout=1, isolation_level=None, check_same_thread=False, uri=True)


def _lock(db: sqlite3.Connection, folder: Path) -> None:
    """Hold a file of its own, so that operators can still read the log. It ends with us."""
    try:
        db.execute("PRAGMA journal_mode = OFF")
        db.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if _code(error) == sqlite3.SQLITE_BUSY:
            raise LogError(f"{folder} is in use by another platformd") from error
        raise


def _code(error: sqlite3.Error) -> int:
    """The primary result code, which is the low byte of the extended one."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
