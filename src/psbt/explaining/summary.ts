import { itemAt } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { descriptorKeys } from '../../descriptor/descriptor.ts';
import { rootOrigin, signingKeys } from '../../descriptor/keys/key.ts';
import { DEFAULT_RANGE } from '../../descriptor/locate.ts';
import { formatOrigin } from '../../keys/path.ts';
import type { DescriptorSearch, UpdatingDescriptor } from '../descriptor-search.ts';
import { type HeldOutput, type Holding, type Issued, plainHoldings } from '../holdings.ts';
import { falseMessageWarnings, type PsbtMessage, psbtMessage } from '../message.ts';
import { type Ownership, type OwnScript, ownershipOf } from '../ownership.ts';
import { keyOrigins, type Psbt, type PsbtOutput } from '../psbt.ts';
import { psbtRules } from '../rules.ts';
import { bindsEveryOutput } from '../sighash-types.ts';
import { type SilentOutput, silentFault, silentOutputs } from '../silent.ts';
import { psbtFee, spentOutputs } from '../utxo.ts';

/**
 * Describes a risk that the signer should see. `code` is stable, and `message` is for people. The codes are:
 *
 * - `false-change`: an output has a signer's key origin but no descriptor derives it, or your view key cannot unblind
 *   it.
 * - `distant-change`: your output's index is beyond the search range, and over 1,000 past your lowest input's.
 * - `high-fee`: the fee exceeds 0.1 BTC, the sum of the outputs, or 1,000 sat/vB of the unsigned size.
 * - `unknown-fee`: an input's amount is missing.
 * - `negative-fee`: the outputs hold more than the inputs.
 * - `unvouched-amount`: an input has no previous transaction, and your signature does not cover its amount.
 * - `unusual-sighash`: the sighash type lets others change part of the transaction.
 * - `false-message`: a real spend claims to be a signed message.
 * - `lent-coins`: your UTXOs would count in someone else's proof of funds.
 * - `unrevealed-leaf`: the key path was signed although a leaf holds an inscription envelope.
 * - `hidden-amount`: another party's output hides its amount, so your loss is unknown.
 * - `unproven-amount`: an output states an amount that is not proved to match its commitment.
 * - `unchecked-blinding`: a blinded output has your script, but you gave no view key to check it.
 * - `unvouched-asset`: no previous transaction proves the asset of your explicit input, and others have inputs or can
 *   add outputs.
 */
export interface PsbtWarning {
  readonly code: string;
  readonly message: string;
  readonly input?: number;
  readonly output?: number;
}

interface SummaryRow extends Holding {
  readonly index: number;
  /** The branch and index at which one of your descriptors derives this script. */
  readonly own?: { readonly branch: number; readonly index: number };
}

interface SummaryOutput extends SummaryRow {
  /** Undefined for a script that has none. */
  readonly address: string | undefined;
  /** On a chain where the fee is an output. */
  readonly isFee?: true;
  /** The silent payment address that the output claims to pay. Trust it only in the state `proved`. */
  readonly silentPayment?: Omit<SilentOutput, 'index'>;
}

/** Describes what a PSBT spends and pays, and which inputs and outputs belong to your wallet. */
export interface PsbtSummary {
  readonly inputs: readonly SummaryRow[];
  readonly outputs: readonly SummaryOutput[];
  readonly issuances: readonly Issued[];
  readonly fee: bigint | undefined;
  /**
   * The amount of each asset that the wallet loses, including its part of the fee. A gain is negative. It is undefined
   * without a descriptor, or while an input's UTXO or a necessary amount is unknown.
   */
  readonly leaving: readonly Holding[] | undefined;
  /** Present when the PSBT signs a message (BIP 322). Nothing then moves: show this in place of the amounts. */
  readonly message?: PsbtMessage;
  readonly warnings: readonly PsbtWarning[];
}

interface SummaryOptions extends DescriptorSearch {
  /** The wallet. Without it, no output counts as change. */
  readonly descriptors?: readonly UpdatingDescriptor[] | undefined;
}

/** What a signer knows beyond its descriptors. */
export interface SignerView extends DescriptorSearch {
  /** Inputs that its keys sign for. They are the wallet's, whether or not a descriptor derives them. */
  readonly signed?: readonly number[];
  /** In hex. */
  readonly fingerprints?: readonly string[];
  readonly proved?: boolean;
  readonly sighashType?: number | undefined;
}

/** How far past a coin's index change may lie. Core looks as far ahead, and most wallets only 20. */
const LOOK_AHEAD = 1000;

const placeOf = (own: OwnScript | undefined): Pick<SummaryRow, 'own'> =>
  own ? { own: { branch: own.branch, index: own.index } } : {};

const holdingOf = ({ amount, asset }: Holding): Holding => (asset === undefined ? { amount } : { amount, asset });

