import { itemAt, TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { relayPolicyOf } from '../chain/relay-policy.ts';
import type { Transaction } from '../chain/shapes.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import type { ScriptSearch } from '../descriptor/locate.ts';
import { joinItems, UNKNOWN } from '../psbt/field.ts';
import type { Preimage, Psbt, PsbtInput } from '../psbt/psbt.ts';
import { INPUT_SHARE_TYPES, paysSilently, silentCodeOf, withoutEntries } from '../psbt/silent.ts';
import { draftFunding } from './draft.ts';
import { type Funding, fundingOf } from './fund.ts';
import { assetName, type StatedPayment } from './payouts.ts';
import { asPsbt, type Original, readOriginal } from './replacement/original.ts';
import { checkSameInputs, doubtfulOutputs, withDoubts } from './replacement/silent.ts';
import { addableCoins, checkReplaceable, replacementFloor, replacementWarnings } from './replacement/terms.ts';
import type { Coin, FundingRequest, WalletPlace } from './request.ts';
import { fundingRules } from './rules.ts';
import { definedFields, lastingLocktime, lastingOutputFields, withLastingGlobals } from './stated.ts';

/** Describes the replacement that `bumpFee` should build. */
export interface BumpRequest
  extends Pick<
      FundingRequest,
      'feeRate' | 'assets' | 'plan' | 'random' | 'allowNonstandard' | 'allowUnbound' | 'allowImmature'
    >,
    Pick<WalletPlace, 'secrets'>,
    Pick<ScriptSearch, 'range' | 'hints'> {
  /** The wallet that owns every input, apart from anchors. Change is on branch 1, or else on the last descriptor. */
  readonly descriptors: readonly Descriptor[];
  /** The output that pays the increase. Default: the change. */
  readonly feeFrom?: number | undefined;
  /**
   * UTXOs to add if the change is not enough. Outputs of the old transaction are never added. An unconfirmed UTXO must
   * have `ancestors` with a count of 1, and is never added under `core-29`. If nodes demand more than the requested fee
   * rate, its parent must already pay that higher rate.
   */
  readonly coins?: readonly Coin[] | undefined;
  /** The coins that the old transaction spends. A raw transaction needs them. */
  readonly spentCoins?: readonly Coin[] | undefined;
  /** Where change goes if the old transaction had none. */
  readonly change?: FundingRequest['change'];
  /** Drops every payment, and sends all back to `change`, or else to the old change. */
  readonly cancel?: boolean | undefined;
  /** The total fee of the old transaction's descendants. The replacement evicts them, so it must pay this too. */
  readonly descendantFee?: bigint | undefined;
  /**
   * Overrides `old-rate-unknown`. That error means that the PSBT is unsigned, and that its fee looks calculated for a
   * smaller witness than `assets` would give. The old transaction may then pay a higher rate than the replacement.
   */
  readonly allowLowerRate?: boolean | undefined;
  /** Overrides `underfunded`, so that further UTXOs pay for outputs that the old inputs did not cover. */
  readonly allowUnderfunded?: boolean | undefined;
  /** Overrides `utxo-mismatch`, and trusts the PSBT when a listed UTXO differs from it. */
  readonly allowUtxoMismatch?: boolean | undefined;
  /** Adds inputs to a raw transaction that has a taproot output. If that is a silent payment, the payee loses it. */
  readonly allowAddedInputs?: boolean | undefined;
  /** @internal The PSBT was made from a raw transaction. */
  readonly isRaw?: boolean | undefined;
}

/** The old outputs as payments, without the change, which is made again. */
function keptOutputs(
  original: Original,
  request: BumpRequest,
): Pick<FundingRequest, 'payments' | 'change' | 'changePosition'> {
  const { psbt, outputs, changePlaces, coins } = original;
  const { feeFrom, cancel } = request;
  const rules = fundingRules(psbt.network);
  const holdsFeeAsset = (index: number): boolean => !!outputs[index] && !assetName(outputs[index], psbt.network, rules);
  const changeAt = changePlaces.findLastIndex((place, index) => place && holdsFeeAsset(index));
  const oldChange = changePlaces[changeAt] ?? changePlaces.findLast(Boolean);
  if (feeFrom !== undefined) {
    itemAt(psbt.outputs, feeFrom, 'output');
    if (cancel || !holdsFeeAsset(feeFrom)) {
      throw new TapwrightError(
        'invalid-payment',
        `Output ${feeFrom} cannot pay the fee${cancel ? ' of a cancellation' : ''}.`,
      );
    }
  }
  const change = cancel ? (request.change ?? oldChange) : (changePlaces[changeAt] ?? request.change ?? oldChange);
  if (feeFrom === undefined && !change) {
    throw new TapwrightError('no-change-address', 'The old transaction has no change to take the fee from.', {
      hint: cancel
        ? 'Give a place for change.'
        : 'Name the output that pays the increase, or give more coins and a place for change.',
    });
  }
  const payments = (cancel ? [] : outputs).flatMap((stated, output): StatedPayment[] => {
    if (!stated) return [];
    const { script: to, asset, blindingKey, amount } = stated;
    const isRemade = changePlaces[output] && (output === changeAt || amount === undefined);
    if (isRemade && feeFrom === undefined) return [];
    // A silent output is known by its fields alone, and signers work its script out again from the new inputs.
    const old = itemAt(psbt.outputs, output);
    const fields = silentCodeOf(old) && lastingOutputFields(old);
    if (amount !== undefined) return [{ to, asset, blindingKey, fields, amount: output === feeFrom ? 'all' : amount }];
    throw new TapwrightError('cannot-bump', `Output ${output} is blinded, so its amount and recipient are unknown.`, {
      output,
      hint: 'Bump the PSET that the transaction was made from, or cancel it.',
    });
  });
  // With `feeFrom`, the other assets balance as they did, and their place for change stays unused.
  return { payments, change: change ?? coins[0], changePosition: changeAt < 0 ? 'random' : changeAt };
}

/** Adds what was said of an input that still holds in another transaction. */
function withLastingFields(fresh: PsbtInput, old: PsbtInput, isCancel: boolean): PsbtInput {
  const names = ['sha256Preimages', 'hash256Preimages', 'ripemd160Preimages', 'hash160Preimages'] as const;
  const preimages = names.flatMap((name): [string, Preimage[]][] => {
    const byHash = new Map([...(old[name] ?? []), ...(fresh[name] ?? [])].map((each) => [toHex(each.hash), each]));
    return byHash.size > 0 ? [[name, [...byHash.values()]]] : [];
  });
  return {
    ...fresh,
    // The old type was chosen for the old outputs. All of a cancellation's must be signed.
    ...definedFields({
      unknown: old.unknown && joinItems(UNKNOWN, old.unknown, fresh.unknown ?? []),
      sighashType: isCancel ? undefined : old.sighashType,
    }),
    ...Object.fromEntries(preimages),
  };
}

function carryOver(old: Psbt, fresh: Psbt, isCancel = false): Psbt {
  const oldOutputs = new Map(
    old.outputs
      .filter((output) => !silentCodeOf(output))
      .map((output) => [toHex(output.script), lastingOutputFields(output)]),
  );
  const oldInputs = paysSilently(old)
    ? old.inputs.map((input) => withoutEntries(input, INPUT_SHARE_TYPES))
    : old.inputs;
  return {
    ...withLastingGlobals(fresh, old),
    inputs: fresh.inputs.map((input, index) => withLastingFields(input, oldInputs[index] ?? input, isCancel)),
    outputs: fresh.outputs.map((output) => ({ ...oldOutputs.get(toHex(output.script)), ...output })),
  };
}

function networkOf({ descriptors }: BumpRequest): Network {
  return itemAt(descriptors, 0, 'descriptor').network;
}

/**
 * Builds an unsigned replacement (RBF) for a PSBT or a raw transaction. It spends all the same inputs, so only one of
 * the two can confirm. A raw transaction takes its network and relay policy from the first descriptor.
 *
 * The fee is raised, with a warning, if nodes would demand more than `feeRate` gives. It throws `fee-rate-too-low` if
 * the old transaction already pays that rate. If the old transaction has a timelock that nodes ignore, because of its
 * version or its final sequences, the replacement leaves that timelock out.
 *
 * On Liquid, the old transaction must signal BIP 125, or it throws `not-replaceable`. Elements compares replacements by
 * their undiscounted size, so the smallest bump of a typical blinded payment costs about 250 sats. Blind the result
 * with `blindFunding`.
 */
export function bumpFee<T extends Transaction>(old: Psbt<T> | T, request: BumpRequest): Funding<Psbt<T>> {
  const psbt: Psbt = 'txVersion' in old ? (old as Psbt<T>) : asPsbt(old, networkOf(request));
  const { network } = psbt;
  const { feeRate, assets, plan, random, allowNonstandard, allowUnbound, allowImmature } = request;
  const rules = fundingRules(network);
  const original = readOriginal(psbt, request);
  const kept = keptOutputs(original, request);
  checkReplaceable(original, request);
  const draft = draftFunding(
    {
      ...{ feeRate, assets, plan, random, allowNonstandard, allowUnbound, allowImmature },
      ...kept,
      coins: request.feeFrom === undefined ? addableCoins(original, request) : [],
      requiredCoins: original.coins,
      locktime: lastingLocktime(psbt),
    },
    network,
    rules,
    {
      txVersion: Math.max(2, psbt.txVersion),
      psbtVersion: psbt.version,
      needsChange: kept.payments.length === 0,
      leastFee: replacementFloor(original, request, relayPolicyOf(network)),
    },
  );
  const isRaw = request.isRaw ?? !('txVersion' in old);
  const doubtful = request.cancel || request.allowAddedInputs ? [] : doubtfulOutputs(original, isRaw);
  checkSameInputs(draft, original, doubtful);
  const warnings = replacementWarnings(draft, original, request);
  const funding = fundingOf(draft, rules);
  return {
    ...funding,
    psbt: withDoubts(carryOver(psbt, funding.psbt, request.cancel), psbt, doubtful) as Psbt<T>,
    warnings: [...warnings, ...funding.warnings],
  };
}
