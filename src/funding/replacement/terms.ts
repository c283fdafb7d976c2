import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { type FeeRate, feeForWeight, feeRateOf, formatFeeRate } from '../../bytes/fee-rate.ts';
import { toHex } from '../../bytes/text.ts';
import { RELAY_POLICIES, type RelayPolicy, relayPolicyOf } from '../../chain/relay-policy.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { planSpend } from '../../descriptor/spending/plan.ts';
import { TRUC_VERSION } from '../../interpreter/relay/policy.ts';
import { buildTransaction, finalScripts } from '../../psbt/transaction.ts';
import { decodeSequence, SEQUENCE_FINAL, SEQUENCE_REPLACEABLE } from '../../script/locktime.ts';
import { ancestorDebt, isUnconfirmed } from '../ancestors.ts';
import type { BumpRequest } from '../bump.ts';
import { checkAmount, formatUnits, otherAsset, outputOf } from '../payouts.ts';
import type { Coin } from '../request.ts';
import { fundingRules, outputSigopWeight } from '../rules.ts';
import { meansFor } from '../selection/paths.ts';
import type { FundingDraft, PlannedSpend } from '../shapes.ts';
import { planSpends } from '../spends.ts';
import { finalSize, lastingLocktime } from '../stated.ts';
import type { Original } from './original.ts';

// What nodes ask of a replacement (Core's doc/policy/mempool-replacements.md).

/** No child that nodes relay weighs less. */
const LIGHTEST_CHILD = 260;

/** The weight that replacements are compared by, which on Liquid has no discount. */
function fullWeight(draft: FundingDraft): number {
  const rules = fundingRules(draft.network);
  return rules.rebuilding?.fullWeight(draft) ?? rules.weigh(draft);
}

/** The old transaction as a draft. A final input has its real weight, and `guess` gives that of any other. */
function asDraft(original: Original, request: BumpRequest, guess: (spend: PlannedSpend) => number): FundingDraft {
  const { psbt, coins, fee } = original;
  const { network } = psbt;
  const locktime = lastingLocktime(psbt);
  const { required } = planSpends({ ...request, coins: [], requiredCoins: coins, locktime }, network);
  const inputs = required.map((spend, at) => ({
    ...spend,
    ...(finalSize(itemAt(psbt.inputs, at)) ?? { weight: guess(spend) }),
  }));
  const outputs = original.outputs
    .filter((output) => output !== undefined)
    .map((output) => ({
      ...output,
      amount: output.amount ?? 0n,
      asset: otherAsset(output.asset, network, fundingRules(network)),
      isChange: false,
    }));
  return { network, inputs, outputs, fee, locktime, psbtVersion: psbt.version };
}

/** A signature may come out two bytes shorter than its plan, of 73 with its length. */
const withShortSignatures = ({ weight }: PlannedSpend): number => weight - Math.ceil((2 * weight) / 73);

/** The lightest path that the input leaves open. One with a relative lock was made for the path that has it. */
function lightestPath({ coin, weight, sequence }: PlannedSpend, locktime: number, { plan }: BumpRequest): number {
  if (decodeSequence(sequence)) return weight;
  const means = meansFor(coin, { blocks: 0, seconds: 0 }, { coins: [], locktime });
  return Math.min(weight, planSpend(outputOf(coin), means, { ...plan, leaf: undefined })?.weight ?? weight);
}

const evictedFee = ({ fee }: Original, { descendantFee = 0n }: BumpRequest): bigint => fee + checkAmount(descendantFee);

