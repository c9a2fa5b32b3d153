PRAGMA foreign_keys = ON;
CREATE TABLE shop(id INTEGER PRIMARY KEY, name TEXT UNIQUE COLLATE NOCASE, region INT, extra TEXT);
CREATE TABLE sale(
    id INTEGER PRIMARY KEY,
    shop INT REFERENCES shop ON DELETE CASCADE,
    day TEXT,
    amount REAL CHECK (amount >= 0),
    code BLOB,
    cents INT AS (CAST(round(amount * 100) AS INT))
);
CREATE TABLE tally(shop INT PRIMARY KEY, sales INT) WITHOUT ROWID;
CREATE TRIGGER counted AFTER INSERT ON sale BEGIN
    INSERT INTO tally VALUES (new.shop, 1) ON CONFLICT DO UPDATE SET sales = sales + 1;
END;

WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 500)
INSERT INTO shop
SELECT i, printf('Shop %c%04x é', 65 + i % 26, i * 7919 % 65521), nullif(i % 9, 0),
       json_object('floors', i % 4, 'tags', json_array(i, 'a' || i, i / 7.0))
FROM n;
WITH RECURSIVE n(i, seed) AS (
    VALUES (1, 1) UNION ALL SELECT i + 1, seed * 48271 % 2147483647 FROM n WHERE i < 100000
)
INSERT INTO sale(shop, day, amount, code)
SELECT 1 + seed % 500, date('2020-01-01', seed % 1500 || ' days'), seed % 99991 / 37.0,
       CAST(printf('%X', seed) AS BLOB)
FROM n;
CREATE INDEX by_shop ON sale(shop, day DESC);
CREATE INDEX large ON sale(cents % 1000) WHERE amount > 2000;
ANALYZE;

SELECT region, count(*), sum(cents), avg(amount), min(day), max(hex(code)), count(DISTINCT shop)
FROM sale JOIN shop ON shop.id = sale.shop GROUP BY region HAVING count(*) > 1 ORDER BY 1 NULLS LAST;
SELECT strftime('%Y %W', day) AS week, total(amount) FILTER (WHERE shop % 2) FROM sale GROUP BY week;
SELECT id, rank() OVER w, lag(cents, 2) OVER w, sum(cents) OVER (w ROWS 3 PRECEDING), ntile(7) OVER w
FROM sale WHERE shop IN (3, 77, 499) WINDOW w AS (PARTITION BY shop ORDER BY day, id);
SELECT name, (SELECT max(amount) FROM sale WHERE shop = s.id), sales
FROM shop AS s FULL JOIN tally ON tally.shop = s.id AND sales > 205
WHERE name LIKE 'shop _%a%' OR name GLOB '*[0-3][0-3] *' ORDER BY name DESC;
SELECT shop FROM sale WHERE amount > 2000 AND cents % 1000 = 7
INTERSECT SELECT id FROM shop WHERE extra ->> 'floors' > 1 EXCEPT SELECT 5 ORDER BY 1;
SELECT json_group_array(value), group_concat(DISTINCT type)
FROM shop, json_each(extra, '$.tags') WHERE shop.id < 20;
SELECT upper(name), length(name), unicode(substr(name, -1)), instr(name, '0'), quote(zeroblob(2)),
       replace(trim(name, 'S'), 'p', '''') FROM shop WHERE id % 50 = 0;
SELECT 9223372036854775807 + 1, -9223372036854775807 / -2, 1 << 63, -5 % 3, 1e308 * 10, 0.1 + 0.2,
       CAST('12.5e2x' AS NUMERIC), printf('%.20g %,d %e', 1 / 3.0, 1234567890123, 5e-324),
       julianday('1582-10-15 12:00'), datetime(2000000000, 'unixepoch', 'start of month');

SAVEPOINT attempt;
DELETE FROM shop WHERE region IS NULL;
UPDATE sale SET amount = amount / 3 WHERE id % 11 = 0;
SELECT count(*), sum(cents) FROM sale;
ROLLBACK TO attempt;
RELEASE attempt;
UPDATE tally SET sales = -sales WHERE shop < 5 RETURNING *;
ALTER TABLE shop RENAME COLUMN region TO area;
CREATE VIEW best AS SELECT area, name, max(sales) FROM shop JOIN tally ON shop = id GROUP BY area;
VACUUM;
SELECT * FROM best;
SELECT count(*), sum(cents) FROM sale;
PRAGMA integrity_check;
