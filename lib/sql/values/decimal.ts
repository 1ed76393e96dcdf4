import type { DecimalType } from '../types.js';
import { add, magnitude, multiply, quotient, remainder, type Whole, whole } from './integer.js';

export const MAX_PRECISION = 38;

/** Stands for `digits / 10 ** scale`. */
export interface Scaled {
  readonly digits: Whole;
  readonly scale: number;
}

const POWERS: Whole[] = Array.from({ length: 120 }, (_, exponent) => whole(10n ** BigInt(exponent)));
const NUMBER = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;
const MAX_TEXT = 1000;
const DIGITS_OF_SAFE_INTEGER = String(Number.MAX_SAFE_INTEGER).length;

export function powerOfTen(exponent: number): Whole {
  return POWERS[exponent] ?? 10n ** BigInt(exponent);
}

/** Rounds a half away from zero. */
export function roundedQuotient(a: Whole, b: Whole): Whole {
  const truncated = quotient(a, b);
  if (multiply(magnitude(remainder(a, b)), 2) < magnitude(b)) return truncated;
  return add(truncated, a < 0 === b < 0 ? 1 : -1);
}

export function rescale(digits: Whole, from: number, to: number): Whole {
  if (from === to) return digits;
  return to > from ? multiply(digits, powerOfTen(to - from)) : roundedQuotient(digits, powerOfTen(from - to));
}

/** The nearest value of the type, or null where the whole part has too many digits. */
export function fitDecimal(digits: Whole, scale: number, type: DecimalType): Whole | null {
  const fitted = rescale(digits, scale, type.scale);
  // Comparing a number with a bigint is slow.
  if (typeof fitted === 'number' && type.precision >= DIGITS_OF_SAFE_INTEGER) return fitted;
  return magnitude(fitted) < powerOfTen(type.precision) ? fitted : null;
}

/** Flink rounds a quotient twice: to 38 significant digits, and then to the scale of the type. */
export function divideDecimals(a: Whole, aScale: number, b: Whole, bScale: number, type: DecimalType): Whole | null {
  const shift = type.scale - aScale + bScale;
  const dividend = shift > 0 ? multiply(a, powerOfTen(shift)) : a;
  const divisor = shift < 0 ? multiply(b, powerOfTen(-shift)) : b;
  // The first rounding matters only within 10^-38 of a half, which a shorter dividend cannot come to.
  if (magnitude(dividend) < powerOfTen(MAX_PRECISION - 2)) {
    return fitDecimal(roundedQuotient(dividend, divisor), type.scale, type);
  }
  const spare = Math.max(0, MAX_PRECISION - String(magnitude(quotient(dividend, divisor))).length);
  return fitDecimal(roundedQuotient(multiply(dividend, powerOfTen(spare)), divisor), type.scale + spare, type);
}

export function parseScaled(text: string): Scaled | undefined {
  const match = text.length <= MAX_TEXT ? NUMBER.exec(text) : null;
  if (!match) return undefined;
  const [, sign, before = '', after = '', exponent = '0'] = match;
  const written = before + after;
  if (written === '') return undefined;
  const digits = written.length <= 15 ? Number(sign + written) + 0 : whole(BigInt(sign + written));
  // Beyond this range every number overflows or rounds to zero, so no exponent asks for a huge power.
  return { digits, scale: Math.max(-MAX_TEXT, Math.min(2 * MAX_TEXT, after.length - Number(exponent))) };
}

export function decimalText(digits: Whole, scale: number): string {
  if (scale === 0) return String(digits);
  const padded = String(magnitude(digits)).padStart(scale + 1, '0');
  return `${digits < 0 ? '-' : ''}${padded.slice(0, -scale)}.${padded.slice(-scale)}`;
}

export function decimalToDouble(digits: Whole, scale: number): number {
  if (typeof digits === 'number' && scale >= 0 && scale <= 15) return digits / (POWERS[scale] as number);
  return Number(`${digits}e${-scale}`);
}
