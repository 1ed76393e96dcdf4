import {
  count,
  customSink,
  globalWindow,
  job,
  kinesis,
  listState,
  mapState,
  parquet,
  pattern,
  s3,
  session,
  sliding,
  sum,
  table,
  tumbling,
  valueState,
} from 'millrace';
import { addDropRepeats } from '../../lib/api/sinks.js';
import { Stream } from '../../lib/api/stream.js';
import { Receipts } from '../../lib/runtime/results/receipts.js';
import { checkpoint, operationsOn } from '../support/operations.js';
import { driverWith, TINY } from '../support/tuning.js';
import { addSqlSample } from './sample-sql.js';

// The job and the input behind the stored samples. Samples of a released format never change, so nor may these.

const odd = { when: new Date(5), tags: new Set(['x']), totals: new Map([[1, 2n]]), gap: undefined, $: NaN };

export const sampleJob = job('sample', (flow) => {
  const events = flow.source('events', { timestamp: 't', timestampUnit: 'seconds', idleAfter: 'never' });
  const byKey = events.keyBy(({ k }) => k);
  const sums = byKey.window(tumbling('10s'), { allowedLateness: '20s' }).aggregate(sum(({ v }) => v));
  sums.to(table('sums'));
  sums
    .keyBy(() => 'all')
    .window(tumbling('1m'))
    .aggregate(count())
    .to(table('firings'));
  byKey
    .map(({ v }) => ({ seen: [v], odd }))
    .reduce((a, b) => ({ odd: a.odd, seen: a.seen.concat(b.seen) }))
    .to(table('history'));
  const few = byKey.filter(({ k }) => k === 'a' || k === 1);
  few.window(sliding('20s', '8s'), { allowedLateness: '1m' }).aggregate(count()).to(table('slides'));
  few
    .window(session('5s'), { allowedLateness: '1m', early: { count: 1 }, panes: 'retracting' })
    .process((events) => [events.length])
    .to(table('sessions'));
  few
    .deduplicate(({ t }) => t % 2, { within: '1h' })
    .aggregate(count())
    .to(table('parities'));
  few
    .process({
      state: { all: listState(), byTime: mapState(), last: valueState({ ttl: '1d' }) },
      onEvent({ t }, { state, timers }) {
        state.all.add('.'.repeat(700));
        state.byTime.set(t, '.'.repeat(700));
        state.last.set(t);
        timers.setEventTime(100_000);
        timers.setProcessingTime(1_800_000_000_000);
      },
      onTimer: ({ domain }, { state }) =>
        domain === 'event' ? [[state.all.get().length, state.byTime.keys(), state.last.get()]] : [],
    })
    .to(table('hoards'));
  few.to(s3('archive', { format: parquet({ t: 'int32', v: 'double' }), maxAge: '1d' }));
  few.to(kinesis('copies'));
  // Large enough to be packed with brotli.
  few
    .filter(({ k }) => k === 'a')
    .map(() => ({ size: 0, padding: '.'.repeat(25_000) }))
    .reduce(({ size, padding }) => ({ size: size + padding.length, padding }))
    .map(({ size }) => size)
    .to(table('sizes'));
  few.to(customSink('calls', () => {}));
  // As the option dropRepeats does, but for one branch.
  new Stream(addDropRepeats(Stream.branchOf('sample', events)))
    .filter(({ millraceId }) => millraceId)
    .to(table('relayed', { ttl: '1d', byWindow: true, spread: true }));
  // The partial match from the first event lasts to the end, and so keeps the later matches undecided.
  const repeats = pattern()
    .begin('first')
    .followedBy('again')
    .where(({ t }, { match }) => match.first.t > 1 || t > 45)
    .within('1h')
    .skipToNext();
  few
    .map(({ t }) => ({ t, padding: '.'.repeat(1100) }))
    .match(repeats, { thenBy: ({ t }) => t })
    .map(({ first, again }) => [first.t, again.t])
    .to(table('repeats'));
  const bulky = few.filter(({ k }) => k === 'a').map(({ t }) => ({ t, padding: '.'.repeat(700) }));
  const [evens, odds] = [0, 1].map((rest) => bulky.filter(({ t }) => t % 2 === rest));
  const sizes = odds.window(globalWindow(), { early: { count: 1 }, panes: 'retracting' }).aggregate(count());
  const joins = {
    near: evens.intervalJoin(odds, { type: 'full', between: ['0s', '30s'] }),
    asOf: evens.temporalJoin(odds, { type: 'left', isDeletion: ({ t }) => t === 17 }),
    together: evens.windowJoin(odds, tumbling('1m')),
    every: evens.join(odds, { ttl: '1000d' }),
    ever: evens.join(
      sizes.map((t) => ({ t })).keyBy(() => 'a'),
      { type: 'left', ttl: '1000d' },
    ),
  };
  for (const [name, pairs] of Object.entries(joins))
    pairs.map(({ left, right }) => [left?.t ?? null, right?.t ?? null]).to(table(name));
  addSqlSample(
    events.filter(({ k, t }) => k === 'a' && t !== 3 && t !== 35),
    flow,
  );
});

