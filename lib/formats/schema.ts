import type { StandardSchemaV1 } from '@standard-schema/spec';
import { EventError, guarded, JobDefinitionError, quote } from '../errors.js';
import type { Format } from './format.js';

const ISSUES_NAMED = 5;
const LONGEST_MESSAGE = 150;
const PLAIN_NAME = /^[A-Za-z_$][\w$]{0,59}$/;

/** The format, with each event replaced by what the schema makes of it. */
export function validated<T>(call: string, format: Format<unknown>, schema: StandardSchemaV1<unknown, T>): Format<T> {
  const standard = schema?.['~standard'];
  if (typeof standard?.validate !== 'function') {
    throw new JobDefinitionError(call, `schema is ${quote(schema)}. Use a Standard Schema, as Zod and Valibot make.`);
  }
  if (Reflect.get(schema, 'async') === true) {
    throw new JobDefinitionError(call, 'the schema is asynchronous. Move those checks to mapAsync().');
  }
  const validate = guarded('The schema', (value: unknown) => standard.validate(value));
  return {
    ...format,
    parse(bytes: Buffer): T {
      const result = validate(format.parse(bytes));
      if (result instanceof Promise) {
        result.catch(() => {});
        // Zod also answers with a promise when a check throws.
        throw new EventError('A check in the schema threw, or is asynchronous. Mend it, or move it to mapAsync().');
      }
      if (result.issues) throw new EventError(`The event does not fit the schema. ${describe(result.issues)}`);
      return result.value;
    },
  };
}

function describe(issues: readonly StandardSchemaV1.Issue[]): string {
  const named = issues.slice(0, ISSUES_NAMED).map(({ path, message }) => {
    const problem = message.slice(0, LONGEST_MESSAGE).replace(/\.$/, '');
    return path?.length ? `${fieldAt(path)}: ${problem}` : problem;
  });
  return `${named.join('; ')}${issues.length > named.length ? `; and ${issues.length - named.length} more` : ''}.`;
}

/** As it would be written in code: `items[2].price`. */
function fieldAt(path: NonNullable<StandardSchemaV1.Issue['path']>): string {
  const steps = path.map((segment) => {
    const key = typeof segment === 'object' ? segment.key : segment;
    return typeof key === 'string' && PLAIN_NAME.test(key) ? `.${key}` : `[${quote(key)}]`;
  });
  return steps.join('').replace(/^\./, '');
}
