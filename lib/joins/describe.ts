import type { BagChunk } from '../operators/operator.js';
import { decodeValue } from '../values/codec.js';
import { BAG_OF, type Bagged } from './inner.js';
import type { Kept } from './results.js';
import type { Side } from './sides.js';
import { nodeSlot, ROOT_SLOT, type Root } from './state.js';
import type { Entry, TreeNode } from './tree.js';

/** What an inner join holds in one key's bags. */
export function describeBags(bags: readonly (readonly BagChunk[])[]): unknown {
  const eventsOf = (side: Side): object[] =>
    (bags[BAG_OF[side]] ?? []).flatMap(({ addedAt, values }) =>
      values.map((event) => ({ since: new Date(addedAt), value: (event as Bagged)[1] })),
    );
  return { left: eventsOf('left'), right: eventsOf('right') };
}

/** What an interval, temporal or unbounded join holds for one key. Undefined for the slots of any other operator. */
export function describeJoin(signature: string, slots: ReadonlyMap<string, unknown>): unknown {
  const kind = /^(?:\w+ )?(interval|temporal|unbounded) join/.exec(signature)?.[1];
  if (!kind) return undefined;
  const describe = (entry: Entry): object => {
    if (kind === 'unbounded') return { since: new Date((entry as Kept)[3]), value: decodeValue(entry[1]) };
    return { timestamp: new Date(entry[0]), ...(entry[1] ? { value: decodeValue(entry[1]) } : { isDeletion: true }) };
  };
  const under = (side: Side, node: TreeNode = []): object[] =>
    Array.isArray(node)
      ? node.map(describe)
      : node.children.flatMap((id) => under(side, slots.get(nodeSlot(side, id)) as TreeNode));
  const { left, right } = slots.get(ROOT_SLOT) as Root;
  return { left: under('left', left), right: under('right', right) };
}
