import assert from 'node:assert/strict';
import { listAll } from '../../lib/runtime/calls.js';
import { manifestKeys, objectsOf, readManifest, readObject } from '../../lib/runtime/checkpoint/manifest.js';
import { readView } from '../../lib/runtime/coordinator/view.js';
import { readRows } from '../../lib/runtime/results/read.js';
import { decodeHead, RESTORED } from '../../lib/runtime/step/head.js';
import { blobsOf, versionOfBlob } from '../../lib/runtime/store/blobs.js';
import { createStoreCache } from '../../lib/runtime/store/file.js';
import { Store } from '../../lib/runtime/store/store.js';
import { END_OF_TIME } from '../../lib/time/instant.js';
import { BRANCHES, expectedAndActual } from './branches.js';
import { ForwardOnly } from './forward-only.js';
import { watermarksMet } from './reference.js';
import { IDLE_AFTER } from './scenario.js';
import { Outputs } from './sinks.js';

/** Watches what reaches AWS, and checks the guarantees against that and the input alone. */
export class Observer {
  /** By shard. */
  events = new Map();
  /** The number of events in each record of the main source. */
  sizes = new Map();
  commits = 0;
  lifts = 0;
  partialRecords = 0;
  prunings = new Set();
  #cloud;
  #scenario;
  #outputs;
  #forwardOnly = new ForwardOnly();
  #heads = new Map();
  #sources = new Map();
  #liftsByGeneration = new Map();

  constructor(cloud, scenario) {
    this.#cloud = cloud;
    this.#scenario = scenario;
    this.#outputs = new Outputs(cloud, scenario);
  }

