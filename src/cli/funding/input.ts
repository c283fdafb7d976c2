import { attempt, TapwrightError, within } from '../../bytes/error.ts';
import { parseFeeRate } from '../../bytes/fee-rate.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { formatOutpoint, parseOutpoint } from '../../chain/transaction.ts';
import { branchCount, expandCombo, isRanged } from '../../descriptor/branches.ts';
import { readCoinList } from '../../funding/lists/coin-list.ts';
import { outputOf } from '../../funding/payouts.ts';
import type { Coin, FundingRequest } from '../../funding/request.ts';
import { HARDENED } from '../../keys/path.ts';
import { PREV_TX_OPTION, previousTransactions } from '../psbt/input.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_OPTIONS, type DescriptorArgument } from '../shared/descriptor-input.ts';
import { MEANS_OPTIONS, readMeans, readTime } from '../shared/means-input.ts';
import { optionalSecrets } from '../shared/secrets-input.ts';
import { otherNetworkWarnings, splitCoinsArgument } from './network.ts';

/** The options of every command that funds. */
export const FUNDING_OPTIONS: readonly Option[] = [
  { flags: '--fee-rate <rate>', help: 'in sat/vB, or with a unit', required: true },
  {
    flags: '--coins <[address=]list>',
    help: "the UTXOs to choose from, as JSON or CSV; put ADDRESS= before a server's list for one address",
    repeats: true,
  },
  { flags: '--change <address>', help: 'where change goes (default: the change branch of the descriptor)' },
  { flags: '--change-index <N>', help: 'the index for change (default: the one after the last that holds a coin)' },
  { flags: '--range <A-B>', help: "the indexes to search for a coin's address (default: 0-999)" },
  PREV_TX_OPTION,
  ...MEANS_OPTIONS,
  ...DESCRIPTOR_OPTIONS,
];

interface FundingInput extends Pick<FundingRequest, 'coins' | 'feeRate' | 'change' | 'assets'> {
  /** Those that a list marks so. They are spent only when named. */
  readonly unsafe: readonly Coin[];
  readonly warnings: readonly string[];
}

/** What a command has read or found before its coins. */
interface AlreadyRead {
  /** Those of `--prev-tx`, which may have come from standard input. */
  readonly previous?: readonly Transaction[];
  /** Coins that it will spend whatever a list says of them. */
  readonly coins?: readonly Coin[];
}

const LISTED_SKIPS = 5;
/** How many unused addresses Core's wallet looks past, which is more than others do. */
const WIDEST_GAP = 1000;

function firstFew(lines: readonly string[], fate: string): string[] {
  const more = lines.length - LISTED_SKIPS;
  return more > 0 ? [...lines.slice(0, LISTED_SKIPS), `${more} more coins ${fate}.`] : [...lines];
}

async function readCoins(
  context: Context,
  { descriptor, secrets }: DescriptorArgument,
  known: AlreadyRead,
): Promise<{ coins: Coin[]; unsafe: Coin[]; skipped: string[]; assumptions: string[] }> {
  const shared = {
    secrets,
    range: context.range('range'),
    height: context.integer('height'),
    time: readTime(context),
    viewKeys: await optionalSecrets(context, descriptor.network),
    previousTransactions: known.previous ?? (await previousTransactions(context, descriptor.network)),
  };
  const lists = [];
  for (const argument of context.options('coins')) {
    const { address, source } = splitCoinsArgument(argument);
    const data = await context.data(source);
    lists.push(within('--coins', {}, () => readCoinList(data, descriptor, { ...shared, address })));
  }
  const unsafe = lists.flatMap((list) => list.unsafe ?? []);
  const immature = lists.flatMap((list) => list.immature ?? []);
  const named = [...(known.coins ?? []), ...context.options('spend').map(parseOutpoint)].map(formatOutpoint);
  const taken = [...unsafe, ...immature].map(formatOutpoint).filter((name) => named.includes(name));
  const skipped = lists
    .flatMap((list) => list.skipped)
    .filter((line) => !taken.some((name) => line.includes(`${name} `)));
  const assumptions = lists.flatMap((list) => list.assumptions ?? []);
  // Funding refuses a named reward with its wait, unless it is allowed.
  const early = immature.filter((coin) => named.includes(formatOutpoint(coin)));
  return { coins: [...lists.flatMap(({ coins }) => coins), ...early], unsafe, skipped, assumptions };
}

function changeOf(
  context: Context,
  { descriptor, secrets }: DescriptorArgument,
  coins: readonly Coin[],
): FundingRequest['change'] {
  const branch = Math.min(1, branchCount(descriptor) - 1);
  const used = coins.reduce(
    (last, coin) => ((coin.branch ?? 0) === branch ? Math.max(last, coin.index ?? 0) : last),
    -1,
  );
  const index = context.integer('change-index', 0, HARDENED - 1) ?? (isRanged(descriptor) ? used + 1 : 0);
  return context.option('change') ?? { descriptor, branch, index, secrets };
}

/** One false row could send change to an index where no wallet looks for it. */
function gapWarnings(context: Context, change: FundingRequest['change'], coins: readonly Coin[]): string[] {
  if (typeof change !== 'object' || context.option('change-index') !== undefined) return [];
  const used = coins.filter(({ branch = 0 }) => branch === change.branch).map(({ index = 0 }) => index);
  const steps = [0, ...used].sort((a, b) => a - b);
  if (steps.every((index, at) => index - (steps[at - 1] ?? 0) <= WIDEST_GAP)) return [];
  return [
    `Based on the UTXO list, change goes to index ${change.index}. Check that your wallet looks that far, or give --change-index.`,
  ];
}

export async function readFundingInput(
  context: Context,
  wallet: DescriptorArgument,
  known: AlreadyRead = {},
): Promise<FundingInput> {
  const feeRate = parseFeeRate(context.requiredOption('fee-rate'));
  const { coins, unsafe, skipped, assumptions } = await readCoins(context, wallet, known);
  // Of the scripts of `combo()`, change goes to P2WPKH, or to P2PKH where the key is uncompressed.
  const parts = expandCombo(wallet.descriptor);
  const own = { ...wallet, descriptor: parts[2] ?? parts[1] ?? wallet.descriptor };
  const { means, given, warnings: assumed } = await readMeans(context, outputOf(own), []);
  const listed = [...coins, ...unsafe, ...(known.coins ?? [])];
  const change = changeOf(context, own, listed);
  return {
    feeRate,
    coins,
    unsafe,
    change,
    assets: given ? means : undefined,
    warnings: [
      ...wallet.warnings,
      ...(given ? assumed : []),
      ...firstFew(skipped, 'were left out'),
      ...firstFew(assumptions, 'are taken likewise'),
      ...gapWarnings(context, change, listed),
      ...(await otherNetworkWarnings(listed, wallet.descriptor.network)),
    ],
  };
}

/** Runs `fund`. A failure prints no warnings, so one for want of coins takes them as its hint. */
export function withShortfallHint<Result>(warnings: readonly string[], fund: () => Result): Result {
  const result = attempt(fund);
  if (!(result instanceof TapwrightError)) return result;
  if (result.code !== 'insufficient-funds' || warnings.length === 0) throw result;
  const hint = [result.details.hint ?? [], warnings].flat().join(' ');
  throw new TapwrightError(result.code, result.message, { ...result.details, hint });
}