/** The least rate that is higher than the old transaction's. */
function leastRate(original: Original, request: BumpRequest, policy: RelayPolicy): FeeRate {
  const { psbt, fee } = original;
  const evicted = evictedFee(original, request);
  const drafted = fullWeight(asDraft(original, request, withShortSignatures));
  const isSigned = psbt.inputs.every(finalSize);
  const real = isSigned ? psbt.network.chain.weight(buildTransaction(psbt, finalScripts)) : drafted;
  // Where signature checks outweigh the bytes, nodes work out the old rate from those, as the draft does.
  const weight = outputSigopWeight(psbt.outputs) < real ? Math.min(drafted, real) : drafted;
  const above = (paid: bigint, size: number): bigint => (paid * 4000n) / BigInt(size) + 1n;
  // Where whole clusters are compared, the old transaction counts at the rate that it has with its children.
  const [alone, together] = [
    above(fee, weight),
    policy.mempool === 'clusters' ? above(evicted, weight + LIGHTEST_CHILD) : 0n,
  ];
  return { satPerKvb: alone > together ? alone : together };
}

/** The least fee for a replacement: all that it evicts and its own relay, at a higher rate than the old one's. */
export function replacementFloor(
  original: Original,
  request: BumpRequest,
  policy: RelayPolicy,
): (draft: FundingDraft) => bigint {
  const [evicted, rate] = [evictedFee(original, request), leastRate(original, request, policy)];
  return (draft) => {
    const size = fullWeight(draft);
    const forRelay: bigint = evicted + feeForWeight(size, policy.incrementalRate);
    const forRate: bigint = feeForWeight(size, rate);
    return forRelay > forRate ? forRelay : forRate;
  };
}

/** Refuses a bump that asks for no more than is paid, or that nodes of the chain never take. */
export function checkReplaceable(original: Original, request: BumpRequest): void {
  const { psbt, coins, fee } = original;
  const rules = fundingRules(psbt.network);
  const signals =
    psbt.txVersion === TRUC_VERSION ||
    psbt.inputs.some(({ sequence = SEQUENCE_FINAL }) => sequence <= SEQUENCE_REPLACEABLE);
  if (rules.rebuilding?.needsSignal && !signals && !request.allowNonstandard) {
    throw new TapwrightError(
      'not-replaceable',
      `It does not signal replacement (BIP 125), as nodes of ${psbt.network.name} demand.`,
      {
        hint: 'Speed it up with a child. If it was never sent, pass allowNonstandard or --allow-nonstandard.',
        refused: true,
      },
    );
  }
  const weight = rules.weigh(asDraft(original, request, (spend) => spend.weight));
  if (request.feeRate.satPerKvb > feeRateOf(fee - ancestorDebt(coins, request.feeRate), weight).satPerKvb) return;
  throw new TapwrightError(
    'fee-rate-too-low',
    `The old transaction already pays ${formatFeeRate(feeRateOf(fee, weight))}.`,
    {
      hint: 'Choose a higher rate.',
    },
  );
}

/** Whether the coin comes, or may come, from the old transaction. Its txid is unknown while a scriptSig is missing. */
function descendantTest({ psbt }: Original): (coin: Coin) => boolean {
  const tx = buildTransaction(psbt, finalScripts);
  const txid = psbt.network.chain.txid(tx);
  const spent = new Set(psbt.inputs.map(formatOutpoint));
  return (coin) => {
    if (equalBytes(coin.txid, txid)) return true;
    const parents = coin.previousTransaction?.inputs;
    if (parents?.some((input) => spent.has(formatOutpoint(input)) || equalBytes(input.txid, txid))) return true;
    const twin = !parents && !coin.confirmations && psbt.outputs[coin.vout];
    return !!twin && (twin.amount ?? coin.amount) === coin.amount && equalBytes(twin.script, outputOf(coin).script);
  };
}

/**
 * The coins that a replacement may add. Core 29 lets in no unconfirmed one. Core 31 does, and one that is known to
 * have no unconfirmed ancestor beyond its own transaction cannot descend from the old one.
 */
