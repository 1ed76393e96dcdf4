import { Random } from '../../lib/testing/random.js';

// Some faults show only when several rare things meet, which a draw from everything seldom brings about. So a seed
// draws a profile: a few branches, and settings that replace those of `drawScenario`. Its `share` of seeds is 1 unless given.
// A profile's `branches` are named one by one, so that a new branch does not thin it out.

const NO_FAULTS = { crash: 0, stall: 0, throttle: 0, lostReply: 0, sdkRetry: 0 };
const CALM = { faults: NO_FAULTS, weakSpot: undefined, overlap: 0, reshards: 0, commands: 0, upgrades: 0 };
/** A tick would lift the slower shard to the faster one. */
const ONE_MERGE = { shards: 2, skew: 30_000, reshards: 1, inputReshards: 1, merges: 1, ticks: 0 };
const weakSpot = (fault, calls, chance) => ({ fault, calls, chance });

export const PROFILES = {
  everything: { share: 20 },

  /** Any branches, under the settings of one of the profiles below. */
  borrowed: {
    share: 12,
    draw: (random) => random.pick(Object.values(PROFILES).filter(({ branches }) => branches)).draw(random),
  },

  /** Invocations of one task take different batches, and only one can commit. */
  conflicts: {
    branches: ['stateless', 'rolling'],
    draw: () => ({
      ...CALM,
      hasRelay: false,
      shards: 1,
      parallelism: 1,
      largestBatch: 5,
      overlap: 1,
      pace: 0.2,
      checkpoints: 0,
      tuning: { eventsPerStep: 1000, writeUnitsPerStep: 1000 },
    }),
  },

  /** Invocations of one task overtake each other. */
  races: {
    branches: ['rolling', 'placed'],
    draw: (random) => ({
      ...CALM,
      keyCount: 2,
      shards: 1,
      parallelism: 1,
      largestBatch: 2,
      overlap: 0.8,
      faults: { ...NO_FAULTS, stall: 0.02, sdkRetry: 0.03 },
      weakSpot: weakSpot('stall', random.pick(['results.put', 'coordinator.put', 'coordinator.query']), 0.2),
    }),
  },

  /** A stalled invocation writes a row that the next one has removed. */
  staleRows: {
    branches: ['retracting'],
    draw: () => ({
      ...CALM,
      keyCount: 1,
      shards: 1,
      parallelism: 1,
      largestBatch: 2,
      hasRelay: true,
      spacing: 1500,
      overlap: 0.8,
      jumps: 0,
      pace: 0.05,
      weakSpot: weakSpot('stall', 'results.put', 0.25),
    }),
  },

  /** Invocations die between a commit and the end of its outbox, which goes out a row or a parcel at a time. */
  crashes: {
    branches: ['records', 'rolling', 'stateless'],
    draw: () => ({
      ...CALM,
      largestBatch: 5,
      packs: true,
      isTiny: true,
      faults: { ...NO_FAULTS, crash: 0.03, lostReply: 0.01 },
      tuning: { rowsPerRound: 1, eventsPerStep: 1000, writeUnitsPerStep: 1000 },
    }),
  },

  /** Frames come in pieces, out of order and twice, and steps end inside them. */
  exchange: {
    branches: ['tumbling', 'rolling'],
    draw: (random) => ({
      ...CALM,
      hasRollup: true,
      hasRelay: true,
      parallelism: 2,
      quirks: 0.25,
      reshards: 1,
      inputReshards: 0,
      tuning: { pieceBytes: 120, writeUnitsPerStep: random.pick([1, 1000]) },
    }),
  },

  /** Few keys with much state, in many files, while clean-ups run. */
  largeState: {
    branches: ['process'],
    draw: (random) => ({
      ...CALM,
      keyCount: 2,
      events: 14 + random.below(8),
      shards: 1,
      parallelism: 1,
      largestBatch: 2,
      isTiny: true,
      pace: 0.02,
      checkpoints: 5,
      coldStarts: 0.6,
      tuning: { timersPerStep: random.pick([2, 20]) },
      weakSpot: weakSpot('stall', 'state.put', 0.05),
    }),
  },

  /** Ticks meet shards that have unread records, or a commit whose report is not yet written. */
  idleness: {
    branches: ['tumbling'],
    draw: (random) => ({
      ...CALM,
      hasRollup: false,
      shards: 3,
      parallelism: 1,
      pace: 0.02,
      ticks: 0.04,
      jumps: 0.03,
      checkpoints: 0,
      quirks: 0.3,
      lag: { input: 0.7, exchange: 0 },
      weakSpot: weakSpot(random.pick(['crash', 'stall']), 'coordinator.put', 0.3),
    }),
  },

  /** One shard is far ahead of the others in event time, and no tick closes the gap. */
  skew: {
    branches: ['tumbling', 'sliding'],
    draw: (random) => ({
      ...CALM,
      keyCount: 2,
      events: 14 + random.below(8),
      shards: 2,
      skew: random.pick([10_000, 20_000]),
      spacing: 2000,
      disorder: 0.5,
      outOfOrder: 0,
      allowedLateness: random.pick([0, 6000, 25_000]),
      canMerge: true,
      hasRollup: true,
      ticks: 0,
      checkpoints: 0,
    }),
  },

  /** One key has events from shards whose watermarks are far apart, and later stages follow it. */
  sharedKey: {
    branches: ['revised', 'watermarks'],
    draw: () => ({
      ...CALM,
      keyCount: 1,
      events: 16,
      shards: 2,
      skew: 20_000,
      disorder: 0.5,
      outOfOrder: 0,
      ticks: 0,
      checkpoints: 0,
    }),
  },

  /** A fast shard merges with a slow one that may still have records. */
  merges: {
    branches: ['watermarks'],
    draw: (random) => ({
      ...CALM,
      ...ONE_MERGE,
      parallelism: 1,
      checkpoints: 0,
      pace: 0.05,
      lag: { input: random.pick([0.5, 0.9]), exchange: 0 },
    }),
  },

  /** Shards split and merge while their frames wait on the exchange and clean-ups prune the lineage. */
  reshards: {
    branches: ['rolling'],
    draw: (random) => ({
      ...CALM,
      keyCount: 1,
      hasRelay: false,
      shards: 1,
      exchangeShards: 1,
      parallelism: 1,
      reshards: 4 + random.below(3),
      inputReshards: 0.5,
      quirks: 0.2,
      pace: 0.03,
      checkpoints: 4,
      lag: { input: random.pick([0, 0.7]), exchange: 0.97 },
    }),
  },

  /** A restore meets rows and files that are half written. */
  rewinds: {
    branches: ['files', 'stateless'],
    draw: (random) => ({
      ...CALM,
      shards: 3,
      hasRollup: false,
      commands: 2,
      pace: 0.03,
      weakSpot: weakSpot(random.pick(['stall', 'stall', 'throttle']), 'results.putMany', 0.7),
    }),
  },

  /** The job moves on between a checkpoint's reads of two stages. */
  slowCuts: {
    branches: ['rolling'],
    draw: () => ({
      ...CALM,
      hasRelay: true,
      parallelism: 1,
      isTiny: false,
      jumps: 0,
      pace: 0.03,
      checkpoints: 5,
      weakSpot: weakSpot('stall', 'state.getMany', 0.4),
    }),
  },

  /** Tasks crash inside long frames, and are checkpointed there. */
  halfFrames: {
    branches: ['rolling'],
    draw: () => ({
      ...CALM,
      hasRelay: false,
      shards: 1,
      parallelism: 1,
      packs: true,
      largestBatch: 20,
      commands: 1,
      checkpoints: 1,
      pace: 0.03,
      weakSpot: weakSpot('crash', 'results.put', 0.7),
      tuning: { writeUnitsPerStep: 1, eventsPerStep: 1000 },
    }),
  },

  /** Checkpoints catch tasks at different watermarks, with frames on their way. */
  framesInFlight: {
    branches: ['watermarks'],
    draw: (random) => ({
      ...CALM,
      keyCount: 4,
      shards: random.pick([1, 1, 2]),
      parallelism: 2 + random.below(2),
      exchangeShards: 2,
      packs: true,
      commands: 2,
      pace: 0.02,
      ticks: 0.003,
      checkpoints: 3,
      lag: { input: 0, exchange: random.pick([0, 0.7]) },
      tuning: { writeUnitsPerStep: 1, eventsPerStep: 1000 },
    }),
  },

  /** One key's events come out of order, several to a step, as its sessions close. */
  sessionEdges: {
    branches: ['combinedSessions'],
    draw: () => ({
      ...CALM,
      keyCount: 1,
      shards: 1,
      largestBatch: 20,
      packs: true,
      disorder: 0.5,
      outOfOrder: 0,
      checkpoints: 0,
    }),
  },

  /** A join's bags are dealt to new tasks, which go on adding to them. */
  bags: {
    branches: ['innerJoin'],
    draw: () => ({
      ...CALM,
      keyCount: 1,
      events: 16,
      shards: 1,
      largestBatch: 2,
      commands: 2,
      checkpoints: 3,
      pace: 0.02,
    }),
  },

  /** A merge's child starts behind its faster parent, whose frames a restore has brought back. */
  mergeAndRestore: {
    branches: ['process'],
    draw: () => ({
      ...CALM,
      keyCount: 1,
      ...ONE_MERGE,
      parallelism: 1,
      commands: 1,
      checkpoints: 0,
      pace: 0.03,
      isTiny: false,
      lag: { input: 0, exchange: 0.97 },
    }),
  },
};

const WHEEL = Object.entries(PROFILES).flatMap(([name, { share = 1 }]) => Array(share).fill(name));

export function profileOf(seed) {
  // Not the run's own stream of chance, whose first draw would then go with the profile.
  return new Random(~seed).pick(WHEEL);
}
