import { attempt, TapwrightError, within } from '../../bytes/error.ts';
import { parseFeeRate } from '../../bytes/fee-rate.ts';
import { branchCount, expandCombo, isRanged } from '../../descriptor/branches.ts';
import { readCoinList } from '../../funding/coin-list.ts';
import { outputOf } from '../../funding/payouts.ts';
import type { Coin, FundingRequest } from '../../funding/request.ts';
import { HARDENED } from '../../keys/path.ts';
import { PREV_TX_OPTION, previousTransactions } from '../psbt/input.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_OPTIONS, type DescriptorArgument } from '../shared/descriptor-input.ts';
import { MEANS_OPTIONS, readMeans, readTime } from '../shared/means-input.ts';
import { optionalSecrets } from '../shared/secrets-input.ts';

/** The options that `psbt create` and `psbt bump` share. */
export const FUNDING_OPTIONS: readonly Option[] = [
  { flags: '--fee-rate <rate>', help: 'in sat/vB, or with a unit', required: true },
  {
    flags: '--coins <[address=]list>',
    help: "a wallet's or a node's unspent outputs, a server's list for an address, or CSV",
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
  readonly warnings: readonly string[];
}

const LISTED_SKIPS = 5;

async function readCoins(
  context: Context,
  { descriptor, secrets }: DescriptorArgument,
): Promise<{ coins: Coin[]; skipped: string[] }> {
  const shared = {
    secrets,
    range: context.range('range'),
    height: context.integer('height'),
    time: readTime(context),
    viewKeys: await optionalSecrets(context, descriptor.network),
    previousTransactions: await previousTransactions(context, descriptor.network),
  };
  const lists = [];
  for (const argument of context.options('coins')) {
    const [, address, source = argument] = /^((?:[a-z]+:)?[0-9a-z]{20,})=(.+)$/is.exec(argument) ?? [];
    const data = await context.data(source);
    lists.push(within('--coins', {}, () => readCoinList(data, descriptor, { ...shared, address })));
  }
  return { coins: lists.flatMap(({ coins }) => coins), skipped: lists.flatMap(({ skipped }) => skipped) };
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

export async function readFundingInput(context: Context, wallet: DescriptorArgument): Promise<FundingInput> {
  const feeRate = parseFeeRate(context.requiredOption('fee-rate'));
  const { coins, skipped } = await readCoins(context, wallet);
  // Of the scripts of `combo()`, change goes to P2WPKH, or to P2PKH where the key is uncompressed.
  const parts = expandCombo(wallet.descriptor);
  const own = { ...wallet, descriptor: parts[2] ?? parts[1] ?? wallet.descriptor };
  const { means, given, warnings: assumed } = await readMeans(context, outputOf(own), []);
  const more = skipped.length > LISTED_SKIPS ? [`${skipped.length - LISTED_SKIPS} more coins were left out.`] : [];
  return {
    feeRate,
    coins,
    change: changeOf(context, own, coins),
    assets: given ? means : undefined,
    warnings: [...wallet.warnings, ...(given ? assumed : []), ...skipped.slice(0, LISTED_SKIPS), ...more],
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
