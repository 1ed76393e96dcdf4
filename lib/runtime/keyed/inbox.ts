import { START_OF_TIME } from '../../time/instant.js';
import type { Sender } from '../coordinator/lineage.js';
import { Frame } from '../exchange/frame.js';
import type { Piece } from '../exchange/piece.js';
import { type Channel, RESTORED } from '../step/head.js';
import { parkedCell } from './cells.js';
import type { WorkingState } from './working-state.js';

/** A whole frame that is next in its sender's order. */
export interface Arrival {
  readonly sender: string;
  readonly frame: Frame;
  readonly lastNumber: number;
  /** The first element that is not applied yet. */
  readonly offset: number;
}

export type Part = Pick<Piece, 'remaining' | 'bytes'>;
type Parked = [remaining: number, bytes: Buffer];

const NEW_CHANNEL: Channel = { applied: 0, offset: 0, watermark: START_OF_TIME, parkedUpTo: 0 };

export function toParked({ remaining, bytes }: Part): Parked {
  return [remaining, bytes];
}

export function fromParked(parked: unknown): Part {
  const [remaining, bytes] = parked as Parked;
  return { remaining, bytes };
}

/** Puts a keyed task's pieces in order: it drops repeats, parks early ones, and knows how far time may go. */
export class Inbox {
  readonly channels: Record<string, Channel>;
  /** Whether more frames were ready than one step takes. */
  hasMore = false;
  readonly #task: string;
  readonly #senders: readonly Sender[];
  readonly #state: WorkingState;
  /** By the cell in which each would be parked. */
  readonly #delivered: Map<string, Piece>;

  constructor(
    task: string,
    senders: readonly Sender[],
    channels: Readonly<Record<string, Channel>>,
    pieces: readonly Piece[],
    state: WorkingState,
  ) {
    this.#task = task;
    this.#senders = senders;
    this.channels = { ...channels };
    this.#state = state;
    const numbered = pieces.filter(({ number }) => number > 0);
    this.#delivered = new Map(numbered.map((piece) => [parkedCell(piece.sender, piece.number), piece]));
    const stranger = numbered.find(({ sender }) => !senders.some(({ task: known }) => known === sender));
    if (stranger)
      throw new Error(`Task ${task} has a frame from ${stranger.sender}, which the coordinator does not list.`);
  }

  /** The frames that can be applied now, in order, until they pass `mostBytes`. A shard's frames wait for all of its parents'. */
  async ready(mostBytes: number): Promise<Arrival[]> {
    const arrivals: Arrival[] = [];
    let bytes = 0;
    const takeFrom = async (sender: string): Promise<number> => {
      let { applied, offset } = this.#channel(sender);
      while (!this.hasMore) {
        const parts = await this.#partsAfter(sender, applied);
        if (!parts) break;
        const frame = new Frame(Buffer.concat(parts));
        applied += parts.length;
        arrivals.push({ sender, frame, lastNumber: applied, offset });
        offset = 0;
        bytes += frame.bytes;
        this.hasMore = bytes > mostBytes;
      }
      return applied;
    };
    if ((await takeFrom(RESTORED)) < this.#channel(RESTORED).parkedUpTo) return arrivals;
    const finished = new Set<string>();
    for (const sender of this.#senders) {
      if (!sender.parents.every((parent) => finished.has(parent))) continue;
      const applied = await takeFrom(sender.task);
      if (sender.state === 'retired' && applied >= this.#sentBy(sender)) finished.add(sender.task);
    }
    return arrivals;
  }

  /**
   * The highest watermark that no event still to come can be behind, leaving one sender aside. A sender's
   * reported watermark counts only when every frame that it reported has been applied.
   */
  watermark(except?: string): number {
    const restored = this.#channel(RESTORED);
    if (restored.applied < restored.parkedUpTo) return START_OF_TIME;
    let least = Infinity;
    for (const sender of this.#senders) {
      if (sender.task === except) continue;
      const { applied, watermark } = this.#channel(sender.task);
      if (applied < this.#sentBy(sender)) least = Math.min(least, watermark);
      else if (sender.state !== 'retired') least = Math.min(least, Math.max(watermark, sender.watermark));
    }
    return least;
  }

  stopAt({ sender }: Arrival, offset: number): void {
    this.channels[sender] = { ...this.#channel(sender), offset };
  }

  /** Returns the cells in which the frame may have been parked. */
  finish({ sender, frame, lastNumber }: Arrival): string[] {
    const { applied, parkedUpTo } = this.#channel(sender);
    this.channels[sender] = { applied: lastNumber, offset: 0, watermark: frame.watermark, parkedUpTo };
    const length = Math.max(0, Math.min(lastNumber, parkedUpTo) - applied);
    return Array.from({ length }, (_, step) => parkedCell(sender, applied + 1 + step));
  }

  /** Keeps the pieces that could not be applied, since this delivery is about to be acknowledged. */
  parkTheRest(now: number): void {
    for (const [cell, piece] of this.#delivered) {
      const channel = this.#channel(piece.sender);
      if (piece.number <= channel.applied) continue;
      this.#state.set(this.#state.named(cell), toParked(piece));
      this.channels[piece.sender] = {
        waitingSince: now,
        ...channel,
        parkedUpTo: Math.max(channel.parkedUpTo, piece.number),
      };
    }
  }

  /** The senders whose next piece has been missing since before `time`. */
  waitingFor(time: number): string[] {
    return Object.keys(this.channels).filter((sender) => (this.#channel(sender).waitingSince ?? time) < time);
  }

  async #partsAfter(sender: string, applied: number): Promise<Buffer[] | undefined> {
    const parts: Buffer[] = [];
    for (let number = applied + 1; ; number++) {
      const part = await this.#part(sender, number);
      if (!part) return undefined;
      parts.push(part.bytes);
      if (part.remaining === 0) return parts;
    }
  }

  async #part(sender: string, number: number): Promise<Part | undefined> {
    const name = parkedCell(sender, number);
    if (this.#delivered.has(name) || number > this.#channel(sender).parkedUpTo) return this.#delivered.get(name);
    const cell = this.#state.named(name);
    await this.#state.load(cell);
    return this.#state.has(cell) ? fromParked(this.#state.get(cell)) : undefined;
  }

  #channel(sender: string): Channel {
    return this.channels[sender] ?? NEW_CHANNEL;
  }

  #sentBy({ report }: Sender): number {
    return report?.sent[this.#task] ?? 0;
  }
}
