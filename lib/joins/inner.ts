import type { KeyedContext } from '../operators/context.js';
import type {
  BagChunk,
  BagNumber,
  EncodedEvents,
  KeyedOperator,
  OperatorHost,
  Timer,
  TimerHandler,
} from '../operators/operator.js';
import { decodeValue, encodeValue } from '../values/codec.js';
import { detach } from '../values/detach.js';
import { type Condition, OTHER, pairOf, type Side, sideOfText, valueTextOf } from './sides.js';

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

  /** An event without partners is kept as it came, and never decoded. */
  readonly encoded: EncodedEvents = {
    wantBags: (text, { keyText }) => this.#host.bags.want(keyText, BAG_OF[OTHER[sideOfText(text)]]),
    onEvent: (text, context) => this.#take(text, context),
  };

  slotsForEvent(): readonly string[] {
    return NO_SLOTS;
  }

  onEvent(input: unknown, context: KeyedContext): void {
    this.#take(encodeValue(input), context);
  }

  readonly timers: TimerHandler = {
    slotsFor: () => NO_SLOTS,
    fire: (timer) => this.#expire(timer),
    abandon: failToExpire,
  };

  #take(input: string, context: KeyedContext): void {
    const { bags, now } = this.#host;
    const { keyText, timestamp = null } = context;
    const side = sideOfText(input);
    const text = valueTextOf(input, side);
    const partners = bags.read(keyText, BAG_OF[OTHER[side]]);
    if (partners.length > 0) this.#meetAll(side, decodeValue(text), partners, context);
    const id = bags.add(keyText, BAG_OF[side], `[${timestamp},${text}]`);
    if (id !== undefined && this.#ttl < Infinity) this.#setTimer(keyText, [side, id, now]);
  }

  #meetAll(side: Side, value: unknown, partners: readonly BagChunk[], context: KeyedContext): void {
    for (const { id, addedAt, values } of partners) {
      // A deploy may have added or shortened the time to live since the chunk's timer was set.
      if (this.#hasExpired(addedAt)) this.#host.bags.drop(context.keyText, BAG_OF[OTHER[side]], id);
      else for (const partner of values) this.#meet(side, value, partner as Bagged, context);
    }
  }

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
