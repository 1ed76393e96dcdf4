import { IncompatibleJobError } from '../../errors.js';
import type { SourceNode } from '../../plan/graph.js';
import type { Stage } from '../../plan/stages.js';
import type { ShardTask } from '../coordinator/lineage.js';
import { inputOf } from '../coordinator/upgrade.js';
import type { ShardStatus, View } from '../coordinator/view.js';
import type { Environment } from '../environment.js';
import { LIMITS } from '../limits.js';
import type { StreamRecord } from '../ports.js';
import type { SourceProgress } from '../step/head.js';
import { firstHead, Task } from '../step/task.js';
import { ARRIVAL_MARGIN, type Reading, readAhead } from './read-ahead.js';
import { hasEqualNeighbours, isAfter } from './sequence.js';
import { commitRecords } from './source-step.js';

/** One input shard's task, and what can be done with it. */
export class ShardWorker {
  readonly task: Task<SourceProgress>;
  readonly #environment: Environment;
  readonly #stage: Stage<SourceNode>;
  readonly #shard: string;

  private constructor(environment: Environment, stage: Stage<SourceNode>, shard: string, task: Task<SourceProgress>) {
    this.#environment = environment;
    this.#stage = stage;
    this.#shard = shard;
    this.task = task;
  }

  static async open(
    environment: Environment,
    view: View,
    stage: Stage<SourceNode>,
    node: Pick<ShardTask, 'task' | 'shard' | 'watermark' | 'status'>,
  ): Promise<ShardWorker> {
    const first = firstHead<SourceProgress>(node.watermark, { kind: 'source', shard: node.status });
    return new ShardWorker(environment, stage, node.shard, await Task.open(environment, view, node.task, first));
  }

  get status(): ShardStatus {
    return this.task.head.progress.shard;
  }

  /** Commits the records that are past the task's position. */
  async take(records: readonly StreamRecord[]): Promise<void> {
    const { position } = this.task.head.progress;
    const first = records.findIndex(({ sequenceNumber }) => isAfter(sequenceNumber, position));
    const fresh = first < 0 ? [] : records.slice(first);
    if (fresh.length > 0 && this.status.retired) {
      throw new IncompatibleJobError(
        `${this.#shard} was read to its end and has new records, so the stream has been created anew. ` +
          'Give the source a stream of another name, and agree to drop its state.',
      );
    }
    // A batch could end between them, and the rest would then be taken for repeats.
    if (hasEqualNeighbours(records)) {
      throw new IncompatibleJobError(
        `Records of ${this.#shard} share a sequence number, as when Lambda unpacks KPL aggregates under enhanced fan-out. ` +
          "Deploy with enhancedFanOut: 'exchange' or 'none'.",
      );
    }
    await commitRecords(this.#environment, this.#stage, this.#shard, this.task, fresh);
  }

  readAhead(limit = 1): Promise<Reading> {
    const { ports, settings } = this.#environment;
    const stream = inputOf(ports, this.#stage.root.name);
    const options = { stream, shard: this.#shard, clock: ports.clock, startAt: settings.startAt };
    return readAhead(options, this.task.head.progress, limit);
  }

  /** Commits a change of status, and a later watermark if one is given. */
  update(status: ShardStatus, watermark = this.task.head.watermark): Promise<void> {
    const { head } = this.task;
    return this.task.commit({
      watermark: Math.max(watermark, head.watermark),
      progress: { ...head.progress, shard: status },
    });
  }

  /** After a restore, reads what the mapping will not deliver again. True once there is no such stretch left. */
  async catchUp(deadline: number): Promise<boolean> {
    const { ports, settings } = this.#environment;
    while (this.status.catchUpTo !== undefined) {
      const { catchUpTo, ...status } = this.status;
      const reading = await this.readAhead(Math.min(settings.batchSize, LIMITS.recordsPerRead));
      if (reading.found === 'gap') await this.update({ ...status, catchUpTo, readUntil: reading.readUntil });
      else if (reading.found !== 'records') await this.update({ ...status, readUntil: reading.readUntil });
      // A busy shard never shows an empty page at its tip.
      else if ((status.readUntil ?? 0) > catchUpTo + ARRIVAL_MARGIN) await this.update(status);
      else await this.take(reading.records);
      if (ports.clock.now() >= deadline) break;
    }
    return this.status.catchUpTo === undefined;
  }
}
