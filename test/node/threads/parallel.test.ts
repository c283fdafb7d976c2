import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { bundleCommand } from '../../../scripts/bundle-command.mjs';
import { regtest } from '../../../src/bitcoin/index.ts';
import { decodeTransaction, encodeTransaction, updateTransactionInput } from '../../../src/chain/transaction.ts';
import { deriveOutput, parseSecretDescriptor } from '../../../src/descriptor/index.ts';
import { feeRate, fundPsbt } from '../../../src/index.ts';
import { prepareVerification, verifyTransaction } from '../../../src/interpreter/index.ts';
import { formatXprv, nobleCurve, SIGHASH } from '../../../src/keys/index.ts';
import { blindPset, liquid, withProofLibrary } from '../../../src/liquid/index.ts';
import {
  blindPsetInParallel,
  finalizePsbtInParallel,
  loadNativeCurve,
  signPsbtInParallel,
  verifyTransactionInParallel,
} from '../../../src/node/index.ts';
import { portableNetwork } from '../../../src/node/threads/portable.ts';
import { extractTransaction, finalizePsbt, signPsbt, spentOutputs } from '../../../src/psbt/index.ts';
import { refusal } from '../../support/errors.ts';
import { EVERY_KIND, finished, reread, signedBy, updatedSpend } from '../../support/psbt.ts';
import { testBytes, testMaster, testRandom } from '../../support/seeded.ts';
import { answerOf, runAlone } from '../../support/threads.ts';

const folder = mkdtempSync(join(tmpdir(), 'tapwright-'));
const script = pathToFileURL(join(folder, 'dist/tapwright-worker.js'));
const TWO = { threads: 2, script };

let answers = 0;
const countAnswers = (worker) => worker.on('message', (answer) => answer !== undefined && answers++);

beforeAll(async () => {
  writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'), 'junction');
  await bundleCommand(join(folder, 'dist'));
  process.on('worker', countAnswers);
});
afterAll(() => {
  process.off('worker', countAnswers);
  rmSync(folder, { recursive: true });
});

/** Repeats a check until another thread has had a share in it: work does not wait for one to start. */
async function shared(check) {
  for (let tries = 0; tries < 200; tries++) {
    // What a thread still held of earlier work must not count.
    await new Promise((done) => setTimeout(done, 50));
    const before = answers;
    await check();
    if (answers > before) return;
  }
  throw new Error('No thread took part.');
}

