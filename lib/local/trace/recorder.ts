import type { Job } from '../../api/job.js';
import { messageOf } from '../../errors.js';
import type { Context } from '../../operators/context.js';
import type { SourceNode } from '../../plan/graph.js';
import { isSourceStage, type Stage } from '../../plan/stages.js';
import { CONTROL_KEY, decodeControl } from '../../runtime/coordinator/control.js';
import { stageIdOfTask } from '../../runtime/coordinator/task-id.js';
import type { Item, Ports, TablePort } from '../../runtime/ports.js';
import { revisionOf } from '../../runtime/results/items.js';
import { decodeHead, headKey, outboxOf, stampOfHead } from '../../runtime/step/head.js';
import { Blobs } from '../../runtime/store/blobs.js';
import { LATE_OUTPUT } from '../../sinks/table.js';
import { START_OF_TIME } from '../../time/instant.js';
import type { Place, TraceEntry } from './entry.js';
import { sentIn, textOf, writtenIn } from './outbox-entries.js';

const MOST_PER_COMMIT = 200;

interface Audience {
  isOn(): boolean;
  tell(entries: readonly TraceEntry[]): void;
}

type Seen = Pick<Extract<TraceEntry, { kind: 'event' }>, 'timestamp' | 'met' | 'value'>;

/**
 * Tells what a job does by reading each commit as it is stored, so the engine has no part in it and work that is
 * rolled back or repeated never shows. A commit lacks only the input event itself, which a tap on the source supplies.
 */
export class Recorder {
  readonly #audience: Audience;
  /** By source stage and shard, the last event of the step under way. */
  readonly #seen = new Map<string, Seen>();

  constructor(job: Job, audience: Audience) {
    this.#audience = audience;
    for (const stage of job.stages.filter(isSourceStage)) this.#tap(stage);
  }

  watching(ports: Ports): Ports {
    const put: TablePort['put'] = async (item, condition) => {
      if (item.sk !== headKey(item.pk).sk) return ports.state.put(item, condition);
      const seen = new Map(this.#seen);
      this.#seen.clear();
      if (!this.#audience.isOn()) return ports.state.put(item, condition);
      const earlier = await ports.state.get(headKey(item.pk));
      if (!(await ports.state.put(item, condition))) return false;
      await this.#entriesOf(ports, item, earlier, seen).then(
        (entries) => entries.length > 0 && this.#audience.tell(entries),
        (error: unknown) => ports.log.warn(`The trace has missed a step: ${messageOf(error)}`),
      );
      return true;
    };
    return { ...ports, state: replacing(ports.state, 'put', put) };
  }

  #tap({ name, root }: Stage<SourceNode>): void {
    const { format } = root;
    // An event is shown as it was sent where that is text, since SQL's rows are in a form of their own.
    let encoded: Buffer = Buffer.alloc(0);
    const parse = (input: Buffer): unknown => {
      encoded = input;
      return format.parse(input);
    };
    const tap = (event: unknown, { timestamp, watermark, origin }: Context): void => {
      if (!this.#audience.isOn()) return;
      const value = format.content === 'text' ? String(encoded).trimEnd() : textOf(event);
      this.#seen.set(`${name}/${origin?.shard}`, { timestamp, met: watermark, value });
    };
    Object.assign(root, { format: replacing(format, 'parse', parse) });
    // First, so that it sees the event before a step changes it or throws.
    root.outputs.unshift({ kind: 'transform', call: 'The trace', outputs: [], transform: () => tap });
  }

  async #entriesOf(
    ports: Ports,
    item: Item,
    earlier: Item | undefined,
    seen: Map<string, Seen>,
  ): Promise<TraceEntry[]> {
    const { generation, plan } = decodeControl((await ports.coordinator.get(CONTROL_KEY)) as Item);
    const task = item.pk.slice(item.pk.indexOf('/') + 1);
    const stage = plan.stages.find(({ id }) => id === stageIdOfTask(task));
    if (!stage) return [];
    const [head, before] = [decodeHead(item), earlier && decodeHead(earlier)];
    const outbox = await outboxOf(head, new Blobs(ports, item.pk, 0));
    const sent = sentIn(outbox, stage, plan.stages);
    const written = writtenIn(outbox, revisionOf(stampOfHead(generation, task, head)));
    if (!stage.source) {
      const lateRows = outbox.appends.filter(({ row }) => row.output === LATE_OUTPUT).length;
      const count = head.counts.late - (before?.counts.late ?? 0) - lateRows;
      const diverted: TraceEntry[] = count > 0 ? [{ kind: 'diverted', stage: stage.name, count }] : [];
      return capped([...diverted, ...written, ...sent]);
    }

    const shard = task.slice(task.indexOf('.') + 1);
    const isOnlyShard = String(stage.source.roots) === shard;
    const place: Place = { stage: stage.source.name, shard: isOnlyShard ? undefined : shard };
    const count = head.counts.events - (before?.counts.events ?? 0);
    const event = seen.get(`${stage.name}/${shard}`);
    const [from, to] = [before?.watermark ?? START_OF_TIME, head.watermark];
    const entries: TraceEntry[] = [];
    if (count > 1) entries.push({ kind: 'events', ...place, count });
    else if (count === 1 && event) entries.push({ kind: 'event', ...place, ...event });
    entries.push(...capped(count > 1 ? written : [...sent, ...written]));
    if (to > from) entries.push({ kind: 'watermark', ...place, from, to, isIdle: count === 0 });
    return entries;
  }
}

/** Unlike a spread, this suits the instance of a class. */
function replacing<T extends object, Name extends keyof T>(original: T, name: Name, method: T[Name]): T {
  return new Proxy({} as T, {
    get(_, wanted): unknown {
      const member: unknown = wanted === name ? method : Reflect.get(original, wanted);
      return typeof member === 'function' ? member.bind(original) : member;
    },
  });
}

function capped(entries: readonly TraceEntry[]): TraceEntry[] {
  const count = entries.length - MOST_PER_COMMIT;
  return count > 0 ? [...entries.slice(0, MOST_PER_COMMIT), { kind: 'more', count }] : [...entries];
}
