// The JSON of tapd's vectors as this library's values. Numbers arrive as strings, and what Go leaves at its zero
// value is absent. Nothing is checked here: the errors must come from the library.
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { parseId } from '../../src/bytes/ids.ts';
import { fromBase64, fromHex } from '../../src/bytes/text.ts';
import { decodeTransaction, parseOutpoint } from '../../src/chain/transaction.ts';
import { siblingCodec } from '../../src/taproot-assets/commitment/anchor-output.ts';
import { networkOfPrefix } from '../../src/taproot-assets/networks.ts';
import { decodeProofFile, encodeProof } from '../../src/taproot-assets/proof/codec.ts';
import { decodeWith } from '../../src/taproot-assets/tlv/values.ts';
import { decodeSumProof } from '../../src/taproot-assets/tree/sum-proof.ts';

const maybe = (value, convert) => (value ? convert(value) : undefined);
const hex = (text) => maybe(text, fromHex);
const each = (items, convert) => (items?.length ? items.map(convert) : undefined);
const int = (text = 0) => Number(text);
const big = (text = 0) => BigInt(text);
const sibling = (text) => maybe(text, () => decodeWith(siblingCodec, fromHex(text)));
const unknown = (json) =>
  each(Object.entries(json.unknown_odd_types ?? {}), ([type, value]) => ({
    type: BigInt(type),
    value: fromBase64(value),
  }));

export const prevId = (json) => ({
  outpoint: parseOutpoint(json.out_point),
  assetId: hex(json.asset_id),
  scriptKey: hex(json.script_key),
});

const genesis = (json, prefix) =>
  maybe(json[`${prefix}first_prev_out`], (outpoint) => ({
    outpoint: parseOutpoint(outpoint),
    name: json[`${prefix}tag`] ?? '',
    metaHash: hex(json[`${prefix}meta_hash`]),
    outputIndex: int(json[`${prefix}output_index`]),
    type: int(json[`${prefix}type`]),
  }));

const witness = (json) => ({
  prevId: maybe(json.prev_id, prevId),
  stack: (json.tx_witness ?? []).map(fromHex),
  split: maybe(json.split_commitment, (split) => ({
    proof: decodeSumProof(split.proof),
    rootAsset: asset(split.root_asset),
  })),
});

const altLeaf = (json) => ({
  witnesses: (json.prev_witnesses ?? []).map(witness),
  scriptVersion: int(json.script_version),
  scriptKey: hex(json.script_key),
  unknown: unknown(json),
});

export const asset = (json) => ({
  ...altLeaf(json),
  version: int(json.version),
  genesis: genesis(json, 'genesis_'),
  amount: big(json.amount),
  locktime: big(json.lock_time),
  relativeLocktime: big(json.relative_lock_time),
  splitRoot: maybe(json.split_commitment_root, (root) => ({ hash: hex(root.hash), sum: big(root.sum) })),
  groupKey: maybe(json.group_key, (group) => fromHex(group.group_key ?? '')),
});

export const network = (json) => networkOfPrefix(json.chain_params_hrp ?? '');

export const address = (json) => ({
  version: int(json.version),
  assetVersion: int(json.asset_version),
  // Beside a group key, tapd's zero id stands for none.
  assetId: json.group_key && json.version === '2' && !/[^0]/.test(json.asset_id) ? undefined : hex(json.asset_id),
  groupKey: hex(json.group_key),
  scriptKey: hex(json.script_key),
  internalKey: hex(json.internal_key),
  sibling: sibling(json.tapscript_sibling),
  amount: big(json.amount),
  courier: json.proof_courier_addr,
  unknown: unknown(json),
});

const commitmentPath = ({ asset_proof: inner, taproot_asset_proof: outer }) => ({
  inner: maybe(inner, () => ({
    version: int(inner.version),
    key: hex(inner.tap_key ?? inner.asset_id),
    proof: decodeSumProof(inner.proof),
    unknown: unknown(inner),
  })),
  outer: { version: int(outer.version), proof: decodeSumProof(outer.proof), unknown: unknown(outer) },
});

const outputProof = (json) => ({
  outputIndex: int(json.output_index),
  internalKey: hex(json.internal_key),
  commitment: maybe(json.commitment_proof, (proof) => ({
    ...commitmentPath(proof.proof),
    sibling: sibling(proof.tapscript_sibling),
    markers: each(Object.entries(proof.stxo_proofs ?? {}), ([key, path]) => ({
      scriptKey: hex(key),
      proof: commitmentPath(path.proof ?? path),
    })),
    unknown: unknown(proof),
  })),
  scripts: maybe(json.tapscript_proof, (proof) => ({
    first: sibling(proof.tap_preimage_1),
    second: sibling(proof.tap_preimage_2),
    bip86: proof.bip86,
    unknown: unknown(proof),
  })),
  unknown: unknown(json),
});

const header = (json) => ({
  version: int(json.version),
  previous: parseId(json.prev_block, 'A hash'),
  merkleRoot: parseId(json.merkle_root, 'A hash'),
  time: int(json.timestamp),
  bits: int(json.bits),
  nonce: int(json.nonce),
});