describe.each([
  ['default', regtest],
  ['native', { ...regtest, curve: loadNativeCurve() }],
])('on the %s curve', (_, network) => {
  const keys = ['a', 'b', 'c'].map(testMaster);
  const plain = updatedSpend([...EVERY_KIND, ...EVERY_KIND]);
  const unsigned = { ...plain, network };
  const signed = { ...signedBy(plain, ['a', 'b', 'c']), network };
  const tx = finished(signed);
  const spent = spentOutputs(signed);

  test('signing gives the bytes of one thread on the default curve, with the same randomness', async () => {
    const expected = signPsbt(plain, keys, { random: testRandom('aux') });
    await shared(async () => {
      const result = await signPsbtInParallel(unsigned, keys, { ...TWO, random: testRandom('aux') });
      expect(result).toEqual({ ...expected, psbt: { ...expected.psbt, network } });
      expect([result.summary, result.warnings]).toEqual([expected.summary, expected.warnings]);
    });
  });

  test('signing refuses the first unsafe input', async () => {
    const inputs = unsigned.inputs.map((input, at) => (at > 12 ? { ...input, sighashType: SIGHASH.NONE } : input));
    const expected = refusal(() => signPsbt({ ...unsigned, inputs }, keys));
    const error = await signPsbtInParallel({ ...unsigned, inputs }, keys, TWO).catch((thrown) => thrown);
    expect([error.details.input, error.toJSON()]).toEqual([13, expected.toJSON()]);
  });

  test('finalizing gives the same inputs and notes, with wrong signatures and final inputs among them', async () => {
    const other = signedBy(updatedSpend([...EVERY_KIND, ...EVERY_KIND], { sequence: 7 }), ['a', 'b', 'c']);
    const sources = [signed, other, finalizePsbt(signed).psbt, finalizePsbt(other).psbt, signed];
    const mixed = { ...signed, inputs: signed.inputs.map((_, at) => sources[at % 5].inputs[at]) };
    const expected = finalizePsbt(mixed);
    expect(expected.unfinished.map(({ code }) => code)).toEqual(
      expect.arrayContaining(['invalid-signature', 'invalid-final']),
    );
    await shared(async () => expect(await finalizePsbtInParallel(mixed, TWO)).toEqual(expected));
    expect(extractTransaction((await finalizePsbtInParallel(signed, TWO)).psbt)).toEqual(tx);
  });

  test('verifying gives the same report and progress', async () => {
    const spoiled = {
      ...tx,
      inputs: tx.inputs.map((input, at) => (at % 3 ? input : { ...input, witness: tx.inputs.at(-1 - at).witness })),
    };
    for (const [each, verdict] of [
      [tx, 'valid'],
      [spoiled, 'invalid'],
    ]) {
      const expected = verifyTransaction(each, spent, network);
      expect(expected.verdict).toBe(verdict);
      await shared(async () => {
        const progress = [];
        const onProgress = (done) => progress.push(done - 1);
        expect(await verifyTransactionInParallel(each, spent, network, { ...TWO, onProgress })).toEqual(expected);
        expect(progress).toEqual([...tx.inputs.keys()]);
      });
    }
  });
});

test.each([
  ['by itself', '', 0],
  ['by process.exit', 'process.exit(7)', 7],
  ['by an error', 'throw new Error()', 1],
])('a process ends cleanly %s while a thread is in the addon', (_, ending, status) => {
  const contents = `import { setTimeout as sleep } from 'node:timers/promises';
    import { loadNativeCurve } from './src/node/native-curve.ts';
    import { Thread } from './src/node/threads/thread.ts';
    loadNativeCurve();
    const thread = Thread.take({ job: 'signing', input: 'native' }, new URL('${script}'));
    while (!thread.hasRoom(1)) await sleep(5);
    const task = () => ({ scheme: 'ecdsa', digest: new Uint8Array(32), secret: new Uint8Array(32).fill(1), sighashType: 1 });
    let isBusy = false;
    for (let at = 0; at < 50; at++) thread.run(Array.from({ length: 100 }, task), (answer) => (isBusy = !!answer));
    while (!isBusy) await sleep(5);
    ${ending}`;
  expect(runAlone(contents)).toMatchObject({ status, signal: null });
});

test('a thread that is let go in the middle of long work on the addon holds nothing up', () => {
  const contents = `import { setTimeout as sleep } from 'node:timers/promises';
    import { loadNativeCurve } from './src/node/native-curve.ts';
    import { Thread } from './src/node/threads/thread.ts';
    loadNativeCurve();
    const thread = Thread.take({ job: 'signing', input: 'native' }, new URL('${script}'));
    while (!thread.hasRoom(1)) await sleep(5);
    const secrets = Array.from({ length: 5000 }, () => new Uint8Array(new SharedArrayBuffer(32)).fill(1));
    thread.run(secrets.map((secret) => ({ scheme: 'ecdsa', digest: new Uint8Array(32), secret, sighashType: 1 })), () => {});
    while (secrets[0][0]) await sleep(1);
    // A task that cannot be copied stops the thread.
    thread.run(() => {}, () => {});
    console.log(secrets.at(-1)[0] ? 'still working' : 'waited for');`;
  expect(runAlone(contents)).toMatchObject({ status: 0, signal: null, stdout: 'still working\n' });
});

