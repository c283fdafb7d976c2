import { parsePayee } from 'tapwright/address';
import { formatId, parseAmount, TapwrightError, toHex } from 'tapwright/bytes';
import { decodeTransaction, formatOutpoint } from 'tapwright/chain';
import { type AssetAmount, type LiquidCoin, type Pset, parseAssetId } from 'tapwright/liquid';
import { type Funding, fundPsbt } from 'tapwright/wallet';
import type { Desk } from '../desk.ts';
import { fundAndLock } from '../watcher/funding.ts';
import { sendSigned } from '../watcher/sender.ts';
import { signAndStore } from '../watcher/settle.ts';
import { changePlace } from './addresses.ts';
import { isConfirmed } from './coins.ts';

/** As the operator typed it. `amount` may be `all`, and `asset` is a listed symbol or any id. */
export interface WithdrawalRequest {
  readonly to: string;
  readonly amount: string;
  readonly asset: string;
}

export interface Withdrawal {
  readonly paid: AssetAmount;
  readonly fee: bigint;
  /** Undefined if it was only planned. */
  readonly txid: string | undefined;
}

async function checkWithdrawal({ store, network }: Desk, to: string): Promise<void> {
  const script = toHex(parsePayee(to, network).script);
  if (await store.selectFrom('orders').select('id').where('script', '=', script).executeTakeFirst()) {
    throw new TapwrightError('unsupported-payee', "That is a swap's deposit address. Give one of your own wallet.");
  }
  // Running the command again after a time-out must not pay twice.
  const unsent = await store
    .selectFrom('settlements')
    .select('txid')
    .where('kind', '=', 'withdrawal')
    .where('state', '=', 'signed')
    .executeTakeFirst();
  if (!unsent) return;
  throw new TapwrightError('withdrawal-pending', `The withdrawal ${unsent.txid} is signed and still to be sent.`, {
    hint: 'A running desk sends it, and so does `tapwright-desk round`.',
  });
}

/** Without a limit, a coin for which the network refused one withdrawal would stop all others for good. */
const REPEATED_WITHIN = 24 * 3_600_000;

/** The inputs of each refused withdrawal that could still confirm: whoever refused it has it, signed. */
async function refusedInputs({ store, network, now }: Desk): Promise<Set<string>[]> {
  const refused = await store
    .selectFrom('settlements')
    .select('hex')
    .where('kind', '=', 'withdrawal')
    .where('state', '=', 'void')
    .where('created_at', '>', now() - REPEATED_WITHIN)
    .execute();
  const valid = [];
  for (const { hex } of refused) {
    const inputs = decodeTransaction(hex, network).inputs.map(formatOutpoint);
    const unspent = store.selectFrom('coins').select('outpoint').where('spent_by', 'is', null);
    if ((await unspent.where('outpoint', 'in', inputs).execute()).length === inputs.length) valid.push(new Set(inputs));
  }
  return valid;
}

/** A coin of each such withdrawal, so that only it or the new one can confirm. */
function conflictingCoins(refused: readonly Set<string>[], coins: readonly LiquidCoin[]): LiquidCoin[] {
  return [...new Set(refused.flatMap((inputs) => coins.find((coin) => inputs.has(formatOutpoint(coin))) ?? []))];
}

/** It spends confirmed coins only, so that no customer can undo it by replacing a deposit. */
async function plan(desk: Desk, request: WithdrawalRequest): Promise<{ funding: Funding<Pset>; paid: AssetAmount }> {
  const { store, network, markets, keys, config } = desk;
  await checkWithdrawal(desk, request.to);
  const asset = /^[0-9a-f]{64}$/i.test(request.asset) ? parseAssetId(request.asset) : markets.asset(request.asset).id;
  const unit = markets.assetWithId(asset) ?? { symbol: 'units', decimals: 0 };
  const amount = request.amount === 'all' ? 'all' : parseAmount(request.amount, unit, []);
  const usual = {
    payments: [{ to: request.to, asset, amount }],
    change: await changePlace(store, keys),
    feeRate: config.feeRate,
  } as const;
  const refused = await refusedInputs(desk);
  const fund = (offered: readonly LiquidCoin[]): Funding<Pset> => {
    const coins = offered.filter(isConfirmed);
    return fundPsbt({ ...usual, coins, requiredCoins: conflictingCoins(refused, coins) }, network) as Funding<Pset>;
  };
  const funding = await fundAndLock(desk, { assets: [network.policyAsset, asset].map(formatId), fund });
  if (amount !== 'all') return { funding, paid: { asset, amount } };
  const isAsset = (id: Uint8Array | undefined): boolean => id !== undefined && Buffer.compare(id, asset) === 0;
  const swept = funding.coins.reduce((total, coin) => (isAsset(coin.asset) ? total + coin.amount : total), 0n);
  return { funding, paid: { asset, amount: isAsset(network.policyAsset) ? swept - funding.fee : swept } };
}

/** Pays out of the desk's wallet under the locks that fills take, so it is safe beside a running desk. Sync first. */
export async function withdraw(
  desk: Desk,
  request: WithdrawalRequest,
  { send }: { readonly send: boolean },
): Promise<Withdrawal> {
  const withdrawal = await desk.store.transaction().execute(async (store) => {
    const { funding, paid } = await plan({ ...desk, store }, request);
    return {
      paid,
      fee: funding.fee,
      txid: send ? await signAndStore({ ...desk, store }, 'withdrawal', funding) : undefined,
    };
  });
  const { txid } = withdrawal;
  if (txid === undefined) return withdrawal;
  await sendSigned(desk).catch((error: unknown) => {
    if (!(error instanceof TapwrightError)) throw error;
    throw new TapwrightError(error.code, error.message, {
      hint: `The withdrawal ${txid} is stored, and the desk sends it in its next round. Do not make it again.`,
    });
  });
  const { state } = await desk.store
    .selectFrom('settlements')
    .select('state')
    .where('txid', '=', txid)
    .executeTakeFirstOrThrow();
  if (state !== 'void') return withdrawal;
  throw new TapwrightError(
    'transaction-rejected',
    `The network refused the withdrawal ${txid}, and its coins are free again.`,
    { hint: 'The log has the reason. Before you repeat it, check in an explorer that it did not go out after all.' },
  );
}
