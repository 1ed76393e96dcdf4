import { addStep, type Branch, needEventTime } from '../../api/branch.js';
import type { Flow } from '../../api/flow.js';
import { Stream } from '../../api/stream.js';
import { EventError, guarded, quote } from '../../errors.js';
import type { Field as FormatField } from '../../formats/format.js';
import { Layouts } from '../../formats/json-layouts.js';
import { type Shortcut, withShortcut } from '../../formats/shortcut.js';
import type { Span } from '../../formats/span.js';
import { requiredFields, sqlFormat } from '../../formats/sql-format.js';
import { timestampOf } from '../../operators/context.js';
import type { Transform } from '../../operators/stateless.js';
import type { SourceNode } from '../../plan/graph.js';
import { compile } from '../expressions/compile.js';
import type { UserFunctions } from '../expressions/expression.js';
import type { SourceStep, StoredColumn, StreamStep } from '../plan.js';
import type { SqlRow, Value } from '../types.js';
import { isNumeric } from '../values/kinds.js';
import { readerOf } from '../values/read.js';
import { rowReaderOfLayout } from '../values/read-layout.js';
import { failingAlone } from './row-step.js';
import { compileAll, nullChecker } from './rows.js';

export function addSource(flow: Flow, step: SourceStep, functions: UserFunctions): Branch {
  const { name, stored, computed, time } = step;
  const records = sqlFormat(
    step.format,
    step.formatOptions,
    stored.map((column) => column.name),
  );
  const read = rowReader(name, stored);
  const complete = computed ? compileAll(computed, functions) : (row: SqlRow): SqlRow => row;
  const parse = (bytes: Buffer): SqlRow => complete(read(records.parse(bytes)));
  const format = {
    ...records,
    fields: stored.map(formatField),
    parse: step.format === 'json' ? withShortcut(jsonShortcut(step, complete), parse) : parse,
  };
  if (!time) return Stream.branchOf(step.text, flow.source(name, { format }));
  const { column, maxAhead, idleAfter, whenIdle } = time;
  const watermarkOf = compile(time.watermark, functions);
  const options = {
    format,
    timestamp: (row: SqlRow) => row[column] as number | null,
    timestampUnit: 'milliseconds',
    watermark: (row: SqlRow) => (watermarkOf(row) ?? undefined) as number | undefined,
    maxAhead,
    idleAfter,
    whenIdle,
  } as const;
  const branch = Stream.branchOf(step.text, flow.source(name, options));
  // Messages name the column, and not the function that reads it here.
  Object.assign((branch.node as SourceNode).eventTime ?? {}, { label: `field ${quote(time.name)}` });
  return branch;
}

function jsonShortcut(
  { name, stored, formatOptions }: SourceStep,
  complete: (row: SqlRow) => SqlRow,
): Shortcut<SqlRow> {
  const check = nullChecker(name, stored);
  const required = requiredFields(formatOptions, stored);
  const layouts = new Layouts((layout) =>
    required.every((column) => layout.members.some((member) => member.name === column.name))
      ? rowReaderOfLayout(layout, stored)
      : undefined,
  );
  return {
    get isWorthTrying(): boolean {
      return layouts.isWorthTrying;
    },
    read(span: Span): SqlRow | undefined {
      try {
        const row = layouts.read(span);
        return row && complete(check(row));
      } catch {
        // The parser will fail on it too, where that makes a dead letter, and name the column in full.
        return undefined;
      }
    },
  };
}

export function addStream(branch: Branch, { name, text, stored, timeColumn }: StreamStep): Branch {
  if (timeColumn !== undefined) needEventTime(branch, `fromStream("${name}")`, 'timeColumn needs');
  // The time column is not read from the event, which may have something else under that name.
  const fields = stored.filter((_, index) => index !== timeColumn);
  const read = guarded(`Reading a row of ${name}`, rowReader(name, fields));
  const reading: Transform = (next) => (event, context) => {
    const { timestamp, watermark, origin, recordOffset, isRetraction } = context;
    const row = read(event);
    const timed = timeColumn === undefined ? row : row.toSpliced(timeColumn, 0, timestampOf(context));
    next(timed, { timestamp, watermark, origin, recordOffset, isRetraction });
  };
  return addStep(
    branch,
    text,
    failingAlone(reading, (event) => event),
  );
}

export function rowReader(table: string, columns: readonly StoredColumn[]): (given: unknown) => SqlRow {
  const read = readerOf({ name: 'ROW', fields: columns }, '');
  const check = nullChecker(table, columns);
  return (given) => {
    const row: Value = read(given);
    if (row === null) throw new EventError(`A row of ${table} is missing. Give an object with its columns.`);
    return check(row as SqlRow);
  };
}

export function formatField({ name, type }: StoredColumn): FormatField {
  if (isNumeric(type)) return { name, type: 'number' };
  return { name, type: type.name === 'STRING' ? 'text' : type.name === 'BOOLEAN' ? 'boolean' : undefined };
}
