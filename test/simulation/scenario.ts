import { job } from 'millrace';
import { DEFAULT_TUNING } from '../../lib/runtime/tuning.js';
import { BRANCHES } from './branches.js';
import { PROFILES } from './profiles.js';

export const TIMEOUT = 10_000;
export const IDLE_AFTER = 3000;

const KEYS = ['a', 'b', 1, '1', ['x', 2], '', 'c', 'd'];
const FAULTS = ['stall', 'crash', 'throttle', 'lostReply'];
const WRITES = ['state.put', 'coordinator.put', 'results.put', 'results.putMany', 'exchange.put', 'objects.put'];

/** What a seed varies, unless its profile fixes it. */
export function drawScenario(random, profile) {
  const { branches: choices = Object.keys(BRANCHES), draw } = PROFILES[profile];
  const branches = random.shuffled(choices).slice(0, random.pick([1, 1, 2]));
  const { keyCount, isTiny, ...drawn } = { ...drawSettings(random), ...draw?.(random) };
  const needsOneShard = branches.some((name) => BRANCHES[name].needsOneShard);
  return {
    ...drawn,
    ...(needsOneShard && { shards: 1, inputReshards: 0 }),
    hasOneShard: needsOneShard || (drawn.shards === 1 && drawn.reshards === 0),
    branches,
    keys: KEYS.slice(0, keyCount),
    tuning: { ...drawTuning(random, isTiny), ...drawn.tuning },
    /** The batches that custom sinks have taken. */
    accepted: [],
  };
}

/** Each fault is left out of some runs, since one that is always on can hide another. */
function drawSettings(random) {
  const sometimes = (chance, value) => (random.chance(chance) ? value : 0);
  return {
    keyCount: random.pick([2, 4, 8]),
    events: random.chance(0.1) ? 20 + random.below(30) : 5 + random.below(13),
    /** The event time from one event to the next, and the chance that one is dated earlier. */
    spacing: 3000,
    disorder: 0.35,
    /** How far the other shards' events are behind those of the first. */
    skew: sometimes(0.2, 20_000),
    packs: random.chance(0.3),

    shards: 1 + random.below(3),
    exchangeShards: 1 + random.below(2),
    parallelism: 1 + random.below(3),
    largestBatch: random.pick([2, 5, 20]),
    outOfOrder: random.pick([0, 2000, 8000]),
    allowedLateness: random.pick([0, 0, 6000, 25_000]),
    canMerge: random.chance(0.7),
    hasRollup: random.chance(0.6),
    hasRelay: random.chance(0.5),
    keep: 1 + random.below(3),
    isTiny: random.chance(0.6),

    quirks: sometimes(0.7, 0.1),
    faults: {
      crash: sometimes(0.7, 0.012),
      stall: sometimes(0.7, 0.02),
      throttle: sometimes(0.5, 0.006),
      lostReply: sometimes(0.5, 0.006),
      sdkRetry: sometimes(0.5, 0.02),
    },
    /** One kind of call that meets one fault far more often, until the input ends. */
    weakSpot: random.chance(0.2) ? { fault: random.pick(FAULTS), calls: random.pick(WRITES), chance: 0.3 } : undefined,
    /** The chance that Lambda passes over a shard that has records for it. */
    lag: { input: sometimes(0.1, 0.7), exchange: sometimes(0.2, 0.9) },
    overlap: sometimes(0.7, 0.15),
    coldStarts: 0.15,

    /** The chances, at each turn, of the script's next step, of a tick, and of a jump of the clock. */
    pace: random.pick([0.02, 0.05, 0.2]),
    ticks: 0.012,
    jumps: sometimes(0.7, 0.015),
    reshards: sometimes(0.5, 1 + random.below(4)),
    /** The chances that a reshard is of the input and not of the exchange, and that it merges where it can. */
    inputReshards: 0.7,
    merges: 0.6,
    checkpoints: 1 + random.below(3),
    commands: sometimes(0.55, random.pick([1, 1, 1, 2, 3])),
    upgrades: sometimes(0.3, 1),
  };
}

function drawTuning(random, isTiny) {
  const tiny = {
    inlineStateBytes: random.pick([30, 150]),
    inlineOutboxBytes: 150,
    largestItemBytes: 200,
    pageBytes: 80,
    fileBytes: 400,
  };
  return {
    ...DEFAULT_TUNING,
    ...(isTiny && tiny),
    pieceBytes: random.pick([120, 100_000, 100_000]),
    eventsPerStep: random.pick([1, 3, 1000, 1000]),
    timersPerStep: random.pick([2, 1000]),
    frameBytesPerStep: random.pick([1, 1e6, 1e6]),
    rowsPerRound: random.pick([1, 500, 500, 500]),
    writeUnitsPerStep: random.pick([1, 1000, 1000]),
  };
}

export function drawEvent(random, id, shard, { keys, spacing, disorder, skew, outOfOrder }) {
  const behind = (shard.firstHashKey > 0n ? skew : 0) + (random.chance(disorder) ? random.below(30) * 1000 : 0);
  const t = 100_000 + id * spacing - behind - random.below(2);
  const flaw = random.chance(0.12) ? random.pick(['unreadable', 'no key', 'throws']) : undefined;
  // Later than any watermark that earlier events can have made, whichever shards they went to.
  const isPunctual = t > 100_000 + (id - 1) * spacing - outOfOrder;
  return { id, t, isPunctual, k: flaw === 'no key' ? undefined : random.pick(keys), twice: random.chance(0.2), flaw };
}

export function bytesOf(event) {
  return Buffer.from(event.flaw === 'unreadable' ? `{${event.id}` : JSON.stringify(event));
}

/** Gathers ids, so that a result shows exactly which events are in it. Version 2 stores them in another shape. */
function idsOf(version, canMerge) {
  const list = (accumulator) => (version === 1 ? accumulator : accumulator.ids);
  return {
    create: () => (version === 1 ? [] : { ids: [] }),
    add(accumulator, { id, flaw }) {
      list(accumulator).push(id);
      if (flaw === 'throws') throw new Error(`event ${id}`);
      return accumulator;
    },
    ...(canMerge && {
      merge(earlier, later) {
        list(earlier).push(...list(later));
        return earlier;
      },
    }),
    result: (accumulator) => [...list(accumulator)],
  };
}

export function buildJob(scenario, version) {
  return job('simulated', (flow) => {
    const source = (name) =>
      flow.source(name, { timestamp: 't', outOfOrder: `${scenario.outOfOrder}ms`, idleAfter: `${IDLE_AFTER}ms` });
    const events = source('events');
    const parts = {
      ...scenario,
      flow,
      source,
      events,
      ids: idsOf(version, scenario.canMerge),
      mergingIds: idsOf(version, true),
      orderedIds: idsOf(version, false),
      state: version === 1 ? {} : { stateVersion: 2, migrations: { 1: (ids) => ({ ids }) } },
      get sound() {
        return events.filter((event) => !event.flaw);
      },
    };
    for (const name of scenario.branches) BRANCHES[name].build(parts);
  });
}
