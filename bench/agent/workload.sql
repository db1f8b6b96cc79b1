-- Touches many parts of H2: types, constraints, indexes, joins, windows, functions and metadata.
CREATE SCHEMA shop;
SET SCHEMA shop;
CREATE DOMAIN money AS NUMERIC(12, 2) DEFAULT 0 CHECK (VALUE >= 0);
CREATE SEQUENCE tickets START WITH 100 INCREMENT BY 5;
CREATE CONSTANT vat VALUE 0.2;
CREATE TABLE customers (
    id INT GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name VARCHAR(40) NOT NULL UNIQUE,
    alias VARCHAR_IGNORECASE, code CHAR(4), tier ENUM('low', 'mid', 'top'), joined DATE, key_ UUID DEFAULT RANDOM_UUID(),
    profile JSON, notes CLOB, photo BLOB, place GEOMETRY, tags VARCHAR(10) ARRAY, active BOOLEAN);
CREATE TABLE orders (
    id BIGINT PRIMARY KEY, customer INT REFERENCES customers ON DELETE CASCADE, total money,
    gross NUMERIC GENERATED ALWAYS AS (total * 1.2), placed TIMESTAMP WITH TIME ZONE, due TIMESTAMP, at_time TIME,
    wait INTERVAL DAY TO SECOND, weight DOUBLE PRECISION, ratio REAL, exact DECFLOAT, small SMALLINT, tiny TINYINT,
    digest VARBINARY(32), CHECK (weight IS NULL OR weight > 0));
CREATE INDEX by_customer ON orders (customer, total DESC);
CREATE SPATIAL INDEX by_place ON customers (place);
COMMENT ON TABLE orders IS 'one row an order';
INSERT INTO customers (name, alias, code, tier, joined, profile, notes, photo, place, tags, active)
SELECT 'name' || x, CASE WHEN MOD(x, 3) = 0 THEN NULL ELSE 'Alias' || x END, LPAD(x, 4, '0'), MOD(x, 3) + 1,
    DATEADD(DAY, x, DATE '2020-01-01'), JSON_OBJECT('n': x, 'list': JSON_ARRAY(1, TRUE, 'a')), REPEAT('note ', x * 20),
    STRINGTOUTF8(REPEAT('b', x * 50)), 'POINT(' || x || ' 2)', ARRAY['a', NULL, 'c'], MOD(x, 2) = 0
FROM SYSTEM_RANGE(1, 200);
INSERT INTO orders (id, customer, total, placed, due, at_time, wait, weight, ratio, exact, small, tiny, digest)
SELECT NEXT VALUE FOR tickets, NULLIF(MOD(x, 150), 0), x * 1.25, TIMESTAMP WITH TIME ZONE '2021-03-04 05:06:07+02',
    DATEADD(HOUR, x, TIMESTAMP '2021-03-04 00:00:00'), TIME '12:30:00', INTERVAL '1 02:03:04' DAY TO SECOND,
    NULLIF(MOD(x, 7), 0), x / 3.0, x, MOD(x, 100), MOD(x, 10), HASH('SHA-256', CAST(x AS VARCHAR))
FROM SYSTEM_RANGE(1, 3000);
CREATE VIEW spending AS SELECT c.name, COUNT(o.id) n, SUM(o.total) total
FROM customers c LEFT JOIN orders o ON o.customer = c.id GROUP BY c.name;
CREATE SYNONYM buyers FOR customers;
CREATE LOCAL TEMPORARY TABLE scratch AS SELECT * FROM spending WHERE n > 0;
ANALYZE;

SELECT * FROM spending WHERE total > ALL (SELECT total FROM orders WHERE id < 200) ORDER BY total DESC NULLS LAST, name
OFFSET 2 ROWS FETCH FIRST 5 ROWS WITH TIES;
SELECT DISTINCT ON (tier) * FROM buyers WHERE place && 'POLYGON((0 0, 9 0, 9 9, 0 9, 0 0))' ORDER BY tier;
SELECT customer, AVG(weight), MIN(due), MAX(wait), STDDEV_POP(ratio), VAR_SAMP(exact), MEDIAN(total), MODE(tiny),
    LISTAGG(DISTINCT small, ',') WITHIN GROUP (ORDER BY small), ARRAY_AGG(id ORDER BY id), BIT_OR(tiny), EVERY(total > 3),
    PERCENTILE_CONT(0.5) WITHIN GROUP (ORDER BY total), CORR(weight, ratio), JSON_ARRAYAGG(weight),
    COUNT(*) FILTER (WHERE weight IS NULL), AVG(wait), SUM(exact)
FROM orders GROUP BY customer HAVING COUNT(*) > 1 LIMIT 5;
SELECT id, ROW_NUMBER() OVER w, RANK() OVER w, NTILE(3) OVER w, LAG(weight) OVER w, CUME_DIST() OVER w,
    SUM(total) OVER (PARTITION BY customer ORDER BY id ROWS BETWEEN 2 PRECEDING AND CURRENT ROW),
    MAX(total) OVER (ORDER BY small RANGE BETWEEN 1 PRECEDING AND 1 FOLLOWING EXCLUDE TIES), NTH_VALUE(weight, 2) OVER w
