import type { RehearsalReport } from '../../engine/design/rehearsal.ts';

export function summary({ verdict, rows, exhaustive, pathCount }: RehearsalReport): string {
  const failed = rows.filter((row) => row.verdict !== 'valid').length;
  if (rows.length === 0) return 'No path can spend.';
  if (verdict !== 'valid') return `${failed} of the ${rows.length} paths tried did not prove valid.`;
  if (!exhaustive) return `These ${rows.length} of ${pathCount} paths take every branch at least once, and are valid.`;
  return rows.length === 1 ? 'The one path is valid.' : `All ${rows.length} paths are valid.`;
}
