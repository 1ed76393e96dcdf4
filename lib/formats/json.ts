import { checkChoice, checkOptions } from '../checks.js';
import { EventError, messageOf } from '../errors.js';
import { type Format, readText } from './format.js';
import { Layouts, objectReaderOf } from './json-layouts.js';
import { isOneLine, splitJson } from './json-lines.js';
import { AS_BIGINT, AS_STRING, type NumberReading, parseJson, stringifyJson } from './json-text.js';
import { withShortcut } from './shortcut.js';

export interface JsonOptions {
  /** How an integer beyond 2^53 comes, since a number would round it. Default: `'bigint'`. */
  readonly largeIntegers?: 'bigint' | 'string';
}

const OBJECT_START = /^\s*\{/;

/** One JSON value in a record, or one on each of its lines. This is the default format. */
export function json<T = unknown>(options: JsonOptions = {}): Format<T> {
  checkOptions('json()', options, ['largeIntegers']);
  const { largeIntegers = 'bigint' } = options;
  checkChoice('json()', 'largeIntegers', largeIntegers, ['bigint', 'string']);
  const format = jsonWith(largeIntegers === 'bigint' ? AS_BIGINT : AS_STRING);
  return { ...format, parse: withShortcut(new Layouts(objectReaderOf), format.parse) } as Format<T>;
}

export function jsonWith<T>(numbers: NumberReading): Format<T> {
  return {
    name: 'json',
    content: 'text',
    isOneEvent: isOneLine,
    wantsLogEvent: (message) => !OBJECT_START.test(message),
    split: (record) => (isOneLine(record) ? [record] : splitJson(record)),
    parse(bytes: Buffer): T {
      try {
        return parseJson(readText(bytes), numbers) as T;
      } catch (error) {
        if (error instanceof EventError) throw error;
        throw new EventError(
          `The record is not JSON (${messageOf(error)}). Send one JSON value a line, or give the source a format such as lines() or csv().`,
        );
      }
    },
    encode: (event) => Buffer.from(stringifyJson(event)),
  };
}
