import { describe, expect, test } from 'vitest';
import {
  arkEntries,
  arkFieldsOf,
  createCollaborativeSpend,
  createExit,
  createForfeit,
  createVtxoScript,
  decodeVtxoScript,
  encodeClosure,
  encodeVtxoScript,
  finalizeClosure,
  formatArkAddress,
  rehearseVtxoScript,
  verifyArkPsbt,
  vhtlcScript,
} from '../../src/ark/index.ts';
import { bitcoin, regtest } from '../../src/bitcoin/networks.ts';
import { attempt } from '../../src/bytes/error.ts';
import { feeRate } from '../../src/bytes/fee-rate.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import { deriveOutput } from '../../src/descriptor/derive.ts';
import { parseDescriptor } from '../../src/descriptor/parse.ts';
import { derivePath, keyFingerprint } from '../../src/keys/bip32.ts';
import { toXOnly } from '../../src/keys/public-key.ts';
import { combinePsbts } from '../../src/psbt/building/combiner.ts';
import { createPsbt } from '../../src/psbt/building/creator.ts';
import { descriptorInputFields } from '../../src/psbt/building/descriptor-fields.ts';
import { updateInput } from '../../src/psbt/building/edit.ts';
import { decodePsbt, encodePsbt } from '../../src/psbt/codec.ts';
import { extractTransaction } from '../../src/psbt/finalizing/extractor.ts';
import { finalizePsbt } from '../../src/psbt/finalizing/finalizer.ts';
import { signPsbt } from '../../src/psbt/signing/signer.ts';
import { unsignedTransaction, unsignedTxid } from '../../src/psbt/transaction.ts';
import { lockForBlocks, lockForSeconds } from '../../src/script/locktime.ts';
import { leafProofs, taprootOutput } from '../../src/taproot/output.ts';
import { UNSPENDABLE_KEY } from '../../src/taproot/tweak.ts';
import { refusalCode } from '../support/errors.ts';
import { testBytes, testMaster } from '../support/seeded.ts';
import {
  A,
  alice,
  B,
  bob,
  CLOSURES,
  checkpointScript,
  coinOf,
  HTLC_TERMS,
  htlc,
  preimage,
  S,
  server,
  signAndFinalize,
} from './support.ts';

const vtxo = createVtxoScript(CLOSURES, regtest);
const payee = formatArkAddress(htlc, S, regtest);
const to = taprootOutput(toXOnly(S), undefined, regtest).script;
const ANCHOR = { script: fromHex('51024e73'), value: 0n };
const pay = (coins, payments = [{ to: payee, amount: 50_000n * BigInt(coins.length) }]) =>
  createCollaborativeSpend({ coins, payments, server: S, checkpointScript });
const exit = (...coins) => createExit({ coins, to, feeRate: feeRate(2) });
const codes = (notes) => notes.map(({ code }) => code);
const overTheWire = (psbt) => decodePsbt(encodePsbt(psbt), regtest);

