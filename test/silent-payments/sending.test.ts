import { describe, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { compareBytes } from '../../src/bytes/bytes.ts';
import { feeRate, toHex } from '../../src/bytes/index.ts';
import { formatOutpoint } from '../../src/chain/index.ts';
import { deriveOutput } from '../../src/descriptor/index.ts';
import { formatXpub, keyFingerprint, SIGHASH } from '../../src/keys/index.ts';
import {
  addInputs,
  addOutputs,
  analyzePsbt,
  combinePsbts,
  convertPsbt,
  decodePsbt,
  encodePsbt,
  extractTransaction,
  finalizePsbt,
  MODIFIABLE,
  psbtId,
  signingRequests,
  signPsbt,
  signPsbtWith,
  updateGlobal,
  updateInput,
  updateOutput,
} from '../../src/psbt/index.ts';
import { silentPaymentAddress, silentPaymentKeys, verifySilentPayments } from '../../src/silent-payments/index.ts';
import { UNSPENDABLE_KEY } from '../../src/taproot/tweak.ts';
import { bumpFee, fundPsbt, readPaymentList } from '../../src/wallet/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testKey, testMaster } from '../support/seeded.ts';
import { completed } from '../support/wallet.ts';
import { A, address, amountsFound, B, change, coinOf, descriptorOf, found, network, pay, payee } from './support.ts';

const H = toHex(UNSPENDABLE_KEY);
const HIDDEN_H = formatXpub({ ...testMaster('H'), publicKey: Uint8Array.of(2, ...UNSPENDABLE_KEY) }, network);
const [wpkh, taproot, multisig] = ['wpkh($A)', 'tr($B)', 'wsh(multi(1,$A,$B))'].map((template) => coinOf(template));
const again = (psbt, on = network) => decodePsbt(encodePsbt(psbt), on);
const unsigned = (psbt) => ({
  ...psbt,
  inputs: psbt.inputs.map(({ partialSignatures, tapKeySignature, ...rest }) => rest),
});
const lax = { verify: false, maxFeeRate: false, allowUnfinished: true };

describe('the payee finds a payment', () => {
  test.each([
    ['wpkh($A)'],
    ['pkh($A)'],
    ['sh(wpkh($A))'],
    ['tr($A)'],
    ['rawtr($B)'],
    ['tr($A,pk($B))'],
    ['tr($A)', 'tr($B)', 'pkh($B)', 'wsh(pk($A))', 'sh(multi(1,$A))', `tr(${H},pk($A))`],
  ])('from %s %s', (...templates) => {
    const coins = templates.map((template) => coinOf(template));
    const { psbt, weight } = pay(coins);
    expect(verifySilentPayments(again(psbt))).toEqual([{ index: 0, address, state: 'missing' }]);
    const signed = signPsbt(again(psbt), [A, B]);
    expect(signed.summary.outputs[0]).toMatchObject({ silentPayment: { address, state: 'proved' } });
    expect(signed.psbt.modifiable).toBe(0);
    const tx = extractTransaction(again(finalizePsbt(signed.psbt).psbt));
    expect(amountsFound(tx, coins)).toEqual([50_000n]);
    expect(network.chain.weight(tx)).toBeLessThanOrEqual(weight);
    expect(analyzePsbt(psbt).weight).toBeGreaterThanOrEqual(network.chain.weight(tx));
  });

  test('among several to its labels and to another payee', () => {
    const other = silentPaymentKeys(testMaster('other'), network);
    const to = [3, undefined, 1, 2, 1].map((label) => silentPaymentAddress(payee, label));
    const payments = [...to, silentPaymentAddress(other)].map((to, at) => ({ to, amount: 1000n + BigInt(at) }));
    const tx = completed(pay([wpkh], { payments }).psbt, A);
    expect(found(tx, [wpkh], [1, 2, 3]).map(({ label }) => label)).toEqual([3, undefined, 1, 2, 1]);
    expect(amountsFound(tx, [wpkh], [], other)).toEqual([1005n]);
  });

  test("whose k follows the spend keys, as in BIP 375's text", () => {
    const to = [1, 2].map((label) => silentPaymentAddress(payee, label));
    const made = (order) =>
      unsigned(signPsbt(pay([wpkh], { payments: order.map((to) => ({ to, amount: 1000n })) }).psbt, A).psbt);
    const [sorted, other] = [made(to), made(to.toReversed())].sort((a, b) =>
      compareBytes(a.outputs[0].unknown[0].value, b.outputs[0].unknown[0].value),
    );
    const swapped = ({ outputs: [first, second, rest], ...psbt }) => ({ ...psbt, outputs: [second, first, rest] });
    expect(amountsFound(completed(swapped(sorted), A), [wpkh], [1, 2])).toEqual([1000n, 1000n]);
    expect(refusalCode(() => signPsbt(swapped(other), A))).toBe('wrong-silent-output');
  });

  test('by a leaf, with the share of the key path', () => {
    const coin = coinOf('tr($A,pk($B))');
    const { psbt } = pay([coin], { feeRate: feeRate(5) });
    const leaves = psbt.inputs[0].tapDerivations.flatMap(({ leafHashes }) => leafHashes);
    const tx = extractTransaction(finalizePsbt(signPsbt(psbt, [A, B], { leaves }).psbt).psbt);
    expect([tx.inputs[0].witness.length, amountsFound(tx, [coin])]).toEqual([3, [50_000n]]);
  });

  test('that two signers made, in turn or side by side', () => {
    const { psbt } = pay([wpkh, taproot]);
    const [first, second] = [A, B].map((key) => signPsbt(psbt, key));
    expect(first.signedInputs).toEqual([]);
    expect(first.skipped[0]).toMatchObject({ code: 'missing-shares', message: expect.stringContaining('1 input: 1.') });
    const turn = signPsbt(again(first.psbt), B);
    expect(turn.signedInputs).toEqual([1]);
    const inTurn = completed(again(turn.psbt), A);
    expect(amountsFound(inTurn, [wpkh, taproot])).toEqual([50_000n]);

    const shared = combinePsbts([first.psbt, second.psbt]);
    const copies = [psbt, ...[A, B].map((key) => signPsbt(shared, key).psbt)];
    expect(new Set(copies.map((copy) => toHex(psbtId(copy)))).size).toBe(1);
    expect(extractTransaction(finalizePsbt(combinePsbts(copies)).psbt)).toEqual(inTurn);
  });

  test('whose signer had only a bare key', () => {
    const key = testKey('bare');
    const coin = coinOf(`wpkh(${toHex(key.publicKey)})`);
    const psbt = updateInput(pay([coin]).psbt, 0, { derivations: undefined });
    expect(amountsFound(completed(psbt, key), [coin])).toEqual([50_000n]);
  });

  test('from a list, by address or by URI', () => {
    const list = `address,amount\n${address.toUpperCase()},1000 sats\nbitcoin:?lno=lno1x&SP=${address}&amount=0.00002,`;
    const tx = completed(pay([wpkh], { payments: readPaymentList(list, network) }).psbt, A);
    expect(amountsFound(tx, [wpkh])).toEqual([1000n, 2000n]);
  });
});

test('a URI that also has an ordinary address is paid there', () => {
  const ordinary = deriveOutput(descriptorOf('wpkh($other)'));
  const { psbt } = pay([multisig], { payments: [{ to: `bitcoin:${ordinary.address}?sp=${address}`, amount: 1000n }] });
  expect([psbt.version, psbt.outputs[0].script]).toEqual([0, ordinary.script]);
});

describe('coin selection', () => {
  const chosen = (coins, options) => pay([], { coins, ...options }).coins.map(formatOutpoint);
  const musig = coinOf('tr(musig($A,$B))');

  test('adds a coin that takes part to those that do not', () => {
    const small = coinOf('wpkh($A)', 2000n);
    expect(chosen([multisig, small]).sort()).toEqual([multisig, small].map(formatOutpoint).sort());
  });

  test('leaves out coins that would keep the output from being worked out, and says so', () => {
    const large = coinOf('wpkh($A)', 900_000n);
    expect(chosen([musig, coinOf(`tr(${HIDDEN_H}/0/*,pk($A))`), large])).toEqual([formatOutpoint(large)]);
    const short = refusal(() => chosen([musig, coinOf('wpkh($A)', 2000n)]));
    expect(short).toMatchObject({ code: 'insufficient-funds', details: { hint: expect.stringContaining('MuSig2') } });
    const swept = pay([], { coins: [musig, large], payments: [{ to: address, amount: 'all' }] });
    expect(swept.warnings).toContainEqual(expect.stringContaining('MuSig2'));
  });

  test.each([
    ['no coin takes part', () => chosen([multisig]), 'no-silent-input'],
    ['the only key path is H', () => chosen([coinOf(`tr(${H},pk($A))`)]), 'no-silent-input'],
    ['a named coin is unfit', () => pay([wpkh, musig]), 'silent-input-unfit'],
    [
      'only a leaf can be signed',
      () => chosen([coinOf('tr($A,pk($B))')], { assets: { keys: [keyFingerprint(B.publicKey)] } }),
      'silent-input-unfit',
    ],
    ['version 0 is asked for', () => pay([wpkh], { psbtVersion: 0 }), 'forbidden-psbt-field'],
    ['the amount is dust', () => pay([wpkh], { payments: [{ to: address, amount: 329n }] }), 'dust-payment'],
  ])('refuses where %s', (_, work, code) => expect(refusalCode(work)).toBe(code));
});

describe('no signer and no extractor passes an output that is not proved', () => {
  const draft = pay([wpkh, taproot]).psbt;
  const final = finalizePsbt(signPsbt(draft, [A, B]).psbt).psbt;
  const ready = unsigned(signPsbt(draft, [A, B]).psbt);
  const ways = (psbt) => [
    () => signPsbt(psbt, [A, B]),
    () => signingRequests(psbt),
    () => extractTransaction(psbt, lax),
  ];

  test('on a network without silent payments, whatever state the PSBT is in', async () => {
    for (const psbt of [draft, ready].map((each) => again(each, regtest))) {
      expect(ways(psbt).map(refusalCode)).toEqual(Array(3).fill('silent-payments-needed'));
      await expect(signPsbtWith(psbt, () => undefined)).rejects.toMatchObject({ code: 'silent-payments-needed' });
    }
    expect(refusalCode(() => extractTransaction(again(final, regtest)))).toBe('silent-payments-needed');
    expect(refusalCode(() => convertPsbt(ready, 0))).toBe('forbidden-psbt-field');
    const request = { coins: [wpkh], payments: [{ to: address, amount: 1000n }], feeRate: feeRate(1), change };
    expect(refusal(() => fundPsbt(request, regtest)).details.hint).toContain('withSilentPayments');
  });

  test('while its script is missing', () => {
    expect(ways(draft).slice(1).map(refusalCode)).toEqual(Array(2).fill('missing-silent-output'));
    expect(signingRequests(ready)).toHaveLength(2);
  });

  const [share, proof] = ready.unknown;
  const flipped = { ...proof, value: proof.value.map((byte, at) => (at === 63 ? byte ^ 1 : byte)) };
  test.each([
    [
      'another script',
      updateOutput(ready, 0, { script: deriveOutput(taproot.descriptor).script }),
      'wrong-silent-output',
    ],
    ['no shares', updateGlobal(ready, { unknown: undefined }), 'unproved-silent-output'],
    ['a share without a proof', { ...ready, unknown: [share] }, 'invalid-dleq-proof'],
    ['a false proof', { ...ready, unknown: [share, flipped] }, 'invalid-dleq-proof'],
    ['an input that was taken out', { ...ready, inputs: ready.inputs.slice(1) }, 'invalid-dleq-proof'],
    [
      'other outpoints',
      { ...ready, inputs: ready.inputs.map((input) => ({ ...input, nonWitnessUtxo: undefined, vout: 7 })) },
      'wrong-silent-output',
    ],
    ['open flags', updateGlobal(ready, { modifiable: MODIFIABLE.INPUTS }), 'invalid-silent-payment'],
    ['an input that asks for ANYONECANPAY', updateInput(ready, 0, { sighashType: 0x81 }), 'silent-sighash'],
  ])('with %s', (_, psbt, code) => expect(ways(psbt).map(refusalCode)).toEqual(Array(3).fill(code)));

  test('by a sighash type that the signer chose', () => {
    for (const sighashType of [SIGHASH.NONE, SIGHASH.SINGLE, 0x81]) {
      expect(refusalCode(() => signPsbt(draft, [A, B], { sighashType }))).toBe('silent-sighash');
    }
  });

  test("where another party's share is proved for a key that is not its coin's", () => {
    const [theirs, decoy] = ['wpkh($B)', 'wpkh($decoy)'].map((template) => coinOf(template));
    const honest = pay([wpkh, theirs]).psbt;
    const { derivations, unknown } = signPsbt(pay([wpkh, decoy]).psbt, testMaster('decoy')).psbt.inputs[1];
    const psbt = { ...honest, inputs: [honest.inputs[0], { ...honest.inputs[1], derivations, unknown }] };
    expect(refusal(() => signPsbt(psbt, A))).toMatchObject({ code: 'unproved-silent-output', details: { input: 1 } });
  });

  test('where an input falsely claims that it has no key path', () => {
    const psbt = updateInput(draft, 1, { tapInternalKey: UNSPENDABLE_KEY });
    expect(refusal(() => signPsbt(psbt, A))).toMatchObject({ code: 'unproved-silent-output', details: { input: 1 } });
  });
});

describe('an output is worked out again', () => {
  const extra = coinOf('wpkh($A)', 70_000n, { index: 1 });
  const sweep = pay([wpkh], { payments: [{ to: address, amount: 99_400n }] }).psbt;
  const signed = signPsbt(sweep, A).psbt;
  const request = {
    descriptors: [wpkh.descriptor],
    feeRate: feeRate(30),
    coins: [extra],
    change,
    range: { from: 0, to: 2 },
  };

  test.each([
    ['unsigned', sweep],
    ['signed', signed],
    ['final', finalizePsbt(signed).psbt],
  ])('when a bump of the %s PSBT adds an input', (_, old) => {
    const { psbt } = bumpFee(again(old), request);
    expect([psbt.inputs.length, verifySilentPayments(psbt)[0].state]).toEqual([2, 'missing']);
    expect(amountsFound(completed(psbt, A), [wpkh, extra])).toEqual([99_400n]);
  });

  test('when the payee pays for the bump, and not at all when it is cancelled', () => {
    const tx = completed(bumpFee(signed, { ...request, feeFrom: 0 }).psbt, A);
    expect(amountsFound(tx, [wpkh])).toEqual([tx.outputs[0].value]);
    const cancelled = bumpFee(signed, { ...request, cancel: true }).psbt;
    expect([cancelled.unknown, verifySilentPayments(cancelled)]).toEqual([undefined, []]);
  });

  test('but a raw transaction cannot say so, and keeps its inputs', () => {
    const raw = completed(sweep, A);
    const known = { ...request, spentCoins: [wpkh] };
    expect(refusalCode(() => bumpFee(raw, known))).toBe('may-be-silent');
    expect(bumpFee(raw, { ...known, allowAddedInputs: true }).psbt.inputs).toHaveLength(2);
    expect(amountsFound(completed(bumpFee(raw, { ...known, feeFrom: 0 }).psbt, A), [wpkh])).toHaveLength(1);
    expect(refusalCode(() => bumpFee(again(signed, regtest), known))).toBe('silent-payments-needed');
  });

  test('and so does the replacement of a raw transaction, however often it is bumped', () => {
    const known = { ...request, spentCoins: [wpkh] };
    const roomy = completed(pay([wpkh], { payments: [{ to: address, amount: 98_000n }] }).psbt, A);
    const first = bumpFee(roomy, { ...known, feeRate: feeRate(4) }).psbt;
    const second = bumpFee(again(first), { ...request, feeRate: feeRate(7) }).psbt;
    expect(amountsFound(completed(second, A), [wpkh])).toEqual([98_000n]);
    expect(toHex(encodePsbt(second))).toContain('0cfc09746170777269676874000101');
    for (const old of [first, second, finalizePsbt(signPsbt(second, A).psbt).psbt]) {
      expect(refusalCode(() => bumpFee(again(old), request))).toBe('may-be-silent');
    }
    const { inputs, outputs } = bumpFee(second, { ...request, allowAddedInputs: true }).psbt;
    expect([inputs.length, outputs[0].unknown]).toEqual([2, undefined]);
  });

  test('when inputs or outputs are added, or the PSBT is built on', () => {
    const open = updateGlobal(unsigned(signed), { modifiable: MODIFIABLE.INPUTS | MODIFIABLE.OUTPUTS });
    const grown = addOutputs(addInputs(open, pay([extra]).psbt.inputs), [{ ...sweep.outputs[0], amount: 69_000n }], {
      at: 0,
    });
    expect(amountsFound(completed(grown, A), [wpkh, extra])).toEqual([69_000n, 99_400n]);
    const built = pay([wpkh, extra], { base: unsigned(signed) }).psbt;
    expect(amountsFound(completed(built, A), [wpkh, extra])).toEqual([99_400n, 50_000n]);

    const later = { ...pay([extra]).psbt.inputs[0], nonWitnessUtxo: undefined };
    const witnessUtxo = { script: Uint8Array.of(0x52, 2, 0, 0), value: 1n };
    expect(refusalCode(() => addInputs(open, [{ ...later, witnessUtxo }]))).toBe('silent-input-unfit');
  });
});

test('a script that is stated as empty is written again, and one that is missing stays so', () => {
  const bytes = toHex(encodePsbt(pay([wpkh]).psbt));
  const stated = bytes.replace('010942', '010400010942');
  expect(stated).not.toBe(bytes);
  for (const hex of [bytes, stated]) expect(toHex(encodePsbt(decodePsbt(hex, regtest)))).toBe(hex);
});
