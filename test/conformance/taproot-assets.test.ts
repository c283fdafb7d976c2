import { describe, expect, test } from 'vitest';
import { bitcoin, regtest } from '../../src/bitcoin/networks.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import { decodeBlock } from '../../src/chain/block.ts';
import { verifyMerkleProof } from '../../src/chain/merkle.ts';
import { readExactJson } from '../../src/input/user-data.ts';
import { toXOnly } from '../../src/keys/public-key.ts';
import { formatPsbt } from '../../src/psbt/index.ts';
import { isGenesisAsset, isSameKind, splitOf } from '../../src/taproot-assets/asset/asset.ts';
import * as assets from '../../src/taproot-assets/index.ts';
import { packetTransition } from '../../src/taproot-assets/send/prepare.ts';
import { sumTreeOf } from '../../src/taproot-assets/tree/sum-tree.ts';
import { checkInclusion } from '../../src/taproot-assets/verify/outputs.ts';
import { refusal } from '../support/errors.ts';
import { vectorSuite, vectorText } from '../support/vectors.ts';
import * as from from '../taproot-assets/vector-forms.ts';

const EVERY_BLOCK = { chain: { hasBlock: () => true } };

/** Each of tapd's errors as ours: the code, then the field at fault or the interpreter's reason. */
const ERRORS = {
  'missing chain params HRP': ['missing-asset-prefix'],
  'invalid chain params HRP': ['unknown-asset-prefix'],
  'missing asset ID': ['missing-tlv-record', 'assetId'],
  'missing asset ID or group key': ['missing-tlv-record', 'assetId'],
  'missing genesis fields': ['missing-tlv-record', 'genesis'],
  'missing script key': ['missing-tlv-record', 'scriptKey'],
  'missing internal key': ['missing-tlv-record', 'internalKey'],
  'missing group key': ['wrong-length', 'groupKey'],
  'invalid script key length': ['wrong-length', 'scriptKey'],
  'invalid internal key length': ['wrong-length', 'internalKey'],
  'invalid group key length': ['wrong-length', 'groupKey'],
  'integer overflow': ['sum-overflow'],
  'invalid genesis state transition': ['invalid-genesis'],
  'missing asset input(s)': ['missing-asset-input'],
  'invalid split asset type': ['split-type-mismatch'],
  'invalid zero-value root asset': ['invalid-tombstone'],
  'un-finalized asset': ['asset-still-locked'],
  'invalid transfer asset witness: OP_EQUALVERIFY failed': ['invalid-asset-witness', 'EQUALVERIFY'],
  'invalid transfer asset witness: signature not empty on failed checksig': ['invalid-asset-witness', 'SCHNORR_SIG'],
  'invalid transfer asset witness: stack must contain exactly one item (contains 2)': [
    'invalid-asset-witness',
    'CLEANSTACK',
  ],
};

const reasonOf = ({ code, details }) => [code, details.field ?? details.reason].filter(Boolean);

/** The chain against which the VM's vectors were made. */
const timingAt = (height) => ({ height: Number(height ?? 0), heightOf: () => 234, medianTime: () => 1_717_955_203 });

