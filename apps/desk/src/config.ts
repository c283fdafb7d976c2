import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type FeeRate, formatId, parseFeeRate, readText, TapwrightError } from 'tapwright/bytes';
import { elementsNetwork, type LiquidNetwork, liquid, liquidRegtest, liquidTestnet } from 'tapwright/liquid';
import { z } from 'zod';
import { checkPriceDirection, type MarketsFile, parseMarkets } from './prices/markets.ts';

interface Preset {
  readonly network: LiquidNetwork;
  readonly esplora?: string;
  readonly explorer?: string;
  readonly usdt?: string;
}

/** Beside the sandbox, these are Banco's names and servers. */
const PRESETS = {
  sandbox: { network: liquidRegtest, usdt: '11143cbbb8eeb5561ba414b12ba6e2d6b9bd36390999b02d4d5b64d5615207f2' },
  liquid: {
    network: liquid,
    esplora: 'https://blockstream.info/liquid/api',
    explorer: 'https://blockstream.info/liquid',
    usdt: 'ce091c998b83c78bb71a632313ba3760f1763d9cfcffae02258ffa9865a37bd2',
  },
  testnet: {
    network: liquidTestnet,
    esplora: 'https://blockstream.info/liquidtestnet/api',
    explorer: 'https://blockstream.info/liquidtestnet',
    usdt: 'f3d1ec678811398cd2ae277cbe3849c6f6dbd72c74bc542f7c4b11ff0e820958',
  },
  regtest: { network: liquidRegtest, esplora: 'http://localhost:3001' },
} satisfies Record<string, Preset>;

