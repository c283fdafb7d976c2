import { branchCount, type Descriptor } from 'tapwright/descriptor';
import { type Psbt, type PsbtSummary, summarizePsbt } from 'tapwright/psbt';
import { shortAmount } from '../amounts.ts';
import type { Flow, Mark } from './flow.ts';

const NOT_OURS = 'No input is known to be a coin of this wallet, so no output is its change.';

type Row = PsbtSummary['inputs'][number];

/** Marks the wallet's coins and change, flags false change, and says what leaves the wallet. */
export function withOwnership(flow: Flow, psbt: Psbt, descriptor: Descriptor, isRaw = false): Flow {
  const summary = summarizePsbt(psbt, { descriptors: [descriptor] });
  // A raw transaction states no amounts beside its commitments, so there is nothing for it to prove.
  const warnings = summary.warnings.filter(({ code }) => !isRaw || code !== 'unproven-amount');
  const spends = summary.inputs.some(({ own }) => own);
  const isBranched = branchCount(descriptor) > 1;
  const placeOf = ({ branch, index }: NonNullable<Row['own']>): string =>
    isBranched ? `${branch}/${index}` : `${index}`;
  const outputMark = ({ own, index }: Row): Mark | undefined => {
    const codes = warnings.filter(({ output }) => output === index).map(({ code }) => code);
    if (codes.includes('false-change')) return { kind: 'false' };
    if (!own) return undefined;
    const isChange = spends && (!isBranched || own.branch > 0);
    return { kind: codes.length > 0 ? 'unproved' : isChange ? 'change' : 'own', place: placeOf(own) };
  };
  const leaving = summary.leaving?.flatMap(({ amount, asset }) =>
    amount !== undefined && amount > 0n ? shortAmount(amount, asset, psbt.network) : [],
  );
  return {
    ...flow,
    inputs: flow.inputs.map((end, at) => {
      const own = summary.inputs[at]?.own;
      return own ? { ...end, mark: { kind: 'own', place: placeOf(own) } } : end;
    }),
    outputs: flow.outputs.map((end, at) => {
      const row = summary.outputs[at];
      return row ? { ...end, mark: outputMark(row) } : end;
    }),
    leaving: leaving?.join(' and ') || undefined,
    alarms: warnings.filter(({ code }) => code === 'false-change').map(({ message }) => message),
    warnings: [
      ...flow.warnings,
      ...warnings.filter(({ code }) => code !== 'false-change').map(({ message }) => message),
      ...(spends ? [] : [NOT_OURS]),
    ],
  };
}
