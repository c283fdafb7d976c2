import { equalBytes } from '../bytes/bytes.ts';
import { itemAt, TapwrightError, within } from '../bytes/error.ts';
import { feeForWeight, feeRateOf, formatFeeRate } from '../bytes/fee-rate.ts';
import { stackLength } from '../bytes/writer.ts';
import type { Network } from '../chain/chain.ts';
import { RELAY_POLICIES, relayPolicyOf } from '../chain/relay-policy.ts';
import type { Transaction } from '../chain/shapes.ts';
import { TRUC_VERSION } from '../interpreter/relay/policy.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { checkAncestors } from './ancestors.ts';
import { draftFunding } from './draft.ts';
import { type Funding, fundingOf } from './fund.ts';
import { assetName, dustOutputs, foreignPlace, isAnchor } from './payouts.ts';
import type { Ancestors, Coin, FundingRequest } from './request.ts';
import { fundingRules, outputSigopWeight } from './rules.ts';
import { planSpends } from './spends.ts';
import { coinOf } from './stated.ts';

/**
 * Describes the child that `fundChild` should build. `coins` must include the outputs that the parent pays to your
 * wallet. `feeRate` is for the parent and the child together.
 */
export interface ChildRequest
  extends Omit<FundingRequest, 'payments' | 'changePosition' | 'txVersion' | 'base' | 'inputWeights'> {
  /** The signed, unconfirmed transaction to speed up. */
  readonly parent: Transaction;
  /**
   * The total fee and weight of the parent and its unconfirmed ancestors. The weight defaults to the parent's. Without
   * this option, the `ancestors` of one of the parent's outputs in `coins` is used.
   */
  readonly ancestors?: (Pick<Ancestors, 'fee'> & Partial<Ancestors>) | undefined;
}

/** No less than a mempool charges for the signature checks. Those of an input never outweigh its scripts. */
function sigopWeight({ inputs, outputs }: Transaction): number {
  return inputs.reduce(
    (sum, { scriptSig, witness }) => sum + 4 * scriptSig.length + stackLength(witness),
    outputSigopWeight(outputs),
  );
}

function ancestorsOf({ parent, ancestors }: ChildRequest, own: readonly Coin[], network: Network): Ancestors {
  const stated = ancestors ?? own.find((coin) => coin.ancestors)?.ancestors;
  if (!stated) {
    throw new TapwrightError('invalid-ancestors', "The parent's fee is unknown.", {
      hint: 'Give it in ancestors, or with --parent-fee.',
    });
  }
  const isSigned = parent.inputs.some(({ scriptSig, witness }) => scriptSig.length + witness.length > 0);
  const least = network.chain.feeWeight(parent);
  const { weight: given = Math.max(least, sigopWeight(parent)) } = stated;
  // A coin on Liquid may have only an estimate of the discounted weight.
  const weight = !ancestors && fundingRules(network).feeAsset ? Math.max(given, least) : given;
  if (weight < least || (!isSigned && stated.weight === undefined)) {
    const message = isSigned
      ? `The parent alone weighs ${least}, not ${weight}.`
      : 'The parent is unsigned, so its weight is unknown.';
    throw new TapwrightError('invalid-ancestors', message);
  }
  within('The parent', {}, () => checkAncestors({ ...stated, weight }, network));
  return { ...stated, weight };
}

