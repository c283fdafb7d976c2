import { counted } from '../../bytes/plural.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { defaultKeyText } from '../../miniscript/format.ts';
import { type LockCondition, lockOf } from '../locks.ts';
import type { SpendingPath } from './path.ts';

/** The options of `describePath` and `describeLock`. */
export interface SentenceOptions<Key> {
  /** Names a key. By default, bytes are shown in hex and other keys are passed to `String`. */
  readonly keyName?: ((key: Key) => string) | undefined;
  /** Add the exact number behind each estimate: "after about 90 days (12960 blocks)". */
  readonly exact?: boolean | undefined;
}

/** Each unit with its seconds, and the count from which it is the one to use. */
const TIME_UNITS = [
  ['day', 86_400, 2],
  ['hour', 3600, 2],
  ['minute', 60, 1],
] as const;

export function roughly(seconds: number): string {
  const fits = ([, size, least]: (typeof TIME_UNITS)[number]): boolean =>
    seconds >= least * size || Math.abs(seconds / size - 1) < 0.02;
  const [unit, size] = TIME_UNITS.find(fits) ?? ['second', 1];
  return counted(Math.round(seconds / size), unit);
}

function listed(items: readonly string[]): string {
  return items.length <= 2 ? items.join(' and ') : `${items.slice(0, -1).join(', ')} and ${items.at(-1)}`;
}

function shortHash(hash: Uint8Array): string {
  return `${toHex(hash.subarray(0, 4))}...`;
}

/**
 * Says in words when a timelock expires, such as "after about 90 days" or "after 2030-01-01". A relative timelock
 * counts from the UTXO's confirmation.
 */
export function describeLock(
  condition: LockCondition,
  network: Network,
  options: Pick<SentenceOptions<never>, 'exact'> = {},
): string {
  const { unit, value } = lockOf(condition);
  if (unit === 'height') return `after block ${value}`;
  if (unit === 'time') {
    const [date, time] = new Date(value * 1000).toISOString().split(/[T.]/);
    return time === '00:00:00' ? `after ${date}` : `after ${date} ${time} UTC`;
  }
  if (value === 0) return 'with no delay';
  const estimate = `after about ${roughly(unit === 'blocks' ? value * network.blockSeconds : value)}`;
  return options.exact ? `${estimate} (${counted(value, unit === 'blocks' ? 'block' : 'second')})` : estimate;
}

/** Says in words when a spending path opens, such as "at any time" or "after about 90 days". */
export function describeWhen(
  path: SpendingPath<unknown>,
  network: Network,
  options: { readonly exact?: boolean | undefined } = {},
): string {
  if (!path.possible) return 'never';
  const locks = (['older', 'after'] as const).flatMap((kind) => {
    const value = path[kind];
    return value === undefined ? [] : [describeLock({ kind, value }, network, { exact: options.exact ?? false })];
  });
  return listed(locks) || 'at any time';
}

/** Who can take a path and with what, such as "Alice, and any 2 of Bob, Carol, Dave". */
export function describeWho<Key>(
  path: SpendingPath<Key>,
  { keyName = defaultKeyText }: SentenceOptions<Key> = {},
): string {
  const names = (keys: readonly Key[]): string[] => keys.map((key) => keyName(key));
  const signers = [
    ...(path.keys.length > 0 ? [listed(names(path.keys))] : []),
    ...path.groups.map(({ threshold, keys }) => `any ${threshold} of ${names(keys).join(', ')}`),
  ];
  const preimages = path.hashes.map(({ kind, hash }) => `the preimage of ${kind} ${shortHash(hash)}`);
  return [
    signers.join(', and ') || 'anyone',
    ...(preimages.length > 0 ? [`with ${listed(preimages)}`] : []),
    ...(path.template ? [`only in the transaction of template ${shortHash(path.template)}`] : []),
  ].join(', ');
}

/** Describes a spending path in words, such as "after about 90 days: any 2 of Alice, Bob, Carol". */
export function describePath<Key>(
  path: SpendingPath<Key>,
  network: Network,
  options: SentenceOptions<Key> = {},
): string {
  return `${describeWhen(path, network, options)}: ${describeWho(path, options)}`;
}