test('a thread wipes the secrets of a range proof', async () => {
  const secret = (name) => Object.assign(new Uint8Array(new SharedArrayBuffer(32)), testBytes(name));
  const secrets = { valueBlinder: secret('blinder'), nonce: secret('nonce'), message: secret('message') };
  const point = (prefix) => regtest.curve.publicKey(testBytes('point'), true).with(0, prefix);
  const statement = { commitment: point(8), generator: point(10), script: Uint8Array.of(0x51) };
  const task = { ...statement, ...secrets, amount: 5n, minValue: 1n, bits: 8, exponent: 0 };
  expect(await answerOf(script, { job: 'range-proofs' }, task)).toBeInstanceOf(Uint8Array);
  expect(Object.values(secrets).flatMap((bytes) => [...bytes])).toEqual(Array(96).fill(0));
});

describe("what is the caller's own", () => {
  const signed = signedBy(updatedSpend(Array(12).fill(EVERY_KIND[0])), ['a', 'b', 'c']);
  const [tx, spent] = [finished(signed), spentOutputs(signed)];

  test('has no name to give a thread', async () => {
    const own = [
      { ...regtest, curve: nobleCurve },
      { ...regtest, curve: { ...regtest.curve } },
      { ...regtest, curve: { ...loadNativeCurve() } },
      { ...regtest, chain: { ...regtest.chain } },
      Object.create(regtest),
    ];
    for (const network of own) expect(await portableNetwork(network)).toBeUndefined();
  });

  test('makes and checks every signature', async () => {
    const calls = [];
    const noting =
      (name) =>
      (...args) =>
        calls.push(name) && regtest.curve[name](...args);
    const network = {
      ...regtest,
      curve: { ...regtest.curve, signEcdsa: noting('signEcdsa'), verifyEcdsa: noting('verifyEcdsa') },
    };
    const unsigned = { ...updatedSpend(Array(12).fill(EVERY_KIND[0])), network };
    verifyTransaction(tx, spent, network);
    calls.length = 0;
    const { psbt } = await signPsbtInParallel(unsigned, testMaster('a'), { ...TWO, lowR: false });
    await finalizePsbtInParallel(psbt, TWO);
    await verifyTransactionInParallel(tx, spent, network, TWO);
    expect(calls).toEqual([...Array(12).fill('signEcdsa'), ...Array(24).fill('verifyEcdsa')]);
  });

  test("a thread judges by the caller's constants", async () => {
    const bare = updateTransactionInput(tx, 0, { scriptSig: new Uint8Array(), witness: [] });
    // OP_CHECKTEMPLATEVERIFY of another transaction, which passes only where that opcode does nothing.
    const coins = spent.with(0, { ...spent[0], script: Uint8Array.of(32, ...testBytes('template'), 0xb3) });
    const reportOn = async (network) => {
      const input = {
        tx: bare,
        spent: coins,
        network: await portableNetwork(network),
        options: { rules: 'consensus' },
      };
      return (await answerOf(script, { job: 'verification', input }, { from: 0, to: 0 }))[0];
    };
    expect(await reportOn(regtest)).toEqual({ index: 0, verdict: 'valid' });
    expect(await reportOn({ ...regtest, softForks: ['CHECKTEMPLATEVERIFY'] })).toBeUndefined();
  });

  test.each([0, 1.5, 65, '2'])('%j threads are refused', async (threads) => {
    await expect(verifyTransactionInParallel(tx, spent, regtest, { threads })).rejects.toMatchObject({
      code: 'out-of-range',
    });
  });
});

