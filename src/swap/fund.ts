import { equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { formatId } from '../bytes/ids.ts';
import { writeAll } from '../bytes/writer.ts';
import type { Network } from '../chain/chain.ts';
import { singleKey } from '../descriptor/keys/key.ts';
import { draftFunding } from '../funding/draft.ts';
import { type Funding, fundingOf } from '../funding/fund.ts';
import type { Coin, FundingRequest, Payment } from '../funding/request.ts';
import { EMPTY_SCRIPT_WEIGHT } from '../funding/rules.ts';
import type { FundingDraft, FundingRules } from '../funding/shapes.ts';
import { planSpends } from '../funding/spends.ts';
import type { KeyOrigin } from '../keys/path.ts';
import type { XOnlyKey } from '../keys/public-key.ts';
import type { Opening } from '../liquid/confidential/commitments.ts';
import type { LiquidCoin } from '../liquid/funding/coins.ts';
import { LIQUID_FUNDING } from '../liquid/funding/rules.ts';
import { asLiquidNetwork, type LiquidNetwork } from '../liquid/network.ts';
import type { Pset, PsetInput } from '../liquid/pset/pset.ts';
import type { Deposit } from './deposit.ts';
import { payeeAddress } from './offer.ts';
import { cancelStep, fillStep, type Step } from './steps.ts';

/** The request of `fundSwap`. */
export interface SwapRequest extends Pick<FundingRequest, 'feeRate' | 'change' | 'random'> {
  /** Deposits to take. Their makers are paid, and what they hold goes to `change`. */
  readonly fill?: readonly Deposit[] | undefined;
  /** Deposits to return to their makers. */
  readonly cancel?: readonly Deposit[] | undefined;
  /** The UTXOs that pay the makers and the fee. Cancelling an L-BTC deposit with the maker's key needs none. */
  readonly coins?: readonly LiquidCoin[] | undefined;
  /** UTXOs that are always spent. Their inputs come after the deposits. */
  readonly requiredCoins?: readonly LiquidCoin[] | undefined;
  /**
   * Lets `coins` pay the full refund that Banco's script requires when its deposit is too small or of another asset.
   */
  readonly topUp?: boolean | undefined;
  /** Allows a transaction with no signed input. Anyone could then redirect the outputs that no covenant checks. */
  readonly allowUnbound?: boolean | undefined;
  /** The fingerprint and path of the maker's key, for a signer that holds a mnemonic or an extended key. */
  readonly makerKeyOrigin?: KeyOrigin | undefined;
}

/** Banco's contract reads output 0, so its deposit goes first. A second one would have to share that output. */
function orderedSteps({ fill = [], cancel = [], topUp = false }: SwapRequest): Step[] {
  const steps = [...fill.map(fillStep), ...cancel.map((deposit) => cancelStep(deposit, topUp))];
  if (steps.length === 0) throw new TapwrightError('no-deposit', 'There is no deposit to fill or cancel.');
  const banco = steps.filter(({ deposit }) => deposit.offer.contract === 'banco');
  if (banco.length <= 1) return [...banco, ...steps.filter((step) => step !== banco[0])];
  throw new TapwrightError('shared-output', 'Two Banco deposits in one transaction would share one payment.', {
    hint: 'Spend each in a transaction of its own.',
    refused: true,
  });
}

/** Funding sees a deposit as a coin of its output key, and `swapRules` puts the real witness in. */
function asCoin({ deposit: { txid, vout, output, offer }, held, keepsBlinders, fixedBlinding }: Step): LiquidCoin {
  const root = { kind: 'rawtr', key: singleKey(offer.output.outputKey as Uint8Array as XOnlyKey) } as const;
  return {
    txid,
    vout,
    output,
    ...held,
    keepsBlinders: keepsBlinders ?? false,
    ...(fixedBlinding && { fixedBlinding }),
    descriptor: { network: offer.network, root },
  };
}

function depositInput(input: PsetInput, { deposit, witness }: Step, origin: KeyOrigin | undefined): PsetInput {
  const { tapDerivations: _, ...spent } = input;
  if (witness) return { ...spent, finalWitness: witness };
  const { internalKey, merkleRoot } = deposit.offer.output;
  const derivation = origin && { tapDerivations: [{ publicKey: internalKey, leafHashes: [], ...origin }] };
  return { ...spent, tapInternalKey: internalKey, tapMerkleRoot: merkleRoot, ...derivation };
}

function swapRules(steps: readonly Step[], origin: KeyOrigin | undefined): FundingRules {
  const weights = steps.map(
    ({ witness }) => witness && EMPTY_SCRIPT_WEIGHT + writeAll((writer) => writer.stack(witness)).length,
  );
  const weighed = (draft: FundingDraft): FundingDraft => ({
    ...draft,
    inputs: draft.inputs.map((spend, index) => ({ ...spend, weight: weights[index] ?? spend.weight })),
  });
  return {
    ...LIQUID_FUNDING,
    weigh: (draft) => LIQUID_FUNDING.weigh(weighed(draft)),
    assemble(draft) {
      const pset = LIQUID_FUNDING.assemble(weighed(draft)) as Pset;
      const inputs = pset.inputs.map((input, index) =>
        steps[index] ? depositInput(input, steps[index], origin) : input,
      );
      return { ...pset, inputs };
    },
  };
}

/** Without coins, the fee has to come out of a deposit, and only a maker's signature allows that. */
function feePayer(steps: readonly Step[], { policyAsset }: LiquidNetwork): Step {
  const payer = steps.find(({ witness, held }) => !witness && equalBytes(held.asset, policyAsset));
  if (payer) return payer;
  throw new TapwrightError('insufficient-funds', 'There is no coin to pay the fee with.', {
    hint: 'Give a wallet and its coins.',
    refused: true,
  });
}

type Holding = Pick<LiquidCoin, 'asset' | 'assetBlinder'>;

/**
 * The payments whose asset commitment an input has too: a refund under a deposit's own, or a payout where an earlier one
 * is spent. For a refund of the policy asset, the coin that pays the fee is a second input.
 */
function keptCommitments(steps: readonly Step[], request: SwapRequest, { policyAsset }: LiquidNetwork): Opening[] {
  const inputs: Holding[] = [
    ...steps.map(({ held }) => held),
    ...(request.requiredCoins ?? []),
    ...(request.coins ?? []),
  ];
  return steps.flatMap(({ held, keepsBlinders, fixedBlinding }) => {
    if (!fixedBlinding) return keepsBlinders && !equalBytes(held.asset, policyAsset) ? [held] : [];
    const { opening } = fixedBlinding;
    return inputs.some(({ assetBlinder }) => assetBlinder && equalBytes(assetBlinder, opening.assetBlinder))
      ? [opening]
      : [];
  });
}

/** A surjection proof cannot name an input with the output's own commitment, so it takes another of that asset. */
function withProvingCoins(steps: readonly Step[], request: SwapRequest, network: LiquidNetwork): LiquidCoin[] {
  const required = [...(request.requiredCoins ?? [])];
  for (const held of keptCommitments(steps, request, network)) {
    const proves = ({ asset, assetBlinder }: Holding): boolean =>
      !!asset && equalBytes(asset, held.asset) && !(assetBlinder && equalBytes(assetBlinder, held.assetBlinder));
    if (steps.some((step) => proves(step.held)) || required.some(proves)) continue;
    const coin = request.coins?.find(proves);
    if (!coin) {
      const asset = formatId(held.asset);
      throw new TapwrightError(
        'insufficient-funds',
        `The surjection proof of the maker's output needs another UTXO of ${asset}.`,
        {
          asset,
          hint: 'One unit is enough, and it comes back as change.',
          refused: true,
        },
      );
    }
    required.push(coin);
  }
  return required;
}

function payments(steps: readonly Step[], payer: Step | undefined): Payment[] {
  const owed = steps.map((step): Payment => {
    const { asset, amount } = step.payment;
    return { to: step.blindedFor ?? step.deposit.offer.payee, asset, amount: step === payer ? 'all' : amount };
  });
  const returned = steps.flatMap(({ deposit, leftOver }) =>
    leftOver ? [{ to: deposit.offer.payee, ...leftOver }] : [],
  );
  return [...owed, ...returned];
}

/** A coin to spend for its signature alone. A confirmed one adds no ancestor, and a small one ties up little. */
function signingCoin(request: FundingRequest, network: LiquidNetwork): Coin {
  const coins = planSpends(request, network).optional.map(({ coin }) => coin);
  const rank = ({ confirmations, asset = network.policyAsset }: Coin): number =>
    (confirmations === 0 ? 2 : 0) + (equalBytes(asset, network.policyAsset) ? 0 : 1);
  const [coin] = coins.sort((a, b) => rank(a) - rank(b) || Number(a.amount - b.amount));
  if (coin) return coin;
  const message = 'No input would be signed, so anyone could take what is left once the makers are paid.';
  throw new TapwrightError('unbound-output', message, {
    hint: 'Give one coin of your own, of any asset: it comes back as change. Or pass allowUnbound or --allow-unbound.',
    refused: true,
  });
}

/**
 * Funds one transaction that fills and cancels any number of deposits. Blind it with `blindFunding`, and then sign,
 * finalize and extract it like any other PSET.
 *
 * It fills only exact deposits (`wrong-deposit`). It spends at most one Banco deposit (`shared-output`), and a Banco
 * refund returns any excess to the maker unless it is dust.
 *
 * Without a maker's key, it cannot refund a deposit that hides only its amount or only its asset, or whose refund would
 * have a blinder of zero (`half-blinded-deposit`). To refund a blinded `indexed` deposit of an issued asset, `coins`
 * must hold at least one more unit of that asset for the surjection proof. That unit comes back as change.
 */
export function fundSwap(request: SwapRequest, network: Network): Funding<Pset> {
  const liquid = asLiquidNetwork(network);
  const { coins = [], requiredCoins = [], fill = [], feeRate, random } = request;
  const steps = orderedSteps(request);
  const payer = coins.length + requiredCoins.length + fill.length === 0 ? feePayer(steps, liquid) : undefined;
  const change = request.change ?? (payer && payeeAddress(payer.deposit.offer));
  const rules = swapRules(steps, request.makerKeyOrigin);
  const required = [...steps.map(asCoin), ...withProvingCoins(steps, request, liquid)];
  const funding: FundingRequest = {
    coins,
    requiredCoins: required,
    payments: payments(steps, payer),
    change,
    changePosition: 'last',
    feeRate,
    random,
  };
  let draft = draftFunding(funding, liquid, rules);
  // A covenant binds its maker's output alone. Where deposits pay for each other, nothing else would bind the rest.
  const isUnsigned = draft.inputs.length === steps.length && steps.every(({ witness }) => witness);
  if (isUnsigned && !request.allowUnbound) {
    draft = draftFunding({ ...funding, requiredCoins: [...required, signingCoin(funding, liquid)] }, liquid, rules);
  }
  return fundingOf(draft, rules) as Funding<Pset>;
}
