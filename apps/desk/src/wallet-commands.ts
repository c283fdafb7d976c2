import { TapwrightError } from 'tapwright/bytes';
import { parseAssetId } from 'tapwright/liquid';
import { askSecret, type KeyFileSecret } from 'tapwright/node';
import { type Config, readTextFile } from './config.ts';
import type { Desk } from './desk.ts';
import { receivingAddress } from './wallet/addresses.ts';
import { balances } from './wallet/coins.ts';
import { defaultRootPath } from './wallet/keys.ts';
import { newSecret, saveWallet } from './wallet/unlock.ts';
import { type WithdrawalRequest, withdraw } from './wallet/withdraw.ts';
import { pooledAssets, rebalance } from './watcher/pool.ts';
import { scanWallet } from './watcher/scan.ts';
import { sendSigned } from './watcher/sender.ts';
import { Watcher } from './watcher/watcher.ts';

/** Forgetting NETWORK must not put a real mnemonic under the sandbox's public password. */
function checkNotSandbox({ NETWORK, WALLET_PASSWORD }: Config): void {
  if (NETWORK !== 'sandbox' || WALLET_PASSWORD) return;
  throw new TapwrightError('usage', 'Set NETWORK to liquid, testnet or regtest. The sandbox makes its own wallet.');
}

async function save(config: Config, secret: KeyFileSecret): Promise<void> {
  if (await saveWallet(config, secret)) return console.error(`The wallet is in ${config.walletFile}.`);
  throw new TapwrightError('wallet-exists', `There is a wallet at ${config.walletFile} already.`, {
    hint: 'It is never replaced. Move it away, or choose another DATA_DIR.',
  });
}

export async function createWallet(config: Config): Promise<void> {
  checkNotSandbox(config);
  const secret = newSecret(config);
  await save(config, secret);
  console.error('Write these words down. They are shown once, and restore the coins without the file or its password.');
  console.log(secret.mnemonic);
}

export async function restoreWallet(config: Config, rootPath: string | undefined): Promise<void> {
  checkNotSandbox(config);
  const typed = process.stdin.isTTY ? await askSecret('Mnemonic') : readTextFile(0, 'standard input');
  await save(config, { mnemonic: typed.trim(), rootPath: rootPath ?? defaultRootPath(config.network) });
}

export async function showWallet(desk: Desk): Promise<void> {
  const { store, keys, markets } = desk;
  await new Watcher(desk).sync();
  console.log(`Address  ${await receivingAddress(store, keys)}`);
  for (const [id, balance] of await balances(store)) {
    const parts = Object.entries(balance).filter(([name, amount]) => name === 'available' || amount > 0n);
    console.log(
      `Balance  ${parts.map(([name, amount]) => `${markets.format({ asset: parseAssetId(id), amount })} ${name}`).join(', ')}`,
    );
  }
}

export async function rescanWallet(desk: Desk): Promise<void> {
  try {
    await new Watcher(desk).sync();
    await scanWallet(desk);
  } catch (error) {
    if (!(error instanceof TapwrightError) || error.code !== 'backend-unavailable') throw error;
    throw new TapwrightError(error.code, error.message, {
      hint: 'Run the command again within a day, and it goes on from here.',
    });
  }
  await showWallet(desk);
}

export async function withdrawFromWallet(desk: Desk, request: WithdrawalRequest, send: boolean): Promise<void> {
  const { store, markets, now } = desk;
  await new Watcher(desk).sync();
  const { paid, fee, txid } = await withdraw(desk, request, { send });
  console.log(`Amount   ${markets.format(paid)}\nTo       ${request.to}\nFee      ${fee} sats`);
  if (txid) return console.log(`Sent     ${txid}`);
  const filled = store.selectFrom('deposits').select('order_id').where('outcome', '=', 'filled');
  const open = store
    .selectFrom('orders')
    .select('id')
    .where('origin', '=', 'quote')
    .where('expires_at', '>=', now())
    .where('id', 'not in', filled);
  if (await open.limit(1).executeTakeFirst())
    console.error('Some quotes are still open. Leave enough to fill them, and L-BTC for fees.');
  console.error('Nothing was sent. Add --yes to send it.');
}

export async function rebalanceWallet(desk: Desk): Promise<void> {
  await new Watcher(desk).sync();
  for (const id of pooledAssets(desk)) {
    const txid = await rebalance(desk, id);
    if (!txid) continue;
    await sendSigned(desk);
    const { state } = await desk.store
      .selectFrom('settlements')
      .select('state')
      .where('txid', '=', txid)
      .executeTakeFirstOrThrow();
    console.log(`${state === 'void' ? 'Refused' : 'Sent   '}  ${txid}`);
  }
  await showWallet(desk);
}