describe("Liquid's proofs", () => {
  const keys = parseSecretDescriptor(
    `ct(slip77(${'11'.repeat(32)}),elwpkh(${formatXprv(testMaster('a'), liquid)}/<0;1>/*))`,
    liquid,
  );
  const { descriptor } = keys;
  const { psbt: funded } = fundPsbt(
    {
      coins: [{ txid: testBytes('coin'), vout: 0, amount: 500_000n, descriptor, index: 0 }],
      payments: [1, 2, 3, 4].map((index) => ({ to: deriveOutput(descriptor, index).address, amount: 20_000n })),
      change: { descriptor, branch: 1, index: 0 },
      feeRate: feeRate(0.1),
    },
    liquid,
  );
  const spoil = (outputs) =>
    outputs.with(3, { ...outputs[3], rangeProof: outputs[3].rangeProof.with(900, ~outputs[3].rangeProof[900]) });
  let blinded;
  beforeAll(async () => {
    blinded = await blindPset(funded, [], { random: testRandom('blind') });
  });

  test('are made to the same bytes', async () => {
    await shared(async () =>
      expect(await blindPsetInParallel(funded, [], { ...TWO, random: testRandom('blind') })).toEqual(blinded),
    );
  });

  test('are checked before signing, and a wrong one is named', async () => {
    const expected = signPsbt(blinded, keys).psbt;
    await shared(async () =>
      expect((await signPsbtInParallel(reread(blinded), keys, TWO)).psbt).toEqual(reread(expected)),
    );
    const signing = signPsbtInParallel({ ...blinded, outputs: spoil(reread(blinded).outputs) }, testMaster('a'), TWO);
    await expect(signing).rejects.toMatchObject({ code: 'invalid-range-proof', details: { output: 3 } });
  });

  test('are verified, and a wrong one is named', async () => {
    const { psbt } = finalizePsbt(signPsbt(blinded, keys).psbt);
    const [bytes, spent] = [encodeTransaction(extractTransaction(psbt, { verify: false }), liquid), spentOutputs(psbt)];
    const fresh = () => decodeTransaction(bytes, liquid);
    const network = await prepareVerification(fresh(), spent, liquid);
    await shared(async () =>
      expect((await verifyTransactionInParallel(fresh(), spent, network, TWO)).verdict).toBe('valid'),
    );
    const spoiled = () => ({ ...fresh(), outputs: spoil(fresh().outputs) });
    const report = await verifyTransactionInParallel(spoiled(), spent, network, TWO);
    expect(report).toEqual(verifyTransaction(spoiled(), spent, network));
    expect(report).toMatchObject({ verdict: 'invalid', error: { output: 3 } });
  });

  test("are put to the caller's own library", async () => {
    const refusing = Object.create((await withProofLibrary(liquid)).proofs, { _rangeproof_verify: { value: () => 0 } });
    const network = { ...liquid, proofs: refusing };
    const { psbt } = finalizePsbt(signPsbt(blinded, keys).psbt);
    const tx = decodeTransaction(encodeTransaction(extractTransaction(psbt, { verify: false }), liquid), liquid);
    const report = await verifyTransactionInParallel(tx, spentOutputs(psbt), network, TWO);
    expect(report).toMatchObject({ verdict: 'invalid', error: { output: 0 } });
    const signing = signPsbtInParallel({ ...reread(blinded), network }, testMaster('a'), TWO);
    await expect(signing).rejects.toMatchObject({ code: 'invalid-range-proof' });
  });

  test('do not pass for bytes that were written while they were checked', async () => {
    const pset = { ...reread(blinded), network: await withProofLibrary(liquid) };
    const { rangeProof } = pset.outputs[0];
    // The first proof is spoiled as soon as the library has been given it.
    const library = pset.network.proofs;
    const verify = library._rangeproof_verify;
    library._rangeproof_verify = (...args) => {
      library._rangeproof_verify = verify;
      rangeProof[900] ^= 1;
      return verify(...args);
    };
    try {
      const signing = signPsbtInParallel(pset, testMaster('a'), { threads: 1 });
      await expect(signing).rejects.toMatchObject({ code: 'invalid-range-proof', details: { output: 0 } });
    } finally {
      library._rangeproof_verify = verify;
    }
  });
});
