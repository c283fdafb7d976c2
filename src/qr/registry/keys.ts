import { bech32 } from '@scure/base';
import { toBase58Check } from '../../bytes/base58.ts';
import { concatBytes } from '../../bytes/bytes.ts';
import { toHex } from '../../bytes/text.ts';
import { Writer } from '../../bytes/writer.ts';
import { badContent, unsupported } from '../errors.ts';
import { type Cbor, isList } from '../ur/cbor.ts';
import { Fields, HARDENED, hasTag, TAGS } from './fields.ts';

// Keys (BCR-2020-007 and -008) and addresses (BCR-2020-009), as a descriptor spells them.

export const MAINNET = {
  public: 0x0488_b21e,
  private: 0x0488_ade4,
  wif: 0x80,
  hashes: [0x00, 0x05],
  prefix: 'bc',
} as const;
export const TESTNET = {
  public: 0x0435_87cf,
  private: 0x0435_8394,
  wif: 0xef,
  hashes: [0x6f, 0xc4],
  prefix: 'tb',
} as const;
type Versions = typeof MAINNET | typeof TESTNET;

/** SLIP 44's Bitcoin, any test network, and Liquid. */
const COIN_TYPES = [0, 1, 1776];
/** The paths whose second step is the coin type. */
const PURPOSES = [44, 48, 49, 84, 86, 87];

/** What the keys of one message share. */
export interface KeyContext {
  readonly assumptions: Set<string>;
  /** An account's, for keys that give none (BCR-2020-015). */
  readonly masterFingerprint?: number | undefined;
}

export interface UrKey {
  readonly text: string;
  /** An extended key with no children named. Its path says nothing: a multisig account may end in an unhardened step. */
  readonly isBareAccount: boolean;
  readonly name?: string | undefined;
}

function versionsOf(info: Fields | undefined): Versions {
  const [coin = 0, network = 0] = [info?.number(1), info?.number(2)];
  if (!COIN_TYPES.includes(coin)) throw unsupported(`The UR is for another coin, of SLIP 44 type ${coin}.`);
  if (network > 1) throw unsupported(`The UR is for network ${network}, and only 0 (main) and 1 (test) are defined.`);
  return network === 1 || coin === 1 ? TESTNET : MAINNET;
}

const badPath = () => badContent('A key path in the UR is malformed.');

function childNumber(index: Cbor | undefined, hardened: Cbor | undefined): number {
  if (typeof index !== 'number' || index < 0 || index >= HARDENED || typeof hardened !== 'boolean') throw badPath();
  return hardened ? index + HARDENED : index;
}

const stepText = (step: number): string => (step >= HARDENED ? `${step - HARDENED}h` : `${step}`);

/** Single children as numbers; wildcards and pairs as text. */
function stepsOf(path: Fields | undefined): (number | string)[] {
  const items = path?.list(1) ?? [];
  const steps: (number | string)[] = [];
  for (let at = 0; at < items.length; ) {
    const item = items[at++];
    if (!isList(item)) steps.push(childNumber(item, items[at++]));
    else if (item.length === 0) steps.push(childNumber(0, items[at++]) === 0 ? '*' : '*h');
    else if (item.length === 2 && typeof item[1] === 'number') {
      throw unsupported('A key in the UR has a range of children, which no descriptor can express.');
    } else {
      if (item.length !== 4) throw badPath();
      steps.push(`<${stepText(childNumber(item[0], item[1]))};${stepText(childNumber(item[2], item[3]))}>`);
    }
  }
  return steps;
}

const pathText = (steps: readonly (number | string)[]): string =>
  steps.map((step) => `/${typeof step === 'number' ? stepText(step) : step}`).join('');

export const isTestPath = ([purpose = 0, coin]: readonly number[]): boolean =>
  PURPOSES.includes(purpose - HARDENED) && coin === HARDENED + 1;

const wif = (secret: Uint8Array, { wif }: Versions): string =>
  toBase58Check(concatBytes(Uint8Array.of(wif), secret, Uint8Array.of(1)));

function keyDataOf(key: Fields): { data: Uint8Array; isPrivate: boolean } {
  const given = key.bytes(3, 33, 32) ?? key.lacks('key data');
  const isMarked = key.flag(2);
  // Sparrow leaves the leading zero off a private key.
  const data = given.length === 32 && isMarked ? concatBytes(Uint8Array.of(0), given) : given;
  // A master key is private without the mark, so the data decides.
  const isPrivate = data[0] === 0;
  if (data.length === 33 && (isPrivate || (!isMarked && (data[0] === 2 || data[0] === 3)))) return { data, isPrivate };
  throw badContent("The UR's key data is not a key of the kind that it claims to be.");
}

