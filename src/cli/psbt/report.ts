import { itemAt } from '../../bytes/error.ts';
import type { JsonObject } from '../../bytes/json.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import type { PsbtAnalysis, PsbtRole } from '../../psbt/explaining/analysis.ts';
import { messageJson } from '../../psbt/explaining/explain.ts';
import { type PsbtSummary, type PsbtWarning, summarizePsbt } from '../../psbt/explaining/summary.ts';
import type { Holding } from '../../psbt/holdings.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { psbtRules } from '../../psbt/rules.ts';
import { psbtLocktime } from '../../psbt/transaction.ts';
import { formatAsm } from '../../script/asm.ts';
import { messageText } from '../message/report.ts';
import { type Cell, dim, type Text, warn } from '../shared/text.ts';
import { formatCoins } from './input.ts';

// What the psbt commands show to people.

const NEXT_STEPS: Readonly<Record<PsbtRole, string>> = {
  constructor: 'Next: add inputs or outputs. As it stands, it cannot pay.',
  updater: 'Next: psbt update.',
  blinder: 'Next: psbt blind.',
  signer: 'Next: psbt sign.',
  finalizer: 'Next: psbt finalize.',
  extractor: 'Next: psbt extract.',
};

export function nextStep({ next, obstacle }: PsbtAnalysis): string {
  return obstacle?.message ?? NEXT_STEPS[next];
}

type Row = readonly Cell[];

/** Another asset's id is too long to share a line with an address. */
function holdingRows(label: string, { amount, asset }: Holding, psbt: Psbt, rest: Row, unknown = 'hidden'): Row[] {
  const shown = amount === undefined ? unknown : asset ? String(amount) : (formatCoins(amount, psbt) ?? '');
  const row = [dim(label), shown, ...rest];
  if (!asset || (asset === 'hidden' && amount === undefined)) return [row];
  return [row, ['', '', ...rest.slice(1).map(() => ''), `of ${asset === 'hidden' ? 'a hidden asset' : asset}`]];
}

function ownNote({ own }: Pick<PsbtSummary['outputs'][number], 'own'>): string {
  return own ? `  yours: branch ${own.branch}, index ${own.index}` : '';
}

const SILENT_STATES = { missing: 'to be worked out in signing', unproved: 'NOT PROVED', proved: 'proved' } as const;

/** Where nothing proves that the output pays the silent payment address, that address is not shown as its payee. */
function silentPayee({ address, silentPayment }: PsbtSummary['outputs'][number]): string | undefined {
  if (!silentPayment) return undefined;
  const { state } = silentPayment;
  return `${state === 'unproved' ? (address ?? 'an unknown script') : silentPayment.address}  silent payment, ${SILENT_STATES[state]}`;
}

const ISSUED = { issuance: 'Issues', reissuance: 'Reissues', tokens: 'Tokens' } as const;

function leavingRows({ leaving }: PsbtSummary, psbt: Psbt, blank: Row): Row[] {
  return (leaving ?? []).flatMap(({ amount = 0n, asset }) =>
    holdingRows(amount < 0n ? 'Arrives' : 'Leaves', { amount: amount < 0n ? -amount : amount, asset }, psbt, [
      ...blank,
      amount < 0n ? 'in your wallet' : 'your wallet',
    ]),
  );
}

function tableText(psbt: Psbt, summary: PsbtSummary, withInputs: boolean): Text {
  if (summary.message) return messageText(psbt, summary.message);
  const { network } = psbt;
  const states = psbtRules(network).blinding?.(psbt).outputs;
  const blank = states ? [''] : [];
  const falseChange = new Set(
    summary.warnings.flatMap(({ code, output }) => (code === 'false-change' ? [output] : [])),
  );
  const inputs = (withInputs ? summary.inputs : []).flatMap((input) => {
    const coin = formatOutpoint(itemAt(psbt.inputs, input.index)) + ownNote(input);
    return holdingRows(`Input ${input.index}`, input, psbt, [...blank, coin], input.asset ? 'hidden' : 'unknown');
  });
  const outputs = summary.outputs.flatMap((output) => {
    const { index, address, isFee } = output;
    // Where the fee is an output, it has the row of the fee.
    if (isFee && summary.fee !== undefined) return [];
    const map = itemAt(psbt.outputs, index);
    const payee =
      silentPayee(output) ??
      address ??
      psbtRules(network).payee?.(map, network) ??
      (formatAsm(map.script) || 'an empty script');
    const cell = falseChange.has(index) ? warn(`${payee}  not your change`) : payee + ownNote(output);
    return holdingRows(`Output ${index}`, output, psbt, [...(states ? [dim(states[index] ?? '')] : []), cell]);
  });
  const issuances = summary.issuances.flatMap((issued) =>
    holdingRows(ISSUED[issued.kind], issued, psbt, [...blank, `in input ${issued.input}`]),
  );
  const locktime = psbt.inputs.some(({ sequence }) => (sequence ?? 0xffff_ffff) !== 0xffff_ffff) && psbtLocktime(psbt);
  const totals = [
    [dim('Fee'), formatCoins(summary.fee, psbt) ?? 'unknown'],
    ...leavingRows(summary, psbt, blank),
    ...(withInputs && locktime ? [[dim('Lock time'), String(locktime)]] : []),
    // The addresses depend on it, and a PSBT only hints at it.
    [dim('Network'), network.name],
  ];
  return [{ rows: [...inputs, ...outputs, ...issuances, ...totals], alignRight: [1] }];
}

/** Where the money goes: the outputs, the issuances, the fee, and with a wallet's summary what leaves it. */
export function paymentsText(psbt: Psbt, summary = summarizePsbt(psbt)): Text {
  return tableText(psbt, summary, false);
}

/** All that a signature agrees to: the same after the inputs, and with the lock time. */
export function summaryText(psbt: Psbt, summary: PsbtSummary): Text {
  return tableText(psbt, summary, true);
}

function holdingJson({ amount, asset }: Holding): JsonObject {
  return { amount: amount?.toString(), asset };
}

/** The fields that `sign` and `analyze` share. */
export function summaryJson({ outputs, issuances, leaving, message }: PsbtSummary): JsonObject {
  return {
    message: message && messageJson(message),
    outputs: outputs.map(({ index, address, silentPayment, own, isFee, ...held }) => ({
      index,
      address,
      silentPayment,
      ...holdingJson(held),
      own,
      isFee,
    })),
    issuances: issuances.map(({ input, kind, ...held }) => ({ input, kind, ...holdingJson(held) })),
    leaving: leaving?.map(holdingJson),
  };
}

/** A warning with its code, which scripts can look for. */
export function warningLine({ code, message }: PsbtWarning): string {
  return `[${code}] ${message}`;
}