describe('a collaborative spend', () => {
  test.each([0, 1, 2, 3, 4])('through leaf %i is valid, with its checkpoint', (leaf) => {
    const { psbt, checkpoints } = pay([coinOf(vtxo, leaf)]);
    for (const each of [...checkpoints, psbt]) {
      const ours = signPsbt(overTheWire(each), [alice, bob]).psbt;
      expect(codes(verifyArkPsbt(ours).problems)).toEqual(['missing-signatures']);
      expect(verifyArkPsbt(ours, { awaiting: [S] })).toEqual({ valid: true, problems: [] });
      const both = overTheWire(combinePsbts([ours, signPsbt(each, server).psbt]));
      const final = finalizePsbt(both, { custom: finalizeClosure });
      expect(extractTransaction(final.psbt, { verify: 'consensus' }).version).toBe(3);
      expect(arkFieldsOf(final.psbt.inputs[0], regtest)).toEqual(arkFieldsOf(each.inputs[0], regtest));
    }
  });

  test('has the fields that the server rebuilds', () => {
    const { psbt, checkpoints } = pay(
      [coinOf(vtxo, 0), coinOf(vtxo, 2)],
      [
        { to: payee, amount: 99_671n },
        { to: payee, amount: 329n },
      ],
    );
    const held = [0, 2].map((leaf) => decodeVtxoScript([checkpointScript, vtxo.leaves[leaf].script], regtest));
    expect(checkpoints.map(unsignedTransaction)).toMatchObject([
      {
        version: 3,
        locktime: 0,
        inputs: [{ sequence: 0xffff_ffff }],
        outputs: [{ script: held[0].script, value: 50_000n }, ANCHOR],
      },
      {
        version: 3,
        locktime: 50,
        inputs: [{ sequence: 0xffff_fffe }],
        outputs: [{ script: held[1].script, value: 50_000n }, ANCHOR],
      },
    ]);
    expect(unsignedTransaction(psbt)).toMatchObject({
      version: 3,
      locktime: 50,
      inputs: checkpoints.map((each, at) => ({ txid: unsignedTxid(each), vout: 0, sequence: 0xffff_ffff - at })),
      outputs: [{ script: htlc.script }, { script: fromHex(`6a20${toHex(htlc.outputKey)}`), value: 329n }, ANCHOR],
    });
    expect(arkFieldsOf(checkpoints[0].inputs[0], regtest).tapscripts).toEqual(encodeVtxoScript(vtxo));
    expect(arkFieldsOf(psbt.inputs[1], regtest).tapscripts).toEqual(encodeVtxoScript(held[1]));
  });

  test.each([
    ['no-coins', () => pay([])],
    ['ambiguous-leaf', () => pay([coinOf(vtxo, undefined)])],
    ['wrong-closure', () => pay([coinOf(vtxo, 5)])],
    ['no-such-index', () => pay([coinOf(vtxo, 8)])],
    ['duplicate-coin', () => pay([coinOf(vtxo, 0), coinOf(vtxo, 0)])],
    ['locktime-conflict', () => pay([coinOf(vtxo, 2), coinOf(vtxo, 3)])],
    ['invalid-amount', () => pay([coinOf(vtxo, 0, { amount: 50_000 })])],
    [
      'invalid-amount',
      () =>
        pay(
          [coinOf(vtxo, 0)],
          [
            { to, amount: 50_001n },
            { to, amount: -1n },
          ],
        ),
    ],
    ['unbalanced', () => pay([coinOf(vtxo, 0)], [{ to: payee, amount: 49_000n }])],
    ['other-server', () => pay([coinOf(vtxo, 0)], [{ to: formatArkAddress(htlc, B, regtest), amount: 50_000n }])],
    ['condition-not-met', () => pay([coinOf(vtxo, 4, { conditionWitness: [testBytes('other')] })])],
  ])('is refused with %s', (code, work) => expect(refusalCode(work)).toBe(code));

  test.each([
    [{ delay: lockForSeconds(86_016) }, undefined, undefined],
    [{ delay: lockForBlocks(144) }, undefined, undefined],
    [{ delay: lockForSeconds(85_504) }, undefined, 'checkpoint-delay-too-short'],
    [{ delay: lockForBlocks(143) }, undefined, 'checkpoint-delay-too-short'],
    [{ delay: lockForBlocks(0) }, undefined, 'checkpoint-delay-too-short'],
    [{ delay: lockForBlocks(5) }, lockForSeconds(2560), undefined],
    [{ delay: lockForSeconds(2560) }, lockForBlocks(5), 'checkpoint-delay-too-short'],
    [{}, undefined, 'wrong-closure'],
    [{ delay: lockForBlocks(144), condition: fromHex('51') }, undefined, 'wrong-closure'],
  ])('with a checkpoint of %j and a least of %j: %s', (terms, minCheckpointDelay, code) => {
    const request = {
      coins: [coinOf(createVtxoScript(CLOSURES, bitcoin), 0)],
      payments: [{ to, amount: 50_000n }],
      server: S,
      checkpointScript: encodeClosure({ keys: [S], ...terms }, bitcoin),
      minCheckpointDelay,
    };
    expect(attempt(() => createCollaborativeSpend(request)).code).toBe(code);
  });

  test.each([
    ['asks for an empty stack', '740087'],
    ['fills the stack to its limit', `${'51'.repeat(1000)}${'75'.repeat(999)}`],
  ])('under a condition that %s passes alone, fails on chain, and is not called valid', (_, hex) => {
    const coin = coinOf(createVtxoScript([{ keys: [A, S], condition: fromHex(hex) }], regtest), 0, {
      conditionWitness: undefined,
    });
    const signed = signPsbt(pay([coin]).psbt, [alice, server]).psbt;
    const [
      {
        tapLeafScripts: [leaf],
        tapScriptSignatures,
      },
    ] = signed.inputs;
    const signatures = [S, A].map(
      (key) => tapScriptSignatures.find(({ publicKey }) => toHex(publicKey) === toHex(toXOnly(key))).signature,
    );
    const forced = finalizePsbt(signed, {
      custom: () => ({ witness: [...signatures, leaf.script, leaf.controlBlock] }),
    });
    expect(codes(forced.unfinished)).toEqual(['invalid-scripts']);
    expect(codes(verifyArkPsbt(signed).problems)).toEqual(['condition-not-met']);
  });

  test('under a condition that changes what the signatures cover is not called valid', () => {
    const own = createVtxoScript([{ keys: [A, S], condition: fromHex('ab51') }], regtest);
    const { psbt } = pay([coinOf(own, 0, { conditionWitness: undefined })]);
    expect(codes(verifyArkPsbt(psbt, { awaiting: [A, S] }).problems)).toEqual(['condition-not-met']);
    expect(rehearseVtxoScript(own).verdict).toBe('undetermined');
  });
});

