import { compareBytes, concatBytes } from '../bytes/bytes.ts';
import { hash160, hash256, ripemd160, sha256 } from '../bytes/hash.ts';
import type { Txid } from '../bytes/ids.ts';
import { toHex } from '../bytes/text.ts';
import type { Transaction } from '../chain/shapes.ts';
import { LOCKTIME_THRESHOLD } from '../script/locktime.ts';
import type { Field, FieldRows, ValueCodec } from './field.ts';
import { musigContribution, musigParticipants } from './musig-values.ts';
import type {
  Derivation,
  PartialSignature,
  Psbt,
  PsbtInput,
  PsbtMap,
  PsbtOutput,
  TapDerivation,
  TapLeafScript,
  TapScriptSignature,
  XpubDerivation,
} from './psbt.ts';
import * as value from './values.ts';

// The table: BIP 174, 370, 371 and 373. A row's name is its property on the PSBT, the input or the output.

/** For fields of which two differing values can both be right. */
const either = <Item>(ours: Item): Item => ours;

/** The global map as on the wire. */
export interface GlobalFields extends Partial<Pick<Psbt, 'xpubs' | 'txVersion' | 'fallbackLocktime' | 'modifiable'>> {
  readonly unsignedTx?: Transaction;
  readonly inputCount?: number;
  readonly outputCount?: number;
  readonly version?: number;
}

export const GLOBAL_FIELDS = {
  unsignedTx: { type: 0x00, codec: value.transaction('stripped'), version: 0, required: true },
  xpubs: { type: 0x01, codec: value.xpubDerivation, merge: either<XpubDerivation> },
  txVersion: { type: 0x02, codec: value.u32, version: 2, required: true },
  fallbackLocktime: { type: 0x03, codec: value.u32, version: 2, merge: either<number> },
  inputCount: { type: 0x04, codec: value.count, version: 2, required: true },
  outputCount: { type: 0x05, codec: value.count, version: 2, required: true },
  modifiable: { type: 0x06, codec: value.u8, version: 2, merge: either<number> },
  version: { type: 0xfb, codec: value.u32 },
} as const satisfies FieldRows<GlobalFields>;

/** The hashes of both lists, once each and in order. */
export function joinHashes(ours: readonly Uint8Array[], theirs: readonly Uint8Array[]): Uint8Array[] {
  return [...new Map([...ours, ...theirs].map((hash) => [toHex(hash), hash])).values()].sort(compareBytes);
}

const derivations = { codec: value.derivation, merge: either<Derivation> };
const tapDerivations: Omit<Field<TapDerivation>, 'type'> = {
  codec: value.tapDerivation,
  merge(ours, theirs) {
    const leafHashes = joinHashes(ours.leafHashes, theirs.leafHashes);
    return leafHashes.length > new Set(ours.leafHashes.map(toHex)).size ? { ...ours, leafHashes } : ours;
  },
};

export const INPUT_FIELDS = {
  // Copies of one previous transaction may differ in their witnesses.
  nonWitnessUtxo: { type: 0x00, codec: value.transaction('full'), merge: either<Transaction> },
  witnessUtxo: { type: 0x01, codec: value.output },
  partialSignatures: {
    type: 0x02,
    codec: value.partialSignature,
    untilFinal: true,
    merge: either<PartialSignature>,
    sortKey: ({ publicKey }: PartialSignature) => hash160(publicKey),
  },
  sighashType: { type: 0x03, codec: value.sighashType, untilFinal: true },
  redeemScript: { type: 0x04, codec: value.bytes, untilFinal: true },
  witnessScript: { type: 0x05, codec: value.bytes, untilFinal: true },
  derivations: { type: 0x06, ...derivations, untilFinal: true },
  finalScriptSig: { type: 0x07, codec: value.bytes },
  finalWitness: { type: 0x08, codec: value.stack },
  ripemd160Preimages: { type: 0x0a, codec: value.preimageOf(ripemd160), untilFinal: true },
  sha256Preimages: { type: 0x0b, codec: value.preimageOf(sha256), untilFinal: true },
  hash160Preimages: { type: 0x0c, codec: value.preimageOf(hash160), untilFinal: true },
  hash256Preimages: { type: 0x0d, codec: value.preimageOf(hash256), untilFinal: true },
  txid: { type: 0x0e, codec: value.id as ValueCodec<Txid>, version: 2, required: true },
  vout: { type: 0x0f, codec: value.u32, version: 2, required: true },
  sequence: { type: 0x10, codec: value.u32, version: 2 },
  requiredTimeLocktime: {
    type: 0x11,
    codec: value.bounded(value.u32, LOCKTIME_THRESHOLD, 0xffff_ffff),
    version: 2,
    merge: Math.max,
  },
  requiredHeightLocktime: {
    type: 0x12,
    codec: value.bounded(value.u32, 1, LOCKTIME_THRESHOLD - 1),
    version: 2,
    merge: Math.max,
  },
  tapKeySignature: { type: 0x13, codec: value.tapSignature, untilFinal: true, merge: either<Uint8Array> },
  tapScriptSignatures: {
    type: 0x14,
    codec: value.tapScriptSignature,
    untilFinal: true,
    merge: either<TapScriptSignature>,
  },
  tapLeafScripts: {
    type: 0x15,
    codec: value.tapLeafScript,
    untilFinal: true,
    sortKey: ({ script, controlBlock }: TapLeafScript) => concatBytes(script, controlBlock),
  },
  tapDerivations: { type: 0x16, ...tapDerivations, untilFinal: true },
  tapInternalKey: { type: 0x17, codec: value.bytes32, untilFinal: true },
  tapMerkleRoot: { type: 0x18, codec: value.bytes32, untilFinal: true },
  musigParticipants: { type: 0x1a, codec: musigParticipants, untilFinal: true },
  // A partial signature holds for one set of nonces only, so copies that differ in either cannot be combined.
  musigNonces: { type: 0x1b, codec: musigContribution(66, 'A public nonce'), untilFinal: true },
  musigSignatures: { type: 0x1c, codec: musigContribution(32, 'A partial signature'), untilFinal: true },
} as const satisfies FieldRows<Omit<PsbtInput, keyof PsbtMap>>;

export const OUTPUT_FIELDS = {
  redeemScript: { type: 0x00, codec: value.bytes },
  witnessScript: { type: 0x01, codec: value.bytes },
  derivations: { type: 0x02, ...derivations },
  amount: { type: 0x03, codec: value.i64, version: 2, required: true },
  script: { type: 0x04, codec: value.bytes, version: 2, required: true },
  tapInternalKey: { type: 0x05, codec: value.bytes32 },
  // Swapping a node's children changes the list of leaves and not the output.
  tapTree: { type: 0x06, codec: value.tapTree, merge: either },
  tapDerivations: { type: 0x07, ...tapDerivations },
  musigParticipants: { type: 0x08, codec: musigParticipants },
} as const satisfies FieldRows<Omit<PsbtOutput, keyof PsbtMap>>;
