import type { EventError } from '../errors.js';
import type { TimeDomain } from '../windows/assigner.js';
import type { Collector, KeyedContext } from './context.js';
import type { Folded } from './fold.js';
import type { StateVersioning } from './versioning.js';

/**
 * Keyed state: one value for each key and slot. A value that was read may be changed in place.
 * Reading what is not loaded throws; the task then undoes the event, loads it and tries again.
 */
export interface KeyedState {
  get(keyText: string, slot: string): unknown;
  /** For a value that is only looked at, which spares encoding it again. */
  view(keyText: string, slot: string): unknown;
  getAll(keyText: string, slots: readonly string[]): unknown[];
  viewAll(keyText: string, slots: readonly string[]): unknown[];
  /** The slots that hold a value and start with `prefix`, in order. */
  slotsUnder(keyText: string, prefix: string): string[];
  isLoaded(keyText: string, slot: string): boolean;
  set(keyText: string, slot: string, value: unknown): void;
  delete(keyText: string, slot: string): void;
}

export type BagNumber = 0 | 1;

/** Values that one step added to a bag. They are only to be looked at. */
export interface BagChunk {
  readonly id: string;
  /** By the clock. */
  readonly addedAt: number;
  readonly values: readonly unknown[];
}

/** Each key has two bags: lists that grow without being read, and cost next to nothing to read while empty. */
export interface Bags {
  /** For `slotsForEvent` to call, so that a batch's bags load together. */
  want(keyText: string, bag: BagNumber): void;
  /** Oldest first. Like keyed state, it throws if the bag is not loaded. */
  read(keyText: string, bag: BagNumber): readonly BagChunk[];
  /** Takes a value as `encodeValue` gives it. Returns the id of its chunk, if it is the first in it. */
  add(keyText: string, bag: BagNumber, text: string): string | undefined;
  /** Removes a chunk of an earlier step, if it is still there. */
  drop(keyText: string, bag: BagNumber, id: string): void;
}

/** Timers fire in order of time, key and name. `upkeep` goes by the clock too, but the end of input leaves it be. */
export interface Timer {
  readonly domain: TimeDomain | 'upkeep';
  readonly time: number;
  readonly keyText: string;
  readonly name: string;
}

/** The rows that a firing wrote. An operator only keeps them, to hand them back. */
export type StandingRows = readonly object[];

/** What a keyed task lends its operator for one step. */
export interface OperatorHost {
  readonly state: KeyedState;
  readonly bags: Bags;
  /** No event still to come has met a lower watermark. While a timer fires, it is just short of that timer. */
  readonly watermark: number;
  /** The clock, which stands still during an invocation and never goes back. */
  readonly now: number;
  /** `isNew` promises that it is not set yet, which spares the store a deletion if it goes again in this step. */
  setTimer(timer: Timer, isNew?: boolean): void;
  deleteTimer(timer: Timer): void;
  /** Gives the event to `onEvent` again once the watermark has reached `until`. */
  hold(until: number, value: unknown, context: KeyedContext): void;
  readonly emit: Collector<KeyedContext>;
  /** Without a name, to the late output. */
  emitTo(sideOutput: string | undefined, value: unknown, context: KeyedContext): void;
  /** Makes a dead letter of something without undoing what led to it, or halts the job if it asks for that. */
  reject(error: EventError, value: unknown, context: KeyedContext): void;
  /** Runs `emit`, removes those of the earlier rows that it did not write again, and returns the new ones. */
  replaceRows(earlier: StandingRows | undefined, emit: () => void): StandingRows | undefined;
}

/** What a dead letter reports when no single input event is at fault. */
export interface Casualty {
  readonly value: unknown;
  readonly context: KeyedContext;
}

/** The stateful head of a keyed stage. It runs synchronously, and names its slots so that a batch's load at once. */
export interface KeyedOperator {
  slotsForEvent(context: KeyedContext, peek: () => unknown): readonly string[];
  /** Whether to ask for a batch's slots again once those named are loaded, in case they name more. */
  readonly namesSlotsInRounds?: boolean;
  onEvent(value: unknown, context: KeyedContext): void;
  /** Takes the place of those two for events straight from a frame, which then need not be decoded. */
  readonly encoded?: EncodedEvents;
  /** Takes events that a sender has already folded. The context's timestamp is the start of their slice. */
  onPartial?(accumulator: unknown, stateVersion: number, context: KeyedContext): void;
  readonly timers?: TimerHandler;
  /** The rows in the table that this slot may yet replace. A restore writes them again. */
  standingRows?(keyText: string, slot: string): StandingRows | undefined;
}

/** Each is given the event as `encodeValue` gives it. */
export interface EncodedEvents {
  wantBags(text: string, context: KeyedContext): void;
  onEvent(text: string, context: KeyedContext): void;
}

export interface TimerHandler {
  /** Asked again once those it named are loaded, in case they name more. */
  slotsFor(timer: Timer): readonly string[];
  fire(timer: Timer): void;
  /** Runs instead of a `fire` that failed, and still releases what the timer would have. */
  abandon(timer: Timer): Casualty;
}

/** Lets senders fold events without changing the result. */
export interface Combiner {
  add(partial: Folded, value: unknown, timestamp: number): void;
  /** The start of the event's slice, or undefined if the event must travel whole. */
  sliceOf(timestamp: number, watermark: number): number | undefined;
  /** Whether an event that travels whole may share an accumulator with later ones, which must then not overtake it. */
  readonly keepsOrder?: boolean;
}

/** A stateful operator as the job describes it. */
export interface OperatorSpec {
  /** State is reused by a later deploy only if this is unchanged, and `holds` has lost nothing. */
  readonly signature: string;
  readonly holds?: readonly string[];
  readonly versioning: StateVersioning;
  readonly combiner?: Combiner | undefined;
  /** Its results depend on where between two events the watermark passes. */
  readonly followsWatermark?: boolean;
  /** How far its results may be dated behind its watermark. Later stages get a watermark that much lower. */
  readonly watermarkDelay?: number;
  /** User code sets its timers, and may do so for ever. */
  readonly hasUserTimers?: boolean;
  /** Side outputs, besides that of late events, which the job must read. */
  readonly sideOutputs?: readonly string[];
  readonly replacesRows?: boolean;
  readonly retracts?: boolean;
  /** What the late output shows of an event, where it does not travel as users know it. */
  showLate?(value: unknown): unknown;
  create(host: OperatorHost): KeyedOperator;
}