test('a forfeit pays the coin and its connector to the server', () => {
  const connector = { txid: testBytes('connector'), vout: 0, amount: 330n, script: to };
  const psbt = createForfeit({ coin: coinOf(vtxo, 2), connector, to });
  expect(unsignedTransaction(psbt)).toMatchObject({
    version: 3,
    locktime: 50,
    inputs: [
      { vout: 1, sequence: 0xffff_fffe },
      { vout: 0, sequence: 0xffff_ffff },
    ],
    outputs: [{ script: to, value: 50_330n }, ANCHOR],
  });
  const ours = signPsbt(psbt, bob).psbt;
  expect(verifyArkPsbt(ours, { awaiting: [S], inputs: [0] }).valid).toBe(true);
  const final = signAndFinalize(updateInput(ours, 1, { tapInternalKey: toXOnly(S) }), [server]);
  expect(extractTransaction(final.psbt, { verify: 'consensus' }).inputs.map(({ witness }) => witness.length)).toEqual([
    4, 1,
  ]);
});

describe('an exit', () => {
  test.each([[[5]], [[6]], [[7]], [[5, 6, 7]]])('through %j is standard, at the weight foreseen', (leaves) => {
    const { psbt, fee, weight } = exit(...leaves.map((leaf) => coinOf(vtxo, leaf)));
    const tx = extractTransaction(signAndFinalize(psbt, [alice, bob]).psbt);
    expect([regtest.chain.weight(tx), fee]).toEqual([weight, 2n * BigInt(Math.ceil(weight / 4))]);
  });

  test.each([5, 6, 7])('through leaf %i is invalid one step before its delay', (leaf) => {
    const { psbt } = exit(coinOf(vtxo, leaf));
    const early = updateInput(psbt, 0, { sequence: psbt.inputs[0].sequence - 1 });
    expect(signAndFinalize(early).unfinished).toMatchObject([
      { code: 'invalid-scripts', message: expect.stringContaining('UNSATISFIED_LOCKTIME') },
    ]);
    expect(codes(verifyArkPsbt(signPsbt(early, [alice, bob]).psbt).problems)).toEqual(['lock-not-met']);
  });

  test('takes its preimage after it is signed, and says what it lacks until then', () => {
    const { psbt } = exit(coinOf(vtxo, 7, { conditionWitness: undefined }));
    expect(codes(signAndFinalize(psbt, [alice]).unfinished)).toEqual(['missing-signatures']);
    const signed = signAndFinalize(psbt);
    expect(codes(signed.unfinished)).toEqual(['condition-not-met']);
    const revealed = updateInput(signed.psbt, 0, { unknown: arkEntries({ conditionWitness: [preimage] }) });
    expect(finalizePsbt(revealed, { custom: finalizeClosure }).complete).toBe(true);
  });

  test('is signed from a seed, given the origin', () => {
    const master = testMaster('ark');
    const { publicKey } = derivePath(master, [7, 1]);
    const own = createVtxoScript([{ keys: [publicKey], delay: lockForBlocks(3) }], regtest);
    const derivations = [{ publicKey, fingerprint: keyFingerprint(master.publicKey), path: [7, 1] }];
    expect(signAndFinalize(exit(coinOf(own, undefined, { derivations })).psbt, [master]).complete).toBe(true);
  });

  test('is refused when it leaves dust, or pays an Ark address', () => {
    expect(refusalCode(() => exit(coinOf(vtxo, 5, { amount: 500n })))).toBe('insufficient-funds');
    expect(refusalCode(() => createExit({ coins: [coinOf(vtxo, 5)], to: payee, feeRate: feeRate(1) }))).toBe(
      'invalid-address',
    );
  });
});

