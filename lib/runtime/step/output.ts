import { EventError, HaltedError, mayQuoteEvent, quote } from '../../errors.js';
import type { Collector, Context, KeyedContext } from '../../operators/context.js';
import type { Reject } from '../../operators/stateless.js';
import type { AsyncNode, Node, OperatorNode } from '../../plan/graph.js';
import { isSourceStage, type Stage } from '../../plan/stages.js';
import { deadLetter, lateEvent } from '../../sinks/rows.js';
import type { Sink } from '../../sinks/sink.js';
import { START_OF_TIME } from '../../time/instant.js';
import { decodeValue, encodeValue } from '../../values/codec.js';
import type { Environment } from '../environment.js';
import { ExchangeWriter } from '../exchange/writer.js';
import type { Stamp } from '../results/items.js';
import { RowWriter } from '../results/writer.js';
import { ParcelWriter } from '../sinks/writer.js';
import { AsyncCalls } from './async-calls.js';
import type { Guard, Revertible, Touch } from './guard.js';
import { LookupCalls } from './lookup-calls.js';

/** Levels that an operator may have put around values that were themselves nested to the limit. */
const WRAPPING = 8;

/** A stage's stateless steps, wired for one step to writers that gather what comes out. */
export class StepOutput {
  readonly touch: Touch = { happened: false, missed: false };
  /** The task's watermark as of what is being emitted. */
  progress = START_OF_TIME;
  readonly rows: RowWriter;
  readonly parcels: ParcelWriter;
  /** By the name of the stage that they send to. */
  readonly exchanges = new Map<string, ExchangeWriter>();
  readonly emit: Collector;
  readonly #environment: Environment;
  readonly #stage: Stage;
  readonly #sides = new Map<string, Collector>();
  readonly #asyncSteps: { calls: AsyncCalls | LookupCalls; next: Collector }[] = [];

  constructor(environment: Environment, stage: Stage, stamp: Stamp) {
    this.#environment = environment;
    this.#stage = stage;
    const { job, ports } = environment;
    this.rows = new RowWriter(stamp, ports.clock.now(), stage.tables, job.options.rejects);
    this.parcels = new ParcelWriter(job.name, stamp);
    const { outputs } = stage.root;
    for (const name of new Set(outputs.flatMap((node) => (node.kind === 'side' ? [node.name] : [])))) {
      this.#sides.set(
        name,
        this.#fanOut(outputs.flatMap((node) => (node.kind === 'side' && node.name === name ? node.outputs : []))),
      );
    }
    this.emit = this.#fanOut(outputs.filter(({ kind }) => kind !== 'side'));
  }

  /** Whether the step should commit before it takes on more. */
  get isFull(): boolean {
    for (const { calls } of this.#asyncSteps) if (calls.isFull) return true;
    return this.rows.writeUnits >= this.#environment.tuning.writeUnitsPerStep || this.parcels.isFull;
  }

  get parts(): Revertible[] {
    return [this.rows, this.parcels, ...this.exchanges.values(), ...this.#asyncSteps.map(({ calls }) => calls)];
  }

  readonly emitTo = (sideOutput: string | undefined, value: unknown, context: KeyedContext): void => {
    if (sideOutput === undefined) {
      this.touch.happened = true;
      const { spec } = this.#stage.root as OperatorNode;
      this.rows.append(lateEvent(this.#stage.name, spec.showLate?.(value) ?? value, context), context.timestamp);
      return;
    }
    const side = this.#sides.get(sideOutput);
    if (!side)
      throw new EventError(`Nothing reads the side output ${quote(sideOutput)}. Call sideOutput() with its tag.`);
    const { root } = this.#stage;
    if (root.kind === 'operator' && root.lateTo === sideOutput) {
      this.touch.happened = true;
      this.rows.divertedLate++;
    }
    side(value, context);
  };

  /** Settles the step, and takes what waits at asynchronous steps through the rest of the stage. */
  async finish(guard: Guard): Promise<void> {
    for (;;) {
      guard.settle();
      const step = this.#asyncSteps.findLast(({ calls }) => !calls.isEmpty);
      if (!step) return;
      for (const [{ text, context, progress }, outcome] of await step.calls.drain()) {
        guard.run({
          apply: () => {
            if (outcome instanceof EventError) throw outcome;
            this.progress = progress;
            step.next(decodeValue(outcome), context);
          },
          fail: (error) => this.rejectValue(error, decodeValue(text), context),
        });
      }
    }
  }

  readonly rejectResult: Reject = (error, value, context) => {
    this.touch.happened = true;
    this.rejectValue(error, value, context);
  };

  rejectValue(error: EventError, value: unknown, context: Context): void {
    this.reject(error, Buffer.from(typeof value === 'string' ? value : encodeValue(value, WRAPPING)), context);
  }

  reject(error: EventError, bytes: Buffer, context: Context): void {
    if (this.#environment.job.options.onError === 'dead-letter') {
      this.rows.append(deadLetter(this.#stage.name, error, bytes, context));
      return;
    }
    const { origin, recordOffset } = context;
    const offset = recordOffset ? `${recordOffset} records after ` : '';
    const place = origin ? ` at ${offset}record ${origin.sequenceNumber} of ${origin.shard}` : '';
    const summary = `The job halted in "${this.#stage.name}"${place}.`;
    throw mayQuoteEvent(new HaltedError(`${summary} ${error.message}`, { cause: error.cause }), summary);
  }

  #fanOut(nodes: readonly Node[]): Collector {
    const branches = nodes.map((node) => this.#connect(node));
    if (branches.length === 1) return branches[0] as Collector;
    return (value, context) => {
      if (branches.length === 0)
        throw new EventError(`Nothing reads the results of ${this.#stage.root.call}. End them with to().`);
      for (const branch of branches) branch(value, context);
    };
  }

  #connect(node: Node): Collector {
    if (node.kind === 'transform')
      return node.transform(this.#fanOut(node.outputs), isSourceStage(this.#stage) ? undefined : this.rejectResult);
    const write =
      node.kind === 'sink'
        ? this.#writeTo(node.sink)
        : node.kind === 'async'
          ? this.#waitAt(node)
          : this.#exchangeTo(node as OperatorNode);
    return (value, context) => {
      this.touch.happened = true;
      write(value, context);
    };
  }

  #writeTo(sink: Sink): Collector {
    return sink.kind === 'table' ? this.rows.table(sink) : this.parcels.to(sink);
  }

  #waitAt({ mapping, outputs }: AsyncNode): Collector {
    const calls = mapping.lookup
      ? new LookupCalls(mapping, mapping.lookup, this.#environment)
      : new AsyncCalls(mapping, this.#environment);
    const next = this.#fanOut(outputs);
    this.#asyncSteps.push({ calls, next });
    return (value, context) => calls.add(value, context, this.progress);
  }

  #exchangeTo(node: OperatorNode): Collector {
    const { name } = this.#environment.job.stages.find(({ root }) => root === node) as Stage;
    const { root } = this.#stage;
    const delay = (root.kind === 'operator' && root.spec.watermarkDelay) || 0;
    // A union may lead here along several paths.
    const writer = this.exchanges.get(name) ?? new ExchangeWriter(node.spec, delay);
    this.exchanges.set(name, writer);
    return (value, context) => writer.add(value, context as KeyedContext, this.progress);
  }
}
