import { EventError, quote } from '../errors.js';
import { withColumns } from './csv.js';
import { CsvDialect, isPunctuation } from './csv-dialect.js';
import { type Format, readText } from './format.js';
import { jsonWith } from './json.js';
import { DECIMALS_AS_STRING } from './json-text.js';

type Options = Readonly<Record<string, string>>;

interface SqlFormat {
  /** Without the format's name before them. */
  readonly options: readonly string[];
  create(options: Options, columns: readonly string[]): Format<unknown>;
}

const FORMATS = new Map<string, SqlFormat>([
  ['json', { options: ['fail-on-missing-field', 'timestamp-format.standard'], create: jsonRows }],
  [
    'csv',
    {
      options: [
        'field-delimiter',
        'quote-character',
        'disable-quote-character',
        'escape-character',
        'allow-comments',
        'null-literal',
      ],
      create: csvRows,
    },
  ],
  ['raw', { options: ['charset'], create: rawRows }],
]);

/**
 * The format of a SQL source, which gives objects by column name. A number that a double cannot hold exactly comes
 * as its digits in a string. Options that start with no format's name are left to the caller.
 */
export function sqlFormat(name: string, options: Record<string, string>, columns: readonly string[]): Format<unknown> {
  const format = FORMATS.get(name);
  if (!format) throw new Error(`The format ${quote(name)} is not supported. Use 'json', 'csv' or 'raw'.`);
  const known = format.options.map((option) => `${name}.${option}`);
  for (const option of Object.keys(options)) {
    if (known.includes(option) || !FORMATS.has(option.split('.')[0] as string)) continue;
    const remedy = option.endsWith('.ignore-parse-errors')
      ? 'Remove it: a row that cannot be read becomes a dead letter, and the job goes on.'
      : `The options of '${name}' are ${known.map((other) => `'${other}'`).join(', ')}.`;
    throw new Error(`The option ${quote(option)} is not supported. ${remedy}`);
  }
  return format.create(options, columns);
}

/** The columns that every JSON record must name. */
export function requiredFields<Column>(options: Options, columns: readonly Column[]): readonly Column[] {
  return flag(options, 'json.fail-on-missing-field') ? columns : [];
}

function jsonRows(options: Options, columns: readonly string[]): Format<unknown> {
  // Both spellings of a timestamp are read, whichever is named.
  choice(options, 'json.timestamp-format.standard', ['SQL', 'ISO-8601']);
  const required = requiredFields(options, columns);
  const format = jsonWith(DECIMALS_AS_STRING);
  return {
    ...format,
    parse(bytes: Buffer): unknown {
      const row = format.parse(bytes);
      if (typeof row !== 'object' || row === null || Array.isArray(row)) {
        throw new EventError(`The record holds ${quote(row)}. Send each row as a JSON object on a line of its own.`);
      }
      for (const name of required) {
        if (Object.hasOwn(row, name)) continue;
        throw new EventError(`The field ${quote(name)} is missing. Send it, or remove 'json.fail-on-missing-field'.`);
      }
      return row;
    },
  };
}

function csvRows(options: Options, columns: readonly string[]): Format<unknown> {
  const isUnquoted = flag(options, 'csv.disable-quote-character');
  if (isUnquoted && options['csv.quote-character'] !== undefined) {
    throw new Error(`'csv.quote-character' does not go with 'csv.disable-quote-character'. Remove one.`);
  }
  const marks = {
    delimiter: character(options, 'csv.field-delimiter') ?? ',',
    quote: isUnquoted ? undefined : (character(options, 'csv.quote-character') ?? '"'),
    escape: character(options, 'csv.escape-character'),
    comment: flag(options, 'csv.allow-comments') ? '#' : undefined,
  };
  const used = Object.values(marks).filter((mark) => mark !== undefined);
  if (new Set(used).size < used.length) throw new Error(`Two 'csv.' options have the same character. Change one.`);
  const nullLiteral = options['csv.null-literal'];
  const read = (field: string): string | null => (field === '' || field === nullLiteral ? null : field);
  return withColumns(
    new CsvDialect(marks),
    columns.map((name) => ({ name, type: 'text', read })),
  );
}

function rawRows(options: Options, columns: readonly string[]): Format<unknown> {
  choice(options, 'raw.charset', ['UTF-8']);
  const [column, ...others] = columns;
  if (column === undefined || others.length > 0) {
    throw new Error(
      `The format 'raw' fills one column, and the table has ${columns.length}. Compute the others with AS.`,
    );
  }
  return {
    name: 'raw',
    content: 'text',
    isOneEvent: () => true,
    split: (record) => [record],
    parse: (bytes) => ({ [column]: readText(bytes) }),
    encode(event: unknown): Buffer {
      const text: unknown = typeof event === 'object' && event !== null ? Reflect.get(event, column) : event;
      if (typeof text === 'string') return Buffer.from(text);
      throw new TypeError(`A raw row is a string, or an object with one as ${quote(column)}, not ${quote(text)}.`);
    },
  };
}

function choice(options: Options, name: string, choices: readonly string[]): string | undefined {
  const given = options[name];
  const chosen = choices.find((candidate) => candidate.toLowerCase() === given?.toLowerCase());
  if (given === undefined || chosen !== undefined) return chosen;
  throw new Error(`'${name}' is ${quote(given)}. Use ${choices.map((candidate) => `'${candidate}'`).join(' or ')}.`);
}

function flag(options: Options, name: string): boolean {
  return choice(options, name, ['true', 'false']) === 'true';
}

/** SQL's strings have no escapes, so Flink reads these two in the option. */
function character(options: Options, name: string): string | undefined {
  const given = options[name]
    ?.replace(/^\\t$/, '\t')
    .replace(/^\\u([\da-f]{4})$/i, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
  if (given === undefined || isPunctuation(given)) return given;
  throw new Error(`'${name}' is ${quote(given)}. Use one ASCII character, or '\\t' for a tab.`);
}
