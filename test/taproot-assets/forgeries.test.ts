import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/networks.ts';
import { attempt, TapwrightError } from '../../src/bytes/error.ts';
import { finalizePsbt } from '../../src/psbt/finalizing/finalizer.ts';
import { signPsbt } from '../../src/psbt/signing/signer.ts';
import { tapLeaf } from '../../src/taproot/tree.ts';
import { planOutput } from '../../src/taproot-assets/anchor/plan.ts';
import { commitmentLeaf } from '../../src/taproot-assets/commitment/anchor-output.ts';
import { spendInto } from '../../src/taproot-assets/commitment/split.ts';
import * as assets from '../../src/taproot-assets/index.ts';
import { spendingFields } from '../../src/taproot-assets/packet/key-fields.ts';
import { virtualPsbt } from '../../src/taproot-assets/send/virtual-psbt.ts';
import { spentMarkers } from '../../src/taproot-assets/verify/outputs.ts';
import { virtualTransfer } from '../../src/taproot-assets/vm/virtual-transaction.ts';
import { holds, testBytes } from '../support/seeded.ts';
import { assetOf, keyOf, paymentTo, secretOf, signAll, toAddress, toKey, tradeGold, wallet } from './ledger.ts';

const bank = wallet();
const held = await tradeGold(bank);
const anchorUnchecked = (plan, options) => bank.anchor(plan, { ...options, verify: false });
const stranger = assets.scriptKeyOf(keyOf('stranger'), regtest);
const otherLeaf = tapLeaf(Uint8Array.of(0x51), regtest);

/** Through the file's bytes, so that every checksum is right. */
const faultIn = async (file) => (await bank.verify(assets.decodeProofFile(assets.encodeProofFile(file)))).error?.code;

/** A copy with the value at a dotted path replaced, or changed by a function. */
function changed(value, path, change) {
  if (path === '') return typeof change === 'function' ? change(value) : change;
  const [name, ...rest] = path.split('.');
  const inner = changed(value[name], rest.join('.'), change);
  return Array.isArray(value) ? value.with(Number(name), inner) : { ...value, [name]: inner };
}

const ROOT = 'asset.witnesses.0.split.rootAsset';
const flipped = (bytes) => bytes.with(5, bytes[5] ^ 1);

