import type { KeyedContext } from '../../operators/context.js';
import { START_OF_TIME } from '../../time/instant.js';
import { type StageRecord, stageNamed } from '../coordinator/control.js';
import { leastWatermark, sendersTo } from '../coordinator/lineage.js';
import { stageIdOfTask } from '../coordinator/task-id.js';
import { Elements } from '../exchange/elements.js';
import { Frame } from '../exchange/frame.js';
import { reportsOf } from '../step/head.js';
import type { Snapshot } from './snapshot.js';

export interface DealtFrames {
  /** In order, each with the index of its new task. */
  readonly frames: readonly (readonly [index: number, frame: Buffer])[];
  /** The furthest that any of their events may have to wait. */
  readonly holdUntil: number;
}

/**
 * Deals the frames that were on their way to a stage. Their events will wait until the new task is as far as their
 * sender was. A merge's child starts behind its faster parent, so none may wait longer than a later event of its key.
 * Other keys must not shorten its wait: frames from an earlier restore may be those of several tasks, one after another.
 */
export function dealFrames({ manifest, cut }: Snapshot, stage: StageRecord, parallelism: number): DealtFrames {
  const readsShards = stage.inputs.some((name) => stageNamed(manifest.plan, name).source);
  const leastToCome = leastWatermark(sendersTo(stage, { control: manifest, reports: reportsOf(cut.heads) }));
  const leastOfKey = new Map<string, number>();
  const frames: [number, Buffer][] = [];
  let holdUntil = START_OF_TIME;
  for (const { receiver, frame: packed, offset } of cut.inFlight.toReversed()) {
    if (stageIdOfTask(receiver) !== stage.id) continue;
    const frame = new Frame(packed);
    const firstEvent = Math.max(offset, frame.partials);
    const progress = [...frame.progress];
    for (let index = progress.length - 1; readsShards && index >= firstEvent; index--) {
      const { keyText } = frame.contexts[index] as KeyedContext;
      const least = Math.min(leastOfKey.get(keyText) ?? leastToCome, progress[index] as number);
      leastOfKey.set(keyText, least);
      progress[index] = least;
    }
    holdUntil = progress.slice(firstEvent).reduce((highest, each) => Math.max(highest, each), holdUntil);
    const elements = new Elements();
    frame.contexts.forEach((context, index) => {
      if (index >= firstEvent) elements.addEvent(frame.take(index), context, progress[index] as number);
      else if (index >= offset) elements.addPartial(frame.take(index), context.keyText, context.timestamp as number);
    });
    frames.push(...elements.frames(parallelism, frame));
  }
  return { frames: frames.reverse(), holdUntil };
}
