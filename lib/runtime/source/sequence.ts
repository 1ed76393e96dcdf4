/** Sequence numbers are decimals of up to 129 digits without leading zeros: too long for a number. */
export function isAfter(sequenceNumber: string, position: string | undefined): boolean {
  if (position === undefined) return true;
  return sequenceNumber.length === position.length
    ? sequenceNumber > position
    : sequenceNumber.length > position.length;
}

export function hasEqualNeighbours(records: readonly { readonly sequenceNumber: string }[]): boolean {
  for (let index = 1; index < records.length; index++) {
    const one = records[index - 1]?.sequenceNumber as string;
    const other = records[index]?.sequenceNumber as string;
    // Neighbours share a long start, so their ends tell them apart sooner.
    if (one.charCodeAt(one.length - 1) === other.charCodeAt(other.length - 1) && one === other) return true;
  }
  return false;
}
