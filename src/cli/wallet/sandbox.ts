import { readPayee } from '../../address/uri.ts';
import type { Duration } from '../../backend/sandbox/mining.ts';
import type { Sandbox } from '../../backend/sandbox/sandbox.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { counted } from '../../bytes/plural.ts';
import { deriveOutput } from '../../descriptor/derive.ts';
import { layoutOf } from '../../wallet/layout.ts';
import { parsePayment } from '../funding/payments.ts';
import { WALLET_OPTION } from '../shared/backend-options.ts';
import type { Command, JsonObject, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { dim } from '../shared/text.ts';
import { checkSandbox, type OpenedWallet, openWallet, sandboxHome } from './folder.ts';
import { amountText, dateText } from './report.ts';
import { changeSandbox } from './sandbox-folder.ts';

// The commands that stand for the rest of the world. They change the chain, and the wallet learns of it by a sync.

const SECONDS_IN: Readonly<Record<string, number>> = {
  minute: 60,
  hour: 3600,
  day: 86_400,
  week: 7 * 86_400,
  month: 30 * 86_400,
  year: 365 * 86_400,
};

/** Rounded up to BIP 68's step of 512 seconds, as `older()` is, so that the same words reach the lock. */
function parseDuration(text: string): Duration | undefined {
  const [, count, unit = ''] = /^(\d+(?:\.\d+)?)\s*([a-z]+?)s?$/.exec(text.toLowerCase()) ?? [];
  const seconds = Object.hasOwn(SECONDS_IN, unit) ? SECONDS_IN[unit] : undefined;
  return seconds === undefined ? undefined : { seconds: Math.ceil((Number(count) * seconds) / 512) * 512 };
}

async function openSandboxWallet(context: Context): Promise<OpenedWallet> {
  const opened = await openWallet(context);
  checkSandbox(opened);
  return opened;
}

async function act(
  opened: OpenedWallet,
  change: (sandbox: Sandbox) => Promise<[said: string, json?: JsonObject]>,
): Promise<Report> {
  return changeSandbox(await sandboxHome(opened), opened.network, async (sandbox) => {
    const [said, json] = await change(sandbox);
    const { height, medianTime } = sandbox;
    const where = `The sandbox is at block ${height}, and its median time is ${dateText(medianTime)} UTC.`;
    return { json: { ...json, height, medianTime }, text: () => [said, dim(`${where} Next: wallet sync.`)] };
  });
}

export const faucet: Command = {
  arguments: { '[payment]': "ADDRESS=AMOUNT, or an amount for the wallet's next address (default: 1 coin)" },
  options: [WALLET_OPTION, { flags: '--no-mine', help: 'leave the payment in the mempool' }],
  examples: [
    'wallet faucet 0.5 --wallet trial',
    'wallet faucet bcrt1q...=25000sats --wallet trial --no-mine',
    'wallet faucet el1q...=ASSET:900 --wallet shop',
  ],
  async run(context, argument = '1.0') {
    const opened = await openSandboxWallet(context);
    const { wallet, network } = opened;
    const isAmount = !/[=?]/.test(argument) && /^(\d|\.|\w+:\d)/.test(argument);
    // Any address of the wallet will do for reading the amount, and a bad amount then uses up none.
    const standIn = isAmount ? `${deriveOutput(layoutOf(wallet.descriptor).usual).address}=` : '';
    const { to: named, amount, asset } = parsePayment(standIn + argument, network);
    if (amount === 'all') throw new TapwrightError('usage', 'The faucet takes an amount.');
    const address = isAmount ? (await wallet.receive()).address : String(named);
    return act(opened, async (sandbox) => {
      const { txid, vout } = await sandbox.faucet(readPayee(address, network), amount, asset);
      if (context.flag('mine')) sandbox.mine();
      const json = { txid: formatId(txid), vout, address, amount: String(amount) };
      return [`Paid ${amountText(amount, asset, network)} to ${address} in ${json.txid}.`, json];
    });
  },
};

export const mine: Command = {
  arguments: { '[amount...]': 'a number of blocks, or a duration such as 90 days (default: 1)' },
  options: [WALLET_OPTION, { flags: '--to <address>', help: 'who gets the block rewards' }],
  examples: ['wallet mine --wallet trial', 'wallet mine 90 days --wallet trial'],
  async run(context, ...words) {
    const text = words.join(' ').trim() || '1';
    const blocks = /^\d+( blocks?)?$/.test(text) ? Number.parseInt(text, 10) : parseDuration(text);
    if (blocks === undefined)
      throw new TapwrightError('usage', 'Mine a number of blocks, or a duration such as 90 days.');
    return act(await openSandboxWallet(context), async (sandbox) => {
      const [before, to] = [sandbox.height, context.option('to')];
      // A coin ages only once it has confirmed.
      if (typeof blocks !== 'number' && (await sandbox.mempool()).length > 0) sandbox.mine(1, { to });
      return [`Mined ${counted(sandbox.mine(blocks, { to }).height - before, 'block')}.`];
    });
  },
};

export const travel: Command = {
  arguments: { '<when...>': 'a duration such as 90 days, or a date in UTC such as 2030-01-31' },
  options: [WALLET_OPTION],
  examples: ['wallet travel 2030-01-31 --wallet trial'],
  async run(context, ...words) {
    const text = words.join(' ').trim();
    const date = new Date(`${text}T00:00Z`);
    const to = date.toJSON()?.startsWith(`${text}T`) ? date : parseDuration(text);
    if (!to)
      throw new TapwrightError('usage', 'Travel by a duration such as 90 days, or to a date such as 2030-01-31.');
    return act(await openSandboxWallet(context), async (sandbox) => {
      sandbox.travel(to);
      return ['The time has moved on. Locks that count blocks need `wallet mine`.'];
    });
  },
};

export const reorg: Command = {
  arguments: { '[depth]': 'how many blocks to undo (default: 1)' },
  options: [
    WALLET_OPTION,
    { flags: '--drop <txid>', help: 'a transaction to discard instead of keeping it in the mempool', repeats: true },
  ],
  examples: ['wallet reorg 2 --wallet trial'],
  async run(context, argument = '1') {
    if (!/^\d+$/.test(argument)) throw new TapwrightError('usage', 'The depth is a number of blocks.');
    return act(await openSandboxWallet(context), async (sandbox) => {
      const lost = sandbox.reorg(Number(argument), { drop: context.options('drop') }).map(formatId);
      return [
        `Undid ${counted(Number(argument), 'block')}, and lost ${counted(lost.length, 'transaction')}.`,
        { lost },
      ];
    });
  },
};
