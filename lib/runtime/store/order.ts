// Keys are compared as UTF-8 that ends in a line break, and must sort as JavaScript sorts strings.

export const LINE_BREAK = 0x0a;

/** The end of a key comes first. U+E000 to U+FFFF come after the surrogates, which UTF-8 puts last. */
const RANKS = Uint16Array.from({ length: 256 }, (_, byte) => {
  if (byte === LINE_BREAK) return 0;
  return byte === 0xee || byte === 0xef ? byte + 256 : byte + 1;
});

/** Below this many keys, partitioning costs more than it saves. */
const FEW = 8;

export function compareKeys(one: Uint8Array, oneStart: number, other: Uint8Array, otherStart: number): number {
  for (let offset = 0; ; offset++) {
    const byte = one[oneStart + offset] as number;
    const otherByte = other[otherStart + offset] as number;
    if (byte !== otherByte) return (RANKS[byte] as number) - (RANKS[otherByte] as number);
    if (byte === LINE_BREAK) return 0;
  }
}

/**
 * The numbers of the keys at `starts`, in the keys' order. It is a three-way radix quicksort,
 * which passes only once over the long beginnings that keys share.
 */
export function sortKeys(bytes: Uint8Array, starts: readonly number[]): number[] {
  const order = starts.map((_, number) => number);
  const rankAt = (place: number, depth: number): number =>
    RANKS[bytes[(starts[order[place] as number] as number) + depth] as number] as number;
  const stretches = [0, order.length, 0];
  while (stretches.length > 0) {
    const depth = stretches.pop() as number;
    const end = stretches.pop() as number;
    const first = stretches.pop() as number;
    if (end - first < FEW) {
      sortFew(bytes, starts, order, first, end, depth);
      continue;
    }
    const pivot = rankAt((first + end) >>> 1, depth);
    let below = first;
    let above = end;
    for (let place = first; place < above; ) {
      const rank = rankAt(place, depth);
      if (rank < pivot) swap(order, below++, place++);
      else if (rank > pivot) swap(order, place, --above);
      else place++;
    }
    if (below - first > 1) stretches.push(first, below, depth);
    if (end - above > 1) stretches.push(above, end, depth);
    if (above - below > 1 && pivot > 0) stretches.push(below, above, depth + 1);
  }
  return order;
}

function sortFew(
  bytes: Uint8Array,
  starts: readonly number[],
  order: number[],
  first: number,
  end: number,
  depth: number,
): void {
  for (let next = first + 1; next < end; next++) {
    const start = (starts[order[next] as number] as number) + depth;
    for (let place = next; place > first; place--) {
      if (compareKeys(bytes, (starts[order[place - 1] as number] as number) + depth, bytes, start) <= 0) break;
      swap(order, place - 1, place);
    }
  }
}

function swap(order: number[], one: number, other: number): void {
  const number = order[one] as number;
  order[one] = order[other] as number;
  order[other] = number;
}
