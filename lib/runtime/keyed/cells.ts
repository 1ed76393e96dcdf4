import type { BagNumber, Timer } from '../../operators/operator.js';
import { fromSortable, SORTABLE_LENGTH, toSortable } from '../../time/instant.js';
import { GROUPED_PREFIX } from '../store/group.js';

// The keys under which a task's store holds things. A key's text is JSON, so it never contains the separator.

export const STATE_PREFIX = 's';
const PARKED_PREFIX = 'p';
/** In each of these, a time follows the prefix, so that firing reads what is due and no other key. */
export const QUEUE_PREFIXES = { event: 't', processing: 'c', upkeep: 'k', held: 'h' } as const;
const SEPARATOR = '\0';

export type Queue = keyof typeof QUEUE_PREFIXES;
export const QUEUES = Object.keys(QUEUE_PREFIXES) as Queue[];
const QUEUE_OF_PREFIX = new Map<string | undefined, Queue>(QUEUES.map((queue) => [QUEUE_PREFIXES[queue], queue]));
const STEM_LENGTH = 1 + SORTABLE_LENGTH;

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
  return `${stemOf(domain, time)}${keyText}${SEPARATOR}${name}`;
}

export function parseTimerCell(cell: string): Timer {
  const domain = queueOfCell(cell) as Timer['domain'];
  const at = cell.indexOf(SEPARATOR, STEM_LENGTH);
  return { domain, time: dueOf(cell), keyText: cell.slice(STEM_LENGTH, at), name: cell.slice(at + 1) };
}

const lastStem = { queue: '', time: Number.NaN, text: '' };

/** The prefix and the time, which neighbouring timers mostly share. */
function stemOf(queue: Queue, time: number): string {
  if (time !== lastStem.time || queue !== lastStem.queue) {
    lastStem.text = `${QUEUE_PREFIXES[queue]}${toSortable(time)}`;
    lastStem.time = time;
    lastStem.queue = queue;
  }
  return lastStem.text;
}

/** Events held until the same time come back in the order of `number`, whatever their keys. */
export function heldCell(until: number, number: number, keyText: string): string {
  return `${stemOf('held', until)}${toSortable(number)}${keyText}`;
}

/** The time of a queue's cell, or of the start of one. Infinity for none. */
export function dueOf(cell: string | undefined): number {
  return cell === undefined ? Infinity : fromSortable(cell, 1);
}

export function queueOfCell(cell: string): Queue | undefined {
  return QUEUE_OF_PREFIX.get(cell[0]);
}

/** The key that a cell belongs to, which decides its task. Parked pieces have none. */
export function keyOfCell(cell: string): string | undefined {
  if (cell.startsWith(STATE_PREFIX)) return parseStateCell(cell)[0];
  if (cell.startsWith(GROUPED_PREFIX)) return splitAtSeparator(cell.slice(2))[0];
  const queue = queueOfCell(cell);
  if (queue === 'held') return cell.slice(STEM_LENGTH + SORTABLE_LENGTH);
  return queue && parseTimerCell(cell).keyText;
}

export function parkedCell(sender: string, number: number): string {
  return `${PARKED_PREFIX}${sender}${SEPARATOR}${number}`;
}

function splitAtSeparator(text: string): [string, string] {
  const at = text.indexOf(SEPARATOR);
  return [text.slice(0, at), text.slice(at + 1)];
}
