import { equalBytes } from '../bytes/bytes.ts';
import { itemAt, TapwrightError } from '../bytes/error.ts';
import { feeForWeight, feeRateOf, formatFeeRate } from '../bytes/fee-rate.ts';
import { toHex } from '../bytes/text.ts';
import type { Transaction } from '../chain/shapes.ts';
import { branchCount } from '../descriptor/branches.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import { indexHints, locateScripts, type ScriptLocation, type ScriptSearch } from '../descriptor/locate.ts';
import { keyOrigins, type Psbt, type PsbtInput } from '../psbt/psbt.ts';
import { buildTransaction, finalScripts, requireLocktime } from '../psbt/transaction.ts';
import { checkUtxos, psbtFee, spentOutputs } from '../psbt/utxo.ts';
import { decodeSequence, SEQUENCE_FINAL } from '../script/locktime.ts';
import { draftFunding } from './draft.ts';
import { type Funding, fundingOf } from './fund.ts';
import { toPayouts } from './payouts.ts';
import type { Coin, FundingRequest, Payment, WalletPlace } from './request.ts';
import { fundingRules } from './rules.ts';

export interface BumpRequest
  extends Pick<FundingRequest, 'feeRate' | 'assets' | 'plan' | 'random'>,
    Pick<WalletPlace, 'secrets'>,
    Pick<ScriptSearch, 'range'> {
  /** The wallet that every input belongs to. Change is on the second branch, or else on the last descriptor. */
  readonly descriptors: readonly Descriptor[];
  /** The output that pays the increase. Default: the change. */
  readonly feeFrom?: number | undefined;
  /** Coins to add if the change is not enough. Unconfirmed ones are passed over (BIP 125). */
  readonly coins?: readonly Coin[] | undefined;
  /** Where change goes if there was none. */
  readonly change?: FundingRequest['change'];
}

type Locate = (script: Uint8Array) => ScriptLocation | undefined;

function locator(psbt: Psbt, { descriptors, range, secrets }: BumpRequest): Locate {
  // A PSBT that gives its change's key origins need not be searched for the payees.
  const described = psbt.outputs.filter((output) => keyOrigins(output).length > 0);
  const outputs = [...spentOutputs(psbt), ...(described.length > 0 ? described : psbt.outputs)];
  const scripts = outputs.flatMap((output) => (output ? [output.script] : []));
  const origins = [...psbt.inputs, ...described].flatMap(keyOrigins);
  const wallets = descriptors.map((descriptor) => ({ descriptor, secrets }));
  const found = locateScripts(scripts, wallets, { hints: indexHints(origins), range });
  return (script) => found.get(toHex(script));
}

/** Undefined where the old one would mean something else: a final one, or a lock that version 1 ignores (BIP 68). */
function lastingSequence({ sequence = SEQUENCE_FINAL }: PsbtInput, { txVersion }: Psbt): number | undefined {
  return sequence === SEQUENCE_FINAL || (txVersion < 2 && decodeSequence(sequence)) ? undefined : sequence;
}

/** A lock time that final sequences switch off must not come into force. */
function lastingLocktime(psbt: Psbt): number {
  return psbt.inputs.every(({ sequence = SEQUENCE_FINAL }) => sequence === SEQUENCE_FINAL) ? 0 : requireLocktime(psbt);
}

/** BIP 125 lets in no new unconfirmed coin. A list that gives no confirmations may hold the old transaction's own. */
function addableCoins(psbt: Psbt, { coins = [] }: BumpRequest): Coin[] {
  const replaced = psbt.network.chain.txid(buildTransaction(psbt, finalScripts));
  return coins.filter(({ confirmations, txid }) => confirmations !== 0 && !equalBytes(txid, replaced));
}

function spentCoins(psbt: Psbt, locate: Locate): Coin[] {
  checkUtxos(psbt);
  return spentOutputs(psbt).map((output, input) => {
    const { txid, vout, nonWitnessUtxo } = itemAt(psbt.inputs, input);
    const sequence = lastingSequence(itemAt(psbt.inputs, input), psbt);
    const [place, amount] = output ? [locate(output.script), psbt.network.chain.amountOf(output)] : [];
    if (place && amount !== undefined)
      return { ...place, txid, vout, amount, sequence, previousTransaction: nonWitnessUtxo };
    const problem = output ? 'does not belong to the descriptor' : 'does not say what it spends';
    throw new TapwrightError('foreign-input', `Input ${input} ${problem}, so its weight and amount are unknown.`, {
      input,
    });
  });
}

