import { parseAddress } from '../address/address.ts';
import { attempt, checkLimit, TapwrightError } from '../bytes/error.ts';
import { formatId, parseTxid } from '../bytes/ids.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { formatOutpoint, parseOutpoint } from '../chain/transaction.ts';
import { type Descriptor, descriptorKeys } from '../descriptor/descriptor.ts';
import { signingKeys } from '../descriptor/keys/key.ts';
import { MAX_LIST_ROWS } from '../input/csv.ts';
import { isJsonObject, readText, type UserData, withoutFences } from '../input/user-data.ts';
import { formatPath } from '../keys/path.ts';
import type { Label } from './state.ts';

// Labels and frozen coins, as BIP 329 has them.

const TYPES: readonly unknown[] = ['tx', 'addr', 'pubkey', 'input', 'output', 'xpub', 'spscan'];
const LONGEST_TEXT = 10_000;
/** Close enough to keep a private key out of the wallet's files. */
const KEY_FORMS = {
  pubkey: /^(0[2-7]([0-9a-f]{64})?)?[0-9a-f]{64}$/i,
  xpub: /^[a-z]pub\w+$/i,
  spscan: /^t?spscan1\w+$/i,
};

function invalid(problem: string): TapwrightError {
  return new TapwrightError('invalid-label', problem);
}

function checkedRef(type: Label['type'], ref: string, network: Network): string {
  if (type === 'tx') return formatId(parseTxid(ref));
  if (type === 'input' || type === 'output') return formatOutpoint(parseOutpoint(ref));
  if (type === 'addr') return network.addresses.encode(parseAddress(ref, network)) ?? ref;
  if (KEY_FORMS[type].test(ref)) return ref;
  throw invalid('Its ref is not a public key.');
}

function optionalText(value: unknown, name: string): string | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value !== 'string') throw invalid(`Its ${name} is not text.`);
  checkLimit(value.length, LONGEST_TEXT, `characters in a label's ${name}`);
  return value;
}

/** The record with its ref in one spelling, and without the fields that are not kept. */
export function checkLabel(record: { readonly [Field in keyof Label]?: unknown }, network: Network): Label {
  if (!TYPES.includes(record.type)) throw invalid('BIP 329 does not define its type.');
  const type = record.type as Label['type'];
  const ref = optionalText(record.ref, 'ref')?.trim();
  if (!ref) throw invalid('It has no ref.');
  // Some wallets write the boolean as text, and taking "false" for true would thaw a coin.
  const given = record.spendable ?? '';
  const spendable = typeof given === 'object' ? undefined : String(given).toLowerCase();
  if (spendable !== '' && spendable !== 'true' && spendable !== 'false')
    throw invalid('Its spendable is neither true nor false.');
  const origin = optionalText(record.origin, 'origin');
  return {
    type,
    ref: checkedRef(type, ref, network),
    label: optionalText(record.label, 'label'),
    origin: origin && /prv\w{100}/.test(origin) ? undefined : origin,
    spendable: type === 'output' && spendable !== '' ? spendable === 'true' : undefined,
  };
}

/** An address goes by its script, since on Liquid it has two forms. */
function keyOf({ type, ref }: Label, network: Network): string {
  return `${type} ${type === 'addr' ? toHex(network.addresses.decode(ref).script) : ref}`;
}

/** A field that a change leaves out stays as it is, and an empty label removes the old one. */
export function mergeLabels(labels: readonly Label[], changes: readonly Label[], network: Network): readonly Label[] {
  if (changes.length === 0) return labels;
  const merged = new Map(labels.map((each) => [keyOf(each, network), each]));
  for (const change of changes) {
    const key = keyOf(change, network);
    const old = merged.get(key);
    const { type, ref, label = old?.label, origin = old?.origin, spendable = old?.spendable } = change;
    if (!label && spendable !== false) merged.delete(key);
    else merged.set(key, { type, ref, label: label || undefined, origin, spendable });
  }
  return [...merged.values()];
}

/** Looks labels up, those of addresses by their script in hex. */
export function labelFinder(
  labels: readonly Label[],
  network: Network,
): (type: Label['type'], ref: string) => string | undefined {
  const byKey = new Map(labels.map((each) => [keyOf(each, network), each.label]));
  return (type, ref) => byKey.get(`${type} ${ref}`);
}

export function frozenOutpoints(labels: readonly Label[]): Set<string> {
  return new Set(labels.filter(({ spendable }) => spendable === false).map(({ ref }) => ref));
}

const plainOrigin = (text: string): string => text.toLowerCase().replaceAll("'", 'h').replace('/m', '');

/** Whether a record's origin names keys, and none of them the descriptor's. Without origins, nothing can be told. */
function foreignTest(descriptor: Descriptor): (origin: string | undefined) => boolean {
  const origins = descriptorKeys(descriptor)
    .flatMap(signingKeys)
    .flatMap(({ origin }) => (origin ? [plainOrigin(`${toHex(origin.fingerprint)}/${formatPath(origin.path)}`)] : []));
  return (origin = '') => {
    const named = Array.from(origin.matchAll(/\[([^\]]+)\]/g), ([, inner = '']) => plainOrigin(inner));
    return origins.length > 0 && named.length > 0 && !named.some((each) => origins.includes(each));
  };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** JSON Lines, or else the same records as one JSON value, which is what a formatter makes of them. */
function recordsIn(text: string): { place: string; record: unknown }[] {
  const whole = parseJson(text);
  if (whole !== undefined) return [whole].flat().map((record, at) => ({ place: `Record ${at + 1}`, record }));
  return text.split('\n').flatMap((line, at) => {
    const trimmed = line
      .trim()
      .replace(/,$/, '')
      .replace(/,\s?\}$/, '}');
    return trimmed === '' || trimmed.startsWith('#') ? [] : [{ place: `Line ${at + 1}`, record: parseJson(trimmed) }];
  });
}

/** Reads an export. As BIP 329 asks, a bad line costs only itself. */
export function readLabels(data: UserData, descriptor: Descriptor): { labels: Label[]; skipped: string[] } {
  const records = recordsIn(withoutFences(readText(data)));
  checkLimit(records.length, MAX_LIST_ROWS, 'labels in a file');
  if (records.length > 0 && !records.some(({ record }) => isJsonObject(record) && 'type' in record)) {
    throw new TapwrightError('invalid-label', 'This is not a BIP 329 export: no line is a JSON object with a type.');
  }
  const isForeign = foreignTest(descriptor);
  const labels: Label[] = [];
  const skipped: string[] = [];
  for (const { place, record } of records) {
    const label = isJsonObject(record)
      ? attempt(() => checkLabel(record, descriptor.network))
      : invalid('It is not a JSON object.');
    if (label instanceof TapwrightError) skipped.push(`${place}: ${label.message}`);
    else if (isForeign(label.origin)) skipped.push(`${place}: Its origin is another wallet.`);
    // Some wallets write an empty label for whatever has none, which must not erase ours.
    else labels.push({ ...label, label: label.label || undefined });
  }
  return { labels, skipped };
}

export function formatLabels(labels: readonly Label[]): string {
  return labels.map((label) => `${JSON.stringify(label)}\n`).join('');
}
