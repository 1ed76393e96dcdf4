import { brotliCompressSync, brotliDecompressSync, constants, deflateSync, inflateSync } from 'node:zlib';
import { StoredDataError } from '../errors.js';

/** The version of everything that Millrace stores or sends. A reader refuses a later one. */
export const FORMAT_VERSION = 1;

const STORED = 0;
const ZLIB = 1;
const BROTLI = 2;
/** Below this, setting zlib up costs more than the few bytes it would save. */
const WORTH_COMPRESSING = 384;
/** From here on, brotli's quickest setting but one packs as well as zlib's quickest, in a third of the time. */
const WORTH_BROTLI = 24 * 1024;
const QUICK_BROTLI = { params: { [constants.BROTLI_PARAM_QUALITY]: 1 }, chunkSize: 128 * 1024 };

export function checkFormat(format: unknown, what: string): void {
  if (format === FORMAT_VERSION) return;
  throw new StoredDataError(
    `${what} has format version ${format}, and this release reads version ${FORMAT_VERSION}. Use the release that wrote it.`,
  );
}

/** A format byte, a compression byte, then the content. */
export function pack(content: string | Buffer, compresses = true): Buffer {
  return Buffer.concat(packApart(typeof content === 'string' ? Buffer.from(content) : content, compresses));
}

/** `pack` for a caller that joins the result to others, and would copy it twice. */
export function packApart(bytes: Buffer, compresses: boolean): [mark: Buffer, body: Buffer] {
  if (!compresses || bytes.length < WORTH_COMPRESSING) return [Buffer.of(FORMAT_VERSION, STORED), bytes];
  if (bytes.length < WORTH_BROTLI) return [Buffer.of(FORMAT_VERSION, ZLIB), deflateSync(bytes, { level: 1 })];
  return [Buffer.of(FORMAT_VERSION, BROTLI), brotliCompressSync(bytes, QUICK_BROTLI)];
}

export function unpack(packed: Uint8Array, what: string): Buffer {
  checkFormat(packed[0], what);
  if (packed[1] === STORED) return asBuffer(packed).subarray(2);
  try {
    if (packed[1] === BROTLI) return brotliDecompressSync(packed.subarray(2), { chunkSize: QUICK_BROTLI.chunkSize });
    if (packed[1] !== ZLIB) throw new Error(`unknown compression ${packed[1]}`);
    return inflateSync(packed.subarray(2));
  } catch (cause) {
    throw new StoredDataError(`${what} is damaged. Restore the job from a checkpoint.`, { cause });
  }
}

/** Joins a JSON header and a binary body, so that bytes need no base64. */
export function withHeader(header: unknown, ...bodies: Uint8Array[]): Buffer {
  return Buffer.concat([Buffer.from(`${JSON.stringify(header)}\n`), ...bodies]);
}

export function splitHeader<H>(bytes: Buffer): [header: H, body: Buffer] {
  const end = bytes.indexOf('\n');
  return [JSON.parse(bytes.toString('utf8', 0, end)) as H, bytes.subarray(end + 1)];
}

export function asBuffer(bytes: unknown): Buffer {
  const { buffer, byteOffset, byteLength } = bytes as Uint8Array;
  return Buffer.from(buffer, byteOffset, byteLength);
}
