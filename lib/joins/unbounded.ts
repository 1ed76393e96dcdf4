import type { KeyedContext } from '../operators/context.js';
import type { KeyedOperator, OperatorHost, OperatorSpec, Timer } from '../operators/operator.js';
import { UNVERSIONED } from '../operators/versioning.js';
import { decodeValue, encodeValue } from '../values/codec.js';
import { detach } from '../values/detach.js';
import { hashText } from '../values/hash.js';
import { failToExpire, InnerJoin } from './inner.js';
import { Lookahead, slotsBetween } from './lookahead.js';
import { type Kept, Results, standingRowsIn } from './results.js';
import {
  type Condition,
  givesPairs,
  type JoinKind,
  OTHER,
  type Pair,
  pairOf,
  SIDES,
  type Side,
  sideOf,
  standsAlone,
} from './sides.js';
import { JoinState } from './state.js';

export interface UnboundedJoin {
  readonly kind: JoinKind;
  readonly where: Condition | undefined;
  /** How long an event is kept, by the clock. Infinity for ever. */
  readonly ttl: number;
  readonly inputRetracts: Readonly<Record<Side, boolean>>;
  readonly lateTo: string | undefined;
}

/** Finds a kept event by its value, on a side that retracts. */
type Indexed = [hash: number, side: Side, id: number];

export function unboundedJoinRetracts({ kind, inputRetracts }: Pick<UnboundedJoin, 'kind' | 'inputRetracts'>): boolean {
  return inputRetracts.left || inputRetracts.right || (kind !== 'inner' && kind !== 'semi');
}

export function unboundedJoinOperator(join: UnboundedJoin): OperatorSpec {
  const retracts = unboundedJoinRetracts(join);
  const create = (host: OperatorHost): KeyedOperator =>
    join.kind === 'inner' && !retracts ? new InnerJoin(host, join.where, join.ttl) : joinInTrees(join, host);
  const retracting = SIDES.filter((side) => join.inputRetracts[side]).map((side) => `, ${side} retracts`);
  const signature = `${join.kind} unbounded join${retracting.join('')}`;
  return { signature, versioning: UNVERSIONED, retracts, replacesRows: retracts, create };
}

function joinInTrees(join: UnboundedJoin, host: OperatorHost): KeyedOperator {
  return {
    namesSlotsInRounds: true,
    slotsForEvent: (context, peek) => slotsFor(join, new Lookahead(host.state, context.keyText), context, peek),
    onEvent: (input, context) => new KeyJoin(join, host, context.keyText).take(input, context),
    standingRows: (keyText, slot) => standingRowsIn(host.state, keyText, slot),
    timers: {
      slotsFor: ({ keyText }) => slotsBetween(host.state, keyText, -Infinity, -Infinity),
      fire: (timer) => new KeyJoin(join, host, timer.keyText).expire(timer),
      abandon: failToExpire,
    },
  };
}

function slotsFor(
  join: UnboundedJoin,
  ahead: Lookahead,
  { isRetraction }: KeyedContext,
  peek: () => unknown,
): string[] {
  if (!ahead.root) return ahead.slots;
  const side = sideOf(peek());
  ahead.follow(OTHER[side], -Infinity, Infinity);
  for (const end of [-Infinity, Infinity]) ahead.follow(side, end, end);
  ahead.follow('rows', '', '~');
  if (join.inputRetracts[side]) {
    const hash = hashText(encodeValue((peek() as Pair)[side]));
    let id: number | undefined;
    ahead.follow<Indexed>('index', hash, hash, (entry) => {
      id ??= entry[2];
    });
    if (isRetraction && id !== undefined) ahead.follow(side, id, id);
  }
  return ahead.slots;
}

/** One event's or timer's work on one key. After each, what has been emitted is the join of what has come. */
class KeyJoin {
  readonly #join: UnboundedJoin;
  readonly #host: OperatorHost;
  readonly #state: JoinState;
  readonly #results: Results;

  constructor(join: UnboundedJoin, host: OperatorHost, keyText: string) {
    this.#join = join;
    this.#host = host;
    this.#state = new JoinState(host, keyText);
    this.#results = new Results(host, this.#state, unboundedJoinRetracts(join));
  }

