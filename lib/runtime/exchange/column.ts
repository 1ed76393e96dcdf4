/** Numbers as the differences between neighbours, which compress far better, or as one number where all are the same. */
export type Column = number | null | readonly (number | null)[];

/** Packs the values at these places, of which there is at least one. NaN stands for a missing value. */
export function packColumn(values: readonly number[], places: readonly number[]): Column {
  const first = values[places[0] as number] as number;
  const isMissing = Number.isNaN(first);
  if (places.every((place) => (isMissing ? Number.isNaN(values[place]) : values[place] === first)))
    return isMissing ? null : first;
  const steps: (number | null)[] = [];
  let previous = 0;
  for (const place of places) {
    const value = values[place] as number;
    if (Number.isNaN(value)) {
      steps.push(null);
      continue;
    }
    // As a small integer where it can be one, which prints several times faster than a double.
    const difference = value - previous;
    previous = value;
    steps.push((difference | 0) === difference ? difference | 0 : difference);
  }
  return steps;
}

/** Gives the column's next value at each call. */
export function columnReader(column: Column): () => number | undefined {
  if (column === null || typeof column === 'number') return () => column ?? undefined;
  let index = 0;
  let total = 0;
  return () => {
    const step = column[index++] as number | null;
    if (step === null) return undefined;
    total += step;
    return total;
  };
}
