import type { Trial } from '../../rehearsal/trials.ts';
import { bad, type Cell, dim, warn } from './text.ts';

/** A rehearsal's attempt to spend too early or with too few signers, as a table shows it. */
export function trialCell(trial: Trial | undefined): Cell {
  if (trial === undefined) return dim('-');
  return trial === 'refused' ? 'refused' : trial === 'needless' ? warn('other path') : bad('ACCEPTED');
}
