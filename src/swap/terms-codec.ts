import { concatBytes, equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import type { Reader } from '../bytes/reader.ts';
import type { Writer } from '../bytes/writer.ts';
import type { XOnlyKey } from '../keys/public-key.ts';
import type { AssetId } from '../liquid/fields.ts';
import { classifyScript, p2pkhScript, p2shScript, witnessProgramScript } from '../script/templates.ts';
import { SALT_SIZE, type SwapTerms } from './terms.ts';

// What the offer string and the announcement share: every term but the deposit.

/** The low three bits of the flags are an index into this list. */
const PAYEE_FORMS: readonly { type: string; size: number; script(body: Uint8Array): Uint8Array }[] = [
  { type: 'p2wpkh', size: 20, script: (body) => witnessProgramScript(0, body) },
  { type: 'p2wsh', size: 32, script: (body) => witnessProgramScript(0, body) },
  { type: 'p2tr', size: 32, script: (body) => witnessProgramScript(1, body) },
  { type: 'p2pkh', size: 20, script: p2pkhScript },
  { type: 'p2sh', size: 20, script: p2shScript },
];

const FLAG = { PAYEE: 0x07, BANCO: 0x08, KEY: 0x10, SALT: 0x20, IMPLIED_ASSET: 0x40, RESERVED: 0x80 } as const;

export type AnnouncedTerms = Omit<SwapTerms, 'give'>;

/** Version 1 is the confidential contract's. Its terms end with the payee's blinding key. */
export const VERSIONS: readonly number[] = [0, 1];
export const versionOf = ({ contract }: AnnouncedTerms): number => (contract === 'confidential' ? 1 : 0);

function malformed(message: string): TapwrightError {
  return new TapwrightError('invalid-offer', message);
}

/** Seven bits a byte, the lowest first; the top bit says that more follow. */
export function writeUnits(writer: Writer, amount: bigint): Writer {
  let rest = amount;
  for (; rest >= 0x80n; rest >>= 7n) writer.u8(Number(rest & 0x7fn) | 0x80);
  return writer.u8(Number(rest));
}

export function readUnits(reader: Reader): bigint {
  let amount = 0n;
  for (let shift = 0n; shift < 63n; shift += 7n) {
    const byte = reader.u8();
    amount |= BigInt(byte & 0x7f) << shift;
    if (byte === 0) break;
    if (byte < 0x80) return amount;
  }
  throw malformed('An amount is zero, too large, or not in its shortest form.');
}

/** A wanted asset that equals `implied` is left out. */
export function writeTerms(writer: Writer, terms: AnnouncedTerms, implied?: AssetId): void {
  const { contract, want, payee, makerKey, salt, payeeBlindingKey } = terms;
  const template = classifyScript(payee);
  const isImplied = implied !== undefined && equalBytes(want.asset, implied);
  writer.u8(
    PAYEE_FORMS.findIndex(({ type }) => type === template.type) |
      (contract === 'banco' ? FLAG.BANCO : 0) |
      (makerKey ? FLAG.KEY : 0) |
      (salt ? FLAG.SALT : 0) |
      (isImplied ? FLAG.IMPLIED_ASSET : 0),
  );
  writeUnits(writer, want.amount);
  const body = 'hash' in template ? template.hash : payee.subarray(2);
  const parts = [isImplied ? undefined : want.asset, body, makerKey, salt, payeeBlindingKey];
  writer.bytes(concatBytes(...parts.filter((part) => part !== undefined)));
}

/** The keys are not checked: `createOffer` does that. */
export function readTerms(reader: Reader, version: number, implied?: AssetId): Omit<AnnouncedTerms, 'network'> {
  const flags = reader.u8();
  const form = PAYEE_FORMS[flags & FLAG.PAYEE];
  const amount = readUnits(reader);
  const asset = flags & FLAG.IMPLIED_ASSET ? implied : (reader.bytes(32) as AssetId);
  const unknown = FLAG.RESERVED | (version === 1 ? FLAG.BANCO : 0);
  if (!form || !asset || flags & unknown) throw malformed('It sets a flag that this version does not have.');
  return {
    contract: version === 1 ? 'confidential' : flags & FLAG.BANCO ? 'banco' : 'indexed',
    want: { asset, amount },
    payee: form.script(reader.bytes(form.size)),
    makerKey: flags & FLAG.KEY ? (reader.bytes(32) as XOnlyKey) : undefined,
    salt: flags & FLAG.SALT ? reader.bytes(SALT_SIZE) : undefined,
    payeeBlindingKey: version === 1 ? reader.bytes(33) : undefined,
  };
}
