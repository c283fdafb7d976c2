import { badContent, unsupported } from '../errors.ts';
import { isPsbt, messageOf, messageOfBytes, type QrMessage } from '../message.ts';
import { type Cbor, isBytes } from '../ur/cbor.ts';
import { offeredKey, readAccount, readDescriptor } from './descriptors.ts';
import { Fields, untagged } from './fields.ts';
import { readAddress, readEcKey, readHdKey } from './keys.ts';

type Read = (value: Cbor, type: string) => QrMessage;

const format = 'ur';
const [BIP39_TAG, PSBT_TAG] = [301, 310];

const bytes: Read = (value, type) => {
  if (!isBytes(value)) throw badContent('The UR does not hold a byte string.');
  return messageOfBytes(format, type, value);
};

const psbt: Read = (value, type) => {
  const data = untagged(value, PSBT_TAG);
  if (!isBytes(data) || !isPsbt(data)) throw badContent('The UR is marked as a PSBT but does not hold one.');
  return messageOf({ format, type, kind: 'psbt', data });
};

const key: Read = (value, type) => {
  const context = { assumptions: new Set<string>() };
  const { text, name } = type.endsWith('hdkey') ? readHdKey(value, context) : { text: readEcKey(value, context) };
  const assumptions = [...context.assumptions];
  return messageOf({ format, type, kind: 'key', data: text, name, keys: [{ key: text }], assumptions });
};

const descriptor: Read = (value, type) => {
  const noted = new Set<string>();
  const found = readDescriptor(value, { assumptions: noted });
  const { text, name } = found;
  return messageOf({
    format,
    type,
    kind: 'descriptor',
    data: text,
    name,
    keys: offeredKey(found),
    assumptions: [...noted],
  });
};

const account: Read = (value, type) => {
  const noted = new Set<string>();
  const found = readAccount(value, noted);
  const data = found.map(({ text }) => text).join('\n');
  return messageOf({ format, type, kind: 'account', data, keys: found.flatMap(offeredKey), assumptions: [...noted] });
};

const address: Read = (value, type) => {
  const assumptions = new Set<string>();
  const data = readAddress(value, { assumptions });
  return messageOf({ format, type, kind: 'address', data, assumptions: [...assumptions] });
};

const mnemonic: Read = (value, type) => {
  const fields = new Fields(value, BIP39_TAG, 'mnemonic');
  const words = fields.list(1) ?? fields.lacks('words');
  if (!words.every((word) => typeof word === 'string')) throw badContent("The UR's mnemonic is not a list of words.");
  return messageOf({ format, type, kind: 'text', data: words.join(' '), secret: true });
};

const READERS: Readonly<Record<string, Read>> = {
  bytes,
  'crypto-psbt': psbt,
  psbt,
  'crypto-hdkey': key,
  hdkey: key,
  'crypto-eckey': key,
  eckey: key,
  'crypto-output': descriptor,
  'output-descriptor': descriptor,
  'crypto-account': account,
  'account-descriptor': account,
  'crypto-address': address,
  address,
  'crypto-bip39': mnemonic,
};

/** Refuses a type that is not read, before anyone scans the rest of it. */
export function readerOf(type: string): (value: Cbor) => QrMessage {
  const read = Object.hasOwn(READERS, type) ? READERS[type] : undefined;
  if (read) return (value) => read(value, type);
  if (/^(crypto-)?(seed|sskr)$/.test(type)) {
    // BCR-2020-006 does not say whether a seed is BIP 39 entropy or a BIP 32 seed, and they give different wallets.
    const message = `This UR of type ${type} is a secret. It is not supported, because wallets derive keys from it in different ways.`;
    throw unsupported(message, 'Keep it private, and put the mnemonic in a file for --keys.');
  }
  throw unsupported(
    `A UR of type ${type} is not supported.`,
    `The supported types are ${Object.keys(READERS).join(', ')}.`,
  );
}