/** The last output on the wallet's change branch. */
function findChange(psbt: Psbt, locate: Locate, { descriptors }: BumpRequest): number {
  return psbt.outputs.findLastIndex(({ script }) => {
    const place = locate(script);
    if (!place) return false;
    return branchCount(place.descriptor) > 1 ? place.branch === 1 : place.descriptor === descriptors.at(-1);
  });
}

/** What was said of an input that still holds in another transaction. */
function lastingFields({
  unknown,
  sighashType,
  sha256Preimages,
  hash256Preimages,
  ripemd160Preimages,
  hash160Preimages,
}: PsbtInput): Partial<PsbtInput> {
  const fields = { unknown, sighashType, sha256Preimages, hash256Preimages, ripemd160Preimages, hash160Preimages };
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
}

function carryOver(old: Psbt, fresh: Psbt): Psbt {
  const oldOutputs = new Map(old.outputs.map((output) => [toHex(output.script), output]));
  return {
    ...fresh,
    txVersion: Math.max(old.txVersion, fresh.txVersion),
    ...(old.unknown && { unknown: old.unknown }),
    ...(old.xpubs && { xpubs: old.xpubs }),
    inputs: fresh.inputs.map((input, index) => ({ ...input, ...lastingFields(old.inputs[index] ?? input) })),
    // Without its key origins, a signer would take the wallet's own output for a stranger's.
    outputs: fresh.outputs.map((output) => ({ ...oldOutputs.get(toHex(output.script)), ...output })),
  };
}

/** An unsigned replacement at a higher rate (BIP 125). It spends every input again, so only one of the two can confirm. */
export function bumpFee<T extends Transaction>(psbt: Psbt<T>, request: BumpRequest): Funding<Psbt<T>> {
  const { network } = psbt;
  const rules = fundingRules(network);
  if (rules.feeAsset)
    throw new TapwrightError('cannot-bump', `On ${network.name}, fund the same coins again at the new rate.`);
  const locate = locator(psbt, request);
  const requiredCoins = spentCoins(psbt, locate);
  const oldFee = psbtFee(psbt) ?? 0n;
  const oldPayments = psbt.outputs.map(({ script, amount = 0n }): Payment => ({ to: script, amount }));
  const { feeFrom } = request;
  const changeAt = feeFrom === undefined ? findChange(psbt, locate, request) : -1;
  const payments =
    feeFrom === undefined
      ? oldPayments.filter((_, index) => index !== changeAt)
      : oldPayments.with(feeFrom, { ...itemAt(oldPayments, feeFrom, 'output'), amount: 'all' });
  const change = changeAt < 0 ? request.change : locate(itemAt(psbt.outputs, changeAt).script);
  if (feeFrom === undefined && !change) {
    throw new TapwrightError('no-change-address', 'The PSBT has no change to take the fee from.', {
      hint: 'Name the output that pays the increase, or give more coins and a place for change.',
    });
  }
  const draft = draftFunding(
    {
      ...request,
      coins: feeFrom === undefined ? addableCoins(psbt, request) : [],
      requiredCoins,
      payments,
      change,
      changePosition: changeAt < 0 ? 'random' : changeAt,
      locktime: lastingLocktime(psbt),
      psbtVersion: psbt.version,
      // BIP 125: the replacement pays for its own relay on top of the old fee.
      leastFee: (weight) => oldFee + feeForWeight(weight, network.minRelayRate),
    },
    network,
    rules,
  );
  if (draft.outputs.length === 0) {
    throw new TapwrightError('insufficient-funds', 'The new fee would take the whole of the only output.', {
      refused: true,
    });
  }
  const original = {
    ...draft,
    inputs: draft.inputs.slice(0, requiredCoins.length),
    outputs: toPayouts(oldPayments, network, rules),
  };
  const oldRate = feeRateOf(oldFee, rules.weigh(original));
  if (request.feeRate.satPerKvb <= oldRate.satPerKvb) {
    throw new TapwrightError('fee-rate-too-low', `The PSBT already pays ${formatFeeRate(oldRate)}.`, {
      hint: 'Choose a higher rate.',
    });
  }
  const funding = fundingOf(draft, rules);
  return { ...funding, psbt: carryOver(psbt, funding.psbt) as Psbt<T> };
}
