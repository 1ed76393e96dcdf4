import assert from 'node:assert/strict';
import { setImmediate as microtasksDone } from 'node:timers/promises';
import { IncompatibleJobError, NotReadyError } from '../../lib/errors.js';
import { readView } from '../../lib/runtime/coordinator/view.js';
import { Engine } from '../../lib/runtime/engine.js';
import { Operations } from '../../lib/runtime/operations.js';
import { MissingBlobError } from '../../lib/runtime/store/blobs.js';
import { MemoryCloud } from '../../lib/testing/memory/cloud.js';
import { deliver, MemoryMappings } from '../../lib/testing/memory/mappings.js';
import { NO_QUIRKS, randomQuirks } from '../../lib/testing/memory/quirks.js';
import { Random } from '../../lib/testing/random.js';
import { BRANCHES } from './branches.js';
import { Observer } from './observer.js';
import { Operator } from './operator.js';
import { packed } from './packing.js';
import { profileOf } from './profiles.js';
import { buildJob, bytesOf, drawEvent, drawScenario, TIMEOUT } from './scenario.js';
import { Injected, Scheduler } from './scheduler.js';

const MOST_TURNS = 60_000;
const MOST_ROUNDS_WITHOUT_COMMIT = 300;

/** The real engine, under every fault at once. Returns what happened, or throws with the seed in its message. */
export async function simulate(seed) {
  try {
    return await new World(seed).run();
  } catch (cause) {
    throw new Error(`Seed ${seed} failed (npm run test:soak -- --seed ${seed}): ${cause.message}`, { cause });
  }
}

class World {
  totals = { events: 0, checkpoints: 0, restores: 0, reshards: 0, overlaps: 0 };
  /** While set, Lambda starts nothing. */
  isOutage = false;
  #containers = [];
  #busyLanes = new Map();
  #activities = new Set();
  #failure;
  #turns = 0;

  constructor(seed) {
    this.random = new Random(seed);
    this.scenario = drawScenario(this.random, profileOf(seed));
    const { shards, exchangeShards, parallelism, largestBatch, quirks } = this.scenario;
    this.job = buildJob(this.scenario, 1);
    this.settings = { parallelism, batchSize: largestBatch, timeout: TIMEOUT };
    this.cloud = new MemoryCloud(this.job, { shards, exchangeShards, now: 1_700_000_000_000 });
    for (const name of this.scenario.branches) BRANCHES[name].fill?.(this.cloud);
    this.cloud.quirks = randomQuirks(this.random, quirks);
    this.mappings = new MemoryMappings(this.cloud);
    this.observer = new Observer(this.cloud, this.scenario);
    this.scheduler = new Scheduler(this.cloud, this.random, this.scenario);
    this.scheduler.observe = (call, result) => this.observer.observe(call, result);
  }

