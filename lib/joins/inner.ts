import type { KeyedContext } from '../operators/context.js';
import type { BagNumber, KeyedOperator, OperatorHost, Timer, TimerHandler } from '../operators/operator.js';
import { detach } from '../values/detach.js';
import { type Condition, OTHER, type Pair, pairOf, type Side, sideOf } from './sides.js';

/** An event as its side's bag holds it. */
export type Bagged = readonly [timestamp: number | null, value: unknown];

/** What a timer's name says of the chunk that it drops. */
type Expiring = [side: Side, id: string, addedAt: number];

export const BAG_OF: Readonly<Record<Side, BagNumber>> = { left: 0, right: 1 };

const NO_SLOTS: readonly string[] = [];

/** An unbounded inner join of inputs that never retract. No kept event changes, so none is read to keep another. */
export class InnerJoin implements KeyedOperator {
  readonly #host: OperatorHost;
  readonly #where: Condition | undefined;
  readonly #ttl: number;

  constructor(host: OperatorHost, where: Condition | undefined, ttl: number) {
    this.#host = host;
    this.#where = where;
    this.#ttl = ttl;
  }

  slotsForEvent({ keyText }: KeyedContext, peek: () => unknown): readonly string[] {
    this.#host.bags.want(keyText, BAG_OF[OTHER[sideOf(peek())]]);
    return NO_SLOTS;
  }

  onEvent(input: unknown, context: KeyedContext): void {
    const { bags, now } = this.#host;
    const { keyText } = context;
    const side = sideOf(input);
    const value = (input as Pair)[side];
    const otherBag = BAG_OF[OTHER[side]];
    for (const chunk of bags.read(keyText, otherBag)) {
      // A deploy may have added or shortened the time to live since the chunk's timer was set.
      if (this.#hasExpired(chunk.addedAt)) bags.drop(keyText, otherBag, chunk.id);
      else for (const partner of chunk.values) this.#meet(side, value, partner as Bagged, context);
    }
    const id = bags.add(keyText, BAG_OF[side], [context.timestamp ?? null, value] satisfies Bagged);
    if (id !== undefined) this.#setTimer(keyText, [side, id, now]);
  }

  readonly timers: TimerHandler = {
    slotsFor: () => NO_SLOTS,
    fire: (timer) => this.#expire(timer),
    abandon: failToExpire,
  };

  #meet(side: Side, value: unknown, [partnerTime, partner]: Bagged, context: KeyedContext): void {
    const pair = pairOf(side, detach(value), detach(partner));
    if (this.#where && !this.#where(pair.left, pair.right)) return;
    const { timestamp: time, watermark, origin, recordOffset, key, keyText } = context;
    const timestamp = time === undefined || partnerTime === null ? undefined : Math.max(time, partnerTime);
    this.#host.emit(pair, { timestamp, watermark, origin, recordOffset, key, keyText });
  }

  #expire({ keyText, name }: Timer): void {
    const chunk = JSON.parse(name) as Expiring;
    const [side, id, addedAt] = chunk;
    if (this.#hasExpired(addedAt)) this.#host.bags.drop(keyText, BAG_OF[side], id);
    else this.#setTimer(keyText, chunk);
  }

  #setTimer(keyText: string, chunk: Expiring): void {
    const time = chunk[2] + this.#ttl;
    if (time < Infinity) this.#host.setTimer({ domain: 'upkeep', time, keyText, name: JSON.stringify(chunk) }, true);
  }

  #hasExpired(addedAt: number): boolean {
    return addedAt + this.#ttl <= this.#host.now;
  }
}

export function failToExpire(): never {
  throw new Error('A join failed to drop expired events. This is a fault in Millrace.');
}
