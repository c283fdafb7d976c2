import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { pino } from 'pino';
import type { Config } from './config.ts';
import { type Desk, openDesk } from './desk.ts';
import { tradesCsv } from './orders/csv.ts';
import { serve } from './serve.ts';
import { backUp } from './store/backup.ts';
import { unlockWallet } from './wallet/unlock.ts';
import {
  createWallet,
  rebalanceWallet,
  rescanWallet,
  restoreWallet,
  showWallet,
  withdrawFromWallet,
} from './wallet-commands.ts';
import { Watcher } from './watcher/watcher.ts';

export interface Options {
  readonly 'root-path'?: string | undefined;
  readonly yes?: boolean | undefined;
}

interface Command {
  readonly summary: string;
  /** The names of the arguments that it needs. */
  readonly operands?: readonly string[];
  /** The one option that it takes. */
  readonly option?: keyof Options;
  run(config: Config, options: Options, operands: readonly string[]): Promise<void>;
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

async function backup(config: Config, path: string): Promise<void> {
  await backUp(config, path);
  console.error(`The database is in ${path}. It holds no key: keep the mnemonic too.`);
}

async function printTrades(desk: Desk): Promise<void> {
  process.stdout.write(await tradesCsv(desk));
}

const COMMAND_LIST: Record<string, Command> = {
  start: { summary: 'serve the pages and the API, and fill orders (the default)', run: start },
  round: {
    summary: 'read the chain, fill and refund once, and exit',
    run: (config) => withDesk(config, STDOUT, (desk) => new Watcher(desk).round()),
  },
  backup: {
    summary: 'copy the database to a new file, even while the desk runs',
    operands: ['FILE'],
    run: (config, _, [path = '']) => backup(config, path),
  },
  trades: { summary: 'print the fills and refunds as CSV', run: (config) => withDesk(config, STDERR, printTrades) },
  'wallet create': { summary: 'make a wallet, and show its mnemonic once', run: createWallet },
  'wallet restore': {
    summary: "restore a wallet from a mnemonic on standard input; --root-path sets Ocean's ROOT_PATH",
    option: 'root-path',
    run: (config, options) => restoreWallet(config, options['root-path']),
  },
  'wallet show': {
    summary: 'print the balances, and an address for funding the desk',
    run: (config) => withDesk(config, STDERR, showWallet),
  },
  'wallet rescan': {
    summary: 'scan for funds again, with RESTORE_GAP as the gap limit',
    run: (config) => withDesk(config, STDERR, rescanWallet),
  },
  'wallet withdraw': {
    summary: 'preview a withdrawal, or send it with --yes; AMOUNT may be all',
    operands: ['AMOUNT', 'ASSET', 'ADDRESS'],
    option: 'yes',
    run: (config, { yes = false }, [amount = '', asset = '', to = '']) =>
      withDesk(config, STDERR, (desk) => withdrawFromWallet(desk, { amount, asset, to }, yes)),
  },
  'wallet rebalance': {
    summary: "split each asset's confirmed funds into COIN_POOL equal UTXOs",
    run: (config) => withDesk(config, STDERR, rebalanceWallet),
  },
};

export const COMMANDS: ReadonlyMap<string, Command> = new Map(Object.entries(COMMAND_LIST));
