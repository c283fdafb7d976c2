import { sighashScope } from '../../bitcoin/sighash-legacy.ts';
import { formatAmount, sumAmounts } from '../../bytes/amount.ts';
import { EMPTY, equalBytes } from '../../bytes/bytes.ts';
import { itemAt } from '../../bytes/error.ts';
import { feeForWeight } from '../../bytes/fee-rate.ts';
import { formatSighashType, SIGHASH } from '../../keys/sighash-type.ts';
import { scriptInstructions } from '../../script/instructions.ts';
import { OP } from '../../script/opcodes.ts';
import type { PsbtSummary, PsbtWarning } from '../explaining/summary.ts';
import { inputScripts } from '../input-scripts.ts';
import { psbtMessage } from '../message.ts';
import type { Psbt } from '../psbt.ts';
import { psbtRules } from '../rules.ts';
import { bindsEveryOutput } from '../sighash-types.ts';
import { paysSilently } from '../silent.ts';
import { unsignedTransaction } from '../transaction.ts';
import { FEE_CEILING, psbtFee, spentOutput, spentOutputs } from '../utxo.ts';
import { uncoveredAmong, unvouchedInputs } from './vouching.ts';

/** Core's default -maxtxfee. A rate alone does not bound the fee, since the PSBT's maker can add weight. */
const HIGH_FEE = 10_000_000n;

function feeWarning(psbt: Psbt): PsbtWarning | undefined {
  const { network, outputs } = psbt;
  const fee = psbtFee(psbt);
  if (fee === undefined) {
    const why = psbtRules(network).fee
      ? `it is not paid in the asset of ${network.name}`
      : 'the PSBT does not say what every input spends';
    return { code: 'unknown-fee', message: `The fee is unknown, since ${why}.` };
  }
  const shown = formatAmount(fee < 0n ? -fee : fee, network.units[0]);
  if (fee < 0n) return { code: 'negative-fee', message: `The outputs hold ${shown} more than the inputs are said to.` };
  // The witnesses are not known yet, so this is stricter than the extractor.
  const isHigh = fee > HIGH_FEE || fee > feeForWeight(network.chain.weight(unsignedTransaction(psbt)), FEE_CEILING);
  // Where the fee is an output it is among these, and hidden amounts are not.
  const takesMost = fee > sumAmounts(outputs.map(({ amount }) => amount ?? fee));
  return isHigh || takesMost ? { code: 'high-fee', message: `The fee of ${shown} is unusually high.` } : undefined;
}

function isTaproot({ inputs, network }: Psbt, index: number): boolean {
  return inputScripts(itemAt(inputs, index, 'input'), index, network).kind === 'taproot';
}

function amountWarning(psbt: Psbt, signedInputs: readonly number[], given?: number): PsbtWarning | undefined {
  if (psbtRules(psbt.network).fee) return undefined;
  const unvouched = unvouchedInputs(psbt);
  const leavesOneOpen = (index: number): boolean => {
    const input = itemAt(psbt.inputs, index, 'input');
    const { kind } = inputScripts(input, index, psbt.network);
    return uncoveredAmong(unvouched, { index, kind, sighashType: input.sighashType ?? given }) !== undefined;
  };
  if (unvouched.length === 0 || !signedInputs.some(leavesOneOpen)) return undefined;
  const silent = paysSilently(psbt) ? ', or a coin that keeps the silent payment from being found' : '';
  const message = `No previous transaction vouches for the amount of ${unvouched.length} input(s), so the PSBT's maker could be hiding a higher fee${silent}.`;
  return { code: 'unvouched-amount', message };
}

/** Elements' form of BIP 143 covers a coin's value and not its asset. With no other party, signed outputs give that away. */
function assetWarning(psbt: Psbt, signedInputs: readonly number[], given?: number): PsbtWarning | undefined {
  const { inputs, network } = psbt;
  if (!psbtRules(network).foreignAsset) return undefined;
  if (signedInputs.length === inputs.length && inputs.every((input) => bindsEveryOutput(input, given)))
    return undefined;
  const input = signedInputs.find((index) => {
    const fields = itemAt(inputs, index, 'input');
    const spent = fields.nonWitnessUtxo ? undefined : spentOutput(fields, network);
    return spent && network.chain.amountOf(spent) !== undefined && !isTaproot(psbt, index);
  });
  if (input === undefined) return undefined;
  const message = `No previous transaction vouches for the asset of input ${input}, and its signature does not cover it.`;
  return { code: 'unvouched-asset', message, input };
}

