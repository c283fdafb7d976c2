import { TapwrightError, within } from '../bytes/error.ts';
import { feeForWeight, formatFeeRate, virtualSize } from '../bytes/fee-rate.ts';
import { toHex } from '../bytes/text.ts';
import { RELAY_POLICIES, type RelayPolicy, relayPolicyOf } from '../chain/relay-policy.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import { MAX_TRUC_CHILD_VSIZE } from '../interpreter/relay/family.ts';
import { CORE_29_LIMITS, MAX_TRUC_VSIZE, TRUC_VERSION } from '../interpreter/relay/policy.ts';
import { MAX_STANDARD_TX_WEIGHT, WEIGHT_PER_SIGOP } from '../script/limits.ts';
import { countSigops } from '../script/sigops.ts';
import { classifyScript, witnessProgramOf } from '../script/templates.ts';
import { ancestorSets, isUnconfirmed, parentDust, parentVersion } from './ancestors.ts';
import { checkNotDust, isAnchor, outputOf } from './payouts.ts';
import { outputSigopWeight } from './rules.ts';
import type { FundingDraft, FundingRules } from './shapes.ts';

// Whether nodes will relay a draft.

function tooLarge(what: string): TapwrightError {
  return new TapwrightError('transaction-too-large', `The transaction would ${what}.`, {
    hint: 'Pay in several transactions, or merge small coins first.',
    refused: true,
  });
}

/** One anchor may be dust, in a transaction that pays no fee and so is mined only with the child that spends it. */
function checkAnchors({ outputs, fee, network }: FundingDraft, rules: FundingRules): void {
  const dust = [...outputs.entries()].filter(([, each]) => isAnchor(each) && each.amount < rules.dust(each, network));
  const hint = 'Only a transaction with no fee may have an anchor that is dust, and only one.';
  for (const [output, payout] of dust.slice(fee === 0n && network.relayPolicy ? 1 : 0)) {
    within(`Payment ${output + 1}`, { output, hint }, () => checkNotDust(payout, network, rules));
  }
}

/** Which rule of BIP 431 the draft breaks. */
function versionFault({ txVersion, inputs, network }: FundingDraft, vsize: number): string | undefined {
  const isTruc = txVersion === TRUC_VERSION;
  if (isTruc && !network.relayPolicy) return `Not every node of ${network.name} relays version 3.`;
  const pending = inputs.map(({ coin }) => coin).filter(isUnconfirmed);
  const odd = pending.find((coin) => ((parentVersion(coin) ?? txVersion) === TRUC_VERSION) !== isTruc);
  if (odd)
    return `Until the coin ${formatOutpoint(odd)} confirms, its child must ${isTruc ? 'not ' : ''}have version 3.`;
  if (!isTruc) return undefined;
  const parents = new Set(pending.map(({ txid }) => toHex(txid)));
  if (parents.size > 1 || pending.some(({ ancestors }) => (ancestors?.count ?? 1) > 1)) {
    return 'A transaction of version 3 may have only one unconfirmed ancestor.';
  }
  const most = parents.size > 0 ? MAX_TRUC_CHILD_VSIZE : MAX_TRUC_VSIZE;
  return vsize > most ? `At version 3 this transaction may have ${most} vB, and it would have ${vsize}.` : undefined;
}

function unspentDust({ inputs, network }: FundingDraft): string | undefined {
  const spent = new Set(inputs.map(({ coin }) => formatOutpoint(coin)));
  const left = inputs
    .flatMap(({ coin }) => parentDust(coin, network).map((vout) => formatOutpoint({ txid: coin.txid, vout })))
    .find((name) => !spent.has(name));
  return left && `A child must spend its unconfirmed parent's dust, and ${left} is left.`;
}

export function checkRelayable(draft: FundingDraft, rules: FundingRules, allowNonstandard = false): void {
  const [maxInputs, weight] = [rules.maxInputs(draft), rules.weigh(draft)];
  if (draft.inputs.length > maxInputs) throw tooLarge(`need more than ${maxInputs} inputs`);
  if (weight > MAX_STANDARD_TX_WEIGHT)
    throw tooLarge(`weigh more than ${MAX_STANDARD_TX_WEIGHT}, the most that nodes relay`);
  checkAnchors(draft, rules);
  const fault = allowNonstandard ? undefined : (versionFault(draft, virtualSize(weight)) ?? unspentDust(draft));
  if (!fault) return;
  throw new TapwrightError('not-relayable', fault, {
    hint: 'Wait for a confirmation or choose other coins. allowNonstandard or --allow-nonstandard builds it anyway.',
    refused: true,
  });
}

