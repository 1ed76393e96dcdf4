import { expect, test } from 'vitest';
import { blobsOf } from '../../lib/runtime/store/blobs.js';
import { createStoreCache } from '../../lib/runtime/store/file.js';
import { filterHashOf } from '../../lib/runtime/store/group.js';
import { HashedPage } from '../../lib/runtime/store/hashed-page.js';
import { sortedPageOf } from '../../lib/runtime/store/page-builder.js';
import { isMerge, segmentsOf } from '../../lib/runtime/store/runs.js';
import { EMPTY_STORE, Store } from '../../lib/runtime/store/store.js';
import { DEFAULT_TUNING } from '../../lib/runtime/tuning.js';
import { MemoryCloud } from '../../lib/testing/memory/cloud.js';
import { Random } from '../../lib/testing/random.js';
import { sumJob } from '../support/jobs.js';
import { TINY } from '../support/tuning.js';

test.each([1, 2, 3, 4])(
  'the store agrees with a plain map through writes, deletions and merges (seed %i)',
  async (seed) => {
    const random = new Random(seed);
    const tuning = { ...DEFAULT_TUNING, ...TINY };
    const cloud = new MemoryCloud(sumJob(), { shards: 1, exchangeShards: 1, now: 0 });
    const anyLetter = () => random.pick(['', 'é', '😀', '\uffff']);
    const anyGroup = () => `b${anyLetter()}${random.below(1 + random.below(20))}\0`;
    const anyKey = () =>
      random.chance(0.3) ? anyGroup() + random.below(9) : random.pick(['s', 't']) + anyLetter() + random.below(150);
    const model = new Map();
    const warm = createStoreCache(1e6);
    let earlier = [];
    let root = EMPTY_STORE;
    let [mostRuns, stepsInMerge, groupsFound] = [0, 0, 0];
    for (let version = 1; version <= 400; version++) {
      const blobs = blobsOf({ ports: cloud, tuning }, 1, '1.0');
      const store = new Store(root, blobs, random.chance(0.7) ? warm : createStoreCache(1));
      const probes = Array.from({ length: 10 }, anyKey);
      expect(await store.getAll(probes)).toEqual(probes.map((key) => model.get(key) ?? ''));
      for (const key of [...probes, ...earlier]) expect([undefined, model.get(key) ?? '']).toContain(store.peek(key));
      const from = anyKey();
      const rest = [...model].filter(([key]) => key[0] === from[0] && key >= from).sort(([a], [b]) => (a < b ? -1 : 1));
      expect(await store.scan(from[0], from, 7)).toEqual({ entries: rest.slice(0, 7), next: rest[7]?.[0] });
      const groups = [...new Set(Array.from({ length: 5 }, anyGroup))];
      (await store.getSmallGroups(groups)).forEach((entries, index) => {
        const members = [...model].filter(([key]) => key.startsWith(groups[index]));
        if (entries) expect(entries).toEqual(members.sort(([a], [b]) => (a < b ? -1 : 1)));
        if (entries?.length) groupsFound++;
      });

      const change = () => [anyKey(), random.chance(0.35) ? '' : `${version}`];
      const changes = new Map(Array.from({ length: random.pick([1, 3, 12]) }, change));
      // The same cells again, which lets a run replace the one before it.
      for (const key of random.chance(0.4) ? earlier : []) changes.set(key, change()[1]);
      earlier = [...changes.keys()].slice(-12);
      for (const [key, text] of changes) text ? model.set(key, text) : model.delete(key);
      root = await store.with(changes, blobs, version, tuning);
      await blobs.flush();
      mostRuns = Math.max(mostRuns, segmentsOf(root.layers).length);
      if (root.layers.some(isMerge)) stepsInMerge++;
    }
    expect(stepsInMerge).toBeGreaterThan(10);
    expect(groupsFound).toBeGreaterThan(500);
    expect(mostRuns).toBeLessThan(20);
  },
);

test('a page sorts and finds its keys as JavaScript compares them', () => {
  const random = new Random(1);
  const letters = ['\0', '\t', 'a', 'b', '\x7f', 'é', '\ud7ff', '😀', '\ue000', '\uffff', 'x'.repeat(500)];
  const anyText = () => Array.from({ length: random.below(5) }, () => random.pick(letters)).join('');
  const entries = new Map(Array.from({ length: 2000 }, () => [anyText(), anyText()]));
  const keys = [...entries.keys()].sort();
  const page = sortedPageOf(entries);
  expect(keys.map((_, at) => [page.keyAt(at), page.textAt(at)])).toEqual(keys.map((key) => [key, entries.get(key)]));
  const hashed = new HashedPage(page);
  // A queue's cursor may be cut inside a surrogate pair.
  for (const key of [...Array.from({ length: 300 }, anyText), 'a\ud83d']) {
    expect(page.seek(key)).toBe(keys.filter((other) => other < key).length);
    expect(hashed.get(key, filterHashOf(key))).toBe(entries.get(key));
  }
});

test('keys with the same hash are told apart', () => {
  const [one, other] = ['costarring', 'liquid'];
  const hash = filterHashOf(one);
  expect(filterHashOf(other)).toBe(hash);
  const pageOf = (...keys) => new HashedPage(sortedPageOf(new Map(keys.map((key) => [key, key]))));
  const found = (page) => [page.get(one, hash), page.get(other, hash)];
  expect([pageOf(one, other), pageOf(one), pageOf(other)].map(found)).toEqual([
    [one, other],
    [one, undefined],
    [undefined, other],
  ]);
  expect(pageOf(one).overlapWith(pageOf(other))).toEqual({ here: 0, there: 0 });
});
