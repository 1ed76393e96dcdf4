/** A record among others, as bytes and as Latin-1 text at the same offsets. Zeros follow the last one. */
export interface Span {
  readonly view: DataView;
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

interface Encoded {
  readonly base64?: string;
}

interface Held {
  readonly records: readonly Encoded[];
  readonly first: number;
  readonly count: number;
}

/** A larger record has no span. */
const ROOM = 16 * 1024;
/** A string that is cut from the text keeps all of it alive, so it must not be long. */
const USUAL_FILL = 4 * 1024;
const TRAILING_ZEROS = 32;
const PAD = 0x3d;

const bytes = Buffer.alloc(ROOM + TRAILING_ZEROS);
const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const span = { view, text: '', start: 0, end: 0 };
/** The start and the end of each record that is in `bytes`. */
const bounds: number[] = [];
let held: Held | undefined;

// There is one span, which is good until the next is asked for.

export function spanOfBytes(record: Buffer): Span | undefined {
  if (record.length > ROOM) return undefined;
  held = undefined;
  bytes.set(record);
  seal(record.length);
  span.start = 0;
  span.end = record.length;
  return span;
}

export function spanOfBase64(records: readonly Encoded[], index: number): Span | undefined {
  const isHeld = held?.records === records && index >= held.first && index < held.first + held.count;
  if (!isHeld) held = decodeFrom(records, index);
  if (!held) return undefined;
  span.start = bounds[2 * (index - held.first)] as number;
  span.end = bounds[2 * (index - held.first) + 1] as number;
  return span;
}

/** Decodes several records as one, which is much cheaper than each alone. Their padding becomes zeros between them. */
function decodeFrom(records: readonly Encoded[], first: number): Held | undefined {
  let joined = '';
  let filled = 0;
  let count = 0;
  for (; filled < USUAL_FILL; count++) {
    const base64 = records[first + count]?.base64;
    if (!base64 || base64.length % 4 !== 0) break;
    const { length } = base64;
    const size = 3 * (length >> 2);
    if (filled + size > ROOM) break;
    const padding = base64.charCodeAt(length - 1) !== PAD ? 0 : base64.charCodeAt(length - 2) !== PAD ? 1 : 2;
    joined += padding === 0 ? base64 : base64.slice(0, length - padding) + (padding === 1 ? 'A' : 'AA');
    bounds[2 * count] = filled;
    filled += size;
    bounds[2 * count + 1] = filled - padding;
  }
  // Anything but base64 is passed over, and would move the records after it.
  if (count === 0 || bytes.write(joined, 'base64') !== filled) return undefined;
  seal(filled);
  return { records, first, count };
}

function seal(length: number): void {
  for (let at = length; at < length + TRAILING_ZEROS; at += 8) view.setFloat64(at, 0);
  span.text = bytes.toString('latin1', 0, length);
}