/** BIP 54's count. */
function legacySigops({ inputs }: FundingDraft): number {
  return inputs.reduce((sum, { coin, hasWitness, foreign }) => {
    if (hasWitness) return sum;
    const { script, redeemScript = foreign?.redeemScript } = outputOf(coin);
    return sum + countSigops(redeemScript ?? script, 'accurate');
  }, 0);
}

/** Version, counts and lock time take 10 bytes, an input with no scriptSig 41, and an output 9 beside its script. */
function isTooSmall({ inputs, outputs, network }: FundingDraft): boolean {
  const size = outputs.reduce((sum, { script }) => sum + 9 + script.length, 10 + 41 * inputs.length);
  if (!network.relayPolicy || size >= CORE_29_LIMITS.leastStrippedSize) return false;
  return inputs.every(({ coin }) => witnessProgramOf(outputOf(coin).script));
}

/** What nodes with this policy object to, each under the name of its rule. */
function* objections(
  draft: FundingDraft,
  weight: number,
  policy: RelayPolicy,
): Generator<[rule: string, what: string]> {
  const { minRelayRate, dataOutputs, dataScriptSize, totalDataSize, relatedCount, relatedVsize } = policy;
  if (draft.fee < feeForWeight(weight, minRelayRate)) yield ['fee', `The fee is below ${formatFeeRate(minRelayRate)}`];
  const sizes = draft.outputs.flatMap(({ script }) =>
    classifyScript(script).type === 'null-data' ? [script.length] : [],
  );
  if (sizes.some((size) => size > dataScriptSize))
    yield ['data', `An OP_RETURN script has more than ${dataScriptSize} bytes`];
  if (sizes.reduce((sum, size) => sum + size, 0) > totalDataSize) {
    yield ['data', `The OP_RETURN scripts have more than ${totalDataSize} bytes`];
  }
  // Other chains count their data outputs when they assemble.
  if (draft.network.relayPolicy && sizes.length > dataOutputs)
    yield ['outputs', `There are ${sizes.length} OP_RETURN outputs`];
  if (policy.legacySigops < Number.POSITIVE_INFINITY && legacySigops(draft) > policy.legacySigops) {
    yield ['sigops', `The inputs have more than ${policy.legacySigops} signature checks outside witnesses`];
  }
  const { sigopCost, leastStrippedSize } = CORE_29_LIMITS;
  // A signed input has at least one check of its own.
  if (outputSigopWeight(draft.outputs) >= sigopCost * WEIGHT_PER_SIGOP) {
    yield ['cost', `The signature checks cost more than ${sigopCost}`];
  }
  if (isTooSmall(draft)) yield ['size', `Without its witness the transaction has under ${leastStrippedSize} bytes`];
  const sets = ancestorSets(draft.inputs.map(({ coin }) => coin));
  if (sets.reduce((sum, { count = 1 }) => sum + count, 1) > relatedCount) {
    yield ['chain', `With its unconfirmed ancestors it makes more than ${relatedCount} transactions`];
  } else if (sets.length > 0 && virtualSize(sets.reduce((sum, each) => sum + each.weight, weight)) > relatedVsize) {
    yield ['chain', `With its unconfirmed ancestors it has more than ${relatedVsize} vB`];
  }
}

/** What the network's nodes will not relay, and then what only those of Core 29 will not. */
export function relayWarnings(draft: FundingDraft, weight: number): string[] {
  const own = new Map(objections(draft, weight, relayPolicyOf(draft.network)));
  const older = draft.network.relayPolicy ? [...objections(draft, weight, RELAY_POLICIES['core-29'])] : [];
  return [
    ...[...own.values()].map((what) => `${what}, which many nodes do not relay.`),
    ...older
      .filter(([rule]) => !own.has(rule))
      .map(([, what]) => `${what}, which nodes of Core 29 (core-29) do not relay.`),
  ];
}
