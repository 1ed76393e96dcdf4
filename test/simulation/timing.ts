import assert from 'node:assert/strict';
import { count, globalWindow, table, tumbling } from 'millrace';
import { START_OF_TIME } from '../../lib/time/instant.js';
import { byKey } from './reference.js';

// Branches that show when an event was applied, which most results hide.

/** Notes the watermark of the task that applies the event. */
const stamped = (stream, keyOf, name) =>
  stream.keyBy(keyOf).process({ onEvent: (event, { watermark }) => [{ ...event, [name]: String(watermark) }] });

/** What has been added and not taken back. Unlike a sum, it shows a retraction that came first. */
const standing = {
  create: () => [],
  add: (all, one) => [...all, one],
  retract: (all, one) => all.filter((other) => other !== one),
  result: (all) => all,
};

export const TIMING_BRANCHES = {
  // The first stage reads shards, the second one keyed stage, and the third two that run at their own pace.
  watermarks: {
    tables: ['applied', 'stamps'],
    afterFlushOnly: true,
    build({ sound }) {
      const bare = sound.map(({ id, k }) => ({ id, k }));
      const first = stamped(bare, ({ k }) => k, 'first');
      const second = stamped(first, ({ id }) => id % 3, 'second');
      // Rows fill a step, which then ends inside its frame.
      first.map(({ id }) => id).to(table('applied'));
      stamped(first.union(second), ({ id }) => id % 2, 'third').to(table('stamps'));
    },
    expect({ sound }, add) {
      for (const { id, k } of sound) {
        add('applied', k, null, id);
        add('stamps', id, 'straight');
        add('stamps', id, 'by the second');
      }
    },
    lines: { stamps: ({ value }) => [[value.id, 'second' in value ? 'by the second' : 'straight']] },
    check({ events, inputShards }, rows) {
      for (const { value } of rows.filter(({ output }) => output === 'stamps')) {
        const { id, first, second = first, third } = value;
        const { met } = events.find((event) => event.id === id);
        const seen = `Event ${id} met the watermark ${met}, and was applied at ${first}, ${second} and ${third}.`;
        assert(Math.max(first, third) <= Math.max(met, START_OF_TIME), seen);
        assert(second === first && (inputShards > 1 || Number(first) === Math.max(met, START_OF_TIME)), seen);
      }
    },
  },

  // A key's firings are caused by events of different shards, and each takes back the one before.
  revised: {
    tables: ['standing'],
    afterFlushOnly: true,
    build({ sound }) {
      sound
        .keyBy(({ k }) => k)
        .window(globalWindow(), { trigger: { onEvent: () => 'fire' }, panes: 'retracting' })
        .aggregate(count())
        .map((total, { key }) => JSON.stringify([key, total]))
        .windowAll(tumbling('10s'), { allowedLateness: '1d' })
        .aggregate(standing)
        .to(table('standing'));
    },
    expect({ sound }, add) {
      for (const [key, events] of byKey(sound)) add('standing', key, events.length);
    },
    // Which window holds a key's last firing depends on which shard is faster.
    lines: { standing: ({ value }) => value.map((text) => JSON.parse(text)) },
  },
};