function suite(release, facts) {
  const text = (path) => vectorText(`public/taproot-assets/${release}/${path}`).trim();
  const json = (path) => readExactJson(text(`${path}.json`));
  const cases = (path, kind, count, run) => {
    const all = json(path)[`${kind}_test_cases`] ?? [];
    test(`${path} has ${count} ${kind} cases`, () => expect(all).toHaveLength(count));
    for (const [index, each] of all.entries())
      test(`${path} ${kind} ${index}: ${each.comment ?? each.error}`, () => run(each));
  };
  const refuses = (path, count, work) =>
    cases(path, 'error', count, (each) => expect(reasonOf(refusal(() => work(each)))).toEqual(ERRORS[each.error]));

  cases('asset/asset_tlv_encoding_generated', 'valid', facts.assets, ({ asset, expected }) => {
    expect(toHex(assets.encodeAsset(from.asset(asset)))).toBe(expected);
    expect(assets.decodeAsset(expected)).toEqual(from.asset(asset));
  });
  refuses('asset/asset_tlv_encoding_error_cases', 5, ({ asset }) => assets.encodeAsset(from.asset(asset)));
  cases('asset/asset_burn_key_generated', 'valid', 3, ({ prev_id, expected }) => {
    expect(toHex(toXOnly(assets.burnKey(from.prevId(prev_id), bitcoin)))).toBe(expected);
  });

  cases('address/address_tlv_encoding_generated', 'valid', facts.addresses, ({ address, expected }) => {
    expect(assets.formatAssetAddress(from.address(address), from.network(address))).toBe(expected);
    expect(assets.parseAssetAddress(expected, from.network(address))).toEqual(from.address(address));
  });
  refuses('address/address_tlv_encoding_error_cases', 8, ({ address }) =>
    assets.formatAssetAddress(from.address(address), from.network(address)),
  );

  for (const name of ['deletion', 'replacement', 'error_cases']) {
    const path = `mssmt/mssmt_tree_${name}`;
    const entry = ({ key, node }) => [key, { value: fromHex(node.value), sum: BigInt(node.sum) }];
    const leaves = new Map(json(path).all_tree_leaves.map(entry));
    const grow = (keys) => sumTreeOf(keys.map((key) => [fromHex(key), leaves.get(key)]));
    cases(path, 'valid', 1, (each) => {
      let tree = (each.deleted_leaves ?? []).map(fromHex).reduce(assets.deleteLeaf, grow(each.inserted_leaves));
      const replaced = new Map((each.replaced_leaves ?? []).map(entry));
      for (const [key, leaf] of replaced) tree = assets.insertLeaf(tree, fromHex(key), leaf);
      const root = { hash: fromHex(each.root_hash), sum: BigInt(each.root_sum) };
      expect(assets.sumTreeRoot(tree)).toMatchObject(root);
      for (const key of leaves.keys()) {
        const isThere = each.inserted_leaves.includes(key) && !each.deleted_leaves?.includes(key);
        const leaf = isThere ? (replaced.get(key) ?? leaves.get(key)) : undefined;
        expect(assets.verifySumProof(assets.proveLeaf(tree, fromHex(key)), fromHex(key), leaf, root)).toBe(true);
      }
    });
    refuses(path, name === 'error_cases' ? 1 : 0, (each) => grow(each.inserted_leaves));
  }

  const judge = (each) =>
    assets.verifyTransition(from.transition(each), bitcoin, {
      timing: timingAt(each.block_height),
      locksFrom: facts.locksFrom,
    });
  cases('vm/vm_validation_generated', 'valid', facts.transitions, (each) => {
    const { asset, inputs } = from.transition(each);
    const mixesAssets = inputs.some((input) => !isSameKind(asset, input.asset)) || undefined;
    expect(judge(each)).toEqual({ verdict: 'valid', mixesAssets });
  });
  cases('vm/vm_validation_generated_error_cases', 'error', facts.badTransitions, (each) => {
    const { verdict, error } = judge(each);
    expect([verdict, reasonOf(error)]).toEqual(['invalid', ERRORS[each.error]]);
  });

  cases('tappsbt/psbt_encoding_generated', 'valid', facts.packets, ({ packet, expected }) => {
    expect(assets.formatVirtualPacket(from.packet(packet))).toBe(expected);
    expect(assets.formatVirtualPacket(assets.readVirtualPacket(expected))).toBe(expected);
    expect(assets.readVirtualPacket(expected).outputs).toEqual(from.packet(packet).outputs);
    const read = assets.readVirtualPacket(expected);
    expect(formatPsbt(assets.packetPsbt(read))).toBe(expected);
    expect(assets.formatVirtualPacket(assets.decodeVirtualPacket(assets.packetPsbt(read)))).toBe(expected);
    // tapd's types: 1 and 3 are split roots, and 2 to 4 take passive assets.
    for (const [role, types] of [
      ['split-root', [1, 3]],
      ['passive', [2, 3, 4]],
    ]) {
      const found = read.outputs.filter((_, at) => types.includes(Number(packet.outputs[at].type)));
      if (found.length > 1) expect(refusal(() => assets.findVirtualOutput(read, role)).code).toBe('ambiguous-output');
      else expect(assets.findVirtualOutput(read, role)).toBe(found[0]);
    }
  });
  refuses('tappsbt/psbt_encoding_error_cases', 1, ({ packet }) => from.packet(packet));

  const codesProof = async ({ proof, expected }) => {
    expect(toHex(assets.encodeProof(from.proof(proof)))).toBe(expected);
    const decoded = assets.decodeProof(expected);
    expect(decoded).toEqual(from.proof(proof));
    const { verdict, error, unchecked } = await assets.verifyHistory(decoded, regtest, EVERY_BLOCK);
    expect(error).toBeUndefined();
    expect([verdict, unchecked[0]?.code]).toEqual(
      isGenesisAsset(decoded.asset) ? ['valid', undefined] : ['undetermined', 'history'],
    );
  };
  cases('proof/proof_tlv_encoding_generated', 'valid', facts.proofs, codesProof);
  cases('proof/proof_tlv_encoding_regtest', 'valid', 7, codesProof);
  refuses('proof/proof_tlv_encoding_error_cases', 0, ({ proof }) => assets.encodeProof(from.proof(proof)));

  const file = assets.decodeProofFile(text('proof/proof-file.hex'));

  test('the proof file survives, is rebuilt by appending, and verifies back to its minting', async () => {
    expect(toHex(assets.encodeProofFile(file))).toBe(text('proof/proof-file.hex'));
    expect(file.proofs.reduce(assets.appendProof, [])).toEqual(file);
    expect(await assets.verifyHistory(file, regtest, EVERY_BLOCK)).toMatchObject({ verdict: 'valid', unchecked: [] });
    expect(await assets.verifyHistory(file, regtest)).toMatchObject({
      verdict: 'undetermined',
      unchecked: [{ code: 'headers' }],
    });
    expect((await assets.verifyHistory({ ...file, version: 212 }, regtest, EVERY_BLOCK)).error.code).toBe(
      'unknown-proof-version',
    );
  });

  test("finds each proof's asset, witness and all, in the commitment that tapd anchored", () => {
    const proofs = json('proof/proof_tlv_encoding_regtest').valid_test_cases.map(({ proof }) => from.proof(proof));
    const rebuilt = [...proofs, ...file.proofs].flatMap((proof) => {
      const { version, hash } = checkInclusion(proof, regtest);
      const options = { version: version === 2 ? 2 : 'first', altLeaves: proof.altLeaves };
      const commitment = assets.commitAssets([proof.asset], options);
      // A proof does not show the assets that share its output.
      return toHex(commitment.root.hash) === toHex(hash) ? [{ commitment, asset: proof.asset }] : [];
    });
    expect(rebuilt).toHaveLength(6);
    for (const { commitment, asset } of rebuilt) {
      const { genesis, groupKey, scriptKey } = asset;
      expect(assets.findAsset(commitment, { genesis, groupKey, scriptKey })).toEqual(asset);
      const otherKey = proofs[0].inclusion.internalKey;
      expect(assets.findAsset(commitment, { genesis, groupKey, scriptKey: otherKey })).toBeUndefined();
    }
  });

  test("preparing each of the file's transfers anew gives tapd's assets", () => {
    expect.hasAssertions();
    for (const [index, { asset, inclusion, splitRoot }] of [...file.proofs.entries()].slice(1)) {
      const output = (made, at, type) => ({
        ...made,
        assetVersion: made.version,
        anchorIndex: at.outputIndex,
        type,
        interactive: true,
      });
      const root = splitOf(asset)?.rootAsset;
      if (asset.splitRoot) continue;
      const outputs = root ? [output(asset, inclusion, 0), output(root, splitRoot, 1)] : [output(asset, inclusion, 0)];
      const inputs = [assets.virtualInput({ history: file.proofs[index - 1] }, regtest)];
      const made = packetTransition(assets.prepareOutputs({ network: regtest, version: 1, inputs, outputs })).asset;
      const { witnesses } = root ?? asset;
      expect(assets.encodeAsset({ ...made, witnesses })).toEqual(assets.encodeAsset(root ?? asset));
    }
  });

  test.each(['proof', 'ownership-proof'])('%s.hex survives and has no fault', async (name) => {
    const proof = assets.decodeProof(text(`proof/${name}.hex`));
    expect(toHex(assets.encodeProof(proof))).toBe(text(`proof/${name}.hex`));
    const { error, ownership } = await assets.verifyHistory(proof, regtest, EVERY_BLOCK);
    expect([error, ownership]).toEqual([undefined, name === 'proof' ? undefined : 'replayable']);
  });

  test.each(facts.blocks)('each transaction of %s is placed by a proof that survives', (path) => {
    const block = decodeBlock(text(path), bitcoin);
    for (const anchorTx of block.transactions) {
      const proof = assets.decodeProof(
        assets.encodeProof(assets.confirmProof({ ...file.proofs[0], anchorTx }, { block, height: 1 })),
      );
      expect(verifyMerkleProof(bitcoin.chain.txid(anchorTx), proof.merkleProof, block.header.merkleRoot)).toBe(true);
    }
  });
  return { text, json };
}

