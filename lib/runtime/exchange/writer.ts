import type { KeyedContext } from '../../operators/context.js';
import type { Folded } from '../../operators/fold.js';
import type { OperatorSpec } from '../../operators/operator.js';
import { shifted } from '../../time/instant.js';
import type { Revertible } from '../step/guard.js';
import { Elements } from './elements.js';

/** Gathers what one step sends to one keyed stage, folding on-time events where the operator allows it. */
export class ExchangeWriter implements Revertible {
  readonly #spec: OperatorSpec;
  readonly #delay: number;
  /** By the start of their slice, then key. */
  readonly #open = new Map<number, Map<string, Folded>>();
  #last: { readonly slice: number; readonly byKey: Map<string, Folded> } | undefined;
  /** Keys whose events now all travel whole, as partials are applied first. That is always safe, so a rollback leaves it. */
  readonly #wholeKeys = new Set<string>();
  readonly #elements = new Elements();
  #savedElements = 0;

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
    if (slice === undefined || (this.#wholeKeys.size > 0 && this.#wholeKeys.has(keyText))) {
      this.#elements.addEvent(value, context, progress);
      if (combiner?.keepsOrder) this.#wholeKeys.add(keyText);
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
    // Another key may have opened a later slice first, and a session merges its slices as they come.
    for (const [start, byKey] of [...this.#open].sort(([one], [other]) => one - other))
      byKey.forEach(({ accumulator }, keyText) => {
        this.#elements.addPartial(accumulator, keyText, start);
      });
    return () => {
      this.#savedElements = this.#elements.length;
      this.revert();
    };
  }

  revert(): void {
    this.#open.clear();
    this.#last = undefined;
    this.#elements.truncate(this.#savedElements);
  }

  /** A packed frame for each task that gets anything, by the task's index. */
  frames(parallelism: number, watermark: number): Map<number, Buffer> {
    const stateVersion = this.#spec.versioning.version;
    return this.#elements.frames(parallelism, { watermark: shifted(watermark, -this.#delay), stateVersion });
  }
}
