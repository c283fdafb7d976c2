import { TapwrightError, within } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import type { SecretDescriptor } from '../../descriptor/parse.ts';
import { readCoinList } from '../../funding/lists/coin-list.ts';
import type { Coin } from '../../funding/request.ts';
import type { MessagePsbtOptions } from '../../message/create.ts';
import { splitCoinsArgument } from '../funding/network.ts';
import { PREV_TX_OPTION, previousTransactions } from '../psbt/input.ts';
import { PREIMAGES_OPTION, readPreimages } from '../psbt/preimages.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_HELP, type DescriptorArgument, readDescriptorArgument } from '../shared/descriptor-input.ts';

// What `message sign` and `message create` both put into a message's PSBT.

export const REQUEST_OPTIONS: readonly Option[] = [
  { flags: '--descriptor <descriptor>', help: `the address's wallet: ${DESCRIPTOR_HELP}`, repeats: true },
  { flags: '--account <type|N>', help: 'which account of a wallet file that has several, such as wpkh or 2' },
  { flags: '--range <A-B>', help: 'the indexes to search for the address and the coins (default: 0-999)' },
  {
    flags: '--coins <[address=]list>',
    help: "make a proof of funds for this list of the wallet's UTXOs",
    repeats: true,
  },
  PREV_TX_OPTION,
  { ...PREIMAGES_OPTION, help: 'preimages for a hash lock, in hex and one a line; the signature reveals them' },
  { flags: '--locktime <N>', help: 'the lock time to sign with (default: 0, or the lowest that the path needs)' },
  { flags: '--sequence <N>', help: 'the sequence to sign with (default: 0, or the lowest that the path needs)' },
];

async function readCoins(
  context: Context,
  wallets: readonly SecretDescriptor[],
  network: Network,
): Promise<{ coins: Coin[]; notes: string[] }> {
  const [coins, notes]: [Coin[], string[]] = [[], []];
  if (context.options('coins').length === 0) return { coins, notes };
  if (wallets.length === 0) throw new TapwrightError('usage', '--coins needs their wallet, in --descriptor.');
  const descriptors = wallets.map(({ descriptor }) => descriptor);
  const options = {
    secrets: wallets.flatMap(({ secrets }) => secrets),
    range: context.range('range'),
    previousTransactions: await previousTransactions(context, network),
  };
  for (const argument of context.options('coins')) {
    const { address, source } = splitCoinsArgument(argument);
    const data = await context.data(source);
    const list = within('--coins', {}, () => readCoinList(data, descriptors, { ...options, address }));
    for (const coin of list.coins) coins.push(coin);
    for (const note of [...list.skipped, ...(list.assumptions ?? [])]) notes.push(note);
  }
  if (coins.length > 0) return { coins, notes };
  throw new TapwrightError('no-coins', ["--coins holds none of the wallet's coins.", ...notes.slice(0, 3)].join(' '));
}

/** `own` are the descriptors in the file of keys. */
export async function readRequest(
  context: Context,
  network: Network,
  own: readonly SecretDescriptor[] = [],
): Promise<{ options: MessagePsbtOptions; warnings: string[] }> {
  const wallets: DescriptorArgument[] = [];
  for (const argument of context.options('descriptor')) {
    wallets.push(await readDescriptorArgument(context, argument, { network: network.name }));
  }
  const { coins, notes } = await readCoins(context, [...own, ...wallets], network);
  const options = {
    descriptors: wallets,
    range: context.range('range'),
    coins,
    preimages: await readPreimages(context),
    locktime: context.integer('locktime'),
    sequence: context.integer('sequence'),
  };
  return { options, warnings: [...wallets.flatMap(({ warnings }) => warnings), ...notes] };
}
