import type { Origin } from '../../operators/context.js';
import type { SourceNode } from '../../plan/graph.js';
import type { Stage } from '../../plan/stages.js';
import type { Environment } from '../environment.js';
import type { StreamRecord } from '../ports.js';
import { Guard } from '../step/guard.js';
import type { SourceProgress } from '../step/head.js';
import { StepOutput } from '../step/output.js';
import type { Task } from '../step/task.js';
import { BatchReader } from './batch-reader.js';
import { InputUnit, Intake } from './input-unit.js';

/** Runs consecutive records, all past the task's position, in as many steps as they need. */
export async function commitRecords(
  environment: Environment,
  stage: Stage<SourceNode>,
  shard: string,
  task: Task<SourceProgress>,
  records: readonly StreamRecord[],
): Promise<void> {
  const reader = new BatchReader(records, stage.root.format, task.head.progress);
  while (!reader.isDone) await commitStep(environment, stage, shard, task, reader);
}

async function commitStep(
  environment: Environment,
  stage: Stage<SourceNode>,
  shard: string,
  task: Task<SourceProgress>,
  reader: BatchReader,
): Promise<void> {
  const { eventsPerStep, inputBytesPerStep } = environment.tuning;
  const origin: Origin = { source: stage.root.name, shard, sequenceNumber: reader.record.sequenceNumber };
  const { index: firstIndex, bytes: bytesBefore, inflated: inflatedBefore } = reader;
  const output = new StepOutput(environment, stage, task.nextStamp);
  const guard = new Guard(output.touch, output.parts);
  const intake = new Intake(stage.root, origin, output, task.head.watermark, environment.warnOnce);
  let events = 0;
  let readUntil: number;

  const hasRoom = (): boolean =>
    events < eventsPerStep &&
    Math.max(reader.bytes - bytesBefore, reader.inflated - inflatedBefore) < inputBytesPerStep &&
    !output.isFull;
  do {
    const { record } = reader;
    const recordOffset = reader.index - firstIndex;
    const event = reader.takeUsual();
    const part = event === undefined ? reader.take() : undefined;
    readUntil = record.arrivedAt;
    if (event === undefined && !part) continue;
    events++;
    guard.run(new InputUnit(intake, record, part, event, recordOffset, reader.eventIndex));
  } while (!reader.isDone && hasRoom());
  await output.finish(guard);

  const { watermark } = intake;
  const status = { activeAt: environment.ports.clock.now(), watermarkWhenActive: watermark, readUntil };
  const progress: SourceProgress = {
    kind: 'source',
    ...reader.place,
    shard: { ...task.head.progress.shard, ...status },
  };
  await task.commit({ watermark, progress, events, output });
}