export function addableCoins(original: Original, request: BumpRequest): Coin[] {
  const { coins = [], feeRate } = request;
  const policy = relayPolicyOf(original.psbt.network);
  const descends = descendantTest(original);
  const rate = leastRate(original, request, policy);
  const parents = new Set(original.coins.map(({ txid }) => toHex(txid)));
  // The fee brings a new parent only up to the rate asked. Below the least rate, it would worsen the feerate diagram.
  const holdsBack = (coin: Coin): boolean =>
    rate.satPerKvb > feeRate.satPerKvb && !parents.has(toHex(coin.txid)) && ancestorDebt([coin], rate) > 0n;
  const mayJoin = (coin: Coin): boolean =>
    policy.mempool === 'clusters' && coin.ancestors?.count === 1 && !holdsBack(coin);
  return coins.filter((coin) => (!isUnconfirmed(coin) || mayJoin(coin)) && !descends(coin));
}

/** Whether the fee is exactly what this weight costs at a rate that is a multiple of `step` sat/kvB. */
function isRoundRate(fee: bigint, weight: number, step: bigint): boolean {
  return feeForWeight(weight, { satPerKvb: (feeRateOf(fee, weight).satPerKvb / step) * step }) === fee;
}

/** An unsigned PSBT does not show by which path it was sent, and a lighter one than the plan's pays a higher rate. */
function doubtAboutPath(draft: FundingDraft, original: Original, request: BumpRequest): string[] {
  const planned = fullWeight(asDraft(original, request, (spend) => spend.weight));
  const lightest = fullWeight(asDraft(original, request, (spend) => lightestPath(spend, draft.locktime, request)));
  if (lightest >= planned || draft.fee * BigInt(lightest) > original.fee * BigInt(fullWeight(draft))) return [];
  const rate = formatFeeRate(feeRateOf(original.fee, lightest));
  const message = `If the old transaction was signed by its lightest path it pays ${rate}, and nodes refuse a replacement by a heavier path at this rate.`;
  // People ask for round rates, so the fee may show which path it was for. Only then is there reason to refuse.
  const wasForLightest = isRoundRate(original.fee, lightest, 500n) && !isRoundRate(original.fee, planned, 100n);
  if (!request.assets || request.allowLowerRate || !wasForLightest) return [message];
  throw new TapwrightError('old-rate-unknown', message, {
    hint: 'Give the signed transaction or a higher rate. If the same keys signed it, pass allowLowerRate or --allow-lower-rate.',
    refused: true,
  });
}

/** What to know about a drafted replacement. Throws where nodes are likely to refuse it. */
export function replacementWarnings(draft: FundingDraft, original: Original, request: BumpRequest): string[] {
  const { network, fee, inputs } = draft;
  const warnings = doubtAboutPath(draft, original, request);
  const txid = network.chain.txid(buildTransaction(original.psbt, finalScripts));
  if (request.coins?.some((coin) => coin.confirmations && equalBytes(coin.txid, txid))) {
    warnings.push('The UTXO list shows that the old transaction has confirmed, so it has paid and cannot be replaced.');
  }
  const asked =
    feeForWeight(fundingRules(network).weigh(draft), request.feeRate) +
    ancestorDebt(
      inputs.map(({ coin }) => coin),
      request.feeRate,
    );
  const floor = replacementFloor(original, request, relayPolicyOf(network))(draft);
  if (floor > asked) {
    warnings.push(
      `Nodes take a replacement only for ${formatUnits(floor, undefined, network)}, which is above the rate asked.`,
    );
  }
  if (!network.relayPolicy) return warnings;
  const older = replacementFloor(original, request, RELAY_POLICIES['core-29'])(draft);
  if (fee < older) {
    warnings.push(
      `Nodes of Core 29 (core-29) relay this replacement only for ${formatUnits(older, undefined, network)}.`,
    );
  }
  if (inputs.slice(original.coins.length).some(({ coin }) => isUnconfirmed(coin))) {
    warnings.push('The replacement adds an unconfirmed coin, which nodes of Core 29 (core-29) do not relay.');
  }
  return warnings;
}
