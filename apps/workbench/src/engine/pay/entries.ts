import { attempt, readBinary, TapwrightError, type UserData } from 'tapwright/bytes';
import { decodeTransaction, formatOutpoint, type Network, type Transaction } from 'tapwright/chain';
import { branchCount, type Descriptor, expandCombo, isRanged } from 'tapwright/descriptor';
import { readPrevoutList } from 'tapwright/interpreter';
import { HARDENED } from 'tapwright/keys';
import {
  type Coin,
  type CoinList,
  type Payment,
  readCoinList,
  readPaymentList,
  type WalletPlace,
} from 'tapwright/wallet';
import { naming } from '../problem.ts';
import { isGiven } from '../wallet.ts';
import type { PayForm, PaymentRow } from './form.ts';

// The form's fields, as the library's values.

function wholeNumber(text: string, field: string): number | undefined {
  if (text.trim() === '') return undefined;
  if (/^\d{1,10}$/.test(text.trim()) && Number(text) < HARDENED) return Number(text);
  throw new TapwrightError('out-of-range', `${field}: give a whole number below ${HARDENED}.`);
}

/** One transaction in any encoding, or several, one a line. */
export function readPrevious(data: UserData, network: Network): Transaction[] {
  if (!isGiven(data)) return [];
  const read = (each: UserData): Transaction => decodeTransaction(readBinary(each), network);
  const whole = attempt(() => read(data));
  if (!(whole instanceof TapwrightError)) return [whole];
  return naming('Previous transactions', () => readPrevoutList(data).flatMap((each) => (each ? read(each) : [])));
}

export function readCoins(form: PayForm, descriptor: Descriptor): CoinList {
  const options = {
    address: form.address.trim() || undefined,
    height: wholeNumber(form.height, 'Block height'),
    previousTransactions: readPrevious(form.previous, descriptor.network),
  };
  const list = naming('Coins', () => readCoinList(form.coins, descriptor, options));
  const coins = [...new Map(list.coins.map((coin) => [formatOutpoint(coin), coin])).values()];
  // A coin that is listed twice must not count twice in the balance. Funding refuses rows that disagree.
  const agree = (coin: Coin): boolean =>
    coins.some((kept) => kept.amount === coin.amount && formatOutpoint(kept) === formatOutpoint(coin));
  return coins.length < list.coins.length && list.coins.every(agree) ? { ...list, coins } : list;
}

export function readPaymentRow({ to, amount, asset }: PaymentRow, network: Network): Payment[] {
  const cells = Object.entries({ address: to, amount, asset }).filter(([, text]) => text.trim() !== '');
  if (cells.length === 0) return [];
  if (to.trim() === '') throw new TapwrightError('invalid-payment', 'It has no address.');
  const read = attempt(() => readPaymentList(JSON.stringify([Object.fromEntries(cells)]), network));
  if (!(read instanceof TapwrightError)) return read;
  // The list of one row is ours, so what the library says of lists would mislead.
  const hint = read.details.hint?.replace(/ In a list,.*|.*ADDRESS=AMOUNT.*/, '');
  throw new TapwrightError(read.code, read.message.replace(/^\w+ 1: /, ''), { hint });
}

export function readPayments({ payments, paymentList }: PayForm, network: Network): Payment[] {
  return [
    ...payments.flatMap((row, at) => naming(`Payment ${at + 1}`, () => readPaymentRow(row, network))),
    ...(isGiven(paymentList) ? naming('Payment list', () => readPaymentList(paymentList, network)) : []),
  ];
}

/** The change branch, at the index that was given or else after the last one that holds a coin. */
export function changePlace(
  form: PayForm,
  wallet: Descriptor,
  coins: readonly Coin[],
): Required<Omit<WalletPlace, 'secrets'>> {
  // Of the scripts of `combo()`, change goes to P2WPKH, or to P2PKH where the key is uncompressed.
  const parts = expandCombo(wallet);
  const descriptor = parts[2] ?? parts[1] ?? wallet;
  const branch = Math.min(1, branchCount(descriptor) - 1);
  const last = coins.reduce(
    (most, coin) => ((coin.branch ?? 0) === branch ? Math.max(most, coin.index ?? 0) : most),
    -1,
  );
  const index = wholeNumber(form.changeIndex, 'Change index') ?? last + 1;
  return { descriptor, branch, index: isRanged(descriptor) ? index : 0 };
}