const whole = (min: number, max: number) => z.coerce.number().int().min(min).max(max);
const url = z.url({ protocol: /^https?$/ }).regex(/^[^?#]*$/, 'Expected no ? or #; in a password, write %3F or %23');
const id = z.string().regex(/^[0-9a-f]{64}$/i, 'Expected 64 hex digits');
const DAY = 86_400;

export const variables = z.object({
  NETWORK: z
    .string()
    .transform((name) => name.replace(/^liquid-/, ''))
    .pipe(z.enum(['sandbox', 'liquid', 'testnet', 'regtest']))
    .default('sandbox'),
  GENESIS_HASH: id.optional(),
  POLICY_ASSET: id.optional(),
  HOST: z.string().default('127.0.0.1'),
  PORT: whole(0, 65_535).default(8080),
  DATA_DIR: z.string().default('desk-data'),
  DATABASE_URL: z
    .string()
    .regex(/^postgres(ql)?:\/\//, 'Expected a postgres:// URL')
    .optional(),
  DATABASE_TIMEOUT_SECONDS: whole(1, DAY).optional(),
  ESPLORA_URL: url.optional(),
  ESPLORA_REQUESTS_PER_SECOND: whole(1, 10_000).default(5),
  ELEMENTS_RPC_URL: url.optional(),
  EXPLORER_URL: url.transform((text) => text.replace(/\/+$/, '')).optional(),
  KRAKEN_URL: url.default('https://api.kraken.com'),
  MARKETS_FILE: z.string().optional(),
  PRICE_MAX_AGE_SECONDS: whole(10, 3600).default(30),
  PRICE_MAX_JUMP_BPS: whole(1, 1e6).default(200),
  PRICE_MAX_SPREAD_BPS: whole(1, 1e6).default(100),
  PRICE_CONFIRM_SECONDS: whole(0, DAY).default(60),
  TIP_MAX_AGE_SECONDS: whole(0, 1e9).optional(),
  QUOTE_SECONDS: whole(1, DAY).default(600),
  WATCH_INTERVAL_SECONDS: whole(-DAY, DAY).optional(),
  SANDBOX_BLOCK_SECONDS: whole(0, DAY).default(10),
  FEE_RATE: z.string().default('0.1'),
  MAX_FEE_RATE: z.string().optional(),
  COIN_POOL: whole(1, 32).default(8),
  REFUND_FEE_CAP_SATS: whole(0, 1e12).default(10_000),
  RESTORE_GAP: whole(1, 100_000).optional(),
  OPERATOR_PASSWORD: z.string().min(12).optional(),
  WALLET_PASSWORD: z.string().optional(),
  REQUESTS_PER_MINUTE: whole(1, 1e9).default(600),
  ORDERS_PER_MINUTE: whole(1, 1e9).default(10),
  TRUSTED_PROXIES: whole(0, 10).default(0),
  LOG_LEVEL: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
});

export type Environment = Readonly<Record<string, string | undefined>>;

/** The variables that the desk's README lists, and what follows from them. */
export interface Config extends Readonly<z.infer<typeof variables>> {
  readonly WATCH_INTERVAL_SECONDS: number;
  readonly DATABASE_TIMEOUT_SECONDS: number;
  readonly TIP_MAX_AGE_SECONDS: number;
  readonly network: LiquidNetwork;
  readonly feeRate: FeeRate;
  readonly maxFeeRate: FeeRate;
  /** A PostgreSQL URL or an SQLite file. */
  readonly database: string;
  readonly walletFile: string;
}

const invalid = (problem: string): TapwrightError => new TapwrightError('invalid-config', problem);

export function readTextFile(path: string | number, what: string): string {
  let bytes: Uint8Array;
  try {
    bytes = readFileSync(path);
  } catch {
    throw new TapwrightError('unreadable-file', `The file given as ${what} cannot be read.`);
  }
  return readText(bytes);
}

/** A secret may also come from the first line of the file that `NAME_FILE` points to. */
function withSecretFiles(env: Environment): Environment {
  const read = ['WALLET_PASSWORD', 'OPERATOR_PASSWORD', 'DATABASE_URL', 'ELEMENTS_RPC_URL'].flatMap((name) => {
    const path = env[`${name}_FILE`];
    return path ? [[name, readTextFile(path, `${name}_FILE`).split('\n')[0]]] : [];
  });
  return Object.fromEntries([...Object.entries(env), ...read].filter(([, value]) => value));
}

function checkBackend({
  NETWORK,
  ESPLORA_URL,
  ELEMENTS_RPC_URL,
  GENESIS_HASH,
  POLICY_ASSET,
}: z.infer<typeof variables>): void {
  if (ESPLORA_URL && ELEMENTS_RPC_URL) throw invalid('Set ESPLORA_URL or ELEMENTS_RPC_URL, not both.');
  if (NETWORK === 'sandbox' && (ESPLORA_URL || ELEMENTS_RPC_URL)) {
    throw invalid('A backend is set, so NETWORK must be liquid, testnet or regtest.');
  }
  if (NETWORK !== 'regtest' && (GENESIS_HASH || POLICY_ASSET))
    throw invalid('GENESIS_HASH and POLICY_ASSET need NETWORK=regtest.');
}

const HIGHEST_RATE = 100_000n;
/** Liquid makes a block a minute. A node of any chain calls a tip that is a day old its first download. */
const TIP_AGES = { liquid: 600, testnet: 600, regtest: DAY, sandbox: 0 } as const;

function readFeeRates(
  { FEE_RATE, MAX_FEE_RATE }: z.infer<typeof variables>,
  { minRelayRate }: LiquidNetwork,
): Pick<Config, 'feeRate' | 'maxFeeRate'> {
  const feeRate = parseFeeRate(FEE_RATE);
  const usual = feeRate.satPerKvb;
  if (usual < minRelayRate.satPerKvb || usual > HIGHEST_RATE) throw invalid('FEE_RATE must be from 0.1 to 100 sat/vB.');
  const tenfold = usual * 10n < HIGHEST_RATE ? usual * 10n : HIGHEST_RATE;
  const most = MAX_FEE_RATE === undefined ? tenfold : parseFeeRate(MAX_FEE_RATE).satPerKvb;
  if (most < usual || most > HIGHEST_RATE) throw invalid('MAX_FEE_RATE must be from FEE_RATE to 100 sat/vB.');
  return { feeRate, maxFeeRate: { satPerKvb: most } };
}

/** blockstream.info allows 700 requests an hour without an account, and a round takes two at least. */
function usualInterval({ NETWORK, ESPLORA_URL, ELEMENTS_RPC_URL }: z.infer<typeof variables>): number {
  if (NETWORK === 'sandbox') return 1;
  return NETWORK === 'regtest' || ESPLORA_URL || ELEMENTS_RPC_URL ? 5 : 60;
}

export function readConfig(env: Environment): Config {
  const { data, error } = variables.safeParse(withSecretFiles(env));
  if (!data) throw invalid(error.issues.map(({ path, message }) => `${path.join('.')}: ${message}.`).join(' '));
  checkBackend(data);
  const preset: Preset = PRESETS[data.NETWORK];
  const network = elementsNetwork({ genesis: data.GENESIS_HASH, policyAsset: data.POLICY_ASSET }, preset.network);
  const folder = join(data.DATA_DIR, data.NETWORK);
  return {
    ...data,
    ESPLORA_URL: data.ESPLORA_URL ?? preset.esplora,
    EXPLORER_URL: data.EXPLORER_URL ?? preset.explorer,
    WATCH_INTERVAL_SECONDS: data.WATCH_INTERVAL_SECONDS ?? usualInterval(data),
    DATABASE_TIMEOUT_SECONDS: data.DATABASE_TIMEOUT_SECONDS ?? (data.DATABASE_URL ? 30 : 10),
    TIP_MAX_AGE_SECONDS: data.TIP_MAX_AGE_SECONDS ?? TIP_AGES[data.NETWORK],
    network,
    ...readFeeRates(data, network),
    database: data.DATABASE_URL ?? join(folder, 'desk.db'),
    walletFile: join(folder, 'wallet.json'),
  };
}

/** Without a file, Banco's market: L-BTC for USDt at a fee of 1%. */
export function readMarkets({ MARKETS_FILE, NETWORK, network }: Config): MarketsFile {
  if (MARKETS_FILE) {
    const file = parseMarkets(readTextFile(MARKETS_FILE, 'MARKETS_FILE'));
    checkPriceDirection(file, network.policyAsset);
    return file;
  }
  const { usdt }: Preset = PRESETS[NETWORK];
  if (!usdt) throw invalid(`${NETWORK} has no known assets: set MARKETS_FILE.`);
  const price = NETWORK === 'sandbox' ? { fixed: '60000' } : { kraken: 'XBTUSDT' };
  return {
    assets: { 'L-BTC': { id: formatId(network.policyAsset), decimals: 8 }, USDt: { id: usdt, decimals: 8 } },
    markets: [{ base: 'L-BTC', quote: 'USDt', price, feeBps: 100, min: '0.0002', max: '0.5' }],
  };
}
