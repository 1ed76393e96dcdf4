/** Sequence numbers are decimals of up to 129 digits without leading zeros: too long for a number. */
export function isAfter(sequenceNumber: string, position: string | undefined): boolean {
  if (position === undefined) return true;
  return sequenceNumber.length === position.length
    ? sequenceNumber > position
    : sequenceNumber.length > position.length;
}

export function hasEqualNeighbours(records: readonly { readonly sequenceNumber: string }[]): boolean {
  let previous = '';
  for (const { sequenceNumber } of records) {
    // Neighbours share a long start, so their ends tell them apart sooner.
    const last = sequenceNumber.length - 1;
    if (sequenceNumber.charCodeAt(last) === previous.charCodeAt(last) && sequenceNumber === previous) return true;
    previous = sequenceNumber;
  }
  return false;
}