const meta = (json) => ({
  type: int(json.type),
  data: fromHex(json.data),
  decimals: maybe(json.decimal_display, int),
  supplyCommitments: json.universe_commitments ?? false,
  universes: json.canonical_universes ?? [],
  delegationKey: hex(json.delegation_key),
  unknown: unknown(json),
});

export const proof = (json) => ({
  version: int(json.version),
  previous: parseOutpoint(json.prev_out),
  header: header(json.block_header),
  height: int(json.block_height),
  anchorTx: decodeTransaction(json.anchor_tx, bitcoin),
  merkleProof: {
    index: json.tx_merkle_proof.bits.reduceRight((high, isRight) => 2 * high + (isRight ? 0 : 1), 0),
    siblings: json.tx_merkle_proof.nodes.map((node) => parseId(node, 'A hash')),
  },
  asset: asset(json.asset),
  inclusion: outputProof(json.inclusion_proof),
  exclusions: each(json.exclusion_proofs, outputProof),
  splitRoot: maybe(json.split_root_proof, outputProof),
  meta: maybe(json.meta_reveal, meta),
  additionalInputs: each(json.additional_inputs, (file) => decodeProofFile(file)),
  ownershipWitness: each(json.challenge_witness, fromHex),
  genesis: maybe(json.genesis_reveal, (reveal) => genesis(reveal, '')),
  group: maybe(json.group_key_reveal, (reveal) => ({
    version: 0,
    internalKey: hex(reveal.raw_key),
    merkleRoot: hex(reveal.tapscript_root),
  })),
  altLeaves: each(json.alt_leaves, altLeaf),
  unknown: unknown(json),
});

function origin(json) {
  const fingerprint = new Uint8Array(4);
  new DataView(fingerprint.buffer).setUint32(0, int(json.fingerprint), true);
  return { publicKey: hex(json.pub_key), fingerprint, path: json.bip32_path.map(Number) };
}

const derivations = (items) => each(items, origin);
const tapDerivations = (items) =>
  each(items, (json) => ({ ...origin(json), leafHashes: json.leaf_hashes.map(fromHex) }));

const scriptKeyFields = (json) => ({
  derivations: derivations(json.bip32_derivation),
  tapDerivations: tapDerivations(json.tr_bip32_derivation),
  tapInternalKey: hex(json.tr_internal_key),
});

const virtualInput = ({ anchor, ...json }) => ({
  ...scriptKeyFields(json),
  tapMerkleRoot: hex(json.tr_merkle_root),
  prevId: prevId(json.prev_id),
  anchorAmount: big(anchor.value),
  anchorScript: fromHex(anchor.pk_script),
  anchorSighashType: int(anchor.sig_hash_type),
  anchorKey: hex(anchor.internal_key),
  anchorMerkleRoot: fromHex(anchor.merkle_root),
  anchorSibling: fromHex(anchor.tapscript_sibling),
  anchorDerivations: derivations(anchor.bip32_derivation),
  anchorTapDerivations: tapDerivations(anchor.tr_bip32_derivation),
  asset: maybe(json.asset, asset),
  proof: typeof json.proof === 'string' ? fromHex(json.proof) : maybe(json.proof, () => encodeProof(proof(json.proof))),
});

const virtualOutput = (json) => ({
  ...scriptKeyFields(json),
  amount: big(json.amount),
  scriptKey: fromHex(`02${json.pk_script.slice(4)}`),
  type: int(json.type),
  interactive: json.interactive,
  anchorIndex: int(json.anchor_output_index),
  anchorKey: hex(json.anchor_output_internal_key),
  anchorDerivations: derivations(json.anchor_output_bip32_derivation),
  anchorTapDerivations: tapDerivations(json.anchor_output_tr_bip32_derivation),
  anchorSibling: sibling(json.anchor_output_tapscript_sibling),
  asset: maybe(json.asset, asset),
  splitAsset: maybe(json.split_asset, asset),
  assetVersion: int(json.asset_version),
  courier: json.proof_delivery_address || undefined,
  proof: maybe(json.proof_suffix, proof),
  locktime: maybe(json.lock_time, big),
  relativeLocktime: maybe(json.relative_lock_time, big),
  altLeaves: each(json.alt_leaves, altLeaf),
  address: maybe(json.address, address),
});

export const packet = (json) => ({
  network: network(json),
  version: int(json.version),
  inputs: json.inputs.map(virtualInput),
  outputs: json.outputs.map(virtualOutput),
});

export const transition = (json) => ({
  asset: asset(json.asset),
  // tapd's own test judges the splits in order of amount.
  splits: (json.split_set ?? [])
    .map(({ value }) => ({ asset: asset(value.asset), anchorIndex: int(value.output_index) }))
    .sort((a, b) => (a.asset.amount < b.asset.amount ? -1 : 1)),
  inputs: (json.input_set ?? []).map((input) => ({ prevId: prevId(input.prev_id), asset: asset(input.asset) })),
});
