import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { checkInteger } from '../../bytes/error.ts';
import type { Json } from '../../bytes/json.ts';
import { toHex } from '../../bytes/text.ts';
import { type Field, type FieldRows, fieldTable, type ValueCodec } from '../../psbt/field.ts';
import { GLOBAL_FIELDS, INPUT_FIELDS, OUTPUT_FIELDS } from '../../psbt/fields.ts';
import { BITCOIN_PSBT, type PsbtRules } from '../../psbt/rules.ts';
import * as value from '../../psbt/values.ts';
import { addressCodec } from '../address.ts';
import { altLeavesCodec, assetCodec, prevIdCodec } from '../asset/codec.ts';
import { siblingCodec } from '../commitment/anchor-output.ts';
import { explainAsset, explainAssetAddress, explainPrevId, explainProof } from '../explain.ts';
import { proofCodec } from '../proof/codec.ts';
import * as tlv from '../tlv/values.ts';
import { PACKET_KEY } from './marker.ts';
import type { AssetInputFields, AssetOutputFields } from './packet.ts';

// The rows that a virtual packet adds to the PSBT table.

function field<Item>(
  type: number,
  codec: tlv.Codec<Item>,
  show?: (item: Item, network: BitcoinNetwork) => Json,
): Field<Item> {
  const encode = (item: Item): Uint8Array => tlv.encodeWith(codec, item);
  const plain = (item: Item): Json =>
    typeof item === 'object' ? toHex(encode(item)) : typeof item === 'bigint' ? String(item) : (item as Json);
  const valueCodec: ValueCodec<Item> = {
    decode: (bytes) => tlv.decodeWith(codec, bytes),
    encode,
    show: (item, network) => (show ?? plain)(item, network as BitcoinNetwork),
  };
  return { type, codec: valueCodec };
}

/** A 32-bit number in eight bytes. */
const wide = tlv.mapped(tlv.u64, (number) => checkInteger(Number(number), 0, 0xffff_ffff, 'The value'), BigInt);

export interface PacketGlobals {
  readonly isVirtual: boolean;
  readonly assetPrefix: string;
  readonly packetVersion: number;
}

const PACKET_FIELDS: FieldRows<PacketGlobals> = {
  isVirtual: field(PACKET_KEY.IS_VIRTUAL, tlv.flag),
  assetPrefix: field(PACKET_KEY.PREFIX, tlv.text),
  packetVersion: field(PACKET_KEY.VERSION, tlv.u8),
};

const ASSET_INPUT_FIELDS: FieldRows<AssetInputFields> = {
  prevId: { ...field(0x70, prevIdCodec, explainPrevId), version: 0, required: true },
  anchorAmount: field(0x71, tlv.u64),
  anchorScript: field(0x72, tlv.bytes),
  anchorSighashType: field(0x73, wide),
  anchorKey: field(0x74, tlv.publicKey),
  anchorMerkleRoot: field(0x75, tlv.bytes),
  anchorDerivations: { type: 0x76, codec: value.derivation },
  anchorTapDerivations: { type: 0x77, codec: value.tapDerivation },
  anchorSibling: field(0x78, tlv.bytes),
  asset: field(0x79, assetCodec, explainAsset),
  proof: field(0x7a, tlv.bytes, ({ length }) => `${length} bytes`),
};

const ASSET_OUTPUT_FIELDS: FieldRows<AssetOutputFields> = {
  type: { ...field(0x70, tlv.u8), version: 0, required: true },
  interactive: { ...field(0x71, tlv.flag), version: 0, required: true },
  anchorIndex: { ...field(0x72, wide), version: 0, required: true },
  anchorKey: field(0x73, tlv.publicKey),
  anchorDerivations: { type: 0x74, codec: value.derivation },
  anchorTapDerivations: { type: 0x75, codec: value.tapDerivation },
  asset: field(0x76, assetCodec, explainAsset),
  splitAsset: field(0x77, assetCodec, explainAsset),
  anchorSibling: field(0x78, siblingCodec),
  assetVersion: field(0x79, tlv.u8),
  courier: field(0x7a, tlv.url),
  proof: field(0x7b, proofCodec, explainProof),
  locktime: field(0x7c, tlv.u64),
  relativeLocktime: field(0x7d, tlv.u64),
  altLeaves: field(0x7e, altLeavesCodec, (leaves) => leaves.map(({ scriptKey }) => toHex(scriptKey))),
  address: field(0x7f, addressCodec, explainAssetAddress),
};

/** tapd writes a script key's tweak as the merkle root, whatever its length. */
const TWEAK_FIELDS = { ...INPUT_FIELDS, tapMerkleRoot: { ...INPUT_FIELDS.tapMerkleRoot, codec: value.bytes } };

export const ANY_TWEAK_RULES: PsbtRules = { ...BITCOIN_PSBT, input: fieldTable(TWEAK_FIELDS as Record<string, Field>) };

export const PACKET_RULES: PsbtRules = {
  ...BITCOIN_PSBT,
  versions: [0],
  global: fieldTable({ ...GLOBAL_FIELDS, ...PACKET_FIELDS } as Record<string, Field>),
  input: fieldTable({ ...TWEAK_FIELDS, ...ASSET_INPUT_FIELDS } as Record<string, Field>),
  output: fieldTable({ ...OUTPUT_FIELDS, ...ASSET_OUTPUT_FIELDS } as Record<string, Field>),
};
