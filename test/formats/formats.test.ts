import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { FORMAT_VERSION } from '../../lib/runtime/envelope.js';
import { DEFAULT_SETTINGS } from '../../lib/runtime/environment.js';
import { Receipts } from '../../lib/runtime/results/receipts.js';
import { decodeHead } from '../../lib/runtime/step/head.js';
import { readRecentFailures } from '../../lib/status/failures.js';
import { takeSample } from '../../lib/status/sample.js';
import { operationsOn } from '../support/operations.js';
import { dump, load, RESENT_LETTER, runFirstHalf, runSecondHalf, sampleDriver } from './sample.js';

const FOLDER = 'test/fixtures/formats';
const current = `${FOLDER}/version-${FORMAT_VERSION}.json`;

// WRITE_FORMAT_SAMPLE=1 adds the sample of a new format version. It never replaces one.
if (process.env.WRITE_FORMAT_SAMPLE && !existsSync(current)) {
  const driver = sampleDriver();
  await runFirstHalf(driver);
  writeFileSync(current, `${dump(driver.cloud)}\n`);
}

test('the format that this release writes has a sample', () => {
  expect(existsSync(current)).toBe(true);
});

describe.each(readdirSync(FOLDER))('%s', (file) => {
  const open = () => load(readFileSync(`${FOLDER}/${file}`, 'utf8'));
  let uninterrupted = [];
  // Positions and times of dead letters aside, a job that never stopped writes the same rows.
  const comparable = (rows) => rows.map(({ sequenceNumber, reason, ...row }) => row);

  beforeAll(async () => {
    const driver = sampleDriver();
    await runFirstHalf(driver);
    uninterrupted = comparable(await runSecondHalf(driver));
  });

  test('holds every kind of stored thing', async () => {
    const { cloud } = await open();
    const heads = cloud.state
      .items()
      .filter(({ sk }) => sk === 'head')
      .map(decodeHead);
    const runs = heads.flatMap(({ store }) => store.layers);
    const channels = heads.flatMap(({ progress }) => Object.values(progress.channels ?? {}));
    const blobs = [...cloud.state.items().flatMap(({ data }) => data ?? []), ...cloud.objects.contents.values()];
    const packings = new Set(blobs.filter((blob) => blob[0] <= FORMAT_VERSION).map((blob) => blob[1]));
    expect({
      storedZlibAndBrotli: [0, 1, 2].every((packing) => packings.has(packing)),
      insideRecord: heads.some(({ progress }) => progress.inside?.taken > 0),
      receipt: (await Receipts.read(cloud)).statusOf(RESENT_LETTER) === 'resent',
      recent: heads.some(({ store }) => store.recent),
      files: runs.some(({ file }) => file),
      catalogs: runs.some(({ catalog }) => catalog),
      outboxBlobs: heads.some(({ outbox }) => outbox?.id),
      bags: heads.some(({ progress }) => progress.chunkCount > 0),
      numbered: heads.some(({ numbered }) => numbered?.copies > 0),
      parked: channels.some(({ parkedUpTo, applied }) => parkedUpTo > applied),
      queues: new Set(heads.flatMap(({ progress }) => Object.keys(progress.cursors ?? {}))).size === 4,
      retired: heads.some(({ progress }) => progress.shard?.retired),
      pruned: cloud.coordinator.items().some(({ control }) => control?.includes('"pruned"')),
      inS3: [...cloud.objects.contents.keys()].some((key) => key.startsWith('state/')),
    }).toSatisfy((kinds) => Object.values(kinds).every(Boolean));
  });

  test('its last failure is found, and its metrics go on from their totals', async () => {
    const { cloud } = await open();
    expect(await readRecentFailures(cloud)).toMatchObject([{ function: 'exchange', message: 'stop' }]);
    expect(await takeSample(cloud, DEFAULT_SETTINGS)).toBeUndefined();
    cloud.now += 60_000;
    expect(await takeSample(cloud, DEFAULT_SETTINGS)).toMatchObject({ DeadLetters: 0, LateEvents: 0 });
  });

  test('the job carries on from its tables and its frames in flight', async () => {
    const driver = await open();
    const rows = comparable(await runSecondHalf(driver));
    expect((await driver.records('copies')).map(({ t }) => t)).toContain(18);
    expect(rows.filter(({ output }) => output === 'relayed')).toHaveLength(1);
    expect(rows.map(({ value }) => value?.parts)).toContainEqual([-18, 16, null, true, false, 'é']);
    expect(rows).toEqual(uninterrupted);
    const queried = rows
      .filter(({ output }) => output === 'queries')
      .map(({ value }) => Object.values(value).join(' '));
    expect(queried).toEqual(expect.arrayContaining(['growing 0 172', 'jumps 45 81', 'ranked 2 31', 'running 45 97']));
    expect(rows.filter(({ output, key }) => output === 'sums' && key === 'a').map(({ value }) => value)).toEqual([
      0.7999999999999999, 29.2, 3, 34,
    ]);
  });

  test.each(['latest', 'sample'])('the job is restored from "%s"', async (name) => {
    const driver = await open();
    driver.cloud.state.clear();
    await operationsOn(driver).restore(name, { parallelism: 3 });
    expect(comparable(await runSecondHalf(driver))).toEqual(uninterrupted);
  });
});
