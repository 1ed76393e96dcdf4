import { pack, packApart, withHeader } from '../envelope.js';
import { buildFilter } from './bloom.js';
import type { HashedPage } from './hashed-page.js';

/** Below this, one request for the whole file beats one for the index and another for a page. */
export const SMALL_FILE_BYTES = 64 * 1024;

const WORTHWHILE_COMPRESSION = 3;
/** One false hit in a hundred where DynamoDB may charge for the bytes, and in five hundred where a hit is a request. */
const FILTER_BITS_PER_KEY = { small: 10, large: 14 };

/** Sorted pages, each packed alone, followed by their index. */
export function packFile(entries: HashedPage, pageBytes: number): { bytes: Buffer; indexAt: number } {
  const { page: all } = entries;
  const parts: Buffer[] = [];
  const lastKeys: string[] = [];
  const ends: number[] = [];
  let indexAt = 0;
  let compresses = true;
  for (let first = 0, end = 0; first < all.count; first = end) {
    end = all.endOfStretch(first, pageBytes);
    const content = all.content(first, end);
    const [mark, body] = packApart(content, compresses);
    parts.push(mark, body);
    lastKeys.push(all.keyAt(end - 1));
    indexAt += mark.length + body.length;
    ends.push(indexAt);
    // What packs badly takes longest to pack, and a large file is bound for S3, which charges by the request.
    const expectedBytes = (all.size * indexAt) / (all.startOf(end) - all.startOf(0));
    if (expectedBytes > SMALL_FILE_BYTES) compresses &&= content.length > WORTHWHILE_COMPRESSION * body.length;
  }
  const isSmall = indexAt <= SMALL_FILE_BYTES;
  const filter = buildFilter(entries.hashes, FILTER_BITS_PER_KEY[isSmall ? 'small' : 'large']);
  const content = withHeader({ lastKeys, ends }, filter);
  // Nothing compresses a filter.
  const index = pack(content, content.length > 1.1 * filter.length);
  return { bytes: Buffer.concat([...parts, index]), indexAt };
}
