import { hasOwnField } from '../values/json-form.js';
import type { Attribute, Item } from './ports.js';

/** AWS's limits. The engine keeps within them and the in-memory ports enforce them. */
export const LIMITS = {
  itemBytes: 400 * 1024,
  itemNesting: 32,
  partitionKeyBytes: 2048,
  sortKeyBytes: 1024,
  itemsPerWrite: 25,
  keysPerRead: 100,
  recordBytes: 1024 * 1024,
  recordsPerPut: 500,
  bytesPerPut: 5 * 1024 * 1024,
  recordsPerRead: 10_000,
  /** The data in one invocation, leaving room in Lambda's 6 MB for base64 and metadata. */
  bytesPerBatch: 4 * 1024 * 1024,
} as const;

/** An item's size as DynamoDB counts it, rounded up where its rule is approximate. */
export function itemBytes(item: Item): number {
  let total = 0;
  for (const name of Object.keys(item)) total += Buffer.byteLength(name) + bytesOf(item[name] as Attribute);
  return total;
}

function bytesOf(value: Attribute): number {
  if (typeof value === 'string') return Buffer.byteLength(value);
  if (typeof value === 'number') return Math.ceil(String(value).length / 2) + 2;
  if (typeof value !== 'object' || value === null) return 1;
  if (value instanceof Uint8Array) return value.length;
  if (Array.isArray(value)) return value.reduce<number>((total, element) => total + 1 + bytesOf(element), 3);
  return 3 + Object.keys(value).length + itemBytes(value as Item);
}

/**
 * A quick measure of a value: its size in DynamoDB is at most three times this, and for ASCII about the same.
 * Infinity unless DynamoDB and its clients take it as native attributes and give it back unchanged.
 */
export function nativeBytes(value: unknown, depth = 1): number {
  if (typeof value === 'string') return value.isWellFormed() ? value.length + 1 : Infinity;
  if (typeof value === 'number')
    return value === 0 || (Math.abs(value) >= 1e-130 && Math.abs(value) < 1e126) ? 8 : Infinity;
  return typeof value === 'object' && value !== null ? nativeBytesWithin(value, depth) : 8;
}

function nativeBytesWithin(value: object, depth: number): number {
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (depth >= LIMITS.itemNesting) return Infinity;
  let total = 3;
  if (Array.isArray(value)) for (const element of value) total += nativeBytes(element, depth + 1);
  else
    for (const name in value) {
      if (!hasOwnField(value, name)) continue;
      if (!isUsableName(name)) return Infinity;
      total += name.length + nativeBytes((value as Record<string, unknown>)[name], depth + 1);
    }
  return total;
}

export function fitsNatively(value: Attribute, depth = 1): boolean {
  return nativeBytes(value, depth) < Infinity;
}

function isUsableName(name: string): boolean {
  // The JavaScript SDK loses "__proto__", and takes a map with a "constructor" for a class instance.
  return name !== '' && name !== '__proto__' && name !== 'constructor' && name.length < 16_000 && name.isWellFormed();
}
