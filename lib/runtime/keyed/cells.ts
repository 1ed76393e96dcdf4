import type { BagNumber, Timer } from '../../operators/operator.js';
import { fromSortable, toSortable } from '../../time/instant.js';
import { GROUPED_PREFIX } from '../store/group.js';

// The keys under which a task's store holds things. A key's text is JSON, so it never contains the separator.

export const STATE_PREFIX = 's';
const PARKED_PREFIX = 'p';
/** In each of these, a time follows the prefix, so that firing reads what is due and no other key. */
export const QUEUE_PREFIXES = { event: 't', processing: 'c', upkeep: 'k', held: 'h' } as const;
const SEPARATOR = '\0';

export type Queue = keyof typeof QUEUE_PREFIXES;
export const QUEUES = Object.keys(QUEUE_PREFIXES) as Queue[];

export function stateCell(keyText: string, slot: string): string {
  return `${STATE_PREFIX}${keyText}${SEPARATOR}${slot}`;
}

export function parseStateCell(cell: string): [keyText: string, slot: string] {
  return splitAtSeparator(cell.slice(1));
}

/** What all the state cells of this one's key start with. */
export function keyPrefixOf(cell: string): string {
  return cell.slice(0, cell.indexOf(SEPARATOR) + 1);
}

/** What the cells of a bag start with. The number comes first, so that looking for a rare bag touches few pages. */
export function bagCell(keyText: string, bag: BagNumber): string {
  return `${GROUPED_PREFIX}${bag}${keyText}${SEPARATOR}`;
}

export function timerCell({ domain, time, keyText, name }: Timer): string {
  return `${QUEUE_PREFIXES[domain]}${toSortable(time)}${keyText}${SEPARATOR}${name}`;
}

export function parseTimerCell(cell: string): Timer {
  const [time, rest] = fromSortable(cell.slice(1));
  const [keyText, name] = splitAtSeparator(rest);
  return { domain: queueOfCell(cell) as Timer['domain'], time, keyText, name };
}

/** Events held until the same time come back in the order of `number`, whatever their keys. */
export function heldCell(until: number, number: number, keyText: string): string {
  return `${QUEUE_PREFIXES.held}${toSortable(until)}${toSortable(number)}${keyText}`;
}

/** The time of a queue's cell, or of the start of one. Infinity for none. */
export function dueOf(cell: string | undefined): number {
  return cell === undefined ? Infinity : fromSortable(cell.slice(1))[0];
}

export function queueOfCell(cell: string): Queue | undefined {
  return QUEUES.find((queue) => QUEUE_PREFIXES[queue] === cell[0]);
}

/** The key that a cell belongs to, which decides its task. Parked pieces have none. */
export function keyOfCell(cell: string): string | undefined {
  if (cell.startsWith(STATE_PREFIX)) return parseStateCell(cell)[0];
  if (cell.startsWith(GROUPED_PREFIX)) return splitAtSeparator(cell.slice(2))[0];
  const queue = queueOfCell(cell);
  if (queue === 'held') return fromSortable(fromSortable(cell.slice(1))[1])[1];
  return queue && parseTimerCell(cell).keyText;
}

export function parkedCell(sender: string, number: number): string {
  return `${PARKED_PREFIX}${sender}${SEPARATOR}${number}`;
}

function splitAtSeparator(text: string): [string, string] {
  const at = text.indexOf(SEPARATOR);
  return [text.slice(0, at), text.slice(at + 1)];
}
