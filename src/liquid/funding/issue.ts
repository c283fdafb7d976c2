import { MAX_MONEY } from '../../bitcoin/chain.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt, TapwrightError, within } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { formatId } from '../../bytes/ids.ts';
import { utf8Bytes } from '../../bytes/text.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { draftFunding } from '../../funding/draft.ts';
import { type Funding, fundingOf } from '../../funding/fund.ts';
import { checkAmount, toPayouts } from '../../funding/payouts.ts';
import type { FundingRequest, Payment } from '../../funding/request.ts';
import type { FundingDraft, Payout } from '../../funding/shapes.ts';
import type { UserData } from '../../input/user-data.ts';
import { nullDataScript } from '../../script/templates.ts';
import { ZERO_BLINDER } from '../confidential/commitments.ts';
import { MAX_ISSUANCE } from '../confidential/ledger.ts';
import { type AssetContract, formatContract, registryWarnings } from '../contract.ts';
import { assetEntropy, assetIdOf, type IssuanceIds, tokenIdOf } from '../issuance.ts';
import type { LiquidNetwork } from '../network.ts';
import type { AssetAmount } from '../output.ts';
import type { Pset, PsetGlobalFields } from '../pset/pset.ts';
import { assemblePset, type PlacedIssuance } from './assemble.ts';
import { type LiquidCoin, openCoin } from './coins.ts';
import { draftWeights, type Issuing, maxInputs } from './layout.ts';
import { LIQUID_FUNDING } from './rules.ts';

/** An amount to issue, in the asset's smallest unit, and the address or script that receives it. */
export interface IssuedAmount {
  readonly amount: bigint;
  readonly to: Payment['to'];
}

/** The rest of the transaction, in which payments are optional. */
type Surroundings = Omit<FundingRequest, 'payments' | 'base' | 'inputWeights'> &
  Partial<Pick<FundingRequest, 'payments'>>;

/** The request of `fundIssuance`. It needs `asset`, `tokens` or both. */
export interface IssuanceRequest extends Surroundings {
  readonly asset?: IssuedAmount | undefined;
  /** Whoever holds any of the tokens can issue more. Without them the supply is fixed for ever. */
  readonly tokens?: IssuedAmount | undefined;
  /** The registry's JSON, as an object or as text. The asset id commits to it. */
  readonly contract?: AssetContract | UserData | undefined;
  /** Hides the amount that is issued, here and in every reissuance. The default is false. */
  readonly confidential?: boolean | undefined;
}

/** The request of `fundReissuance`. One of its UTXOs must hold the reissuance token, which comes back as change. */
export interface ReissuanceRequest extends Surroundings {
  /** The entropy of the first issuance, in wire order. Nodes show it reversed, like an id. */
  readonly entropy: Uint8Array;
  readonly asset: IssuedAmount;
}

/** A funded issuance, with the entropy and the ids of the asset and its token. */
export interface IssuanceFunding extends Funding<Pset>, IssuanceIds {}

function issuedPayout(issued: IssuedAmount, confidential: boolean, network: LiquidNetwork): Payout {
  const { amount, to } = issued;
  if (checkAmount(amount) === 0n || amount > MAX_ISSUANCE) {
    throw new TapwrightError('amount-out-of-range', 'An issued amount must be from 1 to 2^63 - 1.');
  }
  if (amount > MAX_MONEY && !confidential && !network.relay.unlimitedIssuance) {
    const message = `${network.name} does not relay an issuance of more than 21 million coins in the clear.`;
    throw new TapwrightError('amount-out-of-range', message, { hint: 'Make the issuance confidential.' });
  }
  // Any id but the policy asset's gives the dust rule of an issued one.
  const [payout] = within('Issuance', {}, () =>
    toPayouts([{ to, amount, asset: ZERO_BLINDER }], network, LIQUID_FUNDING),
  );
  return payout as Payout;
}

function issuing(
  halves: Pick<IssuanceRequest, 'asset' | 'tokens'>,
  confidential: boolean,
  network: LiquidNetwork,
): Issuing {
  const { asset, tokens } = halves;
  const outputs = [asset, tokens].flatMap((issued) => (issued ? [issuedPayout(issued, confidential, network)] : []));
  return { amount: asset?.amount ?? 0n, tokens: tokens?.amount ?? 0n, confidential, outputs };
}

/** Chooses coins with room for the issuance. */
function draftWith(request: Surroundings, planned: Issuing, network: LiquidNetwork): FundingDraft {
  return draftFunding({ ...request, payments: request.payments ?? [] }, network, {
    ...LIQUID_FUNDING,
    maxInputs: (draft) => maxInputs(draft, planned),
    weigh: (draft) => draftWeights(draft, planned).discounted,
  });
}

