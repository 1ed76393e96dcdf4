import {
  count,
  globalWindow,
  listState,
  mapState,
  session,
  sideOutput,
  sliding,
  sum,
  table,
  tumbling,
  valueState,
} from 'millrace';
import { JOIN_BRANCHES } from './joins.js';
import { PATTERN_BRANCHES } from './patterns.js';
import { byKey, idsOf, sessions, windowed } from './reference.js';
import { SINK_BRANCHES } from './sinks.js';
import { SQL_BRANCHES } from './sql.js';
import { ORDERED_SQL_BRANCHES } from './sql-ordered.js';
import { TIMING_BRANCHES } from './timing.js';

// The parts that a simulated job is made of. Each builds a branch, and says which rows it must give.
// `expect` gets `add(output, ...fields)`; `lines` says how its rows read, where not as key, window start and ids.
// With `afterFlushOnly`, what stands before the end of the input depends on timing.
// `check` asserts what must hold of rows whose values depend on timing.

const WINDOW = 10_000;
const GAP = 4000;
const FAR_AHEAD = 1e9;
const ms = (milliseconds) => `${milliseconds}ms`;
const keyed = (stream) => stream.keyBy(({ k }) => k);
const isRefused = ({ id }) => id % 7 === 3;
const eachId = ({ key, value }) => [value].flat().map((id) => [key, id]);

