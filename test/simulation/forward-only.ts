import assert from 'node:assert/strict';

/** By port, what its items are called and the attribute that must not fall. */
const ORDERED = { results: ['row', 'revision'], coordinator: ['report', 'version'] };

/** No row and no report goes back to an earlier one. A later write often hides that from the final results. */
export class ForwardOnly {
  #standing = new Map();

  observe({ port, method, args }, result) {
    if (!ORDERED[port]) return;
    const [subject] = args;
    const [noun, attribute] = ORDERED[port];
    const placeOf = ({ pk, sk }) => `${noun} ${pk} ${sk}`;
    if (method.startsWith('delete')) for (const key of [subject].flat()) this.#standing.delete(placeOf(key));
    if (method !== 'put' || !result || (port === 'coordinator' && !subject.report)) return;
    const place = placeOf(subject);
    assert(!(subject[attribute] < this.#standing.get(place)), `The ${place} went back to an earlier one.`);
    this.#standing.set(place, subject[attribute]);
  }
}
