import { checkInteger, itemAt, TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import type { Output } from '../chain/shapes.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import { indexHints, locateScripts } from '../descriptor/locate.ts';
import { inputScripts } from '../psbt/input-scripts.ts';
import { keyOrigins, type Psbt, type PsbtInput } from '../psbt/psbt.ts';
import { hasSignature } from '../psbt/sighash-types.ts';
import { requireLocktime } from '../psbt/transaction.ts';
import { checkUtxos, spentOutputs } from '../psbt/utxo.ts';
import { MAX_STANDARD_TX_WEIGHT } from '../script/limits.ts';
import { SEQUENCE_FINAL } from '../script/locktime.ts';
import type { DraftStart } from './draft.ts';
import { foreignPlace, isAnchor, toPayouts } from './payouts.ts';
import type { FundingRequest } from './request.ts';
import { EMPTY_SCRIPT_WEIGHT, fundingRules } from './rules.ts';
import type { Payout, PlannedSpend } from './shapes.ts';
import { planSpends } from './spends.ts';
import {
  coinOf,
  finalSize,
  lastingLocktime,
  lastingOutputFields,
  sampleWeight,
  statedOutputs,
  withFinalInputs,
} from './stated.ts';

// Funding on top of a PSBT whose inputs are not the wallet's.

function knownUtxos(base: Psbt): Output[] {
  checkUtxos(base);
  return spentOutputs(base).map((output, input) => {
    if (output) return output;
    throw new TapwrightError('missing-utxo', `Input ${input} of the base does not say what it spends.`, { input });
  });
}

/** An offer that slips in one of the wallet's own coins would be paid for with it, and signed with the rest. */
function checkNotOwn(base: Psbt, spent: readonly Output[], named: ReadonlySet<string>, request: FundingRequest): void {
  const { coins, requiredCoins = [], change } = request;
  const places = [...coins, ...requiredCoins, ...(typeof change === 'object' ? [change] : [])];
  const wallets = [...new Map(places.map((place) => [place.descriptor, place])).values()].map(
    ({ descriptor, secrets }) => ({ descriptor, secrets }),
  );
  // The search covers indexes up to 999 by itself.
  const hints = [
    ...indexHints(base.inputs.flatMap(keyOrigins)),
    ...places.map(({ index = 0 }) => index).filter((index) => index > 999),
  ];
  const own = locateScripts(
    spent.filter((output) => !isAnchor(output)).map(({ script }) => script),
    wallets,
    { hints },
  );
  const listed = new Set(coins.map(formatOutpoint));
  const input = base.inputs.findIndex((each, at) => {
    const name = formatOutpoint(each);
    return !named.has(name) && (listed.has(name) || own.has(toHex(itemAt(spent, at).script)));
  });
  if (input < 0) return;
  throw new TapwrightError('own-coin-in-base', `Input ${input} of the base spends a coin of this wallet.`, {
    input,
    hint: 'If that is meant, name the coin in requiredCoins or with --spend.',
    refused: true,
  });
}

/** A signature from before segwit does not cover the amount, so a false one would change the fee unseen. */
function checkProven({ nonWitnessUtxo }: PsbtInput, input: number, network: Network): void {
  // Where the fee is an output, a false amount only makes the transaction invalid.
  if (nonWitnessUtxo || fundingRules(network).feeAsset) return;
  const message = `Input ${input} of the base is from before segwit, so only its previous transaction proves its amount.`;
  throw new TapwrightError('missing-utxo', message, { input });
}

function statedWeight(input: number, { inputWeights }: FundingRequest): number | undefined {
  const stated = inputWeights?.[input];
  if (stated === undefined) return undefined;
  const weight = typeof stated === 'object' && stated !== null ? sampleWeight(stated, input) : stated;
  return checkInteger(weight, EMPTY_SCRIPT_WEIGHT, MAX_STANDARD_TX_WEIGHT, `The weight of input ${input}`);
}

function statedSize(
  base: Psbt,
  input: number,
  output: Output,
  request: FundingRequest,
): Pick<PlannedSpend, 'weight' | 'hasWitness'> {
  if (isAnchor(output)) return { weight: EMPTY_SCRIPT_WEIGHT, hasWitness: false };
  const weight = statedWeight(input, request);
  if (weight === undefined) {
    throw new TapwrightError(
      'unknown-input-weight',
      `Input ${input} of the base is not final, so its weight is unknown.`,
      {
        input,
        hint: 'State what its scriptSig and witness will weigh, in inputWeights or with --input-weight.',
      },
    );
  }
  return {
    weight,
    hasWitness: inputScripts(itemAt(base.inputs, input), input, base.network).kind !== 'legacy',
  };
}

function basePayouts(base: Psbt): Payout[] {
  const kept = statedOutputs(base).flatMap((stated, output) => {
    if (!stated) return [];
    const { script, amount, asset, blindingKey } = stated;
    if (amount === undefined) {
      throw new TapwrightError(
        'already-blinded',
        `Output ${output} of the base is blinded, so no input can be added.`,
        { output },
      );
    }
    return [{ to: script, amount, asset, blindingKey, fields: lastingOutputFields(itemAt(base.outputs, output)) }];
  });
  return toPayouts(kept, base.network, fundingRules(base.network));
}

/** What is left of the request once the base has had its part, and what the draft starts from. */
export function startOnBase(base: Psbt, request: FundingRequest, network: Network): [FundingRequest, DraftStart] {
  if (base.network.name !== network.name) {
    throw new TapwrightError(
      'wrong-network',
      `The base is for ${base.network.name}, and the transaction for ${network.name}.`,
    );
  }
  const spent = knownUtxos(base);
  const required = new Map(request.requiredCoins?.map((coin) => [formatOutpoint(coin), coin]));
  checkNotOwn(base, spent, new Set(required.keys()), request);
  // A signature covers the lock time whether or not that is in force.
  const kept = base.inputs.some(hasSignature) ? requireLocktime(base) : lastingLocktime(base) || undefined;
  const locktime = request.locktime ?? kept;
  const finals = withFinalInputs(base).inputs;
  const inputs = base.inputs.map((foreign, input): PlannedSpend => {
    const { sequence = SEQUENCE_FINAL } = foreign;
    const own = required.get(formatOutpoint(foreign));
    if (own) {
      const alone = { ...request, locktime, coins: [], requiredCoins: [{ ...own, sequence }] };
      return itemAt(planSpends(alone, network).required, 0);
    }
    const output = itemAt(spent, input);
    const final = finalSize(itemAt(finals, input));
    const size = final
      ? { ...final, weight: statedWeight(input, request) ?? final.weight }
      : statedSize(base, input, output, request);
    if (!size.hasWitness && !isAnchor(output)) checkProven(foreign, input, network);
    return {
      coin: coinOf(foreign, output, foreignPlace(output, network)),
      ...size,
      sequence,
      locktime: undefined,
      foreign,
    };
  });
  const taken = new Set(base.inputs.map(formatOutpoint));
  const [coins = [], requiredCoins] = [request.coins, request.requiredCoins].map((list) =>
    list?.filter((coin) => !taken.has(formatOutpoint(coin))),
  );
  const outputs = basePayouts(base);
  const txVersion = base.txVersion === 2 && !base.inputs.some(hasSignature) ? undefined : base.txVersion;
  const needsChange = outputs.length + request.payments.length === 0;
  return [
    { ...request, coins, requiredCoins, locktime },
    { inputs, outputs, pinsOutputs: true, txVersion, needsChange, psbtVersion: base.version },
  ];
}
