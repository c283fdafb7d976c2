import { bitcoinChain } from '../../bitcoin/chain.ts';
import { writeOutpoint } from '../../bitcoin/transaction.ts';
import { checkLength, EMPTY } from '../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { type BlockHash, formatId, type Txid } from '../../bytes/ids.ts';
import { type Reader, readAll } from '../../bytes/reader.ts';
import { toHex, utf8Text } from '../../bytes/text.ts';
import { writeAll } from '../../bytes/writer.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { parsePublicKey } from '../../keys/public-key.ts';
import { type Field, type FieldRows, fieldTable, type ValueCodec } from '../../psbt/field.ts';
import { GLOBAL_FIELDS, INPUT_FIELDS, OUTPUT_FIELDS } from '../../psbt/fields.ts';
import * as value from '../../psbt/values.ts';
import { type AssetId, hasCommitmentForm } from '../fields.ts';
import type { LiquidOutput } from '../shapes.ts';
import type {
  AssetMetadata,
  BlindingScalar,
  PsetGlobalFields,
  PsetInputFields,
  PsetOutputFields,
  TokenMetadata,
} from './pset.ts';
import { fullerUtxo } from './utxo.ts';

// The rows that a PSET adds. None has a `merge`: copies must agree on each (pset.mediawiki).

const pset = <Item>(type: number, codec: ValueCodec<Item>): Field<Item> => ({ identifier: 'pset', type, codec });

const assetId = value.id as ValueCodec<AssetId>;
const blockHash = value.id as ValueCodec<BlockHash>;

function commitment(name: 'asset' | 'value'): ValueCodec<Uint8Array> {
  return value.checkedBytes((bytes) => {
    if (!hasCommitmentForm(bytes, name))
      throw value.invalidField(`It is not the 33 bytes of a commitment to the ${name}.`);
  });
}

const publicKey = value.checkedBytes((bytes, { curve }) => parsePublicKey(checkLength(bytes, 33, 'The key'), curve));

function readFlag(reader: Reader): boolean {
  const byte = reader.u8();
  if (byte > 1) throw value.invalidField(`A flag is 0 or 1, not ${byte}.`);
  return byte === 1;
}

const flag: ValueCodec<boolean> = {
  decode: (bytes) => readAll(bytes, readFlag),
  encode: (set) => Uint8Array.of(Number(set)),
  show: (set) => set,
};

/** The parent chain is Bitcoin, or another Elements chain. */
const parentTransaction = value.checkedBytes((bytes, { chain }) => {
  const unreadable = [bitcoinChain, chain].every(
    (parent) =>
      attempt(() => readAll(bytes, (reader) => parent.readTransaction(reader, 'full'))) instanceof TapwrightError,
  );
  if (unreadable) throw value.invalidField('It is not a transaction.');
});

const scalar: ValueCodec<BlindingScalar> = {
  decode(bytes, _, key) {
    const padded = bytes.length === 1 && bytes[0] === 0;
    if (bytes.length > 0 && !padded)
      throw value.invalidField('A scalar is stored in the entry key, so the value must be empty.');
    return { scalar: checkLength(key, 32, 'A scalar'), ...(padded && { padded }) };
  },
  encode: ({ padded }) => (padded ? Uint8Array.of(0) : EMPTY),
  keyData: (item) => item.scalar,
  show: (item) => toHex(item.scalar),
};

const assetMetadata: ValueCodec<AssetMetadata> = {
  decode: (bytes, _, key) =>
    readAll(bytes, (reader) => ({
      asset: checkLength(key, 32, 'An asset id') as AssetId,
      contract: reader.varBytes(),
      issuedFrom: { txid: reader.bytes(32) as Txid, vout: reader.u32() },
    })),
  encode: ({ contract, issuedFrom }) => writeAll((writer) => writeOutpoint(writer.varBytes(contract), issuedFrom)),
  keyData: ({ asset }) => asset,
  show: ({ asset, contract, issuedFrom }) => ({
    asset: formatId(asset),
    contract: utf8Text(contract) ?? toHex(contract),
    issuedFrom: formatOutpoint(issuedFrom),
  }),
};

const tokenMetadata: ValueCodec<TokenMetadata> = {
  decode: (bytes, _, key) =>
    readAll(bytes, (reader) => ({
      token: checkLength(key, 32, 'A token id') as AssetId,
      issuanceBlinded: readFlag(reader),
      asset: reader.bytes(32) as AssetId,
    })),
  encode: ({ issuanceBlinded, asset }) => writeAll((writer) => writer.u8(Number(issuanceBlinded)).bytes(asset)),
  keyData: ({ token }) => token,
  show: ({ token, issuanceBlinded, asset }) => ({ token: formatId(token), issuanceBlinded, asset: formatId(asset) }),
};