test('verification finds a forged signature, leaf or list of tapscripts', () => {
  const signed = signPsbt(exit(coinOf(vtxo, 5)).psbt, alice).psbt;
  const [input] = signed.inputs;
  const problems = (change) => codes(verifyArkPsbt({ ...signed, inputs: [{ ...input, ...change }] }).problems);
  expect(problems({})).toEqual([]);
  expect(problems({ vout: 2 })).toEqual(['invalid-signature']);
  expect(problems({ unknown: arkEntries({ tapscripts: encodeVtxoScript(htlc) }) })).toEqual(['script-mismatch']);
  expect(
    problems({ tapLeafScripts: [{ ...input.tapLeafScripts[0], controlBlock: vtxo.leaves[0].controlBlock }] }),
  ).toEqual(['script-mismatch']);
  expect(problems({ tapLeafScripts: undefined })).toEqual(['invalid-closure']);
  expect(problems({ witnessUtxo: undefined })).toEqual(['missing-utxo']);
});

test('a closure under another leaf version, which anyone can spend, is no closure', () => {
  const output = taprootOutput(
    UNSPENDABLE_KEY,
    { kind: 'leaf', version: 0xc2, script: vtxo.leaves[0].script },
    regtest,
  );
  const input = {
    txid: testBytes('coin'),
    vout: 0,
    witnessUtxo: { script: output.script, value: 9000n },
    tapLeafScripts: leafProofs(output, regtest),
  };
  const psbt = createPsbt({ inputs: [input], outputs: [{ script: to, amount: 9000n }] }, regtest);
  expect(codes(verifyArkPsbt(psbt, { awaiting: [A, S] }).problems)).toEqual(['invalid-closure']);
});

test("Ark's fields have the server's keys and values", () => {
  const fields = {
    tapscripts: [fromHex('51')],
    conditionWitness: [fromHex('aa'), fromHex('')],
    expiry: lockForSeconds(512),
    cosigners: [A, B],
  };
  const unknown = arkEntries(fields);
  const named = (name) => `de${Buffer.from(name).toString('hex')}`;
  expect(unknown.map(({ key, value }) => [toHex(key), toHex(value)])).toEqual([
    [named('taptree'), '00c00151'],
    [named('condition'), '0201aa00'],
    [named('expiry'), '010040'],
    [`${named('cosigner')}00000000`, toHex(A)],
    [`${named('cosigner')}00000001`, toHex(B)],
  ]);
  expect(arkFieldsOf({ unknown: [...unknown].reverse() }, regtest)).toEqual(fields);
});

