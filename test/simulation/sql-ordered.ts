import assert from 'node:assert/strict';
import { byKey, sessions } from './reference.js';
import { columns, runSql } from './sql-script.js';

// SQL's operators that put a key's rows in order of time. Between shards there is no order of arrival, so with
// several these leave out the rows that could be late, and tell rows of one time apart by nothing that they give out.

const SCHEMA = 'id INT, k STRING, mark INT';
const GAP = 4000;
const RANGE = 7000;
const WITHIN = 20_000;
const PRECEDING = 7;
/** Of each row, so that a frame of ROWS moves through several chunks of state. */
const COPIES = [0, 1, 2, 3, 4];

/** Few keys, so that each has many rows. */
const rowOf = ({ id, k, t }, hasOneShard) => ({ id, k: typeof k, mark: hasOneShard ? id : t });
const isCertain = (hasOneShard) => (event) => hasOneShard || event.isPunctual;
const streamOf = ({ sound, hasOneShard }) =>
  sound.filter(isCertain(hasOneShard)).map((event) => rowOf(event, hasOneShard));
const partitionsOf = ({ sound, hasOneShard }, keyOf) =>
  byKey(
    sound.filter(isCertain(hasOneShard)).map((event) => ({ ...event, ...rowOf(event, hasOneShard) })),
    keyOf,
  );

/** A row that came behind the watermark waits for it to move again. */
const isGivenOutBy = (watermark) => (row) => row.t <= watermark && row.met < watermark;
const inTime = (rows) => rows.toSorted((a, b) => a.t - b.t);
const totalOf = (rows) => rows.reduce((total, { mark }) => total + mark, 0);

