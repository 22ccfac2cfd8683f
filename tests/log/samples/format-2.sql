-- An embedded log of format 2, as `sqlite3 log.sqlite .dump` gives it. Never edit it: a new
-- format gets a new sample.
PRAGMA user_version = 2;
CREATE TABLE events (
    position INTEGER PRIMARY KEY AUTOINCREMENT, key BLOB, value BLOB NOT NULL, time REAL NOT NULL
);
INSERT INTO events VALUES(42,X'61',X'613a33',1772434867.5);
CREATE TABLE plans (station TEXT PRIMARY KEY, value BLOB NOT NULL);
INSERT INTO plans VALUES('a',X'3132');
CREATE TABLE states (station TEXT PRIMARY KEY, value BLOB NOT NULL);
INSERT INTO states VALUES('a',X'3132');
CREATE TABLE rejected (number INTEGER PRIMARY KEY, station TEXT, value BLOB NOT NULL);
INSERT INTO rejected VALUES(1,NULL,X'626164');
CREATE TABLE history (
    position INTEGER PRIMARY KEY, key BLOB, value BLOB NOT NULL, time REAL NOT NULL,
    clock REAL NOT NULL
);
INSERT INTO history VALUES(41,X'61',X'613a32',1772434800.5,1772434800.5);
CREATE INDEX history_by_age ON history (key, clock);
