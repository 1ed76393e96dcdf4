import { sql } from 'millrace/sql';

export const columns = ({ value }) => [Object.values(value)];
export const nameOf = ({ k }) => JSON.stringify(k);

/** Runs queries over `rows`, as the table `events`. `outputs` has the schema and the query of each results table. */
export function runSql(flow, rows, schema, outputs, settings = '') {
  const tables = sql(flow);
  tables.fromStream('events', rows, schema, { timeColumn: 't' });
  tables.execute(
    settings +
      Object.entries(outputs)
        .map(
          ([name, [schema, query]]) =>
            `CREATE TABLE ${name} (${schema}) WITH ('connector' = 'dynamodb'); INSERT INTO ${name} ${query};`,
        )
        .join('\n'),
  );
}
