import { count, globalWindow, lookupTable, sideOutput, table, tumbling } from 'millrace';
import { idsOfPair, idsOfResult, isOnTime, joined, timeOf, versionAt } from '../joins/reference.js';
import { byKey, windowed } from './reference.js';

// Events with an even id are the left side of each join, and the others the right.

const WINDOW = 10_000;
const [LOWER, UPPER] = [-4000, 9000];
const isLeft = ({ id }) => id % 2 === 0;
const isRight = (event) => !isLeft(event);
const isDeletion = ({ id }) => id % 7 === 0;
const isUneven = (left, right) => (left.id + right.id) % 5 !== 0;
const pairLine = ({ value }) => [[value.left, value.right]];
const toIds = (result) => {
  const [left, right] = idsOfResult(result);
  return { left, right };
};

/** Few keys and large events, so that a key's state spreads over several cells. */
const keyOf = ({ k }) => typeof k;
const rekeyed = (events) => events.map((event) => ({ ...event, k: keyOf(event) }));
const side = (sound, isOfSide) =>
  sound
    .filter(isOfSide)
    .map((event) => ({ ...event, padding: 'x'.repeat(900) }))
    .keyBy(keyOf);
const sidesOf = (sound) => [isLeft, isRight].map((isOfSide) => rekeyed(sound).filter(isOfSide));

/** Writes the results, the late events, and a count of the results in windows. */
function gather(name, join) {
  const lateTo = sideOutput('late');
  const results = join(lateTo);
  results.map(toIds).to(table(name));
  results
    .sideOutput(lateTo)
    .map(toIds)
    .to(table(`${name}-late`));
  results
    .windowAll(tumbling('10s'))
    .aggregate(count())
    .to(table(`${name}-count`));
}

function expectGathered(name, { pairs, times, late, countedUpTo }, add) {
  for (const pair of pairs) add(name, ...idsOfPair(pair));
  for (const event of late) add(`${name}-late`, ...idsOfPair(isLeft(event) ? [event] : [null, event]));
  const results = times.map((t) => ({ k: 'all', t, met: -Infinity }));
  for (const { start, last, events } of windowed(results, { size: WINDOW }).windows)
    if (last <= countedUpTo) add(`${name}-count`, 'all', start, events.length);
}

const gathering = (name) => ({
  tables: [name, `${name}-late`, `${name}-count`],
  lines: { [name]: pairLine, [`${name}-late`]: pairLine },
});

export const JOIN_BRANCHES = {
  intervalJoin: {
    ...gathering('near'),
    build({ sound }) {
      const between = [`${LOWER}ms`, `${UPPER}ms`];
      gather('near', (lateTo) =>
        side(sound, isLeft).intervalJoin(side(sound, isRight), { type: 'full', between, lateTo }),
      );
    },
    expect({ sound, watermark }, add) {
      const all = joined(
        'full',
        ...sidesOf(sound.filter(isOnTime)),
        (l, r) => r.t - l.t >= LOWER && r.t - l.t <= UPPER,
      );
      const pairs = all.filter(([l, r]) => (l && r) || (l ? l.t + UPPER : r.t - LOWER) <= watermark);
      const late = sound.filter((event) => !isOnTime(event));
      expectGathered('near', { pairs, times: pairs.map(timeOf), late, countedUpTo: watermark - UPPER }, add);
    },
  },

  windowJoin: {
    ...gathering('together'),
    build({ sound }) {
      gather('together', (lateTo) =>
        side(sound, isLeft).windowJoin(side(sound, isRight), tumbling('10s'), { type: 'full', lateTo }),
      );
    },
    expect({ sound, watermark }, add) {
      const { windows, late } = windowed(sound, { size: WINDOW, keyOf });
      const fired = windows.filter(({ last }) => last <= watermark);
      const pairs = fired.flatMap(({ events }) => joined('full', ...sidesOf(events), () => true));
      expectGathered('together', { pairs, times: pairs.map(timeOf), late, countedUpTo: watermark }, add);
    },
  },

  temporalJoin: {
    ...gathering('as-of'),
    build({ sound }) {
      // Two versions of one instant on two shards have no order, so a result names the time of its version.
      const versions = side(sound, isRight).map(({ t, padding }) => ({ id: t, padding }));
      gather('as-of', (lateTo) => side(sound, isLeft).temporalJoin(versions, { type: 'left', isDeletion, lateTo }));
    },
    expect({ sound, watermark }, add) {
      const [lefts, rights] = sidesOf(sound);
      const versions = rights.map((version) => ({ ...version, id: version.t }));
      const due = lefts.filter((event) => isOnTime(event) && event.t <= watermark);
      const pairs = joined('left', due, versions, (l, r) => r === versionAt(l, versions) && !isDeletion(r));
      const late = lefts.filter((event) => !isOnTime(event));
      for (const version of versions) if (!isOnTime(version)) add('as-of-late', null, version.id);
      expectGathered('as-of', { pairs, times: due.map(({ t }) => t), late, countedUpTo: watermark }, add);
    },
  },

  unboundedJoin: {
    tables: ['truth', 'truth-count'],
    lines: { truth: pairLine },
    build({ sound }) {
      // Of the right events with the same remainder, each takes back a lower one, which may have another key.
      const highest = side(sound, isRight)
        .keyBy(({ id }) => id % 3)
        .window(globalWindow(), { early: { count: 1 }, panes: 'retracting' })
        .reduce((a, b) => (a.id > b.id ? a : b))
        .keyBy(keyOf);
      const results = side(sound, isLeft).join(highest, { type: 'full', ttl: '1000d', where: isUneven });
      results.map(toIds).to(table('truth'));
      results
        .keyBy(() => 'all')
        .aggregate(count())
        .to(table('truth-count'));
    },
    expect({ sound }, add) {
      const [lefts, rights] = sidesOf(sound);
      const highest = byKey(rights, ({ id }) => id % 3).map(([, all]) => all.reduce((a, b) => (a.id > b.id ? a : b)));
      const pairs = joined('full', lefts, highest, isUneven);
      for (const pair of pairs) add('truth', ...idsOfPair(pair));
      if (pairs.length > 0) add('truth-count', 'all', null, pairs.length);
    },
  },

  innerJoin: {
    tables: ['every'],
    lines: { every: pairLine },
    build({ sound }) {
      side(sound, isLeft).join(side(sound, isRight), { ttl: '1000d', where: isUneven }).map(toIds).to(table('every'));
    },
    expect({ sound }, add) {
      for (const pair of joined('inner', ...sidesOf(sound), isUneven)) add('every', ...idsOfPair(pair));
    },
  },

  lookupJoin: {
    tables: ['found'],
    lines: { found: pairLine },
    fill({ lookups }) {
      lookups.remainders.put([0, 1, 2].map((id) => ({ id })));
    },
    build({ sound, hasRelay }) {
      const remainders = lookupTable('remainders', { partitionKey: { name: 'id', type: 'number' } });
      const events = hasRelay ? sound.keyBy(({ id }) => id).reduce((first) => first) : sound;
      events
        .keyBy(({ id }) => id % 4)
        .lookupJoin(remainders, { type: 'left', cache: { maxEntries: 2, maxAge: '2s' } })
        .map(toIds)
        .to(table('found'));
    },
    expect({ sound }, add) {
      for (const { id } of sound) add('found', id, id % 4 === 3 ? null : id % 4);
    },
  },
};