vectorSuite('Taproot Assets', () => {
  const blocks = ['proof/odd-block.hex', 'proof/12-tx-block.hex', 'proof/70-tx-block.hex'];

  describe('tapd 0.3', () => {
    const { json } = suite('v0.3', {
      assets: 3,
      addresses: 8,
      transitions: 12,
      badTransitions: 13,
      packets: 2,
      proofs: 10,
      blocks,
      locksFrom: 'input',
    });

    test('a template for an address has the outputs that tapd gives it', () => {
      const { outputs } = from.packet(json('tappsbt/psbt_encoding_generated').valid_test_cases[0].packet);
      const { amount, assetVersion, scriptKey, anchorKey: internalKey } = outputs[1];
      const template = assets.packetForAddresses(
        [{ version: 0, assetId: new Uint8Array(32), amount, assetVersion, scriptKey, internalKey }],
        bitcoin,
      );
      expect(template.outputs.map(({ address: _, locktime: __, relativeLocktime: ___, ...rest }) => rest)).toEqual(
        outputs.slice(0, 2),
      );
    });
  });

  describe('current tapd', () => {
    const counts = { assets: 4, addresses: 12, transitions: 26, badTransitions: 24, packets: 3, proofs: 14 };
    const { text, json } = suite('current', { ...counts, blocks: [...blocks, 'tappsbt/odd-block.hex'] });

    test('asset.hex survives', () => {
      expect(toHex(assets.encodeAsset(assets.decodeAsset(text('asset/asset.hex'))))).toBe(text('asset/asset.hex'));
    });

    test('packet.hex survives, and preparing it anew gives the same assets', () => {
      const packet = assets.readVirtualPacket(text('tappsbt/packet.hex'));
      expect(toHex(assets.encodeVirtualPacket(packet))).toBe(text('tappsbt/packet.hex'));
      const blank = {
        ...packet,
        outputs: packet.outputs.map((output) => ({ ...output, asset: undefined, splitAsset: undefined })),
      };
      expect(toHex(assets.encodeVirtualPacket(assets.prepareOutputs(blank)))).toBe(text('tappsbt/packet.hex'));
    });

    test('a template for an address has the bytes that tapd gives it', () => {
      const [{ packet, expected }] = json('tappsbt/psbt_encoding_generated').valid_test_cases;
      const [paid, extra] = from.packet(packet).outputs;
      const template = assets.packetForAddresses([paid.address], bitcoin);
      expect(assets.formatVirtualPacket({ ...template, outputs: [...template.outputs, extra] })).toBe(expected);
    });

    test('metadata that is not JSON gives no decimals, and does not spoil its proof', async () => {
      const hex = text('proof/proof-invalid-json-meta-reveal.hex.gz');
      const proof = assets.decodeProof(hex);
      expect(toHex(assets.encodeProof(proof)) === hex).toBe(true);
      expect([proof.meta.type, assets.assetDecimals(proof.meta)]).toEqual([assets.META_TYPE.JSON, undefined]);
      expect((await assets.verifyHistory(proof, bitcoin, EVERY_BLOCK)).error).toBeUndefined();
    });
  });
});
