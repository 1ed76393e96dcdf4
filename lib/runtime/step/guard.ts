import { EventError } from '../../errors.js';

/** One event's or one timer's work. */
export interface Unit {
  /** May run again after a rollback, and must then start from a fresh copy of its input. */
  apply(): void;
  /** Records the failure, after all that `apply` did has been undone. */
  fail(error: EventError): void;
}

/** Something that a step changes in memory. */
export interface Revertible {
  /** Encodes what changed since the last savepoint, which may fail, and returns how to make that the savepoint. */
  prepare(): () => void;
  revert(): void;
}

/** What the running unit has done. These are flags and not errors, because user code may catch an error. */
export interface Touch {
  /** It has read or written something, so that a failure needs a rollback. */
  happened: boolean;
  /** It has asked for state that is not loaded. */
  missed: boolean;
}

/** Made once, as capturing a stack would cost more than the load. */
const NOT_LOADED = new Error('This state is being loaded, and the event will be run again.');

/** Ends the running unit, to be run again once the state that it asked for is loaded. */
export function stopForLoad(touch: Touch): never {
  touch.missed = true;
  throw NOT_LOADED;
}

/**
 * Makes each unit all or nothing, at no cost until one fails. User code may change an accumulator in place and
 * then throw, so the guard goes back to the last savepoint, replays the units since, and takes a new savepoint.
 */
export class Guard {
  readonly #touch: Touch;
  readonly #parts: readonly Revertible[];
  #sinceSavepoint: Unit[] = [];

  constructor(touch: Touch, parts: readonly Revertible[]) {
    this.#touch = touch;
    this.#parts = parts;
  }

  /** False if the unit needs state that is not loaded. It has then had no effect: load that and run it again. */
  run(unit: Unit): boolean {
    const outcome = this.#outcomeOf(unit);
    if (outcome === 'done') {
      this.#sinceSavepoint.push(unit);
      return true;
    }
    if (this.#touch.happened) {
      for (const earlier of this.#rollBack()) if (!this.run(earlier)) throw strayed();
      this.settle();
    }
    return outcome !== 'missed' && this.run({ apply: () => unit.fail(outcome), fail: rethrow });
  }

  /** Takes a savepoint. If some value cannot be stored, it finds the unit that made it and fails that one. */
  settle(): void {
    if (this.#outcomeOf({ apply: () => this.#save() }) === 'done') return;
    for (const unit of this.#rollBack()) {
      const outcome = this.#outcomeOf({
        apply: () => {
          unit.apply();
          this.#save();
        },
      });
      if (outcome === 'done') continue;
      if (outcome === 'missed') throw strayed();
      this.#rollBack();
      unit.fail(outcome);
      this.#save();
    }
  }

  #outcomeOf(work: Pick<Unit, 'apply'>): 'done' | 'missed' | EventError {
    const touch = this.#touch;
    touch.happened = false;
    touch.missed = false;
    try {
      work.apply();
      return touch.missed ? 'missed' : 'done';
    } catch (error) {
      if (touch.missed) return 'missed';
      if (error instanceof EventError) return error;
      throw error;
    }
  }

  #save(): void {
    for (const confirm of this.#parts.map((part) => part.prepare())) confirm();
    this.#sinceSavepoint = [];
  }

  #rollBack(): Unit[] {
    for (const part of this.#parts) part.revert();
    return this.#sinceSavepoint.splice(0);
  }
}

function strayed(): Error {
  return new Error("An event read other state when it was replayed. Make the job's functions deterministic.");
}

/** Not an EventError, which would be taken for the failure of yet another unit. */
function rethrow(cause: EventError): never {
  throw new Error(`A dead letter could not be made: ${cause.message}`, { cause });
}