/** The parent's outputs that the child spends: all its dust, as nodes demand, or else one coin, or else an anchor. */
function links(request: ChildRequest, own: readonly Coin[], anchors: readonly Coin[], network: Network): Coin[] {
  const dust = (network.relayPolicy ? dustOutputs(request.parent, network) : []).map((output) => {
    const coin = [...own, ...anchors].find(({ vout }) => vout === output);
    if (coin) return coin;
    const message = `A child must spend the parent's dust, and output ${output} is neither the wallet's nor an anchor.`;
    throw new TapwrightError('nothing-to-spend', message, { output, refused: true });
  });
  const named = own.filter((coin) =>
    request.requiredCoins?.some((each) => each.vout === coin.vout && equalBytes(each.txid, coin.txid)),
  );
  if (dust.length + named.length > 0) return [...new Set([...dust, ...named])];
  const open = planSpends({ ...request, coins: own, requiredCoins: [] }, network).optional.map(({ coin }) => coin);
  const worth = (coin: Coin): bigint => (assetName(coin, network, fundingRules(network)) ? 0n : coin.amount);
  const [link] = [...open.sort((a, b) => Number(worth(b) - worth(a))), ...anchors, ...own];
  if (link) return [link];
  throw new TapwrightError('nothing-to-spend', 'The parent has no output among your UTXOs, and no anchor.', {
    hint: 'Only its sender can speed it up, by replacing it.',
    refused: true,
  });
}

function parentWarnings(parent: Transaction, { fee, weight }: Ancestors, network: Network): string[] {
  const policies = [relayPolicyOf(network), ...(network.relayPolicy ? [RELAY_POLICIES['core-29']] : [])];
  const strict = policies.find(
    ({ carriedParents, minRelayRate }) => carriedParents === 'version-3' && fee < feeForWeight(weight, minRelayRate),
  );
  if (!strict || parent.version === TRUC_VERSION) return [];
  const nodes = network.relayPolicy ? `nodes with the policy ${strict.name}` : 'nodes';
  return [`The parent pays less than ${formatFeeRate(strict.minRelayRate)}, which ${nodes} relay only at version 3.`];
}

/**
 * Builds an unsigned child that raises its parent to a fee rate (CPFP). It spends the parent's output to your wallet,
 * even if that is marked unsafe, or else the parent's anchor. It adds other UTXOs as needed, and pays the rest to
 * `change`. It also spends any dust of the parent, and has version 3 if the parent does.
 */
export function fundChild<T extends Transaction>(request: ChildRequest, network: Network<T>): Funding<Psbt<T>> {
  const { parent, coins, requiredCoins = [], feeRate } = request;
  const txid = network.chain.txid(parent as T);
  const isFromParent = (coin: Coin): boolean => equalBytes(coin.txid, txid);
  const listed = [
    ...new Map([...coins, ...requiredCoins].filter(isFromParent).map((coin) => [coin.vout, coin])).values(),
  ];
  if (listed.some(({ confirmations }) => confirmations)) {
    throw new TapwrightError('already-confirmed', 'The parent has confirmed, so no child can speed it up.', {
      refused: true,
    });
  }
  const ancestors = ancestorsOf(request, listed, network);
  if (ancestors.fee >= feeForWeight(ancestors.weight, feeRate)) {
    const rate = formatFeeRate(feeRateOf(ancestors.fee, ancestors.weight));
    throw new TapwrightError('fee-rate-too-low', `The parent already pays ${rate}.`, { hint: 'Choose a higher rate.' });
  }
  // Naming the parent names its coins, also those that are marked unsafe. The child risks nothing but itself.
  const pending = { confirmations: 0, ancestors, previousTransaction: parent, unsafe: false, ownChange: true };
  const own = listed.map((coin) => ({ ...coin, ...pending }));
  const anchors = [...parent.outputs.keys()].flatMap((vout) => {
    const output = itemAt(parent.outputs, vout);
    return isAnchor(output) ? [{ ...coinOf({ txid, vout }, output, foreignPlace(output, network)), ...pending }] : [];
  });
  const rules = fundingRules(network);
  const funding: FundingRequest = {
    ...request,
    coins: [...own, ...coins.filter((coin) => !isFromParent(coin))],
    requiredCoins: [...links(request, own, anchors, network), ...requiredCoins.filter((coin) => !isFromParent(coin))],
    payments: [],
  };
  const draft = draftFunding(funding, network, rules, { needsChange: true, movesRequired: true });
  const funded = fundingOf(draft, rules) as Funding<Psbt<T>>;
  return { ...funded, warnings: [...parentWarnings(parent, ancestors, network), ...funded.warnings] };
}