const TUNING = { ...TINY, inlineStateBytes: 300, pageBytes: 500, fileBytes: 1200, pieceBytes: 200, eventsPerStep: 7 };
const KEYS = [...'abcdefghijklmnop', 1, ['x', 2]];
const each = (t, v) => KEYS.map((k) => ({ t, k, v }));

const RELAYED = { millraceId: 'other/out/00000000000001/1.0/000000000000007', t: 45, k: 'z', v: 0 };

export const RESENT_LETTER = '3f9a1c07d2b84e55';

export function sampleDriver() {
  return driverWith(sampleJob, TUNING, { shards: 2, batchSize: 7, now: 1_700_000_000_000 });
}

/** Leaves the job with panes, timers, held events, parked pieces, frames in flight and an unpublished outbox. */
export async function runFirstHalf(driver) {
  const { exchange } = driver.cloud;
  // Three shards for the checkpoint to prune.
  const second = driver.merge({ shards: driver.split({ shard: 1 }) });
  await driver.push([...each(1, 0.1), Buffer.from('{oops'), ...each(12, 0.2)], { shard: 0 });
  await driver.push([...each(2, 0.7), ...each(15, 1)], { shard: second });
  await driver.push([...each(45, 2), { t: 3, k: 'a', v: 99 }, { t: 35, k: 'a', v: 3 }, RELAYED], { shard: 0 });
  const [child] = driver.split({ shard: second });
  driver.runner.held.add(exchange.shards[0]);
  await driver.push(each(16, 4), { shard: child });
  exchange.split(exchange.shards[0]);
  await driver.push(each(17, 8), { shard: child });
  await checkpoint(driver, { tuning: TUNING });
  await operationsOn(driver, { tuning: TUNING }).savepoint('sample');
  driver.runner.around = ({ port, perform }) => (port === 'exchange' ? Promise.reject(new Error('stop')) : perform());
  // One record of more events than a step takes, so the job stops inside it.
  const lines = each(18, 16).map((event) => JSON.stringify(event));
  await driver.push([Buffer.from(lines.join('\n'))], { shard: child }).catch(() => {});
  await (await Receipts.read(driver.cloud)).set(RESENT_LETTER, 'resent');
  driver.runner.around = ({ perform }) => perform();
  driver.runner.held.clear();
}

export async function runSecondHalf(driver) {
  await driver.restart();
  await driver.push([RELAYED, ...each(46, 32)], { shard: 0 });
  await driver.flush();
  const archived = (await driver.records('archive')).map(({ t, v }) => `${t} ${v}`).sort();
  return [...(await driver.rows()), { output: 'archive', value: archived }];
}

const isBytes = (value) => value?.type === 'Buffer' && Array.isArray(value.data);

/** Everything in AWS as plain JSON, which does not depend on the formats inside it. */
export function dump({ state, coordinator, results, objects, inputs, exchange, now }) {
  const tables = { state: state.items(), coordinator: coordinator.items(), results: results.items() };
  const contents = {
    now,
    ...tables,
    objects: [...objects.contents],
    input: inputs.events.shards,
    exchange: exchange.shards,
  };
  return JSON.stringify(contents, (_, value) => {
    if (isBytes(value)) return { base64: Buffer.from(value.data).toString('base64') };
    return typeof value === 'bigint' ? { bigint: String(value) } : value;
  });
}

export async function load(text) {
  const contents = JSON.parse(text, (_, value) => {
    if (value?.base64 !== undefined) return Buffer.from(value.base64, 'base64');
    return value?.bigint === undefined ? value : BigInt(value.bigint);
  });
  const driver = sampleDriver();
  const { cloud } = driver;
  let ids = 0;
  Object.assign(cloud, { now: contents.now, randomId: () => `new${ids++}` });
  for (const name of ['state', 'coordinator', 'results']) {
    for (const item of contents[name]) await cloud[name].put(item, { kind: 'absent' });
  }
  for (const [key, body] of contents.objects) await cloud.objects.put(key, body);
  cloud.inputs.events.shards.splice(0, Infinity, ...contents.input);
  cloud.exchange.shards.splice(0, Infinity, ...contents.exchange);
  return driver;
}
