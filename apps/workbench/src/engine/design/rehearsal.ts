import { formatFeeRate, parseFeeRate, toHex, virtualSize } from 'tapwright/bytes';
import { encodeOutput, encodeTransaction } from 'tapwright/chain';
import type { Verdict } from 'tapwright/interpreter';
import { rehearse, type Trial } from 'tapwright/wallet';
import { inSmallestUnit } from '../amounts.ts';
import type { OnProgress } from '../jobs.ts';
import { type Needs, needsOf } from '../needs.ts';
import { paletteOf } from './design.ts';
import { type DesignRequest, type Reading, readDesign } from './read.ts';

export interface RehearsalRow {
  readonly needs: Needs;
  readonly verdict: Verdict;
  readonly problem: string | undefined;
  readonly early: Trial | undefined;
  readonly shortHanded: Trial | undefined;
  /** The transaction and the outputs that it spends are in hex. */
  readonly spend:
    | { readonly vsize: number; readonly fee: string; readonly tx: string; readonly spent: string }
    | undefined;
}

export interface RehearsalReport {
  readonly verdict: Verdict;
  readonly rows: readonly RehearsalRow[];
  readonly pathCount: string;
  readonly exhaustive: boolean;
  readonly feeRate: string;
  readonly network: string;
}

export async function rehearseReading(
  reading: Reading,
  rate: string,
  onProgress?: OnProgress,
): Promise<RehearsalReport> {
  const { descriptor, keyName } = reading;
  const { network } = descriptor;
  const signerOf = paletteOf(reading);
  const rehearsal = await rehearse(descriptor, { feeRate: parseFeeRate(rate), onProgress });
  const byLocks = rehearsal.paths.toSorted(
    ({ path: a }, { path: b }) => (a.after ?? 0) - (b.after ?? 0) || (a.older ?? 0) - (b.older ?? 0),
  );
  const rows = byLocks.map(({ path, verdict, problem, early, shortHanded, spend }) => ({
    needs: needsOf({ ...path, keys: path.keys.map(keyName), groups: [] }, signerOf, network),
    verdict,
    problem,
    early,
    shortHanded,
    spend: spend && {
      vsize: virtualSize(spend.feeWeight),
      fee: inSmallestUnit(spend.fee, network),
      tx: toHex(encodeTransaction(spend.tx, network)),
      spent: spend.prevouts.map((output) => toHex(encodeOutput(output, network))).join('\n'),
    },
  }));
  const { verdict, exhaustive, pathCount, feeRate } = rehearsal;
  return {
    verdict,
    rows,
    pathCount: String(pathCount),
    exhaustive,
    feeRate: formatFeeRate(feeRate),
    network: network.name,
  };
}

export async function rehearseDesign(request: DesignRequest, onProgress?: OnProgress): Promise<RehearsalReport> {
  return rehearseReading(await readDesign(request), request.feeRate, onProgress);
}
