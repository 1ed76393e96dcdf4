export type Side = 'left' | 'right';

/** Which events appear in the results without a partner: none, the left ones, the right ones, or both. */
export type JoinType = 'inner' | 'left' | 'right' | 'full';

/** SQL's subqueries give each left row once: `semi` if it has a partner, and `anti` if it has none. */
export type JoinKind = JoinType | 'semi' | 'anti';

/** A join's result. The side that had no partner is null. */
export type Joined<L, R, Type extends JoinType = 'inner'> = {
  left: Type extends 'right' | 'full' ? L | null : L;
  right: Type extends 'left' | 'full' ? R | null : R;
};

/** An event under the name of its side, as it reaches a join and as a join's late output shows it. */
export type JoinInput<L = unknown, R = unknown> = { left: L } | { right: R };

export type Pair = Record<Side, unknown>;

export type Condition = (left: unknown, right: unknown) => unknown;

export const SIDES: readonly Side[] = ['left', 'right'];
export const OTHER: Readonly<Record<Side, Side>> = { left: 'right', right: 'left' };

export function sideOf(input: unknown): Side {
  return 'left' in (input as JoinInput) ? 'left' : 'right';
}

/** `sideOf` for an input that is still encoded. */
export function sideOfText(text: string): Side {
  return text[2] === 'l' ? 'left' : 'right';
}

/** The encoded value in an encoded input. */
export function valueTextOf(text: string, side: Side): string {
  return text.slice('{"":'.length + side.length, -1);
}

export function inputOf(side: Side, value: unknown): JoinInput {
  return side === 'left' ? { left: value } : { right: value };
}

export function pairOf(side: Side, value: unknown, partner: unknown = null): Pair {
  return side === 'left' ? { left: value, right: partner } : { left: partner, right: value };
}

export function givesPairs(kind: JoinKind): boolean {
  return kind !== 'semi' && kind !== 'anti';
}

/** Whether an event of this side is a result by itself, given whether it has a partner. */
export function standsAlone(kind: JoinKind, side: Side, isMatched: boolean): boolean {
  if (isMatched) return kind === 'semi' && side === 'left';
  return kind === side || kind === 'full' || (kind === 'anti' && side === 'left');
}
