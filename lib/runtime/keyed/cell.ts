/** One cell as a step knows it. Only `WorkingState` changes it. */
export class Cell {
  readonly name: string;
  /** Its text in the store, once that is known. */
  stored: string | undefined = undefined;
  /** Whether the store has been asked what it knows without reading. */
  isPeeked = false;
  /** Its text at the last savepoint, if it has been used before that. */
  saved: string | undefined = undefined;
  /** Got or set since the savepoint. A value that was only got may have been changed in place. */
  isLive = false;
  /** Undefined where it is deleted. In a cell that is not live, what `view` has decoded. */
  value: unknown = undefined;
  isWanted = false;
  slot = '';
  /** The cell of the same key that was asked for before this one. */
  earlier: Cell | undefined = undefined;

  constructor(name: string) {
    this.name = name;
  }
}
