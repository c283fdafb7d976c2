import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { pino } from 'pino';
import { TapwrightError } from 'tapwright/bytes';
import { parseAssetId } from 'tapwright/liquid';
import { askSecret, type KeyFileSecret } from 'tapwright/node';
import { type Config, readTextFile } from './config.ts';
import { type Desk, openDesk } from './desk.ts';
import { serve } from './serve.ts';
import { receivingAddress } from './wallet/addresses.ts';
import { balances } from './wallet/coins.ts';
import { defaultRootPath } from './wallet/keys.ts';
import { newSecret, saveWallet, unlockWallet } from './wallet/unlock.ts';
import { rescan } from './watcher/follower.ts';
import { Watcher } from './watcher/watcher.ts';

export interface Options {
  readonly 'root-path'?: string | undefined;
}

const STDOUT = 1;
const STDERR = 2;

async function withDesk(config: Config, logTo: number, work: (desk: Desk) => Promise<void>): Promise<void> {
  const log = pino({ level: config.LOG_LEVEL, formatters: { level: (level) => ({ level }) } }, pino.destination(logTo));
  const desk = await openDesk(config, await unlockWallet(config), log);
  await work(desk).finally(() => desk.store.destroy());
}

/** The log is on standard output, so what is meant for a person goes to standard error. */
function start(given: Config): Promise<void> {
  const madeUp =
    given.NETWORK === 'sandbox' && !given.OPERATOR_PASSWORD ? randomBytes(9).toString('base64url') : undefined;
  const config = { ...given, OPERATOR_PASSWORD: given.OPERATOR_PASSWORD ?? madeUp };
  return withDesk(config, STDOUT, async (desk) => {
    const service = await serve(desk);
    const stopped = Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
    desk.log.info({ url: service.url, network: config.NETWORK }, 'listening');
    if (config.WATCH_INTERVAL_SECONDS <= 0) desk.log.warn('this instance does not watch the chain');
    console.error(`The desk is at ${service.url} (${config.NETWORK}).`);
    if (madeUp) console.error(`The operator's password for this run is ${madeUp}`);
    await stopped;
    await service.stop();
  });
}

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

async function createWallet(config: Config): Promise<void> {
  checkNotSandbox(config);
  const secret = newSecret(config);
  await save(config, secret);
  console.error('Write these words down. They are shown once, and restore the coins without the file or its password.');
  console.log(secret.mnemonic);
}

async function restoreWallet(config: Config, options: Options): Promise<void> {
  checkNotSandbox(config);
  const typed = process.stdin.isTTY ? await askSecret('Mnemonic') : readTextFile(0, 'standard input');
  await save(config, { mnemonic: typed.trim(), rootPath: options['root-path'] ?? defaultRootPath(config.network) });
}

async function showWallet(desk: Desk): Promise<void> {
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

async function rescanWallet(desk: Desk): Promise<void> {
  await new Watcher(desk).sync();
  await rescan(desk);
  await showWallet(desk);
}

export const COMMANDS: ReadonlyMap<string, { summary: string; run(config: Config, options: Options): Promise<void> }> =
  new Map([
    ['start', { summary: 'serve the pages and the API, and fill orders (the default)', run: start }],
    [
      'round',
      {
        summary: 'read the chain, fill and refund once, and exit',
        run: (config) => withDesk(config, STDOUT, (desk) => new Watcher(desk).round()),
      },
    ],
    ['wallet create', { summary: 'make a wallet, and show its mnemonic once', run: createWallet }],
    [
      'wallet restore',
      { summary: "take a mnemonic from standard input; --root-path for Ocean's ROOT_PATH", run: restoreWallet },
    ],
    [
      'wallet show',
      {
        summary: 'an address for funding the desk, and the balances',
        run: (config) => withDesk(config, STDERR, showWallet),
      },
    ],
    [
      'wallet rescan',
      {
        summary: 'search for coins again, as far as RESTORE_GAP says',
        run: (config) => withDesk(config, STDERR, rescanWallet),
      },
    ],
  ]);
