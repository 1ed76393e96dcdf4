import assert from 'node:assert/strict';
import { byKey } from './reference.js';
import { columns, nameOf, runSql } from './sql-script.js';

function run({ flow, sound }, outputs, settings) {
  const rows = sound.map((event) => ({ id: event.id, k: nameOf(event) }));
  runSql(flow, rows, 'id INT, k STRING', outputs, settings);
}

const COUNTS = 'SELECT k, COUNT(*) AS n, COUNT(DISTINCT MOD(id, 3)) AS kinds FROM events GROUP BY k';

/** With `hasRelay` the subquery takes rows back, so a row gains and loses its partner again and again. */
function subqueryBranch(name, not) {
  const ofEvenKey = `k ${not} IN (SELECT k FROM events GROUP BY k HAVING MOD(COUNT(*), 2) = 0)`;
  const followed = `${not} EXISTS (SELECT 1 FROM events later WHERE later.k = e.k AND later.id > e.id AND MOD(later.id, 3) = 0)`;
  return {
    tables: [name],
    build(parts) {
      const query = `SELECT id FROM events e WHERE ${parts.hasRelay ? ofEvenKey : followed}`;
      run(parts, { [name]: ['id INT, PRIMARY KEY (id) NOT ENFORCED', query] });
    },
    expect({ sound, hasRelay }, add) {
      for (const [, events] of byKey(sound)) {
        for (const { id } of events) {
          const hasPartner = hasRelay
            ? events.length % 2 === 0
            : events.some((later) => later.id > id && later.id % 3 === 0);
          if (not ? !hasPartner : hasPartner) add(name, id);
        }
      }
    },
    lines: { [name]: columns },
  };
}

export const SQL_BRANCHES = {
  updatingSql: {
    tables: ['sql_counts', 'sql_sizes', 'sql_top', 'sql_recent'],
    build(parts) {
      const top = `SELECT rn, k, n FROM (SELECT *, ROW_NUMBER() OVER (ORDER BY n DESC, k) AS rn FROM (${COUNTS})) WHERE rn <= 2`;
      run(parts, {
        sql_counts: ['k STRING, n BIGINT, kinds BIGINT', `${COUNTS} HAVING COUNT(*) <> 2`],
        ...(parts.hasRelay
          ? {
              sql_sizes: [
                'n BIGINT, keys BIGINT, last STRING',
                `SELECT n, COUNT(*), MAX(k) FROM (${COUNTS}) GROUP BY n`,
              ],
            }
          : { sql_top: ['rn BIGINT, k STRING, n BIGINT, PRIMARY KEY (k) NOT ENFORCED', top] }),
      });
      const recent = 'SELECT k, LISTAGG(CAST(id AS STRING)), COUNT(DISTINCT MOD(id, 2)) FROM events GROUP BY k';
      run(parts, { sql_recent: ['k STRING, ids STRING, kinds BIGINT', recent] }, "SET 'table.exec.state.ttl' = '2 s';");
    },
    expect({ sound, hasRelay }, add) {
      const counts = byKey(sound, nameOf).map(([k, all]) => ({
        k,
        n: all.length,
        kinds: new Set(all.map(({ id }) => id % 3)).size,
      }));
      counts.sort((a, b) => b.n - a.n || (a.k < b.k ? -1 : 1));
      for (const { k } of counts) add('sql_recent', k);
      for (const { k, n, kinds } of counts) if (n !== 2) add('sql_counts', k, n, kinds);
      if (hasRelay)
        for (const [n, same] of byKey(counts, (count) => count.n)) add('sql_sizes', n, same.length, same.at(-1).k);
      else for (const [index, { k, n }] of counts.slice(0, 2).entries()) add('sql_top', index + 1, k, n);
    },
    lines: { sql_counts: columns, sql_sizes: columns, sql_top: columns, sql_recent: ({ value }) => [[value.k]] },
    // When a key expires depends on the clock, but what is left must be all of its rows since then, and nothing older.
    check({ events }, rows) {
      for (const { value } of rows.filter(({ output }) => output === 'sql_recent')) {
        const ids = value.ids.split(',').map(Number);
        const ofKey = events.filter((event) => !event.flaw && nameOf(event) === value.k);
        const listed = ofKey.filter(({ id }) => ids.includes(id));
        const since = ofKey.filter(({ id, shard }) => listed.some((other) => other.shard === shard && other.id <= id));
        const seen = `The key ${value.k} has the rows ${ids}, of ${value.kinds} kinds.`;
        assert(ids.length === listed.length && since.length === listed.length, seen);
        assert(Number(value.kinds) === new Set(ids.map((id) => id % 2)).size, seen);
      }
    },
  },

  semiJoinSql: subqueryBranch('sql_semi', ''),
  antiJoinSql: subqueryBranch('sql_anti', 'NOT'),

  timedSql: {
    tables: ['sql_growing', 'sql_running'],
    build(parts) {
      const windows = `TABLE(CUMULATE(TABLE events, DESCRIPTOR(t), INTERVAL '5' SECOND, INTERVAL '15' SECOND))`;
      run(parts, {
        sql_growing: [
          'k STRING, until TIMESTAMP(3), ids INT',
          `SELECT k, window_end, SUM(id) FROM ${windows} GROUP BY k, window_start, window_end`,
        ],
        sql_running: ['id INT, ids INT', 'SELECT id, SUM(id) OVER (PARTITION BY k ORDER BY t) FROM events'],
      });
    },
    expect({ sound, watermark }, add) {
      const total = (events) => events.reduce((sum, { id }) => sum + id, 0);
      const placed = sound.flatMap((event) => {
        const ends = [5000, 10_000, 15_000].map((length) => event.t - (event.t % 15_000) + length);
        const open = ends.filter((end) => end > event.t && end - 1 > event.met);
        if (open.length === 0) add('late', 'sql_growing', event.id);
        return open.map((end) => ({ ...event, end }));
      });
      for (const [[k, end], events] of byKey(placed, (event) => [nameOf(event), event.end])) {
        if (end - 1 <= watermark) add('sql_growing', k, new Date(end).toISOString(), total(events));
      }
      const onTime = sound.filter(({ t, met }) => t > met);
      for (const { id } of sound.filter((event) => !onTime.includes(event))) add('late', 'sql_running', id);
      for (const event of onTime.filter(({ t }) => t <= watermark)) {
        add(
          'sql_running',
          event.id,
          total(onTime.filter((other) => nameOf(other) === nameOf(event) && other.t <= event.t)),
        );
      }
    },
    lines: { sql_growing: columns, sql_running: columns },
  },
};