describe('a changed proof fails, although its checksums are recomputed', () => {
  test.each([
    ['bob', '1.asset.amount', 251n, 'not-included'],
    ['bob', '0.asset.amount', 2000n, 'not-included'],
    ['bob', '1.asset.scriptKey', stranger, 'not-included'],
    ['bob', '1.asset.groupKey', stranger, 'invalid-commitment-proof'],
    ['bob', '1.inclusion.internalKey', stranger, 'not-included'],
    ['bob', '1.inclusion.commitment.sibling', otherLeaf, 'not-included'],
    ['bob', '1.inclusion.commitment.sibling', undefined, 'not-included'],
    ['bob', '0.inclusion.commitment.outer.proof.0.hash', flipped, 'not-included'],
    ['bob', '0.inclusion.commitment.outer.proof.0.sum', 2n ** 64n - 1n, 'sum-overflow'],
    ['bob', '1.inclusion.commitment.outer.version', 3, 'unknown-commitment-version'],
    ['bob', '1.inclusion.commitment.inner', undefined, 'invalid-commitment-proof'],
    ['bob', '1.inclusion.scripts', { bip86: true }, 'invalid-commitment-proof'],
    ['bob', '1.inclusion.outputIndex', 9, 'not-taproot-output'],
    ['bob', '1.asset.witnesses.0.split.proof.0.hash', flipped, 'invalid-split-proof'],
    ['bob', `1.${ROOT}.amount`, 749n, 'not-included'],
    ['bob', '1.splitRoot', undefined, 'missing-split-root-proof'],
    ['bob', '1.exclusions', (all) => all.slice(1), 'missing-exclusion-proof'],
    ['bob', '1.exclusions', (all) => all.slice(0, 1), 'missing-exclusion-proof'],
    ['bob', '1.exclusions.0.commitment.inner', undefined, 'not-excluded'],
    ['bob', '1.exclusions.0', (each) => ({ ...each, commitment: undefined, scripts: { bip86: true } }), 'not-excluded'],
    ['bob', '1.exclusions.1.scripts', { first: otherLeaf, bip86: false }, 'not-excluded'],
    ['bob', '1.exclusions.1.scripts.bip86', false, 'not-excluded'],
    ['bob', '1.merkleProof.siblings.1', flipped, 'not-in-block'],
    ['bob', '1.merkleProof.index', 3, 'not-in-block'],
    ['bob', '1.anchorTx.locktime', 5, 'not-in-block'],
    ['bob', '1.header.nonce', 5, 'block-not-in-chain'],
    ['bob', '1.height', 100, 'block-not-in-chain'],
    ['bob', '1.previous.vout', 1, 'broken-history'],
    ['bob', '1.version', 2, 'unknown-proof-version'],
    ['bob', '1.genesis', held.gold.proofs[0].genesis, 'unexpected-reveal'],
    ['bob', '1.meta', held.gold.proofs[0].meta, 'unexpected-reveal'],
    ['bob', '1.group', held.gold.proofs[0].group, 'unexpected-reveal'],
    ['bob', '0.genesis', undefined, 'missing-genesis-reveal'],
    ['bob', '0.genesis.name', 'lead', 'genesis-mismatch'],
    ['bob', '0.genesis.outputIndex', 1, 'genesis-output-mismatch'],
    ['bob', '0.previous.vout', 7, 'genesis-outpoint-mismatch'],
    ['bob', '0.meta', undefined, 'missing-meta-reveal'],
    ['bob', '0.meta.decimals', 0, 'meta-mismatch'],
    ['bob', '0.group.internalKey', stranger, 'group-key-mismatch'],
    ['bob', '0.group.scriptsRoot', testBytes('scripts'), 'group-key-mismatch'],
    ['bob', '0.group.leafKind', 1, 'group-key-mismatch'],
    ['bob', '', (all) => all.slice(1), 'no-genesis'],
    ['bob', '', (all) => [all[0], ...all], 'broken-history'],
    ['bob', '', [], 'empty-proof-file'],
    ['ticket', '0.group', held.gold.proofs[0].group, 'unexpected-reveal'],
    ['carol', '', (all) => [all[0], all[2]], 'broken-history'],
    ['change', '1.inclusion.commitment.markers.0.proof.outer.proof.0.hash', flipped, 'not-included'],
    ['change', '1.inclusion.commitment.markers.0.scriptKey', stranger, 'foreign-stxo-proof'],
    ['change', '1.exclusions.0.commitment.markers.0.proof.outer.proof', [], 'not-excluded'],
    [
      'change',
      '1',
      (proof) => changed({ ...proof, version: 1 }, 'inclusion.commitment.markers', undefined),
      'missing-stxo-proof',
    ],
    [
      'change',
      '1',
      (proof) => changed({ ...proof, version: 1 }, 'exclusions.0.commitment.markers', undefined),
      'missing-stxo-proof',
    ],
    ['dave', '2.inclusion.commitment.markers', (all) => all.slice(1), 'missing-stxo-proof'],
    ['dave', '2.additionalInputs', undefined, 'missing-asset-input'],
    ['dave', '2.additionalInputs', (all) => [...all, held.rest], 'unused-asset-input'],
    ['dave', '2.additionalInputs.0.proofs.1.asset.amount', 751n, 'not-included'],
  ])('%s: %s (%#)', async (name, path, change, code) => {
    expect(await faultIn({ version: 0, proofs: changed(held[name].proofs, path, change) })).toBe(code);
  });

  test('no changed byte of a proof changes the asset that is accepted', async () => {
    const [first, last] = held.bob.proofs;
    const bytes = assets.encodeProof(last);
    const property = fc.asyncProperty(fc.nat(bytes.length - 1), fc.integer({ min: 1, max: 255 }), async (at, mask) => {
      const mutant = bytes.with(at, bytes[at] ^ mask);
      const proof = attempt(() => assets.decodeProof(mutant));
      if (proof instanceof TapwrightError) return;
      expect(assets.encodeProof(proof)).toEqual(mutant);
      if ((await bank.verify({ version: 0, proofs: [first, proof] })).verdict !== 'valid') return;
      expect([proof.asset, assets.anchorOutpoint(proof)]).toEqual([last.asset, assets.anchorOutpoint(last)]);
    });
    await holds(property, Number(process.env.TAPWRIGHT_RUNS ?? 150));
  });
});

