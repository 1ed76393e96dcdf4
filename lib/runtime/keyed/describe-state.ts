import { PATTERN_PREFIX } from '../../cep/definition.js';
import { describeSearch } from '../../cep/describe.js';
import { describeJoin } from '../../joins/describe.js';
import type { KeyedState } from '../../operators/operator.js';
import { HOLDINGS_SLOT } from '../../operators/process/call.js';
import { RUNNING_SLOT, type Running } from '../../operators/rolling.js';
import { UNVERSIONED } from '../../operators/versioning.js';
import { PANE_PREFIX, type Pane } from '../../operators/window/pane.js';
import { SESSIONS_SLOT, type Session } from '../../operators/window/sessions.js';
import { SLICES_SLOT, Slices, type SlicesHead } from '../../operators/window/slices.js';
import { describeOpenFiles } from '../../sinks/files/operator.js';
import { describeSeen, REPEATS_SIGNATURE } from '../../sinks/repeats.js';
import { describeSqlState, SQL_PREFIX } from '../../sql/describe-state.js';
import { Holder, type Holding } from '../../state/holder.js';
import { StoredList } from '../../state/list.js';
import { decodeValue } from '../../values/codec.js';
import { decodeKey } from '../../values/key.js';
import { GLOBAL_WINDOW, isGlobal, type TimeDomain } from '../../windows/assigner.js';

type Slots = ReadonlyMap<string, unknown>;

/** One key's slots in a readable form. It needs no job code, so it shows accumulators, unmigrated, and not results. */
export function describeState(signature: string, slots: Slots, time: Record<TimeDomain, number>): unknown {
  if (slots.size === 0) return undefined;
  if (signature.startsWith(SQL_PREFIX)) return describeSqlState(slots);
  if (signature.startsWith('s3(')) return describeOpenFiles(slots);
  if (signature === REPEATS_SIGNATURE) return describeSeen(slots);
  const joined = describeJoin(signature, slots);
  if (joined) return joined;
  if (signature.startsWith(PATTERN_PREFIX)) return describeSearch(signature, slots);
  if (signature === 'process') return describeHoldings(slots, time);
  if (signature.startsWith('deduplicate'))
    return { ids: [...slots.keys()].flatMap((slot) => (slot.length > 1 ? [decodeKey(slot.slice(1))] : [])) };
  if (slots.has(RUNNING_SLOT)) return { accumulator: (slots.get(RUNNING_SLOT) as Running).accumulator };

  const describe = (start: number, end: number | undefined, { accumulator, events }: Pane): object => ({
    ...(!isGlobal({ start, end: start }) && {
      start: new Date(start),
      end: end === undefined ? undefined : new Date(end),
    }),
    accumulator,
    events:
      events &&
      new StoredList({ state: readOnly(slots), keyText: '', prefix: events.prefix }, events)
        .items()
        .map(([text]) => decodeValue(text)),
  });
  const sessions = slots.get(SESSIONS_SLOT) as Session[] | undefined;
  if (sessions) return { windows: sessions.map((session) => describe(session.start, session.end, session)) };
  if (signature.includes(', sliced')) {
    const base = (slots.get(SLICES_SLOT) as SlicesHead | undefined)?.base ?? 0;
    const slices = new Slices(readOnly(slots)).in('', GLOBAL_WINDOW);
    return { slices: slices.map(([offset, accumulator]) => describe(base + offset, undefined, { accumulator })) };
  }
  const panes = [...slots].flatMap(([slot, pane]) =>
    slot.startsWith(PANE_PREFIX) ? [{ start: Number(slot.slice(PANE_PREFIX.length)), pane: pane as Pane }] : [],
  );
  return {
    windows: panes.sort((a, b) => a.start - b.start).map(({ start, pane }) => describe(start, undefined, pane)),
  };
}

function describeHoldings(slots: Slots, time: Record<TimeDomain, number>): unknown {
  const occasion = {
    state: readOnly(slots),
    keyText: '',
    versioning: UNVERSIONED,
    timeIn: (domain: TimeDomain) => time[domain],
  };
  const states = [...((slots.get(HOLDINGS_SLOT) ?? []) as Map<string, Holding>)].flatMap(
    ([name, holding]): [string, unknown][] => {
      const holder = new Holder(name, holding, occasion, undefined);
      if (holder.isLive(holding.value)) return [[name, decodeValue(holding.value[0])]];
      const items = holding.list ? holder.list.items().filter((item) => holder.isLive(item)) : [];
      if (items.length > 0) return [[name, items.map(([text]) => decodeValue(text))]];
      const entries = holding.map ? holder.map.entries().filter(([, item]) => holder.isLive(item)) : [];
      return entries.length > 0
        ? [[name, new Map(entries.map(([key, [text]]) => [decodeKey(key), decodeValue(text)]))]]
        : [];
    },
  );
  return states.length > 0 ? new Map(states) : undefined;
}

function readOnly(slots: Slots): KeyedState {
  const refuse = (): never => {
    throw new Error('State that is only being looked at was changed. This is a fault in Millrace.');
  };
  return {
    get: (_, slot) => slots.get(slot),
    view: (_, slot) => slots.get(slot),
    getAll: (_, wanted) => wanted.map((slot) => slots.get(slot)),
    viewAll: (_, wanted) => wanted.map((slot) => slots.get(slot)),
    slotsUnder: (_, prefix) => [...slots.keys()].filter((slot) => slot.startsWith(prefix)),
    isLoaded: () => true,
    set: refuse,
    delete: refuse,
  };
}
