import { equalBytes } from '../../bytes/bytes.ts';
import { attempt, TapwrightError, within } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import type { Output, Transaction } from '../../chain/shapes.ts';
import { decodeTransaction, encodeOutput } from '../../chain/transaction.ts';
import { readBinary, type UserData } from '../../input/user-data.ts';
import type { VerifyOptions } from '../../interpreter/input-judge.ts';
import { findSpentOutputs, placePrevouts, readPrevoutList } from '../../interpreter/prevouts.ts';
import { psbtMagicOf } from '../../psbt/magic.ts';
import type { Context } from '../shared/context.ts';

type Spent = readonly (Output | undefined)[];

export function readTransactionBytes(data: Uint8Array | string): Uint8Array {
  const bytes = readBinary(data);
  if (!psbtMagicOf(bytes)) return bytes;
  throw new TapwrightError('not-a-transaction', 'This is a PSBT or PSET, not a finished transaction.', {
    hint: '`tapwright psbt extract` verifies one with the spent outputs that it holds.',
  });
}

/** Liquid's networks share one format, and the asset that pays the fee tells them apart. */
export function feeFits(tx: Transaction, network: Network): boolean {
  const { chain } = network;
  const isInOwnCoin = (output: Output): boolean => {
    const expected = chain.createOutput(output.script, chain.amountOf(output) ?? 0n, network);
    return equalBytes(encodeOutput(output, network), encodeOutput(expected, network));
  };
  const fees = tx.outputs.filter(({ script }) => script.length === 0);
  return fees.length === 0 || fees.some(isInOwnCoin);
}

async function fromPrevouts(context: Context, tx: Transaction, network: Network): Promise<Spent> {
  const lists = await Promise.all(context.options('prevouts').map((argument) => context.data(argument)));
  if (lists.length === 0) return [];
  const place = (): Spent =>
    placePrevouts(tx, lists.flatMap(readPrevoutList), network, { input: context.integer('input') });
  const spent = attempt(place);
  if (!(spent instanceof TapwrightError)) return spent;
  const { otherKindOf } = await import('../../wallet-files/other-kinds.ts');
  if (!lists.some((list) => otherKindOf(list)?.details.kind === 'coin-list')) throw spent;
  throw new TapwrightError(spent.code, '--prevouts takes serialized outputs in hex, and this is a list of coins.', {
    hint: 'Give the previous transactions with --prev-tx, or have them fetched with --backend or --wallet.',
  });
}

/** The data of an option that repeats. One argument may hold several transactions in hex, with commas between them. */
export async function optionData(context: Context, name: string): Promise<UserData[]> {
  const all: UserData[] = [];
  for (const argument of context.options(name)) {
    for (const part of /^[0-9a-f,]+$/i.test(argument) ? argument.split(',') : [argument]) {
      all.push(await context.data(part));
    }
  }
  return all;
}

/** Fills the gaps among the spent outputs from a backend. */
export interface SpentSource {
  fill(tx: Transaction, known: Spent): Promise<Spent>;
}

export async function spentOutputs(
  context: Context,
  tx: Transaction,
  network: Network,
  source?: SpentSource,
): Promise<Spent> {
  const given = await givenOutputs(context, tx, network);
  return source ? source.fill(tx, given) : given;
}

async function givenOutputs(context: Context, tx: Transaction, network: Network): Promise<Spent> {
  const listed = await fromPrevouts(context, tx, network);
  const previous = (await optionData(context, 'prev-tx')).map((data) =>
    within('--prev-tx', {}, () => decodeTransaction(readTransactionBytes(data), network)),
  );
  return findSpentOutputs(tx, previous, network).map((found, input) => {
    const given = listed[input];
    if (!given || !found || equalBytes(encodeOutput(given, network), encodeOutput(found, network)))
      return found ?? given;
    throw new TapwrightError('prevout-mismatch', `Prevout ${input} differs from the output in its --prev-tx.`, {
      input,
    });
  });
}

export function verifyOptions(context: Context): VerifyOptions {
  return {
    rules: context.option('rules') === 'consensus' ? 'consensus' : 'standard',
    flags: context.option('flags')?.split(/[\s,|]+/),
    trace: context.flag('trace'),
  };
}