  async run() {
    const { scenario, random } = this;
    const operator = new Operator(this);
    const surprises = [
      ...Array.from({ length: scenario.reshards }, () => () => this.#reshard()),
      ...Array.from({ length: scenario.commands }, () => () => this.#start(operator.command())),
      ...Array.from({ length: scenario.upgrades }, () => () => this.#upgrade()),
      ...Array.from({ length: scenario.checkpoints }, () => () => this.#start(this.checkpoint())),
      () => random.chance(0.1) && this.mappings.rewind(),
    ];
    const script = random.shuffled([
      ...surprises,
      ...Array.from({ length: scenario.events }, () => () => this.#produce()),
    ]);
    while (script.length > 0 || operator.isBusy) {
      if (random.chance(scenario.pace)) script.shift()?.();
      if (random.chance(0.12)) this.#deliverSomething();
      if (random.chance(scenario.ticks) && !this.isOutage) this.#start(this.#invoke((engine) => engine.tick()));
      if (random.chance(scenario.jumps)) {
        await this.scheduler.advanceClock(!operator.isBusy && random.chance(0.03) ? 1_200_000 : random.below(3000));
      }
      await this.#turn();
    }

    this.scheduler.weakSpot = undefined;
    await this.#settle('tick');
    this.scheduler.faults = {};
    this.cloud.quirks = NO_QUIRKS;
    await this.#settle('tick');
    // Long enough for shards to go idle, and for removed rows to be removed once more.
    await this.scheduler.advanceClock(2 * TIMEOUT);
    await this.#settle('tick');
    await this.observer.checkRows(false);
    await this.#settle('flush');

    await this.scheduler.advanceClock(3 * TIMEOUT);
    await this.#settle('tick');
    await this.observer.checkRows(true);
    assert.equal(await this.#finish(this.checkpoint()), 'succeeded');
    await this.observer.checkStorage();
    return {
      ...this.totals,
      ...this.scheduler.totals,
      idleLifts: this.observer.lifts,
      prunings: this.observer.prunings.size,
      partialRecords: this.observer.partialRecords,
    };
  }

  /** Plays the state machine: a step is retried once, perhaps while its first attempt still runs. */
  async checkpoint() {
    let run = {
      execution: this.cloud.randomId(),
      policy: { minPause: 0, timeout: 6 * TIMEOUT, keep: this.scenario.keep },
      next: 'begin',
    };
    for (let failures = 0; !['succeeded', 'skipped', 'failed'].includes(run.next) && !this.isOutage; ) {
      const container = {};
      const operations = new Operations(this.scheduler.portsFor(container), this.settings, this.scenario.tuning);
      const input = run;
      const attempt = this.#start(
        this.scheduler.run(container, { timeout: TIMEOUT }, () => operations.checkpointStep(input)),
      );
      const isAbandoned = this.scheduler.faults.stall > 0 && this.random.chance(0.05);
      const { value, error } = isAbandoned ? { error: new Injected('no reply') } : await attempt;
      if (error && !/timeout|too far behind|taken over/.test(error.message)) this.expectBenign(error);
      if (value) run = value;
      else if (run.error) return 'aborted';
      else if (++failures % 2 === 0) run = { ...run, error: { Cause: error.message } };
    }
    if (run.next === 'succeeded') this.totals.checkpoints++;
    return run.next;
  }

  expectBenign(error) {
    const isRace = error instanceof NotReadyError || error instanceof MissingBlobError;
    if (isRace || error instanceof Injected || /keeps throttling|kept for it: (busy|reply lost)/.test(error.message))
      return;
    if (error instanceof assert.AssertionError) throw error;
    // These say nothing of the guarantees, so no mutant counts as caught by one.
    if ([TypeError, ReferenceError, RangeError, SyntaxError].some((slip) => error instanceof slip)) throw error;
    const failure = new assert.AssertionError({ message: `The engine gave up: ${error.message}` });
    throw Object.assign(failure, { stack: error.stack });
  }

  #produce() {
    const stream = this.cloud.inputs.events;
    // Lopsided, so that some shards go quiet.
    const shard = stream.openShards[Math.min(this.random.below(stream.openShards.length), this.random.below(9))];
    const { packs, events: most } = this.scenario;
    const length = Math.min(packs ? 1 + this.random.below(4) : 1, most - this.totals.events);
    if (length === 0) return;
    const events = Array.from({ length }, () => drawEvent(this.random, this.totals.events++, shard, this.scenario));
    const { copies } = this.cloud.inputs;
    for (const event of events) {
      if (copies && event.twice && !event.flaw) copies.append(this.random.pick(copies.openShards), bytesOf(event));
    }
    stream.append(shard, packs ? packed(this.random, events.map(bytesOf)) : bytesOf(events[0]));
    this.observer.sizes.set(shard.records.at(-1), length);
    this.observer.events.set(shard.id, [...(this.observer.events.get(shard.id) ?? []), ...events]);
  }

  #reshard() {
    const stream = this.random.chance(this.scenario.inputReshards) ? this.cloud.inputs.events : this.cloud.exchange;
    const shard = this.random.pick(stream.openShards);
    const neighbour = stream.openShards.find(
      ({ firstHashKey, lastHashKey }) =>
        firstHashKey === shard.lastHashKey + 1n || lastHashKey + 1n === shard.firstHashKey,
    );
    if (neighbour && this.random.chance(this.scenario.merges)) stream.merge(shard, neighbour);
    else stream.split(shard);
    this.totals.reshards++;
  }

  /** Containers of the old code stay in use until they happen to be dropped. */
  #upgrade() {
    this.job = buildJob(this.scenario, 2);
  }

  #deliverSomething() {
    const lanes = this.mappings.backlog();
    if (lanes.length === 0 || this.isOutage) return;
    const lane = this.random.pick(lanes);
    if (this.random.chance(this.scenario.lag[lane.source ? 'input' : 'exchange'])) return;
    const running = this.#busyLanes.get(lane.shard) ?? 0;
    if (running > 0 && !(running < 3 && this.random.chance(this.scenario.overlap))) return;
    this.totals.overlaps += Math.sign(running);
    this.#start(this.#deliver(lane));
  }

  async #deliver(lane) {
    const batch = this.mappings.nextBatch(
      lane,
      1 + this.random.below(this.scenario.largestBatch * (lane.source ? 1 : 3)),
    );
    const count = (by) => this.#busyLanes.set(lane.shard, (this.#busyLanes.get(lane.shard) ?? 0) + by);
    count(1);
    const { error } = await this.#invoke((engine) => deliver(engine, batch));
    count(-1);
    if (!error) this.mappings.acknowledge(batch);
    return !error;
  }