export const BRANCHES = {
  ...SINK_BRANCHES,
  ...JOIN_BRANCHES,
  ...PATTERN_BRANCHES,
  ...SQL_BRANCHES,
  ...ORDERED_SQL_BRANCHES,
  ...TIMING_BRANCHES,
  tumbling: {
    tables: ['windows', 'firings'],
    build({ events, ids, state, allowedLateness, hasRollup }) {
      const doubled = events.flatMap((event) =>
        event.twice && !event.flaw ? [event, { ...event, id: event.id + 0.5 }] : [event],
      );
      const windows = keyed(doubled)
        .window(tumbling(ms(WINDOW)), { allowedLateness: ms(allowedLateness) })
        .aggregate(ids, state);
      windows.to(table('windows'));
      if (hasRollup)
        windows
          .keyBy((_, { key }) => typeof key)
          .window(tumbling(ms(3 * WINDOW)))
          .aggregate(count())
          .to(table('firings'));
    },
    expect({ events, allowedLateness, hasRollup, watermark }, add) {
      const usable = events.filter(({ flaw }) => !flaw || flaw === 'throws');
      const doubled = usable.flatMap((event) =>
        event.twice && !event.flaw ? [event, { ...event, id: event.id + 0.5 }] : [event],
      );
      const { windows, late } = windowed(doubled, { size: WINDOW, allowedLateness });
      for (const { id } of late) add('late', 'windows', id);
      for (const { id, flaw } of events) {
        if (flaw && flaw !== 'unreadable' && !late.some((event) => event.id === id)) add('dead-letter', id);
      }
      const firings = [];
      for (const { key, start, last, events: all } of windows) {
        const counted = all.filter(({ flaw }) => !flaw);
        if (counted.length === 0 || last > watermark) continue;
        const updates = counted.filter(({ met }) => met >= last);
        add('windows', key, start, idsOf(counted), updates.length > 0 ? 'late' : 'on-time');
        if (updates.length < counted.length) firings.push({ k: typeof key, t: last, met: -Infinity });
        for (const { met } of updates) firings.push({ k: typeof key, t: last, met });
      }
      const rollup = windowed(hasRollup ? firings : [], { size: 3 * WINDOW });
      for (const { t } of rollup.late) add('late', 'firings', t);
      for (const { key, start, last, events: all } of rollup.windows)
        if (last <= watermark) add('firings', key, start, all.length);
    },
    lines: { windows: ({ key, start, value, timing }) => [[key, start, value, timing]] },
  },

  rolling: {
    tables: ['order', 'relayed', 'even'],
    build({ sound, orderedIds, state, hasRelay }) {
      const running = keyed(sound).aggregate(orderedIds, state);
      running.to(table('order'));
      running.filter((ids) => ids.length % 2 === 0).to(table('even'));
      if (!hasRelay) return;
      running
        .map((ids) => [ids.at(-1)])
        .keyBy(([id]) => id % 2)
        .window(tumbling(ms(WINDOW)))
        .reduce((ids, more) => ids.concat(more))
        .to(table('relayed'));
    },
    expect({ sound, hasRelay, watermark }, add) {
      for (const [key, events] of byKey(sound)) {
        for (const output of events.length % 2 === 0 ? ['order', 'even'] : ['order'])
          add(output, key, null, idsOf(events));
      }
      const { windows, late } = windowed(hasRelay ? sound : [], { size: WINDOW, keyOf: ({ id }) => id % 2 });
      for (const { id } of late) add('late', 'relayed', id);
      for (const { key, start, last, events } of windows)
        if (last <= watermark) add('relayed', key, start, idsOf(events));
    },
  },

  sliding: {
    tables: ['slides', 'stragglers'],
    build({ sound, ids, state, allowedLateness }) {
      const lateTo = sideOutput('late');
      const slides = keyed(sound)
        .window(sliding(ms(WINDOW), '4s'), { allowedLateness: ms(allowedLateness), lateTo })
        .aggregate(ids, state);
      slides.to(table('slides'));
      slides
        .sideOutput(lateTo)
        .map(({ id }) => id)
        .to(table('stragglers'));
    },
    expect({ sound, allowedLateness, watermark }, add) {
      const { windows, late } = windowed(sound, { size: WINDOW, slide: 4000, allowedLateness });
      for (const { k, id } of late) add('stragglers', k, id);
      for (const { key, start, last, events } of windows)
        if (last <= watermark) add('slides', key, start, idsOf(events));
    },
    lines: { stragglers: eachId },
  },

  retracting: {
    tables: ['sessions', 'covered'],
    afterFlushOnly: true,
    build({ sound, hasRelay }) {
      const merged = keyed(sound.map(({ k, id }) => ({ k, id, padding: 'x'.repeat(900) })))
        .window(session(ms(GAP)), {
          allowedLateness: '1d',
          panes: 'retracting',
          ...(hasRelay && { early: { count: 1 } }),
        })
        .process((events) => [idsOf(events)]);
      merged.to(table('sessions'));
      merged
        .keyBy(() => 'all')
        .aggregate(sum((ids) => ids.length))
        .to(table('covered'));
    },
    expect({ sound }, add) {
      for (const [key, events] of byKey(sound)) {
        for (const { start, events: all } of sessions(events, GAP, Infinity).windows)
          add('sessions', key, start, idsOf(all));
      }
      if (sound.length > 0) add('covered', 'all', null, sound.length);
    },
  },

  sessions: {
    tables: ['visits'],
    // With more shards, which events are too late for a session depends on which shard is faster.
    needsOneShard: true,
    afterFlushOnly: true,
    build({ sound, allowedLateness, hasRelay }) {
      const relayed = hasRelay ? keyed(sound).reduce((_, later) => later) : sound;
      keyed(relayed)
        .map(({ id }) => [id])
        .window(session(ms(GAP)), { allowedLateness: ms(allowedLateness) })
        .reduce((ids, more) => ids.concat(more))
        .to(table('visits'));
    },
    expect({ sound, allowedLateness }, add) {
      for (const [key, events] of byKey(sound)) {
        const { windows, late } = sessions(events, GAP, allowedLateness);
        for (const { id } of late) add('late', 'visits', id);
        for (const { start, events: all } of windows) add('visits', key, start, idsOf(all));
      }
    },
  },

  // With several shards, it takes only events that cannot be late.
  combinedSessions: {
    tables: ['stays'],
    build({ sound, mergingIds, state, hasOneShard }) {
      keyed(sound.filter(({ isPunctual }) => hasOneShard || isPunctual))
        .window(session(ms(2 * GAP)))
        .aggregate(mergingIds, state)
        .to(table('stays'));
    },
    expect({ sound, hasOneShard, watermark }, add) {
      for (const [key, events] of byKey(sound.filter(({ isPunctual }) => hasOneShard || isPunctual))) {
        const { windows, late } = sessions(events, 2 * GAP, 0);
        for (const { id } of late) add('late', 'stays', id);
        for (const { start, end, events: all } of windows)
          if (end - 1 <= watermark) add('stays', key, start, idsOf(all));
      }
    },
  },

  triggers: {
    tables: ['panes', 'bursts', 'ticks', 'pairs'],
    afterFlushOnly: true,
    build({ sound, orderedIds, state, hasRelay }) {
      const early = { count: 2, eventTime: '3s', processingTime: '1s' };
      const burst = {
        onEvent: (_, { timers, now }) => timers.setProcessingTime(now + 500),
        onProcessingTime: () => 'fire-and-purge',
      };
      const gather = (windows, name) => windows.aggregate(orderedIds, state).to(table(name));
      if (hasRelay) {
        gather(
          keyed(sound).window(tumbling(ms(WINDOW)), { early, allowedLateness: '1d', panes: 'discarding' }),
          'panes',
        );
        keyed(sound).countWindow(3, 2).aggregate(count()).to(table('pairs'));
      } else {
        gather(keyed(sound).window(globalWindow(), { trigger: burst }), 'bursts');
        gather(sound.windowAll(tumbling('2s', { time: 'processing' })), 'ticks');
      }
    },
    expect({ sound, hasRelay }, add) {
      for (const { k, id } of sound) add(hasRelay ? 'panes' : 'bursts', k, id);
      for (const { id } of hasRelay ? [] : sound) add('ticks', 'all', id);
      for (const [key, events] of byKey(hasRelay ? sound : [])) {
        for (let seen = 2; seen <= events.length; seen += 2) add('pairs', key, null, Math.min(seen, 3));
      }
    },
    lines: { panes: eachId, bursts: eachId, ticks: eachId },
  },

  process: {
    tables: ['echoes', 'histories'],
    afterFlushOnly: true,
    build({ sound }) {
      const history = sideOutput('history');
      const padding = 'x'.repeat(900);
      const echoes = keyed(sound).process({
        state: { seen: listState(), waiting: mapState(), brief: valueState({ ttl: '1s' }) },
        onEvent({ id, t }, { state, timers }) {
          state.seen.add({ id, padding });
          state.waiting.set(t + 5000, { ids: [...(state.waiting.get(t + 5000)?.ids ?? []), id], padding });
          state.brief.set(id);
          timers.setEventTime(t + 5000);
          timers.setEventTime(FAR_AHEAD);
          if (isRefused({ id })) throw new Error(`event ${id}`);
        },
        *onTimer({ time }, { state, emitTo }) {
          if (time === FAR_AHEAD) emitTo(history, [...state.seen.get().map(({ id }) => id), ...state.waiting.keys()]);
          else yield* state.waiting.get(time).ids;
          state.waiting.delete(time);
        },
      });
      echoes.to(table('echoes'));
      echoes.sideOutput(history).to(table('histories'));
    },
    expect({ sound }, add) {
      const taken = sound.filter((event) => !isRefused(event));
      for (const { id } of sound.filter(isRefused)) add('dead-letter', id);
      for (const { k, id } of taken) add('echoes', k, id);
      for (const [key, all] of byKey(taken)) add('histories', key, null, idsOf(all));
    },
    lines: { echoes: eachId },
  },

  early: {
    tables: ['speculative', 'passed', 'totals'],
    afterFlushOnly: true,
    build({ sound, orderedIds, state, allowedLateness, hasRelay, hasRollup }) {
      const options = {
        allowedLateness: ms(allowedLateness),
        ...(hasRelay ? { early: { count: 2 } } : {}),
        ...(hasRollup && { panes: 'retracting' }),
      };
      const windows = keyed(sound)
        .window(tumbling(ms(WINDOW)), options)
        .aggregate(orderedIds, state);
      windows.to(table('speculative'));
      if (hasRollup) {
        windows
          .windowAll(tumbling(ms(WINDOW)), { allowedLateness: '1d' })
          .aggregate(sum((ids) => ids.length))
          .to(table('totals'));
      } else {
        keyed(keyed(sound).process({ onEvent: (event) => [event] }))
          .window(tumbling(ms(WINDOW)))
          .aggregate(count())
          .to(table('passed'));
      }
    },
    expect({ sound, allowedLateness, hasRollup }, add) {
      const { windows, late } = windowed(sound, { size: WINDOW, allowedLateness });
      for (const { id } of late) add('late', 'speculative', id);
      for (const { key, start, events } of windows) add('speculative', key, start, idsOf(events));
      if (hasRollup) {
        for (const [start, same] of byKey(windows, (window) => window.start))
          add('totals', 'all', start, same.flatMap(({ events }) => events).length);
        return;
      }
      const strict = windowed(sound, { size: WINDOW });
      for (const { id } of strict.late) add('late', 'passed', id);
      for (const { key, start, events } of strict.windows) add('passed', key, start, events.length);
    },
  },

  union: {
    tables: ['unique'],
    build({ sound, source }) {
      const once = sound.union(source('copies')).deduplicate(({ id }) => id, { within: '1d' });
      once.mapAsync(async ({ id }) => id, { concurrency: 2 }).to(table('unique'));
    },
    expect({ sound }, add) {
      for (const { id } of sound) add('unique', null, id);
    },
    lines: { unique: eachId },
  },

  stateless: {
    tables: ['log'],
    build: ({ sound }) => sound.map(({ id }) => id).to(table('log')),
    expect({ sound }, add) {
      for (const { id } of sound) add('log', null, id);
    },
    lines: { log: eachId },
  },
};