  take(input: unknown, context: KeyedContext): void {
    const side = sideOf(input);
    const value = (input as Pair)[side];
    const text = encodeValue(value);
    const event = context.isRetraction ? this.#find(side, text) : this.#keep(side, text, context);
    if (!event) {
      // What it takes back has expired, so the results that this gave can no longer be found.
      this.#host.emitTo(this.#join.lateTo, input, { ...context, timestamp: context.timestamp ?? this.#host.now });
      return;
    }
    const isAlone = (): boolean => standsAlone(this.#join.kind, side, event[2] > 0);
    if (context.isRetraction) {
      if (isAlone()) this.#results.alone(side, event, context, true);
      this.#meetPartners(side, event, value, context);
      this.#drop(side, event);
    } else {
      event[2] = this.#meetPartners(side, event, value, context);
      if (isAlone()) this.#results.alone(side, event, context, false);
    }
    this.#save(side);
  }

  /** Results stay as they are when their events expire. */
  expire(timer: Timer): void {
    const side = timer.name as Side;
    const events = this.#state.fired(timer).tree<Kept>(side);
    for (let first = events.first(); first && first[3] + this.#join.ttl <= this.#host.now; first = events.first()) {
      this.#results.forget(side, first);
      this.#drop(side, first);
    }
    this.#save(side);
  }

  /** Makes or takes back the event's pairs, and what changes for its partners. Returns the count for it to keep. */
  #meetPartners(side: Side, event: Kept, value: unknown, context: KeyedContext): number {
    const { kind, where, inputRetracts } = this.#join;
    const other = OTHER[side];
    const partners = this.#state.tree<Kept>(other);
    const isRetraction = context.isRetraction ?? false;
    const pairWith = (partner: Kept): Pair | undefined => {
      const pair = pairOf(side, detach(value), decodeValue(partner[1]));
      return !where || where(pair.left, pair.right) ? pair : undefined;
    };
    if (!givesPairs(kind)) {
      if (side === 'left' && isRetraction) return 0;
      // Where partners never leave, only the first makes a difference.
      if (side === 'left' && !inputRetracts.right) return partners.find(-Infinity, Infinity, pairWith) ? 1 : 0;
      if (!inputRetracts.right && !where && this.#state.tree(side).first() !== event) return 0;
    }
    const countsPartners = standsAlone(kind, other, false) || standsAlone(kind, other, true);
    let count = 0;
    partners.forEach(-Infinity, Infinity, (partner) => {
      const pair = pairWith(partner);
      if (!pair) return;
      count++;
      const wasAlone = standsAlone(kind, other, partner[2] > 0);
      if (countsPartners) partner[2] = inputRetracts[side] ? partner[2] + (isRetraction ? -1 : 1) : 1;
      const isAlone = standsAlone(kind, other, partner[2] > 0);
      if (wasAlone && !isAlone) this.#results.alone(other, partner, context, true);
      if (givesPairs(kind)) this.#results.pair(pair, side, event, partner, context);
      if (isAlone && !wasAlone) this.#results.alone(other, partner, context, false);
    });
    return count;
  }

  #keep(side: Side, text: string, { timestamp }: KeyedContext): Kept {
    const { root } = this.#state;
    root.since ??= this.#host.now;
    root.events = (root.events ?? 0) + 1;
    const event: Kept = [root.events, text, 0, this.#host.now, timestamp ?? null];
    this.#state.tree<Kept>(side).insert(event);
    if (this.#join.inputRetracts[side]) this.#state.tree<Indexed>('index').insert([hashText(text), side, event[0]]);
    return event;
  }

  #find(side: Side, text: string): Kept | undefined {
    const hash = hashText(text);
    const events = this.#state.tree<Kept>(side);
    const eventOf = ([, , id]: Indexed): Kept | undefined => events.find(id, id, (event) => event[1] === text);
    const found = this.#state.tree<Indexed>('index').find(hash, hash, (entry) => entry[1] === side && eventOf(entry));
    return found && eventOf(found);
  }

  #drop(side: Side, event: Kept): void {
    this.#state.tree<Kept>(side).remove(event);
    if (!this.#join.inputRetracts[side]) return;
    const hash = hashText(event[1]);
    const index = this.#state.tree<Indexed>('index');
    index.remove(index.find(hash, hash, ([, , id]) => id === event[0]) as Indexed);
  }

  #save(side: Side): void {
    const { ttl } = this.#join;
    const oldest = ttl < Infinity ? this.#state.tree<Kept>(side).first() : undefined;
    this.#state.setTimer('upkeep', side, oldest && oldest[3] + ttl);
    this.#state.save();
  }
}