function sighashWarnings({ inputs, network }: Psbt, signedInputs: readonly number[], given?: number): PsbtWarning[] {
  const firstByType = new Map(
    signedInputs.toReversed().map((at) => [inputs[at]?.sighashType ?? given ?? SIGHASH.ALL, at]),
  );
  return [...firstByType].flatMap(([type, input]) => {
    const { outputs, anyoneCanPay } = sighashScope(type);
    if (outputs === 'all' && !anyoneCanPay) return [];
    const open = {
      all: 'the other inputs',
      single: 'every output but the one of the same index',
      none: 'every output',
    };
    const name = formatSighashType(type, network.chain.sighashTypes);
    return [
      {
        code: 'unusual-sighash',
        message: `With sighash type ${name}, others can still change ${open[outputs]}.`,
        input,
      },
    ];
  });
}

/** `OP_FALSE OP_IF` starts data that is there only to be published, such as an inscription. */
function hasEnvelope(script: Uint8Array): boolean {
  return scriptInstructions(script).some(({ opcode }, at, all) => opcode === OP.IF && all[at - 1]?.opcode === 0);
}

function envelopeWarnings({ inputs }: Psbt, signedInputs: readonly number[]): PsbtWarning[] {
  return signedInputs
    .filter((at) => inputs[at]?.tapKeySignature && inputs[at].tapLeafScripts?.some(({ script }) => hasEnvelope(script)))
    .map((input) => ({
      code: 'unrevealed-leaf',
      message: `Input ${input} is signed on the key path, which will not reveal the data in its leaf. To reveal it, sign with --leaf.`,
      input,
    }));
}

function hiddenWarnings({ outputs, leaving, warnings }: PsbtSummary): PsbtWarning[] {
  // What leaves the wallet bounds what others' outputs can take.
  if (leaving) return [];
  const warned = new Set(warnings.map(({ output }) => output));
  return outputs
    .filter(
      ({ index, amount, asset, own }) => !own && !warned.has(index) && (amount === undefined || asset === 'hidden'),
    )
    .map(({ index: output }) => ({
      code: 'hidden-amount',
      message: `Output ${output} does not say what it holds, so it could take any part of your coins.`,
      output,
    }));
}

function hasOneKey({ inputs, network }: Psbt, index: number): boolean {
  const input = itemAt(inputs, index, 'input');
  const { kind, type = '' } = inputScripts(input, index, network);
  if (kind !== 'taproot') return /p2w?pkh?$/.test(type);
  return !input.tapMerkleRoot && !input.tapLeafScripts?.length && !input.musigParticipants?.length;
}

/** Anyone can put a signer's key into a script beside their own, so signing for the address does not make it one's own. */
function lentCoinWarnings(psbt: Psbt, signedInputs: readonly number[], summary?: PsbtSummary): PsbtWarning[] {
  const [address, ...coins] = spentOutputs(psbt).map((output) => output?.script ?? EMPTY);
  const isElsewhere = (at: number): boolean => at > 0 && !equalBytes(itemAt(coins, at - 1), address ?? EMPTY);
  const signsAddress = signedInputs.includes(0);
  if (summary?.inputs[0]?.own || (signsAddress && hasOneKey(psbt, 0)) || !signedInputs.some(isElsewhere)) return [];
  const why = signsAddress
    ? 'The address may be shared, and no descriptor shows it to be yours'
    : 'You sign for coins and not for the address';
  return [{ code: 'lent-coins', message: `${why}, so the proof counts your coins among its owner's funds.` }];
}

/** The fee ceiling binds only someone who extracts with it, so a signer is told. */
export function warningsFor(
  psbt: Psbt,
  signedInputs: readonly number[],
  { summary, sighashType }: { readonly summary?: PsbtSummary; readonly sighashType?: number } = {},
): PsbtWarning[] {
  if (signedInputs.length === 0) return [...(summary?.warnings ?? [])];
  // A message pays no fee.
  if (psbtMessage(psbt)) return [...(summary?.warnings ?? []), ...lentCoinWarnings(psbt, signedInputs, summary)];
  return [
    ...(summary ? [...summary.warnings, ...hiddenWarnings(summary)] : []),
    ...[
      feeWarning(psbt),
      amountWarning(psbt, signedInputs, sighashType),
      assetWarning(psbt, signedInputs, sighashType),
    ].filter((each) => each !== undefined),
    ...sighashWarnings(psbt, signedInputs, sighashType),
    ...envelopeWarnings(psbt, signedInputs),
  ];
}

/**
 * Returns warnings about the fee, amounts and sighash types of these inputs. It does not check change, so prefer the
 * `warnings` of `signPsbt`, which also have codes.
 */
export function signingWarnings(psbt: Psbt, signedInputs: readonly number[]): string[] {
  return warningsFor(psbt, signedInputs).map(({ message }) => message);
}
