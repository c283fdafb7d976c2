import type { Logger } from 'pino';
import { formatId } from 'tapwright/bytes';
import { deriveOutput } from 'tapwright/descriptor';
import { openSource } from './chain/open.ts';
import { StoredSandbox } from './chain/sandbox.ts';
import type { ChainSource } from './chain/source.ts';
import { type Config, readMarkets } from './config.ts';
import { Metrics } from './metrics.ts';
import { KrakenTicker } from './prices/kraken.ts';
import { KrakenApi } from './prices/kraken-api.ts';
import { Markets } from './prices/markets.ts';
import { openStore } from './store/open.ts';
import type { Store } from './store/schema.ts';
import type { Wallet } from './wallet/coins.ts';
import type { WalletKeys } from './wallet/keys.ts';

/** What the web service and the watcher work with. All state that matters is in the store. */
export interface Desk extends Wallet {
  readonly config: Config;
  readonly store: Store;
  readonly source: ChainSource;
  /** The source, where that is the sandbox. */
  readonly sandbox: StoredSandbox | undefined;
  readonly markets: Markets;
  readonly log: Logger;
  readonly metrics: Metrics;
  now(): number;
}

const SANDBOX_COINS = 8;

/** A new sandbox gives the desk several coins of each asset, so that instances can work side by side. */
async function stockSandbox(sandbox: StoredSandbox, { keys, markets, network }: Desk): Promise<void> {
  if ((await sandbox.tip()).height > 0) return;
  const others = markets.assets.filter(({ id }) => formatId(id) !== formatId(network.policyAsset));
  const stock = [
    { asset: network.policyAsset, amount: 10n ** 8n },
    ...others.map(({ id }) => ({ asset: id, amount: 10n ** 13n })),
  ];
  for (const held of stock) {
    await sandbox.faucet(
      Array.from({ length: SANDBOX_COINS }, (_, index) => ({
        ...held,
        script: deriveOutput(keys.account(0), index).script,
      })),
    );
  }
  await sandbox.mine();
}

export async function openDesk(config: Config, keys: WalletKeys, log: Logger, now = Date.now): Promise<Desk> {
  const { network } = config;
  const kraken = {
    api: new KrakenApi(config.KRAKEN_URL, now),
    maxAge: config.PRICE_MAX_AGE_SECONDS * 1000,
    bounds: {
      jump: config.PRICE_MAX_JUMP_BPS,
      spread: config.PRICE_MAX_SPREAD_BPS,
      confirmAfter: config.PRICE_CONFIRM_SECONDS * 1000,
    },
    now,
    log,
  };
  const markets = new Markets(readMarkets(config), (pair) => new KrakenTicker(pair, kraken));
  const genesis = config.NETWORK === 'sandbox' ? 'sandbox' : formatId(network.genesisHash);
  const store = await openStore(config, { genesis, wallet: keys.id }, log);
  const source = openSource(config, store, now);
  const sandbox = source instanceof StoredSandbox ? source : undefined;
  const desk = { config, network, keys, store, source, sandbox, markets, log, metrics: new Metrics(), now };
  if (sandbox) await stockSandbox(sandbox, desk);
  return desk;
}
