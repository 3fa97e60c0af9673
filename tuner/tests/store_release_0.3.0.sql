-- What release 0.3.0 added to a file of format 1: schedules with `arithmetic`. Never change it.
INSERT INTO schedules VALUES (1, 4, 2, 'format = 1
[stage.heavy]
sample = "none"
arithmetic = "fast"');
INSERT INTO measurements VALUES (6, 1, 4, 'screen', '', 0.9, 0.9, 0.01, 0.01, 0.01, 0);
