import { quote, RefusedError } from '../../errors.js';
import { describeBags } from '../../joins/describe.js';
import { decodeValue } from '../../values/codec.js';
import { type Json, toJsonForm } from '../../values/json-form.js';
import { encodeKey } from '../../values/key.js';
import { taskId } from '../coordinator/task-id.js';
import { readView } from '../coordinator/view.js';
import type { Storage } from '../environment.js';
import { ownerOf } from '../exchange/piece.js';
import { checkNotLost, decodeHead, headKey } from '../step/head.js';
import { blobsOf, MissingBlobError, scopeOf } from '../store/blobs.js';
import { Store } from '../store/store.js';
import { loadBag } from './bags.js';
import { bagCell, stateCell } from './cells.js';
import { describeState } from './describe-state.js';

/** What one operator holds for one key, as of its task's last commit. Undefined if it holds nothing. */
export async function inspectState(storage: Storage, uid: string, key: unknown): Promise<Json | undefined> {
  const { ports, cache } = storage;
  const view = await readView(ports);
  if (!view || view.control.restoring)
    throw new RefusedError(`The job ${view ? 'is being restored' : 'has not run yet'}. Try again later.`);
  const { plan, generation, parallelism } = view.control;
  const operators = plan.stages.filter(({ source }) => !source);
  const stage = operators.find(({ name }) => name === uid);
  if (!stage) {
    const known = operators.map(({ name }) => name).join(', ');
    throw new RefusedError(
      `The job has no operator ${quote(uid)}. ${known ? `Its operators are ${known}` : 'It keeps no state'}.`,
    );
  }
  const keyText = encodeKey(key, 'key', 'the request');
  const task = taskId(stage.id, ownerOf(keyText, parallelism));
  const prefix = stateCell(keyText, '');
  const read = async (): Promise<Json | undefined> => {
    const item = await ports.state.get(headKey(scopeOf(generation, task)));
    const head = item && decodeHead(item);
    checkNotLost(task, head, view.reports.get(task));
    if (!head) return undefined;
    const store = new Store(head.store, blobsOf(storage, generation, task), cache);
    const { entries } = await store.scan(prefix, '', Infinity);
    if (entries.length === 0) {
      const bags = [await loadBag(store, bagCell(keyText, 0)), await loadBag(store, bagCell(keyText, 1))];
      return bags.flat().length > 0 ? toJsonForm(describeBags(bags)) : undefined;
    }
    const slots = new Map(entries.map(([cell, text]) => [cell.slice(prefix.length), decodeValue(text)]));
    const state = describeState(stage.signature, slots, { event: head.watermark, processing: ports.clock.now() });
    return state === undefined ? undefined : toJsonForm(state);
  };
  // A clean-up may pass between reading the head and reading its blobs.
  return read().catch((error: unknown) => (error instanceof MissingBlobError ? read() : Promise.reject(error)));
}