test('Miniscript that ends like a closure is left to the usual finalizer', () => {
  const H = '50929b74c1a04954b78b4b6035e97a5e078a5a0f28ec96d547bfee9ace803ac0';
  const output = deriveOutput(parseDescriptor(`tr(${H},and_v(v:older(5),pk(${toHex(A)})))`, regtest));
  const input = {
    txid: testBytes('coin'),
    vout: 0,
    sequence: 5,
    witnessUtxo: { script: output.script, value: 9000n },
    ...descriptorInputFields(output),
  };
  expect(
    signAndFinalize(createPsbt({ inputs: [input], outputs: [{ script: to, amount: 8000n }] }, regtest)).complete,
  ).toBe(true);
});

describe('rehearsal', () => {
  test('spends each closure, and every spend that must fail does', () => {
    const { verdict, closures } = rehearseVtxoScript(vtxo);
    expect(verdict).toBe('valid');
    expect(closures.map(({ early, shortHanded, wrongPreimage }) => [early, shortHanded, wrongPreimage])).toEqual(
      CLOSURES.map(({ delay, locktime, condition }) => [
        (delay ?? locktime) && 'refused',
        'refused',
        condition && 'refused',
      ]),
    );
  });

  test.each([false, true])('passes the virtual HTLC, checksSize %s', (checksSize) => {
    const contract = vhtlcScript({ ...HTLC_TERMS, checksSize }, regtest);
    expect(toHex(contract.leaves[0].script).startsWith('82012088a914')).toBe(checksSize);
    expect(rehearseVtxoScript(contract).closures.map(({ verdict }) => verdict)).toEqual(Array(6).fill('valid'));
  });

  test('does not call valid what it could not spend', () => {
    const odd = createVtxoScript(
      [
        { keys: [A, S], condition: fromHex('5587') },
        { keys: [A], delay: lockForBlocks(1), condition: fromHex('51') },
      ],
      regtest,
    );
    const verdicts = (options) => rehearseVtxoScript(odd, options).closures.map(({ verdict }) => verdict);
    expect(verdicts()).toEqual(['undetermined', 'valid']);
    expect(verdicts({ conditionWitnesses: { 0: [fromHex('05')] } })).toEqual(['valid', 'valid']);
    expect(verdicts({ conditionWitnesses: { 0: [fromHex('06')] } })).toEqual(['invalid', 'valid']);
    expect(rehearseVtxoScript(decodeVtxoScript(['51'], regtest)).verdict).toBe('undetermined');
  });
});

test.each([
  ['NONE', 0x02, ['unbound-output']],
  ['SINGLE', 0x03, ['unbound-output']],
  ['SINGLE|ANYONECANPAY', 0x83, ['unbound-output']],
  ['ALL|ANYONECANPAY', 0x81, []],
])('a signature of type %s is judged by the outputs that it binds', (_, sighashType, problems) => {
  const { psbt } = signPsbt(pay([coinOf(vtxo, 0)]).psbt, [alice, bob], { sighashType });
  expect([...new Set(codes(verifyArkPsbt(psbt, { awaiting: [S] }).problems))]).toEqual(problems);
  expect(verifyArkPsbt(psbt, { awaiting: [S], allowSighashTypes: [sighashType] }).valid).toBe(true);
});

test("a server's dust limit cannot turn a real payment into OP_RETURN", () => {
  const payments = [{ to: payee, amount: 50_000n }];
  const request = { coins: [coinOf(vtxo, 0)], payments, server: S, checkpointScript, dust: 100_000n };
  expect(refusalCode(() => createCollaborativeSpend(request))).toBe('dust-limit-too-high');
  expect(createCollaborativeSpend({ ...request, allowLargeDust: true }).psbt.outputs[0].script[0]).toBe(0x6a);
});