  observe(call, result) {
    const { port, method, args, process } = call;
    this.#forwardOnly.observe(call, result);
    if (port === 'coordinator' && method === 'put' && args[0].control && result) {
      for (const { id, source } of JSON.parse(args[0].control).plan.stages) {
        this.#sources.set(id, source?.name);
        if (source?.pruned) this.prunings.add(source.pruned.at);
      }
    }
    if (port !== 'state' || method !== 'put' || args[0].sk !== 'head' || !result) return;
    this.commits++;
    const scope = args[0].pk;
    const head = decodeHead(args[0]);
    const before = this.#heads.get(scope);
    assert(head.watermark >= (before?.watermark ?? -Infinity), `The watermark of ${scope} fell.`);
    if (head.progress.kind !== 'source') {
      this.#heads.set(scope, head);
      return;
    }
    const [, generation, task, stageId, id] = /^(\d+)\/((\d+)\.(.*))$/.exec(scope);
    const source = this.#sources.get(Number(stageId));
    const shard = this.#cloud.inputs[source].shards.find((candidate) => candidate.id === id);
    const { position, inside } = head.progress;
    const whole = shard.records.slice(
      0,
      shard.records.findIndex(({ sequenceNumber }) => sequenceNumber === position) + 1,
    );
    const taken = whole.reduce((events, record) => events + (this.sizes.get(record) ?? 1), inside?.taken ?? 0);
    if (inside) this.partialRecords++;
    const hasTaken = taken > (before?.taken ?? 0) && head.writer !== RESTORED;
    this.#heads.set(scope, Object.assign(head, { taken, tookAt: hasTaken ? process.startedAt : before?.tookAt }));
    if (hasTaken || head.writer === RESTORED || head.watermark === END_OF_TIME) return;
    const parents = shard.parents.map((parent) => this.#heads.get(scope.replace(id, parent)).watermark);
    if (head.watermark <= (before?.watermark ?? (parents.length > 0 ? Math.min(...parents) : 0))) return;

    const unread = shard.records[whole.length];
    assert(!unread || unread.arrivedAt >= process.startedAt, `${id} went idle with a record unread.`);
    assert(this.#cloud.now - (before?.tookAt ?? 0) >= IDLE_AFTER, `${id} went idle too soon.`);
    this.lifts++;
    if (source === 'events')
      this.#liftsOf(Number(generation)).push({ task, shard: id, taken, watermark: head.watermark });
  }

  /** Only the lifts that the snapshot had seen carry over. A later one had raised its head further. */
  restored(from, generation, cut) {
    this.#outputs.restored(from, generation, cut);
    const isInCut = ({ task, watermark }) => watermark <= cut.heads.get(task)?.watermark;
    this.#liftsOf(generation).unshift(...this.#liftsOf(from).filter(isInCut));
  }

  /** Every event once, in a result, the late output or the dead letters, and every due window fired. */
  async checkRows(isFlushed) {
    const { shards } = this.#cloud.inputs.events;
    const { generation } = (await readView(this.#cloud)).control;
    const lifts = this.#liftsOf(generation);
    const { met, highest } = watermarksMet(shards, (id) => this.events.get(id) ?? [], lifts, this.#scenario.outOfOrder);
    const latest = Math.max(...met.filter(({ flaw }) => flaw !== 'unreadable').map(({ t }) => t));
    assert(highest <= latest - this.#scenario.outOfOrder - 1, 'Time ran ahead of every event.');
    const rows = [...(await readRows(this.#cloud)), ...(await this.#outputs.rows(generation))];
    const [expected, actual] = expectedAndActual(this.#scenario, met, isFlushed ? Infinity : highest, rows);
    const beyond = (all, others) =>
      all.filter((row, index) => row !== others[others.indexOf(row) + index - all.indexOf(row)]);
    assert(
      String(actual) === String(expected),
      `Rows missing: ${beyond(expected, actual)}; unexpected: ${beyond(actual, expected)}`,
    );
    for (const name of this.#scenario.branches)
      BRANCHES[name].check?.({ events: met, inputShards: shards.length, isFlushed }, rows);

    const eventOf = (id) => met.find((event) => event.id === Math.floor(id));
    const descends = (child, ancestor) =>
      child === ancestor || shards.find(({ id }) => id === child).parents.some((parent) => descends(parent, ancestor));
    for (const { value: ids, windowEnd } of rows.filter(({ output }) =>
      ['order', 'windows', 'histories'].includes(output),
    )) {
      // A merge's child may be on time for a window that its faster parent had passed. Late updates come last.
      const isLate = (id) => eventOf(id).met >= Date.parse(windowEnd) - 1;
      ids.forEach((id, index) => {
        const precedes = (other) =>
          other < id && descends(eventOf(id).shard, eventOf(other).shard) && isLate(other) <= isLate(id);
        const overtaken = ids.slice(index).find(precedes);
        assert.equal(overtaken, undefined, `Event ${id} overtook ${overtaken}.`);
      });
    }
  }

  /** After a clean-up: every kept checkpoint is whole, and what is stored is exactly what is needed. */
  async checkStorage() {
    const cloud = this.#cloud;
    const { generation } = (await readView(cloud)).control;
    const keys = await manifestKeys(cloud.objects, 'checkpoint');
    assert(keys.length >= 1 && keys.length <= this.#scenario.keep, `${keys.length} checkpoints are kept.`);
    const refs = (await Promise.all(keys.map((key) => readManifest(cloud.objects, key)))).flatMap(objectsOf);
    for (const ref of refs)
      await assert.doesNotReject(readObject(cloud.objects, ref), 'A kept checkpoint is not whole.');
    const strays = (await listAll(cloud.objects, 'checkpoints/data/')).filter(
      (key) => !refs.some((ref) => ref.key === key),
    );
    assert.deepEqual(
      strays.filter((key) => !key.includes(/\d{8}T[\d.]+Z/.exec(keys.at(-1)))),
      [],
    );

    const storage = { ports: cloud, tuning: this.#scenario.tuning };
    const needed = [];
    for (const [scope, head] of this.#heads) {
      if (!scope.startsWith(`${generation}/`)) continue;
      const blobs = await new Store(
        head.store,
        blobsOf(storage, generation, scope.split('/')[1]),
        createStoreCache(1),
      ).blobs();
      needed.push(
        `${scope}/head`,
        ...[...blobs, head.outbox].flatMap((blob) => (blob?.id ? [`${scope}/${blob.id}`] : [])),
      );
    }
    const stored = [
      ...cloud.state
        .items()
        .filter(({ sk }) => sk !== 'published' && sk !== 'delivered')
        .map(({ pk, sk }) => `${pk}/${sk.replace('blob#', '')}`),
      ...(await listAll(cloud.objects, 'state/')).map((key) => key.slice('state/'.length)),
    ];
    const isUncommitted = (name) =>
      name.startsWith(`${generation}/`) &&
      versionOfBlob(name.split('/')[2]) > (this.#heads.get(name.replace(/\/[^/]*$/, ''))?.version ?? 0);
    assert.deepEqual(stored.filter((name) => !isUncommitted(name)).sort(), needed.sort());
  }

  #liftsOf(generation) {
    if (!this.#liftsByGeneration.has(generation)) this.#liftsByGeneration.set(generation, []);
    return this.#liftsByGeneration.get(generation);
  }
}