function outputWarner(
  own: Ownership,
  { range = DEFAULT_RANGE, fingerprints = [] }: SignerView,
): (output: PsbtOutput, held: HeldOutput, index: number) => [code: string, problem: string] | undefined {
  const keys = own.wallets.flatMap(({ descriptor }) => descriptorKeys(descriptor).flatMap(signingKeys));
  const signers = new Set([...fingerprints, ...keys.map((key) => toHex(rootOrigin(key).fingerprint))]);
  // The lowest, since anyone can send dust to a distant address and spend it along.
  const lowest = own.inputs().reduce((least, input) => Math.min(least, input?.index ?? least), Infinity);
  const horizon = Math.max(range.to, lowest === Infinity ? 0 : lowest + LOOK_AHEAD);
  return (output, { opens, unproven }, index) => {
    const place = own.outputs()[index];
    if (opens === 'no') {
      return [
        'false-change',
        'has your script, and is not blinded so that your view key opens it: you could not spend it',
      ];
    }
    const claim =
      place || keys.length === 0 ? undefined : keyOrigins(output).find((each) => signers.has(toHex(each.fingerprint)));
    if (claim) {
      const problem = `carries the key origin [${formatOrigin(claim)}], and no descriptor that you gave derives it`;
      return ['false-change', `${problem}: count it as a payment`];
    }
    if (unproven) return ['unproven-amount', 'states an amount or an asset that its commitment is not proved to hold'];
    if (place && place.index > horizon) {
      return ['distant-change', `is yours at index ${place.index}, so far ahead that a wallet may never find it`];
    }
    if (opens !== 'unknown') return undefined;
    return [
      'unchecked-blinding',
      'has your script, but without your view key there is no proof that you can unblind it',
    ];
  };
}

function totals(plus: readonly Holding[], minus: readonly Holding[]): Holding[] | undefined {
  const sums = new Map<string | undefined, bigint>();
  for (const [sign, holdings] of [
    [1n, plus],
    [-1n, minus],
  ] as const) {
    for (const { asset, amount } of holdings) {
      if (amount === undefined || asset === 'hidden') return undefined;
      sums.set(asset, (sums.get(asset) ?? 0n) + sign * amount);
    }
  }
  return [...sums].filter(([, amount]) => amount !== 0n).map(([asset, amount]) => holdingOf({ asset, amount }));
}

function leavingOf(
  psbt: Psbt,
  summary: Pick<PsbtSummary, 'inputs' | 'outputs' | 'issuances'>,
  view: SignerView,
): Holding[] | undefined {
  // A coin that is not stated may be the wallet's.
  if (spentOutputs(psbt).includes(undefined)) return undefined;
  const signed = new Set(view.signed);
  const { inputs, outputs, issuances } = summary;
  const spent = inputs.filter(({ own, index }) => own || signed.has(index));
  // Where the fee is an output and none can be added, the others' outputs say it all, and need no amount of an input.
  const isAlone =
    spent.length === inputs.length &&
    outputs.some(({ isFee }) => isFee) &&
    psbt.inputs.every((input) => bindsEveryOutput(input, view.sighashType));
  const [kept, paid] = [outputs.filter(({ own }) => own), outputs.filter(({ own }) => !own)];
  // What the wallet's inputs issue is the wallet's to lose.
  const spending = new Set(spent.map(({ index }) => index));
  const issued = issuances.filter(({ input }) => spending.has(input));
  return (isAlone ? totals(paid, []) : undefined) ?? totals([...spent, ...issued], kept);
}

export function summaryOf(psbt: Psbt, own: Ownership, view: SignerView): PsbtSummary {
  const { network } = psbt;
  const held = psbtRules(network).holdings?.(psbt, own, view.proved ?? false) ?? plainHoldings(psbt);
  const warn = outputWarner(own, view);
  const warnings: PsbtWarning[] = falseMessageWarnings(psbt);
  const fault = silentFault(psbt);
  if (fault) warnings.push({ code: fault.code, message: fault.message });
  const silent = new Map(silentOutputs(psbt).map(({ index, ...silentPayment }) => [index, { silentPayment }]));
  const inputs = held.inputs.map((input, index) => ({ index, ...holdingOf(input), ...placeOf(own.inputs()[index]) }));
  const outputs = psbt.outputs.map((output, index): SummaryOutput => {
    const holding = itemAt(held.outputs, index);
    const [code, problem] = warn(output, holding, index) ?? [];
    if (code) warnings.push({ code, message: `Output ${index} ${problem}.`, output: index });
    return {
      index,
      address: network.addresses.encode(output),
      ...silent.get(index),
      ...holdingOf(holding),
      ...placeOf(holding.opens === 'no' ? undefined : own.outputs()[index]),
      ...(holding.isFee && { isFee: true }),
    };
  });
  const moves = { inputs, outputs, issuances: held.issuances };
  const message = psbtMessage(psbt);
  if (message) return { ...moves, fee: 0n, leaving: [], message, warnings };
  const leaving = own.wallets.length > 0 ? leavingOf(psbt, moves, view) : undefined;
  return { ...moves, fee: psbtFee(psbt), leaving, warnings };
}

/**
 * Summarizes what a PSBT spends, pays and issues. An output counts as change only if one of `descriptors` derives it,
 * and a false claim to be change gives a warning.
 */
export function summarizePsbt(psbt: Psbt, options: SummaryOptions = {}): PsbtSummary {
  return summaryOf(psbt, ownershipOf(psbt, options.descriptors ?? [], options), { range: options.range });
}
