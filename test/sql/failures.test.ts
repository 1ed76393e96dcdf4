import { sqlJob } from 'millrace/sql';
import { describe, expect, test } from 'vitest';
import { EVENTS, events, output, queryJob, rowsOf, started, TEN_SECONDS } from './support.js';

const TOTALS = 'SELECT k, SUM(v) AS total FROM events GROUP BY k';
const IN_ORDER = { parallelism: 1 };

const deadLetters = async (driver) => (await driver.deadLetters()).map(({ data }) => JSON.parse(data));

describe('an expression that fails on a result', () => {
  test('leaves the row that led to it in the total', async () => {
    const job = queryJob('k STRING, share INT', `SELECT k, 10 / total FROM (${TOTALS})`);
    const driver = await started(job, events(['a', 2]));
    await driver.push(events(['a', -2]));
    expect(await rowsOf(driver)).toEqual([]);
    await driver.push(events(['a', 5]));
    expect(await rowsOf(driver)).toEqual([['a', 2]]);
    expect(await deadLetters(driver)).toEqual([{ k: 'a', total: 0 }]);
  });

  test('between a retraction and its new row counts nothing twice', async () => {
    const job = queryJob('ratio INT', `SELECT 100 * SUM(total) / SUM(total - 1) FROM (${TOTALS})`);
    const driver = await started(job, events(['a', 5], ['b', 1], ['a', 5]), IN_ORDER);
    expect(await rowsOf(driver)).toEqual([[122]]);
  });

  test('does not have a later aggregate take back what it never had', async () => {
    const job = queryJob('n BIGINT, shares INT', `SELECT COUNT(*), SUM(12 / total) FROM (${TOTALS})`);
    const driver = await started(job, events(['a', 1], ['b', 2], ['b', -2], ['b', 3]), { faultSeed: 2 });
    expect(await rowsOf(driver)).toEqual([[2, 16]]);
    expect(await deadLetters(driver)).toEqual([{ k: 'b', total: 0 }]);
  });

  test('spares the rows of the same time in OVER', async () => {
    const source = EVENTS.replace('AS t', `AS t - INTERVAL '1' SECOND`);
    const query = 'SELECT SUM(v) OVER (ORDER BY t), 10 / (v - 2) FROM events';
    const job = sqlJob('test', `${source} ${output('total INT, share INT')} INSERT INTO results ${query}`);
    const driver = await started(job, events(['a', 1, 1], ['a', 2, 1], ['a', 4, 2]));
    await driver.flush();
    expect(await rowsOf(driver)).toEqual([
      [3, -10],
      [7, 5],
    ]);
  });

  test('spares another table that shares the window', async () => {
    const sums = `SELECT SUM(v) FROM ${TEN_SECONDS} GROUP BY window_start, window_end`;
    const tables = `${output('total INT NOT NULL', 'strict')} ${output('total INT')}`;
    const job = sqlJob('test', `${EVENTS} ${tables} INSERT INTO strict ${sums}; INSERT INTO results ${sums}`);
    const driver = await started(job, events(['a', null]));
    await driver.flush();
    expect(await rowsOf(driver)).toEqual([[null]]);
    expect(await deadLetters(driver)).toEqual([{ total: null }]);
  });

  test('spares the other pairs of an inner join', async () => {
    const query =
      'SELECT a.v, b.v FROM events a JOIN events b ON a.k = b.k WHERE a.v > 5 AND b.v < 5 AND a.v / b.v > 1';
    const driver = await started(queryJob('a INT, b INT', query), events(['a', 0], ['a', 2], ['a', 8]));
    expect(await rowsOf(driver)).toEqual([[8, 2]]);
    expect(await deadLetters(driver)).toEqual([{ left: { k: 'a', v: 8 }, right: { k: 'a', v: 0 } }]);
  });

  test('halts a job that asks for that', async () => {
    const halt = `SET 'millrace.on-error' = 'halt';`;
    const job = queryJob('k STRING, share INT', `SELECT k, 10 / total FROM (${TOTALS})`, halt);
    await expect(started(job, events(['a', 0]))).rejects.toThrow(/halted.*Division by zero/);
  });
});

test('a time column whose format is too long makes a dead letter, also once the layout is known', async () => {
  const columns = 'shown STRING, pattern STRING, t AS TO_TIMESTAMP(shown, pattern), WATERMARK FOR t AS t';
  const source = `CREATE TABLE events (${columns}) WITH ('connector' = 'kinesis');`;
  const job = sqlJob('test', `${source} ${output('t TIMESTAMP(3)')} INSERT INTO results SELECT t FROM events`);
  const driver = await started(job, Array(60).fill({ shown: '2026-01-31', pattern: 'yyyy-MM-dd' }));
  const bad = { shown: '', pattern: '%a'.repeat(7000) };
  await driver.push([bad]);
  expect(await deadLetters(driver)).toEqual([bad]);
});