function finish(
  draft: FundingDraft,
  planned: Issuing,
  entropy: Uint8Array,
  fields: Pick<PlacedIssuance, 'input' | 'global'>,
): IssuanceFunding {
  const { amount, tokens, confidential } = planned;
  const ids = { entropy, asset: assetIdOf(entropy), token: tokenIdOf(entropy, { confidential }) };
  const assets = amount > 0n ? [ids.asset, ids.token] : [ids.token];
  const placed: PlacedIssuance = {
    ...planned,
    outputs: planned.outputs.map((output, index) => ({ ...output, asset: itemAt(assets, index) })),
    global: fields.global,
    input: {
      ...fields.input,
      ...(amount > 0n && { issuanceValue: amount }),
      ...(tokens > 0n && { issuanceTokens: tokens }),
      blindedIssuance: confidential,
    },
  };
  const weigh = (): number => draftWeights(draft, placed).discounted;
  const funding = fundingOf(draft, { ...LIQUID_FUNDING, weigh, assemble: () => assemblePset(draft, placed) });
  return { ...(funding as Funding<Pset>), ...ids };
}

/** ELIP 100: lets a signer show the new asset by name. */
function metadata(
  contract: Uint8Array,
  { txid, vout }: LiquidCoin,
  entropy: Uint8Array,
  planned: Issuing,
): PsetGlobalFields {
  const { confidential, tokens } = planned;
  const asset = assetIdOf(entropy);
  const token = { asset, token: tokenIdOf(entropy, { confidential }), issuanceBlinded: confidential };
  return {
    assetMetadata: [{ asset, contract, issuedFrom: { txid, vout } }],
    ...(tokens > 0n && { tokenMetadata: [token] }),
  };
}

/**
 * Funds a transaction that creates an asset. Store the result's `entropy`, because reissuing needs it. The result's
 * `warnings` name each field of the contract that the asset registry would refuse.
 */
export function fundIssuance(request: IssuanceRequest, network: LiquidNetwork): IssuanceFunding {
  const { asset, tokens, confidential = false } = request;
  if (!asset && (!tokens || confidential)) {
    const message = confidential
      ? 'A confidential issuance needs an amount.'
      : 'An issuance needs an amount or tokens.';
    throw new TapwrightError('empty-issuance', message);
  }
  const text = request.contract === undefined ? undefined : formatContract(request.contract);
  const contract = text === undefined ? undefined : utf8Bytes(text);
  const issuanceEntropy = contract ? sha256(contract) : ZERO_BLINDER;
  const planned = issuing(request, confidential, network);
  const draft = draftWith(request, planned, network);
  const { coin } = itemAt(draft.inputs, 0);
  const entropy = assetEntropy(coin, issuanceEntropy);
  const global = contract && metadata(contract, coin, entropy, planned);
  const input = { issuanceEntropy, issuanceBlindingNonce: ZERO_BLINDER };
  const funding = finish(draft, planned, entropy, { input, global });
  return { ...funding, warnings: [...funding.warnings, ...(text ? registryWarnings(text) : [])] };
}

/** Spending a token reveals its asset blinder as the proof of holding it, so the coin must have one. */
function findToken(request: ReissuanceRequest): { coin: LiquidCoin; blinder: Uint8Array; confidential: boolean } {
  const { entropy, requiredCoins = [], coins } = request;
  const hidden = tokenIdOf(entropy, { confidential: true });
  const ids = [hidden, tokenIdOf(entropy, { confidential: false })];
  const held = [...requiredCoins, ...coins]
    .filter(({ asset }) => asset && ids.some((id) => equalBytes(id, asset)))
    .map(openCoin);
  const coin = held.find(({ assetBlinder }) => !equalBytes(assetBlinder, ZERO_BLINDER));
  if (coin) return { coin, blinder: coin.assetBlinder, confidential: equalBytes(coin.asset, hidden) };
  if (held.length > 0) {
    throw new TapwrightError('token-not-blinded', 'A reissuance token in the clear cannot be used.', {
      hint: 'First pay it to a confidential address of your own.',
      refused: true,
    });
  }
  throw new TapwrightError('missing-token', `No coin holds the token of asset ${formatId(assetIdOf(entropy))}.`, {
    hint: 'Check the entropy: nodes show it reversed, like an id.',
    refused: true,
  });
}

/**
 * Funds a transaction that issues more of an asset. The amount is blinded if the first issuance was. Throws
 * `missing-token` if no UTXO holds the reissuance token, and `token-not-blinded` if that UTXO is explicit.
 */
export function fundReissuance(request: ReissuanceRequest, network: LiquidNetwork): IssuanceFunding {
  const { coin, blinder, confidential } = findToken(request);
  const planned = issuing({ asset: request.asset }, confidential, network);
  const others = request.requiredCoins?.filter((other) => formatOutpoint(other) !== formatOutpoint(coin)) ?? [];
  const draft = draftWith({ ...request, requiredCoins: [coin, ...others] }, planned, network);
  const input = { issuanceEntropy: request.entropy, issuanceBlindingNonce: blinder };
  return finish(draft, planned, request.entropy, { input });
}

/** Returns a payment that publicly destroys an amount of an asset. Add it to a funding request's `payments`. */
export function burnPayment(holding: AssetAmount): Payment {
  const { asset, amount } = holding;
  return { to: nullDataScript(), asset, amount };
}
