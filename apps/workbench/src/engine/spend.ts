import { attempt, readBinary, TapwrightError, textIn, type UserData } from 'tapwright/bytes';
import { decodeTransaction, type Network, type SpentOutputs, type Transaction } from 'tapwright/chain';
import { type Decoded, findNetwork, type NetworkChoice, readPsbtOnNetwork } from 'tapwright/decode';
import { findSpentOutputs, placePrevouts, readPrevoutList } from 'tapwright/interpreter';
import type { Psbt } from 'tapwright/psbt';
import { naming } from './problem.ts';

/** What `decodeData` recognised, as the library's own value. */
export type Payment =
  | { readonly tx: Transaction; readonly network: Network; readonly psbt?: undefined }
  | { readonly psbt: Psbt; readonly network: Network };

export function networkOf({ network }: Decoded, choice: NetworkChoice): Promise<Network> {
  return findNetwork(choice.genesis || choice.policyAsset ? choice : { network });
}

/** Undefined for anything but a transaction, a PSBT or a PSET. */
export async function paymentOf(decoded: Decoded, choice: NetworkChoice): Promise<Payment | undefined> {
  const { kind, hex } = decoded;
  if (typeof hex !== 'string') return undefined;
  if (kind === 'psbt' || kind === 'pset') {
    const psbt = await readPsbtOnNetwork(hex, choice);
    return { psbt, network: psbt.network };
  }
  if (kind !== 'transaction') return undefined;
  const network = await networkOf(decoded, choice);
  return { tx: decodeTransaction(hex, network), network };
}

/** The outputs that `tx` spends, from a list of them or from the transactions that made them. */
export function readSpent(data: UserData, tx: Transaction, network: Network): SpentOutputs<Transaction> {
  if (textIn(data)?.trim() === '') return tx.inputs.map(() => undefined);
  const asTransaction = (each: UserData | undefined): Transaction | TapwrightError =>
    attempt(() => decodeTransaction(readBinary(each ?? ''), network));
  const isRead = (each: Transaction | TapwrightError): each is Transaction => !(each instanceof TapwrightError);
  return naming('Spent outputs', () => {
    const whole = asTransaction(data);
    const previous = isRead(whole) ? [whole] : readPrevoutList(data).map(asTransaction);
    if (!previous.every(isRead)) return placePrevouts(tx, readPrevoutList(data), network);
    const spent = findSpentOutputs(tx, previous, network);
    if (spent.some(Boolean)) return spent;
    throw new TapwrightError('prevout-mismatch', 'No input spends from the given transactions.');
  });
}