export function readHdKey(value: Cbor, { assumptions, masterFingerprint }: KeyContext): UrKey {
  const key = new Fields(value, TAGS.hdkey, 'key');
  const { data, isPrivate } = keyDataOf(key);
  const origin = key.fields(6, TAGS.keypath, 'origin');
  const path = stepsOf(origin);
  if (!path.every((step) => typeof step === 'number') || path.length > 255) throw badPath();
  const info = key.fields(5, TAGS.coinInfo, 'coin info');
  // SeedSigner names no network. By BCR-2020-007 the path's coin type must agree with it.
  const isTestByPath = !info && isTestPath(path);
  if (isTestByPath)
    assumptions.add("The UR names no network, so the path's coin type 1h was taken for a test network.");
  const versions = isTestByPath ? TESTNET : versionsOf(info);

  const source = origin?.number(2);
  // Sparrow writes a fingerprint that it does not know as zero, as descriptors do.
  const fingerprint = source || (origin && (masterFingerprint || source));
  if (fingerprint === undefined && path.length > 0)
    assumptions.add('A key has a path and no fingerprint, so it is given no origin.');
  const prefix = fingerprint === undefined ? '' : `[${fingerprint.toString(16).padStart(8, '0')}${pathText(path)}]`;
  const children = stepsOf(key.fields(7, TAGS.keypath, 'children'));
  const name = key.text(9) || undefined;
  const chainCode = key.bytes(4, 32);
  if (!chainCode) {
    if (children.length > 0) throw badContent("The UR's key has children, and no chain code to derive them with.");
    return { text: prefix + (isPrivate ? wif(data.subarray(1), versions) : toHex(data)), isBareAccount: false, name };
  }
  const parent = key.number(8) ?? (path.length === 1 ? fingerprint : undefined) ?? 0;
  const depth = Math.max(origin?.number(3, 255) ?? 0, path.length, parent === 0 ? 0 : 1);
  const serialized = new Writer()
    .u32be(isPrivate ? versions.private : versions.public)
    .u8(depth)
    .u32be(parent)
    .u32be(path.at(-1) ?? 0)
    .bytes(chainCode)
    .bytes(data);
  const isBareAccount = children.length === 0;
  return { text: prefix + toBase58Check(serialized.finish()) + pathText(children), isBareAccount, name };
}

export function readEcKey(value: Cbor, { assumptions }: KeyContext): string {
  const key = new Fields(value, TAGS.eckey, 'key');
  if (key.number(1)) throw unsupported("The UR's key is on a curve other than secp256k1.");
  if (key.flag(2)) {
    assumptions.add(
      'A single private key in a UR names no network, and was read as a compressed key for the main one.',
    );
    return wif(key.bytes(3, 32) ?? key.lacks('key data'), MAINNET);
  }
  // 32 bytes with no mark could be a private key, and must not come out as an x-only one.
  const data = key.bytes(3, 33, 64, 65) ?? key.lacks('key data');
  if (data.length === 64) return `04${toHex(data)}`;
  if (data.length === 33 ? data[0] === 2 || data[0] === 3 : data[0] === 4) return toHex(data);
  throw badContent("The UR's key data is not a public key.");
}

export function readAddress(value: Cbor, { assumptions }: KeyContext): string {
  const address = new Fields(value, TAGS.address, 'address');
  const info = address.fields(1, TAGS.coinInfo, 'coin info');
  const { hashes, prefix } = versionsOf(info);
  if ((info?.number(1) ?? 0) > 1) throw unsupported('Only Bitcoin addresses are read from a UR.');
  const type = address.number(2, 2);
  // As in the specification's first vector.
  if (type === undefined)
    assumptions.add("The UR's address has no type, and was taken for P2PKH. Compare it before you pay to it.");
  const version = hashes[type ?? 0];
  const data = (version === undefined ? address.bytes(3, 20, 32) : address.bytes(3, 20)) ?? address.lacks('data');
  if (version === undefined) return bech32.encode(prefix, [0, ...bech32.toWords(data)]);
  return toBase58Check(concatBytes(Uint8Array.of(version), data));
}

/** Any of the three, by its tag. */
export function readKey(value: Cbor, context: KeyContext): UrKey {
  if (hasTag(value, TAGS.hdkey)) return readHdKey(value, context);
  if (hasTag(value, TAGS.eckey)) return { text: readEcKey(value, context), isBareAccount: false };
  if (hasTag(value, TAGS.address)) return { text: readAddress(value, context), isBareAccount: false };
  throw badContent('The UR has something other than a key where a key belongs.');
}