const GLOBAL: FieldRows<PsetGlobalFields> = {
  scalars: { ...pset(0x00, scalar), merge: (ours: BlindingScalar) => ours },
  // Bit 0 is reserved and to be ignored; no other is defined.
  elementsModifiable: pset(0x01, value.bounded(value.u8, 0, 1)),
  genesisHash: pset(0x02, blockHash),
  assetMetadata: { identifier: 'pset_hww', type: 0x00, codec: assetMetadata },
  tokenMetadata: { identifier: 'pset_hww', type: 0x01, codec: tokenMetadata },
};

const INPUT: FieldRows<PsetInputFields> = {
  issuanceValue: pset(0x00, value.u64),
  issuanceValueCommitment: pset(0x01, commitment('value')),
  issuanceValueRangeProof: pset(0x02, value.bytes),
  issuanceTokensRangeProof: pset(0x03, value.bytes),
  peginTransaction: pset(0x04, parentTransaction),
  peginMerkleProof: pset(0x05, value.bytes),
  peginGenesisHash: pset(0x06, blockHash),
  peginClaimScript: pset(0x07, value.bytes),
  peginValue: pset(0x08, value.u64),
  peginWitness: pset(0x09, value.stack),
  issuanceTokens: pset(0x0a, value.u64),
  issuanceTokensCommitment: pset(0x0b, commitment('value')),
  issuanceBlindingNonce: pset(0x0c, value.bytes32),
  issuanceEntropy: pset(0x0d, value.id),
  utxoRangeProof: pset(0x0e, value.bytes),
  issuanceValueProof: pset(0x0f, value.bytes),
  issuanceTokensProof: pset(0x10, value.bytes),
  explicitValue: pset(0x11, value.u64),
  explicitValueProof: pset(0x12, value.bytes),
  explicitAsset: pset(0x13, assetId),
  explicitAssetProof: pset(0x14, value.bytes),
  blindedIssuance: pset(0x15, flag),
};

const OUTPUT: FieldRows<PsetOutputFields> = {
  valueCommitment: pset(0x01, commitment('value')),
  asset: pset(0x02, assetId),
  assetCommitment: pset(0x03, commitment('asset')),
  rangeProof: pset(0x04, value.bytes),
  surjectionProof: pset(0x05, value.bytes),
  blindingKey: pset(0x06, publicKey),
  ecdhKey: pset(0x07, publicKey),
  blinderIndex: pset(0x08, value.u32),
  valueProof: pset(0x09, value.bytes),
  assetProof: pset(0x0a, value.bytes),
};

/** liquidjs-lib writes 0 for a required lock time that an input does not have, and Elements reads that. */
function orZero(field: Field<number>): Field<number> {
  const decode: ValueCodec<number>['decode'] = (...entry) => value.u32.decode(...entry) && field.codec.decode(...entry);
  return { ...field, codec: { ...field.codec, decode } };
}

function mergeUtxos(ours: LiquidOutput, theirs: LiquidOutput): LiquidOutput {
  const merged = fullerUtxo(ours, theirs);
  if (merged) return merged;
  throw new TapwrightError('psbt-conflict', 'The copies disagree on witnessUtxo.', { field: 'witnessUtxo' });
}

const { version, ...BEFORE_VERSION } = GLOBAL_FIELDS;

export const PSET_TABLES = {
  // Elements and libwally write the version last.
  global: fieldTable({ ...BEFORE_VERSION, ...GLOBAL, version }),
  input: fieldTable(
    {
      ...INPUT_FIELDS,
      witnessUtxo: { ...INPUT_FIELDS.witnessUtxo, merge: mergeUtxos },
      requiredTimeLocktime: orZero(INPUT_FIELDS.requiredTimeLocktime),
      requiredHeightLocktime: orZero(INPUT_FIELDS.requiredHeightLocktime),
      ...INPUT,
    },
    ['voutFlags', 'zeroLocktimes'],
  ),
  // A commitment may stand for the amount, and a fee needs no script.
  output: fieldTable(
    {
      ...OUTPUT_FIELDS,
      amount: { ...OUTPUT_FIELDS.amount, codec: value.u64, required: false },
      script: { ...OUTPUT_FIELDS.script, required: false },
      ...OUTPUT,
    },
    ['scriptOmitted'],
  ),
};
