import { describe, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/networks.ts';
import { toHex } from '../../src/bytes/text.ts';
import { deriveOutput } from '../../src/descriptor/derive.ts';
import { parseSecretDescriptor } from '../../src/descriptor/parse.ts';
import { derivePath } from '../../src/keys/bip32.ts';
import { parsePath } from '../../src/keys/path.ts';
import { formatWif } from '../../src/keys/private-key.ts';
import { evenPoint, toXOnly } from '../../src/keys/public-key.ts';
import { signSchnorr } from '../../src/keys/schnorr.ts';
import { finalizePsbt } from '../../src/psbt/finalizing/finalizer.ts';
import { signPsbt } from '../../src/psbt/signing/signer.ts';
import { tapLeaf } from '../../src/taproot/tree.ts';
import { tweakPrivateKey } from '../../src/taproot/tweak.ts';
import { isTombstone } from '../../src/taproot-assets/asset/asset.ts';
import * as assets from '../../src/taproot-assets/index.ts';
import { refusalCode } from '../support/errors.ts';
import { testBytes, testMaster } from '../support/seeded.ts';
import {
  addressFor,
  assetOf,
  idOf,
  keyOf,
  memoryChain,
  paymentTo,
  purseOf,
  START_TIME,
  secretOf,
  signAll,
  toAddress,
  toKey,
  tradeGold,
  wallet,
} from './ledger.ts';

const xOnly = (name) => toXOnly(keyOf(name).publicKey);
const signedBy = (name) => tapLeaf(Uint8Array.of(32, ...xOnly(name), 0xac), regtest);
const amounts = (histories) => histories.map((history) => assetOf(history).amount);
const MAILBOX = 'authmailbox+universerpc://localhost:10029';

async function expectValid({ verify }, histories, options) {
  for (const history of histories)
    expect(await verify(history, options)).toMatchObject({ verdict: 'valid', unchecked: [] });
}

async function withGold(extra, bank = wallet()) {
  const [gold] = await bank.mint([{ name: 'gold', amount: 1000n, ...extra }]);
  return { ...bank, gold };
}

test('mints, splits to an address, and spends on with a passive asset present', async () => {
  const bank = wallet();
  const held = await tradeGold(bank);
  expect(amounts(Object.values(held))).toEqual([1000n, 1n, 750n, 250n, 50n, 700n, 1n, 950n]);
  expect(held.lastTicket.proofs.map(({ asset }) => toHex(asset.scriptKey))).toEqual(
    Array(3).fill(toHex(assetOf(held.ticket).scriptKey)),
  );
  expect(assets.lastProof(held.dave).additionalInputs).toEqual([held.carol]);
  await expectValid(bank, Object.values(held));
});

describe('addresses', () => {
  test.each([
    [0, 0, 0],
    [0, 1, 1],
    [1, 0, 2],
    [1, 1, 2],
  ])(
    'version %i with asset version %i is paid to the output that it watches, in commitment version %i',
    async (version, assetVersion, commitment) => {
      const { gold, ...bank } = await withGold({ version: assetVersion });
      const text = addressFor(gold, 10n, 'bob', { version, assetVersion });
      const [change, bob] = await bank.send(assets.packetForAddresses([text], regtest), [gold]);
      const { anchorTx, inclusion } = assets.lastProof(bob);
      expect(anchorTx.outputs[1].script).toEqual(
        assets.addressOutputScript(assets.parseAssetAddress(text, regtest), assetOf(gold).genesis, regtest),
      );
      expect(inclusion.commitment.outer.version).toBe(commitment);
      await expectValid(bank, [change, bob, ...(await bank.send(toKey(gold, 1000n, 'carol'), [change, bob]))]);
    },
  );

  test('a send of everything leaves a tombstone, which stays behind when its output is spent', async () => {
    const bank = wallet();
    const [ticket, gold] = await bank.mint([
      { name: 'ticket', amount: 1n, collectible: true },
      { name: 'gold', amount: 5n },
    ]);
    const [tombstone, moved, bob] = await bank.send(toAddress(ticket, 1n, 'bob'), [ticket, gold]);
    expect(isTombstone(assetOf(tombstone))).toBe(true);
    await expectValid(bank, [tombstone, bob, ...(await bank.send(toKey(gold, 5n, 'carol'), [tombstone, moved]))]);
  });

  test('version 2 names a group and no amount, and its holder spends with the key in the address', async () => {
    const { gold, ...bank } = await withGold({ group: { key: keyOf('issuer') } });
    const [bob, carol] = ['bob', 'carol'].map((name) => addressFor(gold, 0n, name, { version: 2, courier: MAILBOX }));
    expect(assets.parseAssetAddress(bob, regtest)).toMatchObject({
      groupKey: assetOf(gold).groupKey,
      scriptKey: keyOf('bob').publicKey,
    });
    const paid = await bank.send(
      assets.packetForAddresses(
        [
          { address: bob, amount: 400n },
          { address: carol, amount: 600n },
        ],
        regtest,
      ),
      [gold],
    );
    expect(amounts(paid)).toEqual([400n, 600n]);
    expect(assetOf(paid[0]).scriptKey).toEqual(
      assets.scriptKeyOf(assets.uniqueAssetKey(keyOf('bob'), idOf(gold), regtest), regtest),
    );
    await expectValid(bank, [...paid, ...(await bank.send(toKey(gold, 900n, 'dave'), paid))]);
  });

  test('what cannot be paid is not made', async () => {
    const { gold } = await withGold();
    expect(refusalCode(() => addressFor(gold, 0n, 'bob'))).toBe('invalid-amount');
    expect(refusalCode(() => addressFor(gold, 1n, 'bob', { version: 2 }))).toBe('invalid-asset-address');
    expect(
      refusalCode(() => addressFor(gold, 1n, 'bob', { anchorKey: { publicKey: evenPoint(new Uint8Array(32)) } })),
    ).toBe('invalid-public-key');
    expect(refusalCode(() => addressFor(gold, 1n, 'bob', { courier: 'no scheme' }))).toBe('invalid-url');
    expect(refusalCode(() => assets.parseAssetAddress(addressFor(gold, 1n, 'bob'), assets.simnet))).toBe(
      'wrong-network',
    );
  });
});

describe('signing', () => {
  test('two signers meet a leaf of a descriptor, one after the other', async () => {
    const wif = (name) => formatWif(secretOf(name), regtest);
    const descriptor = (a, b) =>
      parseSecretDescriptor(`tr(${toHex(xOnly('cold'))},{multi_a(2,${a},${b}),pk(${toHex(xOnly('heir'))})})`, regtest);
    const signers = [descriptor(wif('ann'), toHex(xOnly('ben'))), descriptor(toHex(xOnly('ann')), wif('ben'))];
    const { gold, ...bank } = await withGold({ key: keyOf('cold', deriveOutput(signers[0].descriptor).taproot.tree) });
    const [packet] = bank.packets(toAddress(gold, 1n, 'bob'), [gold]);
    const half = assets.finalizeVirtualPacket(assets.signVirtualPacket(packet, signers[0]).packet);
    expect([half.complete, half.unfinished[0].input]).toEqual([false, 0]);
    expect(refusalCode(() => assets.planSend([half.packet]))).toBe('unsigned-asset-input');
    const signed = signAll(assets.readVirtualPacket(assets.formatVirtualPacket(half.packet)), signers[1]);
    expect(signed.outputs[0].asset.witnesses[0].stack).toHaveLength(4);
    await expectValid(
      bank,
      (await bank.anchor(assets.planSend([signed]))).map((proof) => assets.appendProof(gold, proof)),
    );
  });

  test("an extended key follows lnd's path, and a signer elsewhere is asked input by input", async () => {
    const path = parsePath("m/1017'/1'/212'/0/7");
    const child = derivePath(testMaster('node'), path);
    const key = { publicKey: child.publicKey, origin: { fingerprint: new Uint8Array(4), path } };
    const { gold, ...bank } = await withGold({ key });
    const [packet] = bank.packets(toKey(gold, 1000n, 'bob'), [{ history: gold, key }]);
    expect(packet.inputs[0].derivations).toEqual([{ publicKey: key.publicKey, ...key.origin }]);
    const signer = ({ digest, merkleRoot }) =>
      signSchnorr(digest, tweakPrivateKey(child.privateKey, merkleRoot, regtest)).bytes;
    const remote = assets.finalizeVirtualPacket((await assets.signVirtualPacketWith(packet, signer)).packet);
    expect(assets.encodeVirtualPacket(remote.packet)).toEqual(
      assets.encodeVirtualPacket(signAll(packet, testMaster('node'))),
    );
  });

  test('a script outside Miniscript takes a custom finalizer, whose witness the VM judges', async () => {
    const key = keyOf('nobody', tapLeaf(Uint8Array.of(0x93, 0x55, 0x87), regtest));
    const { gold, ...bank } = await withGold({ key });
    const [packet] = bank.packets(toKey(gold, 1000n, 'bob'), [{ history: gold, key }]);
    const adding = (a, b) => ({
      custom: ({ tapLeafScripts: [leaf] }) => ({
        witness: [Uint8Array.of(a), Uint8Array.of(b), leaf.script, leaf.controlBlock],
      }),
    });
    expect(
      [adding(2, 3), adding(2, 2)].map((options) => assets.finalizeVirtualPacket(packet, options).complete),
    ).toEqual([true, false]);
  });

  test('an amount past 2^53 is signed and moved exactly', async () => {
    const { gold, ...bank } = await withGold({ amount: 2n ** 63n - 1n });
    const moved = await bank.send(toAddress(gold, 2n ** 53n + 1n, 'bob'), [gold]);
    expect(amounts(moved)).toEqual([2n ** 63n - 2n ** 53n - 2n, 2n ** 53n + 1n]);
    await expectValid(bank, moved);
  });

  test('a packet that shows other outputs than its root asset commits to is not signed', async () => {
    const { gold, ...bank } = await withGold();
    const [[honest], [theft]] = [toKey(gold, 10n, 'bob'), toKey(gold, 10n, 'thief')].map((template) =>
      bank.packets(template, [gold]),
    );
    const { splitRoot } = theft.outputs[0].asset;
    const withOutput = (at, change) => ({
      ...honest,
      outputs: honest.outputs.with(at, { ...honest.outputs[at], ...change }),
    });
    const sign = (packet) => refusalCode(() => assets.signVirtualPacket(packet, secretOf('gold')));
    expect(sign(withOutput(0, { asset: { ...honest.outputs[0].asset, splitRoot } }))).toBe('invalid-split-proof');
    expect(sign(withOutput(1, { asset: theft.outputs[1].asset }))).toBe('output-mismatch');
  });
});

describe('groups', () => {
  test.each([
    [0, false],
    [0, true],
    [1, false],
    [1, true],
  ])('version %i, with scripts: %s, mints more later', async (version, hasScripts) => {
    const group = { version, key: keyOf('issuer', hasScripts ? signedBy('deputy') : undefined) };
    const bank = wallet();
    const [first, second] = await bank.mint([
      { name: 'gold', amount: 9n, group },
      { name: 'gold 2', amount: 8n, group },
    ]);
    const [third] = await bank.mint([{ name: 'gold 3', amount: 7n, group: { ...group, firstAssetId: idOf(first) } }]);
    expect(new Set([first, second, third].map((each) => toHex(assetOf(each).groupKey))).size).toBe(1);
    await expectValid(bank, [assets.decodeProofFile(assets.encodeProofFile(first))]);
    await expectValid(bank, [second, third], { isKnownGroup: () => true });
    expect(await bank.verify(third)).toMatchObject({ verdict: 'undetermined', unchecked: [{ code: 'group' }] });
    expect((await bank.verify(third, { isKnownGroup: async () => false })).error.code).toBe('unknown-group');
  });

  test.each([0, 1])('version %i is signed for by a script, through an ordinary PSBT', (version) => {
    const group = { version, key: keyOf('issuer', signedBy('deputy')) };
    const request = {
      outpoint: { txid: testBytes('coin'), vout: 0 },
      anchorKey: keyOf('anchor'),
      assets: [{ name: 'gold', amount: 1n, key: keyOf('gold'), group }],
    };
    const mint = assets.createMint(request, regtest);
    expect(refusalCode(() => assets.planMint(assets.signMint(mint, secretOf('stranger'))))).toBe('unsigned-group');
    const witness = finalizePsbt(signPsbt(assets.groupPsbt(mint, 0), secretOf('deputy')).psbt).psbt.inputs[0]
      .finalWitness;
    expect(witness).toHaveLength(3);
    expect(assets.withGroupWitness(mint, 0, witness)).toEqual(assets.signMint(mint, secretOf('deputy')));
    expect(refusalCode(() => assets.withGroupWitness(mint, 0, witness.with(0, new Uint8Array(64))))).toBe(
      'invalid-asset-witness',
    );
  });
});

describe('anchors', () => {
  test.each([
    'wpkh(KEY)',
    'sh(wpkh(KEY))',
    'tr(KEY,pk(OTHER))',
    'tr(KEY,{{pk(OTHER),pk(KEY)},and_v(v:pk(OTHER),older(9))})',
  ])('fees and change in %s', async (form) => {
    const { gold, ...bank } = await withGold({}, wallet(memoryChain(), purseOf(form)));
    await expectValid(bank, await bank.send(toAddress(gold, 1n, 'bob'), [gold], { version: 1 }));
  });

  test('a burn stays behind only when its proof is given', async () => {
    const bank = wallet();
    const [gold] = await bank.mint([{ name: 'gold', amount: 10n }]);
    const burn = {
      amount: 4n,
      scriptKey: assets.burnKey(assets.inputOf(assets.lastProof(gold)).prevId, regtest),
      anchorKey: keyOf('own'),
      anchorIndex: 0,
    };
    const [funded] = bank.packets(assets.packetForInteractiveSend(idOf(gold), [burn], regtest), [gold]);
    const shared = assets.prepareOutputs({
      ...funded,
      outputs: funded.outputs.map((output) => ({ ...output, anchorIndex: 0, anchorKey: keyOf('own').publicKey })),
    });
    const [change, burned] = (await bank.anchor(assets.planSend([signAll(shared)]))).map((proof) =>
      assets.appendProof(gold, proof),
    );
    expect([change, burned].map((each) => assets.isBurned(assetOf(each), regtest))).toEqual([false, true]);
    await expect(bank.send(toKey(gold, 6n, 'bob'), [burned, change])).rejects.toMatchObject({
      code: 'assets-left-behind',
    });
    await expect(bank.send(toKey(gold, 6n, 'bob'), [change], { burned: [change] })).rejects.toMatchObject({
      code: 'not-burned',
    });
    await expectValid(bank, [burned, ...(await bank.send(toKey(gold, 6n, 'bob'), [change], { burned: [burned] }))]);
  });

  test('a proof has no block until its transaction is mined, and only the last may lack one', async () => {
    const { gold, ...bank } = await withGold();
    const plan = assets.planSend(bank.packets(toKey(gold, 1000n, 'bob'), [gold]).map((packet) => signAll(packet)));
    const [proof] = assets.anchorProofs(plan, bank.fund(plan, await bank.newCoin()));
    expect(await bank.verify(assets.appendProof(gold, proof), { trustHeaders: true })).toMatchObject({
      verdict: 'undetermined',
      unchecked: [{ code: 'confirmation' }],
    });
    const unmined = { ...gold.proofs[0], header: proof.header, height: 0 };
    expect((await bank.verify({ version: 0, proofs: [unmined, proof] })).error).toMatchObject({
      code: 'not-in-block',
      proof: 0,
    });
    expect(refusalCode(() => assets.confirmProof(proof, gold.proofs[0]))).toBe('not-in-block');
    expect(refusalCode(() => assets.appendProof([], proof))).toBe('missing-asset-input');
  });
});

describe('locks', () => {
  const SECONDS = 1n << 22n;

  // The minting is at height 100 and the transfer at 101, 600 seconds later. This chain does not enforce locks.
  test.each([
    [{ locktime: 101n }, 'valid', 'valid'],
    [{ locktime: 102n }, 'invalid', 'invalid'],
    [{ relativeLocktime: 1n }, 'valid', 'valid'],
    [{ relativeLocktime: 2n }, 'invalid', 'invalid'],
    [{ locktime: BigInt(START_TIME + 600 * 101) }, 'valid', 'undetermined'],
    [{ locktime: BigInt(START_TIME + 600 * 101 + 1) }, 'invalid', 'undetermined'],
    [{ relativeLocktime: SECONDS | 2n }, 'valid', 'undetermined'],
    [{ relativeLocktime: SECONDS | 3n }, 'invalid', 'undetermined'],
  ])('%o is %s, and without median times %s', async (lock, verdict, withoutTimes) => {
    const { gold, ...bank } = await withGold();
    const [bob] = await bank.send(toKey(gold, 1000n, 'bob', lock), [gold]);
    const { anchorTx } = assets.lastProof(bob);
    expect(lock.locktime ? anchorTx.locktime : anchorTx.inputs[0].sequence).toBe(
      Number(lock.locktime ?? lock.relativeLocktime),
    );
    const report = await bank.verify(bob);
    expect([report.verdict, report.error?.code]).toEqual([
      verdict,
      verdict === 'invalid' ? 'asset-still-locked' : undefined,
    ]);
    expect((await bank.verify(bob, { chain: { hasBlock: bank.chain.view.hasBlock } })).verdict).toBe(withoutTimes);
  });

  test("the root of a split takes a payment's lock", async () => {
    const { gold, ...bank } = await withGold();
    const [locked] = bank.packets(toKey(gold, 1n, 'bob', { locktime: 90n }), [gold]);
    const plan = assets.planSend([signAll(locked)]);
    expect(refusalCode(() => assets.checkAnchorPsbt(plan, { ...assets.anchorPsbt(plan), fallbackLocktime: 89 }))).toBe(
      'anchor-not-locked',
    );
    await expectValid(
      bank,
      (await bank.anchor(plan)).map((proof) => assets.appendProof(gold, proof)),
    );
  });
});

describe('ownership', async () => {
  const { gold, ...bank } = await withGold();
  const [change, bob] = await bank.send(toAddress(gold, 1n, 'bob'), [gold]);
  const challenge = testBytes('challenge');

  test('is proved over a challenge, and over no other', async () => {
    const proved = assets.proveOwnership(bob, secretOf('bob'), regtest, { challenge });
    expect(await bank.verify(proved, { challenge })).toMatchObject({ verdict: 'valid', ownership: 'challenged' });
    expect((await bank.verify(proved, { challenge: testBytes('another') })).error.code).toBe(
      'invalid-ownership-witness',
    );
    expect(await bank.verify(proved)).toMatchObject({ verdict: 'undetermined', unchecked: [{ code: 'ownership' }] });
    expect((await bank.verify(assets.lastProof(proved))).error.code).toBe('invalid-ownership-witness');
    expect((await bank.verify(bob, { challenge })).error.code).toBe('missing-ownership-witness');
    expect(refusalCode(() => assets.proveOwnership(bob, secretOf('gold'), regtest))).toBe('not-owner');
  });

  test('never stands in for a history', async () => {
    const proof = assets.lastProof(assets.proveOwnership(change, secretOf('change 1'), regtest));
    for (const alone of [proof, { version: 0, proofs: [proof] }]) {
      expect(await bank.verify(alone)).toMatchObject({
        verdict: 'undetermined',
        ownership: 'replayable',
        unchecked: [{ code: 'history' }],
      });
    }
    const [onward] = await bank.send(toKey(gold, 999n, 'carol'), [change]);
    expect((await bank.verify({ version: 0, proofs: [proof, assets.lastProof(onward)] })).error.code).toBe(
      'no-genesis',
    );
  });
});

describe('each way that a send can be wrong has its code', async () => {
  const bank = wallet();
  const [gold, silver] = await bank.mint([
    { name: 'gold', amount: 100n },
    { name: 'silver', amount: 5n },
  ]);
  const [ticket] = await bank.mint([{ name: 'ticket', amount: 1n, collectible: true }]);
  const [packet, passive] = bank.packets(toKey(gold, 40n, 'bob'), [gold, silver]);
  const edited = (base, at, change) =>
    assets.prepareOutputs({ ...base, outputs: base.outputs.with(at, { ...base.outputs[at], ...change }) });
  const plan = (...packets) => assets.planSend(packets.map((each) => signAll(each)));
  const toBob = bank.packets(toAddress(gold, 40n, 'bob'), [gold, silver]);
  const [ticketToBob] = bank.packets(toAddress(ticket, 1n, 'bob'), [ticket]);
  const two = (history, a, b) =>
    assets.packetForInteractiveSend(idOf(history), [paymentTo('bob', a), paymentTo('carol', b)], regtest);
  const good = plan(packet, passive);
  const coin = await bank.newCoin();
  const taprootAddress = deriveOutput(purseOf().descriptor).address;

  test.each([
    ['insufficient-assets', () => bank.packets(toKey(gold, 101n, 'bob'), [gold, silver])],
    ['insufficient-assets', () => bank.packets(toKey(gold, 1n, 'bob'), [])],
    ['wrong-asset', () => bank.packets(toKey(gold, 1n, 'bob'), [silver])],
    [
      'wrong-asset',
      () =>
        bank.packets(
          assets.packetForAddresses([addressFor(gold, 1n, 'bob'), addressFor(silver, 1n, 'carol')], regtest),
          [gold, silver],
        ),
    ],
    ['wrong-asset', () => assets.prepareOutputs({ ...packet, inputs: [...packet.inputs, ...passive.inputs] })],
    [
      'collectible-split',
      () => assets.prepareOutputs({ ...ticketToBob, outputs: [...ticketToBob.outputs, packet.outputs[1]] }),
    ],
    ['collectible-split', () => edited(ticketToBob, 0, { amount: 1n })],
    ['split-sum-mismatch', () => edited(packet, 1, { amount: 41n })],
    ['split-sum-mismatch', () => edited(packet, 1, { amount: 39n })],
    ['split-sum-mismatch', () => edited(passive, 0, { amount: 4n })],
    ['zero-amount', () => bank.packets(two(gold, 1n, 0n), [gold])],
    ['invalid-tombstone', () => edited(ticketToBob, 0, { scriptKey: keyOf('bob').publicKey })],
    ['invalid-tombstone', () => edited(packet, 1, { scriptKey: ticketToBob.outputs[0].scriptKey })],
    ['no-split-root', () => edited(packet, 0, { type: assets.OUTPUT_TYPE.SIMPLE })],
    ['no-split-root', () => edited(passive, 0, { interactive: false })],
    ['invalid-public-key', () => edited(packet, 1, { scriptKey: evenPoint(new Uint8Array(32)) })],
    ['locktime-conflict', () => plan(edited(packet, 0, { locktime: 500_000_000n }), passive)],
    [
      'locktime-conflict',
      () => plan(edited(packet, 0, { locktime: 5n }), edited(passive, 0, { locktime: 600_000_000n })),
    ],
    [
      'limit-exceeded',
      () => {
        const wide = plan(edited(packet, 1, { anchorSibling: tapLeaf(new Uint8Array(65_500), regtest) }), passive);
        return assets.anchorProofs(wide, assets.anchorPsbt(wide));
      },
    ],
    ['unknown-output-type', () => edited(packet, 1, { type: 5 })],
    ['duplicate-asset-input', () => bank.packets(toKey(gold, 1n, 'bob'), [gold, gold])],
    ['duplicate-script-key', () => plan(edited(packet, 1, { scriptKey: packet.outputs[0].scriptKey }), passive)],
    ['bad-anchor-indexes', () => plan(edited(packet, 1, { anchorIndex: 2 }), passive)],
    [
      'bad-anchor-indexes',
      () =>
        assets.checkAnchorPsbt(good, {
          ...assets.anchorPsbt(good),
          outputs: assets.anchorPsbt(good).outputs.toReversed(),
        }),
    ],
    ['anchor-conflict', () => plan(packet, edited(passive, 0, { anchorIndex: 0 }))],
    ['address-mismatch', () => edited(toBob[0], 1, { scriptKey: keyOf('thief').publicKey })],
    [
      'address-mismatch',
      () => plan(toBob[0], edited(toBob[1], 0, { anchorIndex: 1, anchorKey: toBob[0].outputs[1].anchorKey })),
    ],
    ['assets-left-behind', () => plan(packet)],
    ['missing-input-proof', () => plan({ ...packet, inputs: [{ ...packet.inputs[0], proof: undefined }] }, passive)],
    ['mixed-packets', () => plan(packet, { ...passive, version: 0 })],
    ['no-change-key', () => assets.fundVirtualPacket(toKey(gold, 1n, 'bob'), { coins: [{ history: gold }] })],
    ['anchor-not-spent', () => assets.checkAnchorPsbt(good, { ...assets.anchorPsbt(good), inputs: [] })],
    [
      'unprovable-output',
      () => assets.fundAnchor(good, { coins: [coin], feeRate: { satPerKvb: 1000n }, change: taprootAddress }),
    ],
  ])('%s (%#)', (code, work) => expect(refusalCode(work)).toBe(code));

  test('assets are destroyed only on request', () => {
    expect(assets.planSend([signAll(packet)], { allowLostAssets: true }).inputs).toHaveLength(1);
  });

  test("tapd 0.3's output types anchor as today's do", () => {
    const { PASSIVE_SPLIT_ROOT, PASSIVE_ONLY } = assets.OUTPUT_TYPE;
    const carrier = { ...passive.outputs[0], asset: undefined, amount: 0n, type: PASSIVE_ONLY };
    const old = edited({ ...packet, outputs: [...packet.outputs, carrier] }, 0, { type: PASSIVE_SPLIT_ROOT });
    expect(assets.anchorPsbt(plan(old, passive))).toEqual(assets.anchorPsbt(good));
  });

  test.each([
    ['invalid-amount', [{ amount: 0n }]],
    ['invalid-amount', [{ amount: 2n, collectible: true }]],
    ['invalid-asset-name', [{ name: 'go\u202eld' }]],
    ['invalid-asset-name', [{ name: 'é'.repeat(33) }]],
    ['invalid-json', [{ meta: { type: 1, data: Uint8Array.of(0x7b) } }]],
    ['duplicate-asset', [{}, { amount: 2n }]],
  ])('a minting is refused with %s (%#)', (code, changes) => {
    const list = changes.map((change) => ({ name: 'gold', amount: 1n, key: keyOf('gold'), ...change }));
    expect(
      refusalCode(() => assets.createMint({ outpoint: coin, anchorKey: keyOf('anchor'), assets: list }, regtest)),
    ).toBe(code);
  });
});