FROM orders WHERE id < 900 WINDOW w AS (PARTITION BY tiny ORDER BY total) QUALIFY ROW_NUMBER() OVER w < 3;
WITH RECURSIVE fib(n, a, b) AS (SELECT 1, 0, 1 UNION ALL SELECT n + 1, b, a + b FROM fib WHERE n < 20) SELECT * FROM fib;
SELECT name FROM customers EXCEPT SELECT name FROM scratch INTERSECT SELECT name FROM spending UNION VALUES ('extra');
SELECT COUNT(*) FROM customers c RIGHT JOIN orders o ON c.id = o.customer
WHERE (c.id, c.tier) IN ((1, 'mid'), (2, 'top')) OR alias LIKE 'alias1%' OR name REGEXP '9$' OR c.id BETWEEN SYMMETRIC 9 AND 4
    OR NOT EXISTS (SELECT 1 FROM scratch s WHERE s.name = c.name) OR active IS UNKNOWN OR c.id = ANY (ARRAY[7, 8]) OR profile IS JSON ARRAY;
SELECT UPPER(name), SUBSTRING(alias FROM 2 FOR 3), TRIM(LEADING '0' FROM code), REGEXP_REPLACE(name, '[0-9]', '#'), SOUNDEX(name),
    CONCAT_WS('-', name, alias), LOCATE('e', name), TRANSLATE(name, 'ae', 'AE'), CHAR_LENGTH(notes), OCTET_LENGTH(photo),
    TO_CHAR(joined, 'DD Mon YYYY'), TO_CHAR(id * 1.5, '999.99'), FORMATDATETIME(joined, 'yyyy/MM'), EXTRACT(ISO_WEEK FROM joined),
    DATE_TRUNC(MONTH, joined), DATEDIFF(DAY, joined, CURRENT_DATE), DAYNAME(joined), COALESCE(alias, name), GREATEST(id, 5),
    tags[1], CARDINALITY(tags), ARRAY_SLICE(tags, 1, 2), tags || 'd', (profile)."n", CAST(place AS JSON), CAST(key_ AS VARBINARY),
    ROUND(SQRT(id), 2), POWER(id, 2), ABS(-id), BITAND(id, 6), LOG(2, id), XMLNODE('n', XMLATTR('a', name)), RAWTOHEX(name),
    UTF8TOSTRING(EXPAND(COMPRESS(STRINGTOUTF8(name)))), DECRYPT('AES', X'00', ENCRYPT('AES', X'00', X'0102')),
    CASE tier WHEN 'low' THEN 1 WHEN 'mid' THEN 2 END, ROW(id, name), shop.vat
FROM customers LIMIT 4;
SELECT placed AT TIME ZONE 'UTC', due + wait, wait * 2, due - TIMESTAMP '2020-01-01 00:00:00', CAST(at_time AS TIME WITH TIME ZONE),
    CAST(total AS DECFLOAT) / 3, -ratio, CAST(digest AS BINARY(32)), CAST(id AS VARCHAR), INTERVAL '1-2' YEAR TO MONTH + due
FROM orders LIMIT 3;
SELECT * FROM UNNEST(ARRAY[1, 2]) WITH ORDINALITY NATURAL JOIN (VALUES (1, 'a'), (3, NULL)) v(c1, label);
EXPLAIN ANALYZE SELECT * FROM spending s JOIN customers c USING (name) WHERE c.id IN (SELECT customer FROM orders);
PREPARE lookup AS SELECT name FROM customers WHERE id = ?;
EXECUTE lookup(3);
SET @bonus = 10;
CALL CSVWRITE('customers.csv', 'SELECT id, name, alias FROM shop.customers');
SELECT COUNT(*) FROM CSVREAD('customers.csv');

SET AUTOCOMMIT OFF;
UPDATE orders SET (total, weight) = (total + @bonus, NULL) WHERE customer < 10;
SAVEPOINT half;
DELETE FROM customers WHERE id > 100;
ROLLBACK TO SAVEPOINT half;
MERGE INTO scratch t USING spending s ON t.name = s.name
WHEN MATCHED AND s.n > 20 THEN DELETE WHEN MATCHED THEN UPDATE SET total = s.total WHEN NOT MATCHED THEN INSERT VALUES (s.name, 0, NULL);
MERGE INTO orders (id, total) KEY (id) VALUES (100, 1), (1, 2);
SELECT id FROM FINAL TABLE (INSERT INTO customers (name) VALUES ('late'));
SELECT * FROM orders WHERE id = 1 FOR UPDATE;
COMMIT;
SET AUTOCOMMIT ON;
ALTER TABLE orders ADD COLUMN remark VARCHAR DEFAULT 'none';
ALTER TABLE orders ALTER COLUMN small SET DATA TYPE INT;
ALTER TABLE orders DROP COLUMN digest;
ALTER INDEX by_customer RENAME TO by_buyer;
ALTER SEQUENCE tickets RESTART WITH 90000;
CREATE ROLE clerk;
GRANT SELECT, UPDATE ON orders TO clerk;
CREATE ALIAS reversed FOR 'java.lang.Integer.reverse';
CALL reversed(6);

SELECT * FROM INFORMATION_SCHEMA.TABLES;
SELECT * FROM INFORMATION_SCHEMA.COLUMNS;
SELECT * FROM INFORMATION_SCHEMA.INDEXES NATURAL JOIN INFORMATION_SCHEMA.INDEX_COLUMNS;
SELECT * FROM INFORMATION_SCHEMA.TABLE_CONSTRAINTS;
SELECT * FROM INFORMATION_SCHEMA.ROUTINES;
SELECT * FROM INFORMATION_SCHEMA.SETTINGS;
SELECT * FROM INFORMATION_SCHEMA.SESSIONS;
SCRIPT TO 'dump.sql';
CHECKPOINT;
BACKUP TO 'backup.zip';
TRUNCATE TABLE scratch;
SET SCHEMA public;
DROP ALL OBJECTS;
RUNSCRIPT FROM 'dump.sql';
SHUTDOWN COMPACT;
