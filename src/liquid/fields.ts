import type { Brand } from '../bytes/brand.ts';
import { checkLength } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { parseId } from '../bytes/ids.ts';
import type { Reader } from '../bytes/reader.ts';
import type { Writer } from '../bytes/writer.ts';

// The three fields that an Elements transaction can hide. The first byte says which form each has: 0 for null,
// 1 for explicit, and one of two values of the field's own for a point on the curve.

/** The 32-byte id of an asset. Like a txid, it is held in wire order, and `formatId` gives its usual text. */
export type AssetId = Brand<Uint8Array, 'AssetId'>;

/** An asset, value or nonce field that is absent. */
export interface NullField {
  readonly kind: 'null';
}

/** An asset, value or nonce field that holds a curve point. */
export interface ConfidentialField {
  readonly kind: 'confidential';
  /** All 33 bytes, including the prefix. Decoding does not check that they are on the curve. */
  readonly commitment: Uint8Array;
}

/** An output's asset, which is null, explicit or confidential. */
export type LiquidAsset = NullField | { readonly kind: 'explicit'; readonly id: AssetId } | ConfidentialField;
/** An output's value, which is null, explicit or confidential. An explicit amount is an unsigned 64-bit number. */
export type LiquidValue = NullField | { readonly kind: 'explicit'; readonly amount: bigint } | ConfidentialField;
/**
 * An output's nonce. A confidential nonce is the receiver's public key before blinding, and the sender's afterwards.
 */
export type LiquidNonce = NullField | { readonly kind: 'explicit'; readonly bytes: Uint8Array } | ConfidentialField;

export const NULL_FIELD: NullField = /* @__PURE__ */ Object.freeze({ kind: 'null' });

/** The lower of the two first bytes of each kind of commitment. */
export const COMMITMENT_PREFIX = { asset: 0x0a, value: 0x08, nonce: 0x02 } as const;
type FieldName = keyof typeof COMMITMENT_PREFIX;

const EXPLICIT = 1;

/** Reads an asset id from the 64 hex digits that nodes and block explorers show. */
export function parseAssetId(text: string): AssetId {
  return parseId(text, 'An asset id') as AssetId;
}

export const explicitAsset = (id: AssetId): LiquidAsset => ({ kind: 'explicit', id });
export const explicitValue = (amount: bigint): LiquidValue => ({ kind: 'explicit', amount });
export const confidentialField = (commitment: Uint8Array): ConfidentialField => ({ kind: 'confidential', commitment });

export function hasCommitmentForm(bytes: Uint8Array, name: FieldName): boolean {
  return bytes.length === 33 && ((bytes[0] as number) & 0xfe) === COMMITMENT_PREFIX[name];
}

/** Undefined for an explicit field, whose body is next in the reader. */
function readUnlessExplicit(reader: Reader, name: FieldName): NullField | ConfidentialField | undefined {
  const { offset } = reader;
  if (((reader.peek() ?? 0) & 0xfe) === COMMITMENT_PREFIX[name]) return confidentialField(reader.bytes(33));
  const prefix = reader.u8();
  if (prefix <= EXPLICIT) return prefix === EXPLICIT ? undefined : NULL_FIELD;
  throw new TapwrightError(
    'invalid-field-prefix',
    `The ${name} at offset ${offset} has the unknown prefix ${prefix}.`,
    {
      offset,
    },
  );
}

function writeUnlessExplicit(writer: Writer, field: NullField | ConfidentialField, name: FieldName): Writer {
  if (field.kind === 'null') return writer.u8(0);
  if (field.kind === 'confidential' && hasCommitmentForm(field.commitment, name)) return writer.bytes(field.commitment);
  const prefix = COMMITMENT_PREFIX[name];
  const message = `The ${name} must be null, explicit, or a commitment of 33 bytes that starts with ${prefix} or ${prefix + 1}.`;
  throw new TapwrightError('invalid-field-prefix', message);
}

export function readAsset(reader: Reader): LiquidAsset {
  return readUnlessExplicit(reader, 'asset') ?? explicitAsset(reader.bytes(32) as AssetId);
}

export function readValue(reader: Reader): LiquidValue {
  return readUnlessExplicit(reader, 'value') ?? explicitValue(reader.u64be());
}

export function readNonce(reader: Reader): LiquidNonce {
  return readUnlessExplicit(reader, 'nonce') ?? { kind: 'explicit', bytes: reader.bytes(32) };
}

export function writeAsset(writer: Writer, asset: LiquidAsset): Writer {
  if (asset.kind !== 'explicit') return writeUnlessExplicit(writer, asset, 'asset');
  return writer.u8(EXPLICIT).bytes(checkLength(asset.id, 32, 'An asset id'));
}

export function writeValue(writer: Writer, value: LiquidValue): Writer {
  if (value.kind !== 'explicit') return writeUnlessExplicit(writer, value, 'value');
  return writer.u8(EXPLICIT).u64be(value.amount);
}

export function writeNonce(writer: Writer, nonce: LiquidNonce): Writer {
  if (nonce.kind !== 'explicit') return writeUnlessExplicit(writer, nonce, 'nonce');
  return writer.u8(EXPLICIT).fixed(nonce.bytes, 32, 'A nonce');
}

/** The serialized size of any of the three. */
export function fieldSize(field: LiquidAsset | LiquidValue | LiquidNonce): number {
  if (field.kind === 'null') return 1;
  return 'amount' in field ? 9 : 33;
}
