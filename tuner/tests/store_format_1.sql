-- A tuning.db of format 1, which every later release has to open. Never change it.
PRAGMA application_id = 1348825702;
PRAGMA user_version = 1;
CREATE TABLE searches (
  id INTEGER PRIMARY KEY,
  budget REAL NOT NULL,
  images INTEGER NOT NULL,
  most_pixels REAL NOT NULL,
  cut_for_time INTEGER NOT NULL,
  reference_seconds REAL NOT NULL,
  reference_digest TEXT NOT NULL);
CREATE TABLE ingredients (
  search INTEGER NOT NULL REFERENCES searches,
  name TEXT NOT NULL,
  value TEXT NOT NULL,
  PRIMARY KEY (search, name));
CREATE TABLE runs (
  id INTEGER PRIMARY KEY,
  search INTEGER NOT NULL REFERENCES searches,
  started TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
  ranks INTEGER NOT NULL,
  search_seconds REAL,
  own_seconds REAL);
CREATE TABLE schedules (
  search INTEGER NOT NULL REFERENCES searches,
  number INTEGER NOT NULL,
  generation INTEGER NOT NULL,
  toml TEXT NOT NULL,
  PRIMARY KEY (search, number)) WITHOUT ROWID;
CREATE TABLE measurements (
  id INTEGER PRIMARY KEY,
  run INTEGER NOT NULL REFERENCES runs,
  schedule INTEGER NOT NULL,
  depth TEXT NOT NULL,
  failure TEXT NOT NULL,
  cost REAL NOT NULL,
  screen_cost REAL NOT NULL,
  error REAL NOT NULL,
  error_worst REAL NOT NULL,
  seconds REAL NOT NULL,
  rank INTEGER NOT NULL);
CREATE TABLE emitted (
  run INTEGER NOT NULL REFERENCES runs,
  toml TEXT NOT NULL,
  images TEXT NOT NULL,
  failure TEXT NOT NULL,
  speedup REAL,
  speedup_over_exact REAL,
  seconds REAL,
  error REAL,
  error_worst REAL);

INSERT INTO searches VALUES (1, 120, 3, 50000, 1, 10, 'references');
INSERT INTO ingredients VALUES (1, 'the compiler', 'one'), (1, 'the metric', 'lab');
INSERT INTO runs VALUES (1, 1, '2026-12-19 12:00:00', 1, 60, 0.5);
INSERT INTO schedules VALUES
  (1, 0, 0, 'format = 1'),
  (1, 1, 1, 'format = 1
[stage.heavy]
sample = "grid"
spacing = [4, 2]
reconstruct = "cubic"
on_demand = true'),
  (1, 2, 1, 'format = 1
[stage.fragile]
sample = "tail"
fraction = 0.5'),
  (1, 3, 1, 'format = 1
[stage.taps]
sample = "grid"
spacing = [2]');
INSERT INTO measurements VALUES
  (1, 1, 0, 'screen', '', 1, 1, 0, 0, 0.01, 0),
  (2, 1, 1, 'screen', '', 0.4, 0.4, 1, 1, 0.01, 0),
  (3, 1, 2, 'screen', 'produced NaN', 0, 0, 0, 0, 0.01, 0),
  (4, 1, 1, 'full', '', 0.75, 0.6, 1.5, 2.5, 0.1, 0),
  (5, 1, 1, 'timing', '', 0.5, 0.5, 0, 0, 0.1, 0);
INSERT INTO emitted VALUES (1, 'format = 1', 'training', '', 12, 1, 0.002, 0, 0);
