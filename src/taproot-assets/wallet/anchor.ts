import { feeForWeight } from '../../bytes/fee-rate.ts';
import { formatId } from '../../bytes/ids.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import type { Coin } from '../../funding/request.ts';
import { unsignedTxid } from '../../psbt/transaction.ts';
import { isImmature } from '../../wallet/coins.ts';
import type { WalletPayment } from '../../wallet/spending/pending.ts';
import { coinsOf, freeOutputs, type Purse, type SpendOptions, usualRequest } from '../../wallet/spending/purse.ts';
import { fundForSigners } from '../../wallet/spending/signers.ts';
import type { AnchorPlan } from '../anchor/plan.ts';
import { anchorProofs } from '../anchor/proofs.ts';
import { ANCHOR_AMOUNT, fundAnchor } from '../anchor/psbt.ts';
import { createMint, type NewAsset, planMint } from '../mint.ts';
import { appendProof } from '../proof/append.ts';
import type { AssetProof, ProofFile } from '../proof/proof.ts';
import { refusal } from '../refusal.ts';
import { type AssetWallet, keepRecord, statusFinder, withRecords } from './records.ts';
import { type AssetRecord, type AssetState, changeAssets } from './store.ts';

/** An anchor transaction that is ready to sign, and the assets that it makes. Their proofs are stored. */
export interface Anchoring {
  readonly payment: WalletPayment;
  readonly records: readonly AssetRecord[];
}

interface AnchorJob {
  /** `coin` is one of the wallet's, which the transaction will spend. */
  plan(coin: Coin): AnchorPlan;
  /** Of the assets spent. */
  readonly histories: readonly ProofFile[];
  whose(proof: AssetProof): Pick<AssetRecord, 'own' | 'address'>;
}

/** More than an anchor transaction of two inputs and three outputs weighs. */
const USUAL_WEIGHT = 1200;

/** The smallest that is likely to pay for everything, or else the largest. */
function firstCoin(coins: readonly Coin[], { feeRate }: Purse): Coin {
  const usable = coins.filter((coin) => !coin.unsafe && !isImmature(coin)).sort((a, b) => Number(a.amount - b.amount));
  const needed = 2n * ANCHOR_AMOUNT + feeForWeight(USUAL_WEIGHT, feeRate);
  const coin = usable.find(({ amount }) => amount >= needed) ?? usable.at(-1);
  if (coin) return coin;
  throw refusal('insufficient-funds', 'The wallet has no bitcoin that can be spent, and the anchor needs some.', {
    hint: 'Pay its next address, or wait for a pending transaction to confirm.',
  });
}

function checkFree(plan: AnchorPlan, state: AssetState, purse: Purse): void {
  const statusOf = statusFinder(state, purse.state);
  const inputs = new Set(plan.inputs.map(formatOutpoint));
  const taken = state.assets.find((record) => inputs.has(record.outpoint) && statusOf(record) !== 'confirmed');
  if (!taken) return;
  throw refusal('asset-unavailable', `The asset in ${taken.outpoint} is ${statusOf(taken)}.`, {
    hint: 'Look at `tapwright wallet pending` and the history first. Make the send again only if it has not gone out, or you pay twice.',
  });
}

/**
 * Funds an anchor transaction. Its proofs are stored first and the wallet's pending payment second, so that wherever
 * this is cut off, no PSBT exists whose proofs are missing.
 */
export async function anchorAssets(job: AnchorJob, assets: AssetWallet, options: SpendOptions): Promise<Anchoring> {
  const { wallet, storage } = assets;
  let records: AssetRecord[] = [];
  const payment = await wallet.fundWith(options, async (purse) => {
    const all = await coinsOf(freeOutputs(purse.state), purse);
    const coin = firstCoin(all, purse);
    const plan = job.plan(coin);
    const { feeRate, change, random } = usualRequest(purse);
    const request = { feeRate, change, random, requiredCoins: [coin], coins: all.filter((each) => each !== coin) };
    const funding = fundForSigners(purse, (means) => fundAnchor(plan, { ...request, assets: means }));
    const { psbt } = funding;
    records = [];
    for (const proof of anchorProofs(plan, psbt))
      records.push(await keepRecord(storage, appendProof(job.histories, proof), job.whose(proof)));
    const transfer = { txid: formatId(unsignedTxid(psbt)), inputs: psbt.inputs.map(formatOutpoint) };
    await changeAssets(storage, (state) => {
      checkFree(plan, state, purse);
      const others = state.transfers.filter(({ txid }) => txid !== transfer.txid);
      return { ...withRecords(state, records), transfers: [...others, transfer] };
    });
    // With a key origin, a signer would take an anchor output for change.
    const outputs = psbt.outputs.map((output, at) =>
      at < plan.outputs.length ? { ...output, derivations: undefined, tapDerivations: undefined } : output,
    );
    return { funding: { ...funding, psbt: { ...psbt, outputs } }, pinned: true };
  });
  return { payment, records };
}

/** Mints an asset to fresh keys of the wallet. */
export async function mintAsset(
  asset: Omit<NewAsset, 'key' | 'group'>,
  assets: AssetWallet,
  options: SpendOptions,
): Promise<Anchoring> {
  const { key, anchorKey } = await assets.keys.reserve(assets.storage);
  const plan = (outpoint: Coin): AnchorPlan =>
    planMint(createMint({ outpoint, anchorKey, assets: [{ ...asset, key }] }, assets.network));
  return anchorAssets({ plan, histories: [], whose: () => ({ own: true }) }, assets, options);
}
