// `npm run bench -- wallet`. Tables go to standard output, as docs/reference/performance.md has them.
import { loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { machine, type Row, type Tables, table } from '../markdown.ts';
import { ROUNDS } from '../spread.ts';
import { confidentialScan, firstScan, laterSyncs, SCAN_HEADER, TARGET_HEADER } from './contests.ts';
import { balanceCommand, growth } from './history.ts';

const JOBS: Readonly<Record<string, (rounds: number) => Promise<Tables>>> = {
  'wallet-scan': firstScan,
  'wallet-sync': laterSyncs,
  'wallet-liquid': confidentialScan,
  'wallet-growth': growth,
  'wallet-balance': balanceCommand,
};

const { values, positionals: names } = parseArgs({
  options: { rounds: { type: 'string', default: String(ROUNDS) } },
  allowPositionals: true,
});
const tables = new Map<Row, Row[]>([SCAN_HEADER, TARGET_HEADER].map((header) => [header, []]));
for (const name of names) {
  console.error(`Running ${name}`);
  for (const [header, rows] of await JOBS[name](Number(values.rounds))) tables.get(header)?.push(...rows);
}
const filled = [...tables].filter(([, rows]) => rows.length > 0).map(([header, rows]) => table(header, rows));
console.log(
  [`${machine()} Rounds: ${values.rounds}. Load average: ${loadavg()[1].toFixed(1)}.`, ...filled].join('\n\n'),
);
