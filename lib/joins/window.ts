import { UNVERSIONED } from '../operators/versioning.js';
import { buffered, type Contents } from '../operators/window/contents.js';
import { detach } from '../values/detach.js';
import { type Condition, givesPairs, type JoinKind, type Pair, pairOf, SIDES, sideOf, standsAlone } from './sides.js';

/** A window keeps the events of both sides, and pairs them when it fires. */
export function windowJoinContents(kind: JoinKind, where: Condition | undefined): Contents {
  return buffered('join', UNVERSIONED, (inputs) => joinWindow(kind, where, inputs));
}

function joinWindow(kind: JoinKind, where: Condition | undefined, inputs: readonly unknown[]): Pair[] {
  const events = { left: [] as unknown[], right: [] as unknown[] };
  for (const input of inputs) events[sideOf(input)].push((input as Pair)[sideOf(input)]);
  const matched = { left: new Uint8Array(events.left.length), right: new Uint8Array(events.right.length) };
  const results: Pair[] = [];
  for (let leftIndex = 0; leftIndex < events.left.length; leftIndex++) {
    for (let rightIndex = 0; rightIndex < events.right.length; rightIndex++) {
      const left = events.left[leftIndex];
      const right = events.right[rightIndex];
      if (where && !where(left, right)) continue;
      matched.left[leftIndex] = 1;
      matched.right[rightIndex] = 1;
      if (!givesPairs(kind)) break;
      results.push({ left: detach(left), right: detach(right) });
    }
  }
  if (kind === 'inner') return results;
  for (const side of SIDES) {
    events[side].forEach((event, index) => {
      if (standsAlone(kind, side, matched[side][index] === 1)) results.push(pairOf(side, event));
    });
  }
  return results;
}
