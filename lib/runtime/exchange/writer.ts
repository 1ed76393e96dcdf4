import type { KeyedContext } from '../../operators/context.js';
import type { Folded } from '../../operators/fold.js';
import type { OperatorSpec } from '../../operators/operator.js';
import { START_OF_TIME, shifted } from '../../time/instant.js';
import { encodeValue } from '../../values/codec.js';

import type { Revertible } from '../step/guard.js';
import { type Outgoing, packFrames } from './frame.js';

/** Gathers what one step sends to one keyed stage, folding on-time events where the operator allows it. */
export class ExchangeWriter implements Revertible {
  readonly #spec: OperatorSpec;
  readonly #delay: number;
  /** By the start of their slice, then key. */
  readonly #open = new Map<number, Map<string, Folded>>();
  #last: { readonly slice: number; readonly byKey: Map<string, Folded> } | undefined;
  readonly #partials: Outgoing[] = [];
  readonly #events: Outgoing[] = [];
  #savedEvents = 0;

  /** `delay` is the sender's `watermarkDelay`. */
  constructor(spec: OperatorSpec, delay: number) {
    this.#spec = spec;
    this.#delay = delay;
  }

  add(value: unknown, context: KeyedContext, progress: number): void {
    const delay = this.#delay;
    if (delay === 0) this.#add(value, context, progress);
    else this.#add(value, { ...context, watermark: shifted(context.watermark, -delay) }, shifted(progress, -delay));
  }

  #add(value: unknown, context: KeyedContext, progress: number): void {
    const { combiner } = this.#spec;
    const { timestamp, watermark, keyText } = context;
    const slice = timestamp === undefined ? undefined : combiner?.sliceOf(timestamp, watermark);
    if (slice === undefined) {
      this.#events.push({ context, text: encodeValue(value), progress });
      return;
    }
    if (slice !== this.#last?.slice) {
      this.#last = { slice, byKey: this.#open.get(slice) ?? new Map() };
      this.#open.set(slice, this.#last.byKey);
    }
    const { byKey } = this.#last;
    let partial = byKey.get(keyText);
    if (!partial) {
      partial = {};
      byKey.set(keyText, partial);
    }
    combiner?.add(partial, value, timestamp as number);
  }

  prepare(): () => void {
    const sealed: Outgoing[] = [];
    for (const [start, byKey] of this.#open) {
      byKey.forEach(({ accumulator }, keyText) => {
        // Partials are applied before anything in their frame moves time.
        const context = {
          timestamp: start,
          watermark: START_OF_TIME,
          origin: undefined,
          recordOffset: undefined,
          key: undefined,
          keyText,
          isRetraction: undefined,
        };
        sealed.push({ context, text: encodeValue(accumulator), progress: START_OF_TIME });
      });
    }
    return () => {
      for (const partial of sealed) this.#partials.push(partial);
      this.#savedEvents = this.#events.length;
      this.revert();
    };
  }

  revert(): void {
    this.#open.clear();
    this.#last = undefined;
    this.#events.length = this.#savedEvents;
  }

  /** A packed frame for each task that gets anything, by the task's index. */
  frames(parallelism: number, watermark: number): Map<number, Buffer> {
    const stateVersion = this.#spec.versioning.version;
    return packFrames(this.#partials, this.#events, parallelism, {
      watermark: shifted(watermark, -this.#delay),
      stateVersion,
    });
  }
}
