import { checkLength } from '../../bytes/bytes.ts';
import { checkInteger } from '../../bytes/error.ts';
import { hash160 } from '../../bytes/hash.ts';
import { fromHex, toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { toXOnly } from '../../keys/public-key.ts';
import type { Fragment, HashKind } from '../../miniscript/fragment.ts';
import { hashPreimage, PREIMAGE_SIZE } from '../../miniscript/hashes.ts';
import {
  decodeLocktime,
  decodeSequence,
  encodeSequence,
  LOCKTIME_THRESHOLD,
  lockForBlocks,
  lockForSeconds,
  SEQUENCE_REPLACEABLE,
  type SpendTiming,
} from '../../script/locktime.ts';
import { isRanged } from '../branches.ts';
import { type DerivedKey, type DerivedOutput, derivedSigners } from '../derive.ts';
import { type Descriptor, descriptorKeys } from '../descriptor.ts';
import { type DescriptorKey, hasPath, keyId, rootOrigin, rootPublicKey, signingKeys } from '../keys/key.ts';
import { parseDescriptorKey } from '../keys/key-text.ts';

/**
 * Identifies a key of a descriptor. It is a key expression, or a master fingerprint, xpub or public key as text or
 * bytes.
 */
export type KeyReference = DescriptorKey | string | Uint8Array;

/**
 * The keys, preimages and time that a spender has. It has nothing to do with Liquid's assets. Anything that you leave
 * out counts as unavailable.
 */
export interface SpendAssets {
  /** The keys that can sign. BIP 341's unspendable key never counts. */
  readonly keys?: readonly KeyReference[] | ((key: DerivedKey) => boolean) | undefined;
  /** Hashes whose preimages are known. */
  readonly hashes?: readonly Uint8Array[] | undefined;
  readonly preimages?: readonly Uint8Array[] | undefined;
  /** The height of the latest block. */
  readonly height?: number | undefined;
  /** The latest block's median time past, in Unix seconds (BIP 113). `after(t)` opens once this is above `t`. */
  readonly time?: number | undefined;
  /** The UTXO's number of confirmations. */
  readonly age?: number | undefined;
  /** The seconds by which the median time past has advanced since the block before the UTXO's (BIP 68). */
  readonly ageSeconds?: number | undefined;
  /** Arguments of `after()` to treat as met. Each also meets earlier timelocks in the same unit. */
  readonly after?: readonly number[] | undefined;
  /** Arguments of `older()` to treat as met. Each also meets shorter timelocks in the same unit. */
  readonly older?: readonly number[] | undefined;
  /** BIP 119 hashes that the transaction will have. */
  readonly templates?: readonly Uint8Array[] | undefined;
}

const MAX_RELATIVE_BLOCKS = 0xffff;
const MAX_RELATIVE_SECONDS = 0xffff * 512;

function referenceName(reference: KeyReference, network: Network): string {
  if (ArrayBuffer.isView(reference)) return toHex(reference);
  if (typeof reference !== 'string') return `id ${keyId(reference)}`;
  if (/^([0-9a-f]{8}|[0-9a-f]{64})$/i.test(reference)) return reference.toLowerCase();
  const key = parseDescriptorKey(reference, network);
  return hasPath(key) ? `id ${keyId(key)}` : toHex(rootPublicKey(key));
}

/** BIP 340: both parities have one x-only key. */
function bothParities(key: Uint8Array): Uint8Array[] {
  return [2, 3].map((parity) => Uint8Array.of(parity, ...key.subarray(1)));
}

/**
 * Whether a key is among the means. A `musig()` is when it is listed itself, or when all its participants are.
 * Parity does not count in taproot, except for those participants (BIP 327).
 */
export function keyTest({ keys = [] }: SpendAssets, descriptor: Descriptor): (key: DerivedKey) => boolean {
  if (typeof keys === 'function') return (key) => derivedSigners(key).every((each) => keys(each));
  const given = new Set(keys.map((reference) => referenceName(reference, descriptor.network)));
  const isGiven = ({ expression, publicKey, origin, musig }: DerivedKey, xOnly: boolean): boolean => {
    if (expression.kind === 'musig')
      return given.has(`id ${keyId(expression)}`) || !!musig?.participants.every((each) => isGiven(each, false));
    const root = rootPublicKey(expression);
    const names = [
      origin.fingerprint,
      ...(xOnly ? bothParities(publicKey) : [publicKey]),
      toXOnly(publicKey),
      root,
    ].map(toHex);
    return given.has(`id ${keyId(expression)}`) || names.some((name) => given.has(name));
  };
  return (key) => isGiven(key, descriptor.root.kind === 'tr' || descriptor.root.kind === 'rawtr');
}

/** A test that reads no more of a key than its expression answers alike at every index. */
function readsDerivation(test: (key: DerivedKey) => boolean, { keys }: DerivedOutput): boolean {
  let reads = false;
  const get = (key: DerivedKey, field: keyof DerivedKey): unknown => {
    reads ||= field !== 'expression';
    return key[field];
  };
  for (const key of keys.flatMap(derivedSigners)) test(new Proxy(key, { get }));
  return reads;
}

/** Whether the keys at hand may differ between this output and the descriptor's others, as when a child key is named. */
export function namesChildKeys({ keys = [] }: SpendAssets, output: DerivedOutput): boolean {
  const { descriptor } = output;
  if (!isRanged(descriptor)) return false;
  if (typeof keys === 'function') return readsDerivation(keys, output);
  const signers = descriptorKeys(descriptor).flatMap(signingKeys);
  const above = new Set(signers.flatMap((key) => [rootPublicKey(key), rootOrigin(key).fingerprint]).map(toHex));
  return keys
    .map((reference) => referenceName(reference, descriptor.network))
    .filter((name) => /^[0-9a-f]{64,}$/.test(name) && !above.has(name))
    .some((name) => !above.has(toHex(hash160(fromHex(name)).subarray(0, 4))));
}

/** Whether the preimage of a hash is among the means. */
export function hashTest({ hashes = [], preimages = [] }: SpendAssets): (kind: HashKind, hash: Uint8Array) => boolean {
  for (const preimage of preimages) checkLength(preimage, PREIMAGE_SIZE, 'A preimage');
  const byKind = new Map<HashKind, Set<string>>();
  return (kind, hash) => {
    const known =
      byKind.get(kind) ?? new Set([...hashes, ...preimages.map((each) => hashPreimage(kind, each))].map(toHex));
    byKind.set(kind, known);
    return known.has(toHex(hash));
  };
}

function whole(value: number, what: string, max = Number.MAX_SAFE_INTEGER): number {
  return checkInteger(value, 0, max, what);
}

function reachedLocktimes({ height, time, after = [] }: SpendAssets): number[] {
  const locktimes = [0, ...after];
  if (height !== undefined) locktimes.push(whole(height, 'A height', LOCKTIME_THRESHOLD - 1));
  // A transaction is final once its lock time is below the median time past, not equal to it.
  if (time !== undefined) locktimes.push(checkInteger(time, LOCKTIME_THRESHOLD + 1, 2 ** 32, 'A Unix time') - 1);
  return locktimes;
}

function reachedSequences({ age = 0, ageSeconds = 0, older = [] }: SpendAssets): number[] {
  const blocks = lockForBlocks(Math.min(whole(age, 'An age in blocks'), MAX_RELATIVE_BLOCKS));
  const seconds = lockForSeconds(Math.min(whole(ageSeconds, 'An age in seconds'), MAX_RELATIVE_SECONDS), 'down');
  return [blocks, seconds, ...older.flatMap((value) => decodeSequence(value) ?? [])].map(encodeSequence);
}

/** The largest value in each unit, of the units that `wanted` has. */
function latestByUnit(
  values: readonly number[],
  unitOf: (value: number) => unknown,
  wanted: readonly number[] | undefined,
): number[] {
  const units = wanted && new Set(wanted.map(unitOf));
  const byUnit = new Map(values.toSorted((a, b) => a - b).map((value) => [unitOf(value), value]));
  return [...byUnit].filter(([unit]) => units?.has(unit) ?? true).map(([, value]) => value);
}

/**
 * The latest lock time and sequence that a transaction could have now. Each holds one unit only, so there is one
 * timing for each pair of units. Units that none of `fragments` uses are left out.
 */
export function latestTimings(means: SpendAssets, fragments?: readonly Fragment<unknown>[]): SpendTiming[] {
  const locks = (kind: 'after' | 'older'): number[] | undefined =>
    fragments?.flatMap((fragment) => ('value' in fragment && fragment.kind === kind ? [fragment.value] : []));
  const locktimes = latestByUnit(reachedLocktimes(means), (value) => decodeLocktime(value).unit, locks('after'));
  const sequences = latestByUnit(reachedSequences(means), (value) => decodeSequence(value)?.unit, locks('older'));
  return (locktimes.length > 0 ? locktimes : [0]).flatMap((locktime) =>
    (sequences.length > 0 ? sequences : [SEQUENCE_REPLACEABLE]).map((sequence) => ({ version: 2, locktime, sequence })),
  );
}
