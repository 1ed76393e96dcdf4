/** A record among others, as bytes and as Latin-1 text at the same offsets. Zeros follow the last one. */
export interface Span {
  readonly view: DataView;
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

/** A larger record has no span. */
const ROOM = 16 * 1024;
/** A string that is cut from the text keeps all of it alive, so it must not be long. */
const USUAL_FILL = 4 * 1024;
const TRAILING_ZEROS = 32;

/** What `write` calls after its checks, which cost a twentieth of a simple job. Node does not document it. */
type Unchecked = { base64Write?(text: string, offset: number, room: number): number };

const bytes: Buffer & Unchecked = Buffer.alloc(ROOM + TRAILING_ZEROS);
const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const span = { view, text: '', start: 0, end: 0 };
/** Where each record that is in `bytes` starts, and where the last ends. */
const bounds = [0];
let held: { readonly records: readonly unknown[]; readonly first: number; readonly count: number } | undefined;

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

/** Decodes the next few records too, as making one text of several is much cheaper than one of each. */
export function spanOfBase64(records: readonly { readonly base64?: string }[], index: number): Span | undefined {
  if (held?.records !== records || index < held.first || index >= held.first + held.count) {
    let count = 0;
    let filled = 0;
    while (filled < USUAL_FILL) {
      const base64 = records[index + count]?.base64;
      if (base64 === undefined || filled + 0.75 * base64.length > ROOM) break;
      filled += bytes.base64Write?.(base64, filled, ROOM - filled) ?? bytes.write(base64, filled, 'base64');
      bounds[++count] = filled;
    }
    if (count === 0) return undefined;
    held = { records, first: index, count };
    seal(filled);
  }
  span.start = bounds[index - held.first] as number;
  span.end = bounds[index - held.first + 1] as number;
  return span;
}

function seal(length: number): void {
  for (let at = length; at < length + TRAILING_ZEROS; at += 8) view.setFloat64(at, 0);
  span.text = bytes.toString('latin1', 0, length);
}
