import { checkLimit, TapwrightError } from '../bytes/error.ts';
import { formatId } from '../bytes/ids.ts';
import { once } from '../bytes/memo.ts';
import { bytesToBigInt, toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import type { Block, Outpoint, Output, Transaction } from '../chain/shapes.ts';
import { formatOutpoint, isCoinbase } from '../chain/transaction.ts';
import type { SilentPaymentKeys } from '../psbt/silent.ts';
import { previousTxid } from '../psbt/utxo.ts';
import { classifyScript } from '../script/templates.ts';
import { type SilentCoin, silentPaymentCoin } from './coins.ts';
import { inputKey, isLaterSegwit } from './input-keys.ts';
import { checkLabel } from './keys.ts';
import { multiply, scalarBytes, sumPoints } from './points.ts';
import { addTweak, inputHash, labelTweak, MOST_OUTPUTS, outputTweak } from './shared-secret.ts';

type SpentLookup = (outpoint: Outpoint) => Output | undefined;

/** The options of `scanSilentPayments`. */
export interface ScanOptions {
  /** The transactions that the inputs spend from, or a function that gives the output at an outpoint. */
  readonly spent?: readonly Transaction[] | SpentLookup | undefined;
  /** The labels that you have given out. The change label, 0, is always included. */
  readonly labels?: readonly number[] | undefined;
}

/** Ten times what BIP 352 suggests for a recovery. */
export const MOST_LABELS = 1_000_000;

interface Label {
  readonly label: number;
  readonly tweak: Uint8Array;
  readonly point: Uint8Array;
}

/** By the hex of each label's point. */
type Labels = ReadonlyMap<string, Label>;

const knownLabels = new WeakMap<SilentPaymentKeys, Map<number, Label>>();

/** A label takes a multiplication, so each is kept for as long as its keys are. */
function labelsOf(keys: SilentPaymentKeys, labels: readonly number[]): Labels {
  const known = knownLabels.get(keys) ?? new Map<number, Label>();
  knownLabels.set(keys, known);
  const entries = [0, ...labels].map((label): [string, Label] => {
    const tweak = known.get(label)?.tweak ?? labelTweak(keys.scanKey, label);
    const point = known.get(label)?.point ?? keys.network.curve.publicKey(tweak, true);
    known.set(label, { label, tweak, point });
    return [toHex(point), { label, tweak, point }];
  });
  return new Map(entries);
}

/** The taproot outputs' indexes by the hex of their keys. Of two with one key, both can be spent. */
function taprootOutputs({ outputs }: Transaction): Map<string, number[]> {
  const byKey = new Map<string, number[]>();
  for (const [vout, { script }] of outputs.entries()) {
    const template = script.length === 34 ? classifyScript(script) : undefined;
    if (template?.type !== 'p2tr') continue;
    const key = toHex(template.key);
    if (!byKey.get(key)?.push(vout)) byKey.set(key, [vout]);
  }
  return byKey;
}

/** The transactions that BIP 352 may ask to scan, which are those whose spent outputs are needed. */
export function mayPaySilently(tx: Transaction): boolean {
  return !isCoinbase(tx) && taprootOutputs(tx).size > 0;
}

function sharedSecretOf(tx: Transaction, keys: SilentPaymentKeys, lookup: SpentLookup): Uint8Array | undefined {
  const { curve, chain } = keys.network;
  const spent = tx.inputs.map((input) => lookup(input)?.script);
  if (spent.some((script) => script && isLaterSegwit(script))) return undefined;
  const points = tx.inputs.map((input, at) => {
    const script = spent[at];
    if (!script) {
      const message = `The output ${formatOutpoint(input)} is not known, so ${formatId(chain.txid(tx))} cannot be scanned.`;
      throw new TapwrightError('missing-prevout', message, {
        input: at,
        hint: 'Give the transaction that it is from, in spent or with --prev-tx.',
      });
    }
    const key = inputKey(input, script);
    return key && curve.convertPoint(key, false);
  });
  const sum = sumPoints(points, curve);
  return sum && multiply(sum, inputHash(tx.inputs, sum) * bytesToBigInt(keys.scanKey.reveal()), curve);
}

interface Match {
  readonly key: string;
  readonly label?: Label | undefined;
}

const withPrefix = (prefix: number, point: Uint8Array): Uint8Array => Uint8Array.of(prefix, ...point.subarray(1));

/** The first output that is `point`, or that and a label. It adds each label or subtracts from each output, whichever is less. */
function matchOf(
  point: Uint8Array,
  open: ReadonlyMap<string, readonly number[]>,
  { tx, labels, network: { curve } }: { tx: Transaction; labels: Labels; network: Network },
): Match | undefined {
  const matches: Match[] = [{ key: toHex(point.subarray(1)) }];
  if (labels.size <= 2 * open.size) {
    for (const label of labels.values()) {
      const sum = curve.addPoints(point, label.point);
      if (sum) matches.push({ key: toHex(sum.subarray(1)), label });
    }
  } else {
    const negated = withPrefix(point[0] === 2 ? 3 : 2, point);
    for (const [key, [vout = 0]] of open) {
      for (const parity of [2, 3]) {
        const rest = curve.addPoints(withPrefix(parity, (tx.outputs[vout] as Output).script.subarray(1)), negated);
        const label = rest && labels.get(toHex(rest));
        if (label) matches.push({ key, label });
      }
    }
  }
  const placeOf = ({ key }: Match): number => open.get(key)?.[0] ?? 0;
  return matches.filter(({ key }) => open.has(key)).sort((a, b) => placeOf(a) - placeOf(b))[0];
}

function scanTransaction(
  tx: Transaction,
  keys: SilentPaymentKeys,
  lookup: SpentLookup,
  labels: () => Labels,
): SilentCoin[] {
  const { network, spendPublicKey } = keys;
  const open = taprootOutputs(tx);
  const secret = open.size > 0 && !isCoinbase(tx) ? sharedSecretOf(tx, keys, lookup) : undefined;
  const coins: SilentCoin[] = [];
  for (let k = 0; secret && open.size > 0 && k < MOST_OUTPUTS; k++) {
    const own = outputTweak(secret, k);
    const match = matchOf(addTweak(spendPublicKey, own, network.curve), open, { tx, labels: labels(), network });
    if (!match) break;
    const tweak = match.label ? scalarBytes(bytesToBigInt(own) + bytesToBigInt(match.label.tweak)) : own;
    for (const vout of open.get(match.key) ?? []) {
      const amount = network.chain.amountOf(tx.outputs[vout] as Output) ?? 0n;
      coins.push(
        silentPaymentCoin({ txid: previousTxid(tx, network), vout, amount, tweak, label: match.label?.label }, keys),
      );
    }
    open.delete(match.key);
  }
  return coins.sort((a, b) => a.vout - b.vout);
}

/** Looks among transactions, whose ids are worked out only once one is needed. */
function lookupIn(transactions: readonly Transaction[], network: Network): SpentLookup {
  const byId = once(() => new Map(transactions.map((tx) => [toHex(previousTxid(tx, network)), tx])));
  return ({ txid, vout }) => byId().get(toHex(txid))?.outputs[vout];
}

/**
 * Finds the silent payments to these keys in a transaction, a block or a list of transactions. It does not check
 * whether they are unspent. It needs the outputs spent by every transaction that has a taproot output, and throws if
 * one is missing. Even a thousand labels do not slow it measurably.
 */
export function scanSilentPayments(
  source: Transaction | Block | readonly Transaction[],
  keys: SilentPaymentKeys,
  options: ScanOptions = {},
): SilentCoin[] {
  const { spent = [], labels = [] } = options;
  checkLimit(labels.length, MOST_LABELS, 'labels');
  for (const label of labels) checkLabel(label);
  const transactions = 'transactions' in source ? source.transactions : 'inputs' in source ? [source] : source;
  const given = typeof spent === 'function' ? spent : lookupIn(spent, keys.network);
  const among = lookupIn(transactions, keys.network);
  const table = once(() => labelsOf(keys, labels));
  return transactions.flatMap((tx) => scanTransaction(tx, keys, (each) => given(each) ?? among(each), table));
}
