import type { VtxoCoin } from '../../ark/coin.ts';
import { unknownLeaves } from '../../ark/validate.ts';
import { parseAmount } from '../../bytes/amount.ts';
import { itemAt, TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { parseOutpoint } from '../../chain/transaction.ts';
import { readText, readToken } from '../../input/user-data.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { CLOSURES_OPTIONS, readClosures, witnessItems } from './input.ts';
import { readOrigins } from './key-input.ts';

// The VTXOs that a command spends.

export const AMOUNT_OPTION: Option = {
  flags: '--amount <amount>',
  help: "the VTXO's amount, with a unit: '50000 sats'",
  required: true,
};

/** How to spend them. */
export const SPEND_OPTIONS: readonly Option[] = [
  { flags: '--leaf <N>', help: 'the index of the closure to spend, if several could be used' },
  {
    flags: '--witness <file>',
    help: "file with the condition's items in hex, such as a preimage; - for standard input",
  },
  {
    flags: '--origin <[ORIGIN]KEY>',
    help: 'your key with its origin, such as [73c5da0a/86h/0h/0h]xpub.../0/0; needed to sign with a mnemonic',
    repeats: true,
  },
  ...CLOSURES_OPTIONS,
];

type SpendTerms = Omit<VtxoCoin, 'txid' | 'vout' | 'amount'>;

async function readTerms(context: Context, closures: readonly string[], network: Network): Promise<SpendTerms> {
  const witness = context.option('witness') === undefined ? undefined : readText(await context.secretFile('witness'));
  return {
    vtxo: await readClosures(context, closures, network),
    leaf: context.integer('leaf'),
    conditionWitness: witness === undefined ? undefined : witnessItems(witness),
    derivations: await readOrigins(context, network),
  };
}

function coinOf(outpoint: string, amount: string, terms: SpendTerms): VtxoCoin {
  return { ...parseOutpoint(readToken(outpoint)), amount: parseAmount(amount), ...terms };
}

export async function readCoin(context: Context, closures: readonly string[], network: Network): Promise<VtxoCoin> {
  const terms = await readTerms(context, closures, network);
  return coinOf(context.requiredOption('coin'), context.requiredOption('amount'), terms);
}

/** For a command in which `--coin` and `--amount` repeat. All have the same closures. */
export async function readCoins(context: Context, closures: readonly string[], network: Network): Promise<VtxoCoin[]> {
  const [outpoints, amounts] = [context.options('coin'), context.options('amount')];
  if (outpoints.length === 0 || outpoints.length !== amounts.length) {
    throw new TapwrightError('usage', 'Give each --coin one --amount, in the same order.');
  }
  const terms = await readTerms(context, closures, network);
  return outpoints.map((outpoint, at) => coinOf(outpoint, itemAt(amounts, at), terms));
}

export function leafWarnings({ vtxo }: VtxoCoin): string[] {
  return unknownLeaves(vtxo).map(({ message }) => message);
}