describe('a holder who anchors a false transfer is found out', () => {
  const fresh = async (name, extra) => (await bank.mint([{ name, amount: 10n, ...extra }]))[0];
  const inputOf = (history) => assets.inputOf(assets.lastProof(history));
  const honestPlan = (template, history) =>
    assets.planSend(bank.packets(template, [history]).map((packet) => signAll(packet)));

  /** Signs whatever `edit` makes of a transfer of everything to Bob. */
  function transfer(histories, edit = (asset) => asset) {
    const inputs = histories.map(inputOf);
    const asset = edit(spendInto(inputs, paymentTo('bob', 10n * BigInt(inputs.length))));
    const witnesses = virtualTransfer(asset, inputs).spends.map((spend) => {
      const { name } = spend.input.asset.genesis;
      const psbt = virtualPsbt(spend, spendingFields(keyOf(name), regtest), regtest);
      return {
        prevId: spend.input.prevId,
        stack: finalizePsbt(signPsbt(psbt, secretOf(name)).psbt).psbt.inputs[0].finalWitness,
      };
    });
    return { ...asset, witnesses };
  }

  /** Mines a transaction that spends the anchor of `history` into one output for each list of assets. */
  function anchorAll(history, outputs, versions = []) {
    const previous = inputOf(history).prevId.outpoint;
    const planned = outputs.map((list, at) => {
      const contents = {
        anchorKey: keyOf('bob anchor').publicKey,
        assets: list.map((asset) => ({ asset, previous })),
        altLeaves: list.flatMap((asset) => spentMarkers(asset, regtest)),
      };
      return planOutput(contents, versions[at] ?? 2, regtest);
    });
    return anchorUnchecked({ ...honestPlan(toKey(history, 10n, 'bob'), history), outputs: planned });
  }

  const withoutMarkers = (proof) =>
    changed(changed(proof, 'inclusion.commitment.markers', undefined), 'exclusions.0.commitment.markers', undefined);

  test.each([
    ['nothing', (asset) => asset, undefined],
    ['more than it had', (asset) => ({ ...asset, amount: 11n }), 'split-sum-mismatch'],
    ["another asset's genesis", (asset) => ({ ...asset, genesis: assetOf(held.gold).genesis }), 'mixed-assets'],
    ["another asset's group", (asset) => ({ ...asset, groupKey: assetOf(held.gold).groupKey }), 'mixed-assets'],
    [
      'more in a root than was split',
      (asset) => ({ ...asset, amount: 11n, splitRoot: { hash: testBytes('root'), sum: 10n } }),
      'split-sum-mismatch',
    ],
  ])('claiming %s', async (_, edit, code) => {
    const lead = await fresh('lead');
    const [proof] = await anchorAll(lead, [[transfer([lead], edit)]]);
    expect(await faultIn(assets.appendProof(lead, proof))).toBe(code);
  });

  test('naming one input twice', async () => {
    const lead = await fresh('lead');
    const asset = transfer([lead]);
    const twice = { ...asset, amount: 20n, witnesses: [...asset.witnesses, ...asset.witnesses] };
    expect(assets.verifyTransition({ asset: twice, inputs: [inputOf(lead)] }, regtest).error.code).toBe(
      'duplicate-asset-input',
    );
  });

  test('changing the payee after signing', async () => {
    const lead = await fresh('lead');
    const [proof] = await anchorAll(lead, [[{ ...transfer([lead]), scriptKey: stranger }]]);
    expect(await faultIn(assets.appendProof(lead, proof))).toBe('invalid-asset-witness');
  });

  test('putting one asset into two outputs, and proving its absence under another key', async () => {
    const lead = await fresh('lead');
    const asset = transfer([lead]);
    const [proof] = await anchorAll(lead, [[asset], [asset]]);
    expect(await faultIn(assets.appendProof(lead, proof))).toBe('not-excluded');
    // The tree of the spent-input markers is in the second output too, and holds no such asset.
    const [{ proof: elsewhere }] = proof.exclusions[0].commitment.markers;
    expect(
      await faultIn(assets.appendProof(lead, withoutMarkers(changed(proof, 'exclusions.0.commitment', elsewhere)))),
    ).toBe('invalid-commitment-proof');
  });

  test('spending one input into two outputs, where there are STXO proofs', async () => {
    const lead = await fresh('lead');
    const [proof] = await anchorAll(lead, [
      [transfer([lead])],
      [transfer([lead], (asset) => ({ ...asset, scriptKey: stranger }))],
    ]);
    expect(await faultIn(assets.appendProof(lead, proof))).toBe('not-excluded');
    expect(await faultIn(assets.appendProof(lead, withoutMarkers({ ...proof, version: 1 })))).toBe(
      'missing-stxo-proof',
    );
    const { verdict, caveats } = await bank.verify(assets.appendProof(lead, withoutMarkers(proof)));
    expect([verdict, caveats.map(({ code }) => code)]).toEqual(['valid', ['unspent', 'no-stxo-proofs']]);
  });

  test('merging an input whose anchor stays unspent', async () => {
    const tin = await fresh('tin', { amount: 20n });
    const both = assets.packetForInteractiveSend(
      assets.tapAssetIdOf(assetOf(tin).genesis),
      [paymentTo('tin', 10n), paymentTo('tin 2', 10n)],
      regtest,
    );
    const [kept, spent] = await bank.send(both, [tin]);
    const [funded] = bank.packets(toKey(tin, 20n, 'bob'), [spent, kept]);
    const plan = assets.planSend([signAll(funded)]);
    const [proof] = await anchorUnchecked({ ...plan, inputs: plan.inputs.slice(0, 1) });
    expect(await faultIn(assets.appendProof([kept, spent], proof))).toBe('anchor-not-spent');
  });

  test('raising the change after the split is signed', async () => {
    const lead = await fresh('lead');
    const [packet] = bank.packets(toAddress(lead, 4n, 'bob'), [lead]).map((each) => signAll(each));
    const plan = assets.planSend([packet]);
    const root = { ...packet.outputs[0].asset, amount: 10n };
    const edits = [
      ['assets.0.asset', root],
      [`assets.0.${ROOT}`, root],
    ];
    const outputs = plan.outputs.map((output, at) => planOutput(changed(output, ...edits[at]), 2, regtest));
    const [change, bob] = (await anchorUnchecked({ ...plan, outputs })).map((proof) => assets.appendProof(lead, proof));
    expect(await faultIn(bob)).toBe('split-sum-mismatch');
    // The root's own proof cannot show it, and the report says so.
    expect((await bank.verify(change)).caveats.map(({ code }) => code)).toContain('split-root-share');
  });

  test('mixing commitment formats', async () => {
    const lead = await fresh('lead');
    const [proof] = await anchorAll(lead, [[transfer([lead])], []], [2, 'first']);
    expect(await faultIn(assets.appendProof(lead, proof))).toBe('mixed-commitment-versions');
  });

  test('passing a commitment off as a script', async () => {
    const lead = await fresh('lead');
    const asset = transfer([lead]);
    const [proof] = await anchorAll(lead, [[asset], [asset]]);
    const first = commitmentLeaf(
      assets.commitAssets([asset], { altLeaves: spentMarkers(asset, regtest) }).root,
      regtest,
    );
    const disguised = changed(proof, 'exclusions.0', (each) => ({
      ...each,
      commitment: undefined,
      scripts: { first, bip86: false },
    }));
    expect(await faultIn(assets.appendProof(lead, disguised))).toBe('sibling-is-commitment');
  });

  test.each([
    [
      'into a group without its key',
      (asset) => ({ ...asset, groupKey: assetOf(held.gold).groupKey }),
      'invalid-genesis',
    ],
    [
      "under a witness taken from the group's first asset",
      (asset) => ({ ...assetOf(held.gold), genesis: asset.genesis }),
      'invalid-asset-witness',
    ],
    ['two of a collectible', (asset) => ({ ...asset, genesis: { ...asset.genesis, type: 1 } }), 'invalid-genesis'],
    [
      'with a name that drives the terminal',
      (asset) => ({ ...asset, genesis: { ...asset.genesis, name: '\x1b[2J' } }),
      'invalid-asset-name',
    ],
  ])('minting %s', async (_, edit, code) => {
    const coin = await bank.newCoin();
    const mint = assets.createMint(
      { outpoint: coin, anchorKey: keyOf('anchor'), assets: [{ name: 'gold', amount: 2n, key: keyOf('gold') }] },
      regtest,
    );
    const [proof] = await anchorUnchecked(assets.planMint(changed(mint, 'assets.0.asset', edit)), { coin });
    expect(await faultIn(assets.appendProof([], proof))).toBe(code);
  });
});

describe('the chain', () => {
  test('is asked once for each block, and what it does not know is listed', async () => {
    const asked = [];
    const hasBlock = async ({ height }) => (asked.push(height) && height === 101 ? undefined : true);
    const report = await bank.verify(held.dave, { chain: { hasBlock } });
    expect(asked).toEqual([100, 101, 102, 103]);
    expect(report).toMatchObject({
      verdict: 'undetermined',
      unchecked: [{ code: 'headers' }],
      uncheckedBlocks: [{ height: 101 }],
    });
    expect(await bank.verify(held.dave, { chain: undefined, trustHeaders: true })).toMatchObject({
      verdict: 'valid',
      unchecked: [{ code: 'headers' }],
    });
  });

  test('that fails gives no verdict', async () => {
    const failure = new TapwrightError('offline', 'The server does not answer.');
    await expect(bank.verify(held.gold, { chain: { hasBlock: () => Promise.reject(failure) } })).rejects.toBe(failure);
  });
});