/** The rows that must stand once time has reached `watermark`, and those that do, as sorted lines. */
export function expectedAndActual(scenario, events, watermark, rows) {
  const checked = scenario.branches
    .map((name) => BRANCHES[name])
    .filter(({ afterFlushOnly }) => watermark === Infinity || !afterFlushOnly);
  const expected = [];
  const add = (...fields) => expected.push(JSON.stringify(fields));
  for (const { id, flaw } of events) if (flaw === 'unreadable') add('dead-letter', id);
  for (const branch of checked)
    branch.expect({ ...scenario, events, sound: events.filter(({ flaw }) => !flaw), watermark }, add);

  const tables = checked.flatMap((branch) => branch.tables);
  const readers = Object.assign({}, ...checked.map(({ lines }) => lines));
  const linesOf = ({ output, stage, key, windowStart, timing, timestamp, value, data }) => {
    if (output === 'dead-letter')
      return stage.startsWith('source') || tables.includes(stage) ? [[Number(/\d+/.exec(data))]] : [];
    if (!tables.includes(stage ?? output)) return [];
    if (output === 'late') return [[stage, stage === 'firings' ? Date.parse(timestamp) : (value.id ?? value[0])]];
    const row = {
      key,
      start: Date.parse(windowStart),
      timing,
      value: Array.isArray(value) ? value.toSorted((a, b) => a - b) : value,
    };
    return readers[output]?.(row) ?? [[row.key, row.start, row.value]];
  };
  const actual = rows.flatMap((row) => linesOf(row).map((fields) => JSON.stringify([row.output, ...fields])));
  return [expected.sort(), actual.sort()];
}