export const ORDERED_SQL_BRANCHES = {
  overRowsSql: {
    tables: ['sql_rows'],
    build(parts) {
      const frame = `PARTITION BY k ORDER BY t ROWS BETWEEN ${PRECEDING} PRECEDING AND CURRENT ROW`;
      const framed = `SELECT *, SUM(mark) OVER w AS total, MIN(mark) OVER w AS least FROM events WINDOW w AS (${frame})`;
      const copied = streamOf(parts).flatMap((row) => COPIES.map((copy) => ({ ...row, copy })));
      runSql(parts.flow, copied, `${SCHEMA}, copy INT`, {
        sql_rows: [
          'k STRING, mark INT, total INT, least INT',
          `SELECT k, mark, total, least FROM (${framed}) WHERE copy = 0`,
        ],
      });
    },
    expect(input, add) {
      for (const [k, arrived] of partitionsOf(input)) {
        const taken = [];
        for (const row of arrived) {
          const isLate = taken.filter(isGivenOutBy(row.met)).some(({ t }) => t >= row.t);
          if (isLate) for (const _ of COPIES) add('late', 'sql_rows', row.id);
          else taken.push(...COPIES.map((copy) => ({ ...row, copy })));
        }
        inTime(taken).forEach((row, index, all) => {
          if (row.copy > 0 || !isGivenOutBy(input.watermark)(row)) return;
          const frame = all.slice(Math.max(0, index - PRECEDING), index + 1);
          add('sql_rows', k, row.mark, totalOf(frame), Math.min(...frame.map(({ mark }) => mark)));
        });
      }
    },
    lines: { sql_rows: columns },
  },

  // Even on one shard, what becomes of a row behind the watermark depends on when its key's state was cleared.
  // So `sql_late_range` alone is given such rows, and each must only end once, in a result or as late.
  overRangeSql: {
    tables: ['sql_range'],
    build({ flow, sound }) {
      const frame = `PARTITION BY k ORDER BY t RANGE BETWEEN INTERVAL '${RANGE / 1000}' SECOND PRECEDING AND CURRENT ROW`;
      runSql(flow, streamOf({ sound }), SCHEMA, {
        sql_range: [
          'id INT, n BIGINT, highest INT',
          `SELECT id, COUNT(*) OVER w, MAX(id) OVER w FROM events WINDOW w AS (${frame})`,
        ],
      });
      runSql(
        flow,
        sound.map((event) => rowOf(event)),
        SCHEMA,
        {
          sql_late_range: ['id INT, n BIGINT', `SELECT id, COUNT(*) OVER (${frame}) FROM events`],
        },
      );
    },
    expect({ sound, watermark }, add) {
      for (const [, rows] of partitionsOf({ sound })) {
        for (const { id, t } of rows.filter(isGivenOutBy(watermark))) {
          const frame = rows.filter((other) => t - RANGE <= other.t && other.t <= t);
          add('sql_range', id, frame.length, Math.max(...frame.map((row) => row.id)));
        }
      }
    },
    lines: { sql_range: columns },
    check({ events, isFlushed }, rows) {
      const ended = rows.filter(({ stage, output }) => (stage ?? output) === 'sql_late_range');
      for (const { id, t, met } of events.filter(({ flaw }) => !flaw)) {
        const ends = ended.filter(({ value }) => (value.id ?? value[0]) === id).map(({ output }) => output);
        const seen = `Event ${id} ended in [${ends}].`;
        assert(ends.length === 1 || (ends.length === 0 && !isFlushed), seen);
        assert(t <= met || !ends.includes('late'), seen);
      }
    },
  },

  firstRowSql: {
    tables: ['sql_earliest', 'sql_arrived'],
    build(parts) {
      const firstBy = (time, selected) =>
        `SELECT k, part, ${selected} FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY k, part ORDER BY ${time}) AS rn
         FROM (SELECT *, MOD(id, 3) AS part, PROCTIME() AS arrival FROM events)) WHERE rn = 1`;
      const schema = 'k STRING, part INT, mark INT';
      runSql(parts.flow, streamOf(parts), SCHEMA, {
        sql_earliest: [schema, firstBy('t', 'mark')],
        sql_arrived: [schema, firstBy('arrival', parts.hasOneShard ? 'mark' : '0')],
      });
    },
    expect(input, add) {
      for (const [key, arrived] of partitionsOf(input, ({ k, id }) => [k, id % 3])) {
        add('sql_arrived', ...key, input.hasOneShard ? arrived[0].mark : 0);
        let earliest = null;
        for (const row of arrived) {
          if (earliest && (earliest.t <= row.t || isGivenOutBy(row.met)(earliest))) continue;
          if (row.t < row.met) add('late', 'sql_earliest', row.id);
          else earliest = row;
        }
        if (earliest && isGivenOutBy(input.watermark)(earliest)) add('sql_earliest', ...key, earliest.mark);
      }
    },
    lines: { sql_earliest: columns, sql_arrived: columns },
  },

  sessionSql: {
    tables: ['sql_sessions'],
    build(parts) {
      const windows = `TABLE(SESSION(TABLE events PARTITION BY k, DESCRIPTOR(t), INTERVAL '${GAP / 1000}' SECOND))`;
      runSql(parts.flow, streamOf(parts), SCHEMA, {
        sql_sessions: [
          'id INT, since TIMESTAMP(3), until TIMESTAMP(3)',
          `SELECT id, window_start, window_end FROM ${windows}`,
        ],
      });
    },
    expect(input, add) {
      for (const [, rows] of partitionsOf(input)) {
        const { windows, late } = sessions(rows, GAP, 0);
        for (const { id } of late) add('late', 'sql_sessions', id);
        for (const { start, end, events } of windows.filter(({ end }) => end - 1 <= input.watermark)) {
          for (const { id } of events)
            add('sql_sessions', id, new Date(start).toISOString(), new Date(end).toISOString());
        }
      }
    },
    lines: { sql_sessions: columns },
  },

  // Finds each rise and the fall that ends it. A row is late by its own shard, and ids break ties, so all rows take part.
  matchSql: {
    tables: ['sql_peaks'],
    build({ flow, sound, hasRelay, hasRollup }) {
      const rows = sound.map(({ id, k }) => ({ id, k: typeof k, height: heightOf({ id }) }));
      runSql(flow, rows, 'id INT, k STRING, height INT', {
        sql_peaks: [
          'k STRING, foot INT, climb INT, fall INT',
          `SELECT * FROM events MATCH_RECOGNIZE (
             PARTITION BY k ORDER BY t, id
             MEASURES FOOT.id AS foot, SUM(UP.id) AS climb, DOWN.id AS fall
             AFTER MATCH SKIP ${hasRelay ? 'PAST LAST ROW' : 'TO NEXT ROW'}
             PATTERN (FOOT UP+ DOWN) ${hasRollup ? `WITHIN INTERVAL '${WITHIN / 1000}' SECOND` : ''}
             DEFINE UP AS UP.height > PREV(UP.height), DOWN AS DOWN.height <= LAST(UP.height))`,
        ],
      });
    },
    expect({ sound, watermark, hasRelay, hasRollup }, add) {
      for (const { id } of sound.filter(({ t, met }) => t <= met)) add('late', 'sql_peaks', id);
      const due = sound.filter(({ t, met }) => met < t && t <= watermark).sort((a, b) => a.t - b.t || a.id - b.id);
      for (const [k, rows] of byKey(due, (event) => typeof event.k)) {
        for (let foot = 0; foot < rows.length; foot++) {
          const fall = rows.findIndex((row, index) => index > foot && heightOf(row) <= heightOf(rows[index - 1]));
          if (fall <= foot + 1 || (hasRollup && rows[fall].t - rows[foot].t >= WITHIN)) continue;
          const climb = rows.slice(foot + 1, fall).reduce((total, { id }) => total + id, 0);
          add('sql_peaks', k, rows[foot].id, climb, rows[fall].id);
          if (hasRelay) foot = fall;
        }
      }
    },
    lines: { sql_peaks: columns },
  },
};

function heightOf({ id }) {
  return id % 4;
}