  /** In any free container, warm or cold, whichever shard it served last. */
  async #invoke(work) {
    const isWarm = this.#containers.length > 0 && !this.random.chance(this.scenario.coldStarts);
    const container = isWarm
      ? this.#containers.splice(this.random.below(this.#containers.length), 1)[0]
      : { job: this.job };
    container.engine ??= new Engine(
      container.job,
      this.scheduler.portsFor(container),
      this.settings,
      this.scenario.tuning,
    );
    const outcome = await this.scheduler.run(container, { timeout: TIMEOUT }, () => work(container.engine));
    const isOldCode = container.job !== this.job;
    if (outcome.error && !(isOldCode && outcome.error instanceof IncompatibleJobError))
      this.expectBenign(outcome.error);
    if (!outcome.isDead && !(isOldCode && this.random.chance(0.3))) this.#containers.push(container);
    return outcome;
  }

  /** Runs until nothing is undelivered and a tick finds nothing to do. */
  async #settle(occasion) {
    for (let fruitless = 0, commits = 0; ; commits = this.observer.commits) {
      while (this.#activities.size > 0) await this.#turn();
      const lanes = this.mappings.backlog();
      const delivered = await this.#finish(Promise.all(lanes.map((lane) => this.#deliver(lane))));
      fruitless = this.observer.commits > commits ? 0 : fruitless + 1;
      assert(fruitless < MOST_ROUNDS_WITHOUT_COMMIT, 'The job makes no progress.');
      if (delivered.includes(true)) continue;
      const { value: foundWork = true } = await this.#finish(this.#invoke((engine) => engine.tick(occasion)));
      if (lanes.length === 0 && !foundWork && (await readView(this.cloud))) return;
    }
  }

  #start(activity) {
    this.#activities.add(activity);
    activity.catch((error) => (this.#failure ??= error)).finally(() => this.#activities.delete(activity));
    return activity;
  }

  async #finish(activity) {
    this.#start(activity);
    while (this.#activities.has(activity)) await this.#turn();
    return activity;
  }

  async #turn() {
    assert(++this.#turns < MOST_TURNS, 'The job makes no progress.');
    await this.scheduler.advanceClock((await this.scheduler.step()) ? this.random.below(4) : 60);
    await microtasksDone();
    if (this.#failure) throw this.#failure;
  }
}
