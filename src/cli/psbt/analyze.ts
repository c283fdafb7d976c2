import { finalizeClosure } from '../../ark/finalize.ts';
import { formatFeeRate, virtualSize } from '../../bytes/fee-rate.ts';
import { toHex } from '../../bytes/text.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { guessWarnings } from '../../decode/psbt-network.ts';
import {
  analyzePsbt,
  type InputAnalysis,
  type InputSigner,
  type PsbtAnalysis,
} from '../../psbt/explaining/analysis.ts';
import { summarizePsbt } from '../../psbt/explaining/summary.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { describeSigner } from '../../psbt/signing/slots.ts';
import { showOrigin } from '../../psbt/values.ts';
import { ALLOW_UNSAFE_OPTION, type Command, type JsonObject } from '../shared/command.ts';
import { type Cell, dim, fields, good, strong, type Text, warn } from '../shared/text.ts';
import { ALLOW_UTXO_MISMATCH_OPTION, formatCoins, PSBT_HELP, RANGE_OPTION } from './input.ts';
import { nextStep, paymentsText, summaryJson, warningLine } from './report.ts';
import { readPsbtReading, readWithWallets, WALLET_OPTIONS } from './signer-input.ts';

function signerJson({ publicKey, origin, leafHash }: InputSigner): JsonObject {
  return { publicKey: toHex(publicKey), ...(origin && showOrigin(origin)), leafHash: leafHash && toHex(leafHash) };
}

function inputJson({ type, amount, next, signed, couldSign, lacks }: InputAnalysis): JsonObject {
  return {
    type,
    amount: amount?.toString(),
    next,
    signed: signed.map(signerJson),
    couldSign: couldSign.map(signerJson),
    lacks: lacks.map(({ code, message }) => ({ code, message })),
  };
}

function inputText(psbt: Psbt, input: InputAnalysis, index: number, isMessage: boolean): Text {
  const { type, amount, next, signed, couldSign, lacks } = input;
  const names = (signers: readonly InputSigner[]): string[] => [...new Set(signers.map(describeSigner))];
  const rows = (label: string, cells: readonly Cell[]): Cell[][] =>
    cells.map((cell, at) => [dim(at === 0 ? label : ''), cell]);
  const outpoint = psbt.inputs.slice(index, index + 1).map(formatOutpoint);
  const state = lacks.length > 0 ? [] : [good(next === 'extractor' ? 'final' : 'ready to finalize')];
  return [
    [strong(`Input ${index}`), `  ${[type ?? 'unknown type', formatCoins(amount, psbt)].filter(Boolean).join(', ')}`],
    {
      rows: [
        ...(isMessage ? rows('proves', index === 0 ? ['the address'] : outpoint) : rows('spends', outpoint)),
        ...rows('signed', names(signed)),
        ...rows('could sign', lacks.length > 0 ? names(couldSign) : []),
        ...rows(
          'lacks',
          lacks.map(({ message }) => warn(message)),
        ),
        ...rows('state', state),
      ],
      indent: 2,
    },
  ];
}

function sizeText({ weight, exact, feeRate }: PsbtAnalysis): Text {
  const about = exact ? '' : 'about ';
  const size = weight === undefined ? undefined : `${about}${virtualSize(weight)} vB`;
  return [fields({ size, 'fee rate': feeRate && about + formatFeeRate(feeRate) })];
}

export const command: Command = {
  arguments: { '<psbt>': PSBT_HELP },
  options: [...WALLET_OPTIONS, RANGE_OPTION, ALLOW_UNSAFE_OPTION, ALLOW_UTXO_MISMATCH_OPTION],
  jsonFields: 'next, fee, weight, outputs and inputs (signed, couldSign, lacks)',
  examples: ['psbt analyze payment.psbt'],
  async run(context, argument: string) {
    const reading = await readPsbtReading(context, argument);
    const { psbt, wallets } = await readWithWallets(context, reading);
    const summary = summarizePsbt(psbt, { descriptors: wallets, range: context.range('range') });
    const asSpend = analyzePsbt(psbt, { custom: finalizeClosure });
    const analysis = summary.message ? { ...asSpend, fee: summary.fee, feeRate: undefined } : asSpend;
    const { next, obstacle, fee, weight, exact, feeRate, inputs, blinding } = analysis;
    return {
      json: {
        next,
        obstacle: obstacle && { ...obstacle },
        fee: fee?.toString(),
        weight,
        exact,
        feeRate: feeRate && formatFeeRate(feeRate),
        inputs: inputs.map(inputJson),
        blinding,
        network: psbt.network.name,
        ...summaryJson(summary),
      },
      warnings: [
        ...guessWarnings({ ...reading, networks: [psbt.network] }),
        ...wallets.flatMap(({ assumptions }) => assumptions),
        ...summary.warnings.map(warningLine),
      ],
      text: () => [
        ...inputs.flatMap((input, index) => inputText(psbt, input, index, !!summary.message)),
        '',
        ...paymentsText(psbt, summary),
        '',
        ...(summary.message ? [] : sizeText(analysis)),
        strong(nextStep(analysis)),
      ],
    };
  },
};
