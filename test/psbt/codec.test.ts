import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import {
  concatBytes,
  fromHex,
  Reader,
  sha256,
  TapwrightError,
  toBase64,
  toHex,
  Writer,
} from '../../src/bytes/index.ts';
import { encodeTransaction } from '../../src/chain/index.ts';
import { bitcoinChain } from '../../src/extend/index.ts';
import { liquid } from '../../src/liquid/index.ts';
import * as psbt from '../../src/psbt/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { bareSpend, EVERY_KIND, finished, PAYEE, reread, signedBy, updatedSpend } from '../support/psbt.ts';
import { holds, testBytes, testKey } from '../support/seeded.ts';

const hexOf = (value) => toHex(psbt.encodePsbt(value));

function mapsOf(bytes) {
  const reader = new Reader(bytes.subarray(5));
  const maps = [];
  while (reader.remaining > 0) {
    const entries = [];
    for (let key = reader.varBytes(); key.length > 0; key = reader.varBytes()) entries.push([key, reader.varBytes()]);
    maps.push(entries);
  }
  return maps;
}

function bytesOf(maps) {
  const writer = new Writer().bytes(fromHex('70736274ff'));
  for (const entries of maps) {
    for (const [key, value] of entries) writer.varBytes(key).varBytes(value);
    writer.u8(0);
  }
  return writer.finish();
}

const bytes = (minLength, maxLength = minLength) => fc.uint8Array({ minLength, maxLength });
const u32 = fc.integer({ min: 0, max: 0xffff_ffff });
const few = (item) => fc.array(item, { maxLength: 3 });
const publicKey = fc.constantFrom(...['a', 'b', 'c'].map((name) => testKey(name).publicKey));
const origin = { fingerprint: bytes(4), path: few(u32) };
const entry = fc.record({
  key: fc
    .tuple(fc.constantFrom('f0', 'fd0001', 'fc03666f6f05'), bytes(0, 4))
    .map(([type, data]) => concatBytes(fromHex(type), data)),
  value: bytes(0, 300),
});
const shared = {
  redeemScript: bytes(0, 40),
  derivations: few(fc.record({ publicKey, ...origin })),
  tapInternalKey: bytes(32),
  tapDerivations: few(fc.record({ publicKey: bytes(32), leafHashes: few(bytes(32)), ...origin })),
  unknown: few(entry),
};
const input = fc.record(
  {
    ...shared,
    txid: bytes(32),
    vout: u32,
    sequence: u32,
    witnessUtxo: fc.record({ value: fc.bigInt(0n, 2n ** 63n - 1n), script: bytes(0, 40) }),
    partialSignatures: few(fc.record({ publicKey, signature: bytes(9, 73) })),
    finalWitness: few(bytes(0, 80)),
    sha256Preimages: few(bytes(0, 40).map((preimage) => ({ preimage, hash: sha256(preimage) }))),
    tapKeySignature: bytes(64, 65),
    tapScriptSignatures: few(fc.record({ publicKey: bytes(32), leafHash: bytes(32), signature: bytes(64, 65) })),
    tapLeafScripts: few(fc.record({ controlBlock: bytes(65), script: bytes(0, 40), version: fc.constant(0xc0) })),
  },
  { requiredKeys: ['txid', 'vout', 'sequence'] },
);
const output = fc.record(
  { ...shared, script: bytes(0, 40), amount: fc.bigInt(0n, 2n ** 63n - 1n) },
  { requiredKeys: ['script', 'amount'] },
);
const psbts = fc
  .record({
    version: fc.constantFrom(0, 2),
    txVersion: u32,
    fallbackLocktime: u32,
    unknown: few(entry),
    inputs: fc.uniqueArray(input, { maxLength: 3, selector: ({ txid }) => toHex(txid) }),
    outputs: few(output),
  })
  .map((draft) => psbt.createPsbt(draft, regtest));

describe('round trips', () => {
  test('fields come back, in both versions and by way of the other', () => {
    holds(
      fc.property(psbts, (value) => {
        expect(reread(value)).toEqual(value);
        // Version 0 has no place for the flags with which an empty version 2 PSBT starts.
        const { modifiable: _, ...kept } = value;
        expect(reread(psbt.convertPsbt(reread(psbt.convertPsbt(value, 2 - value.version)), value.version))).toEqual(
          kept,
        );
        expect(hexOf(psbt.combinePsbts([value, reread(value)]))).toBe(hexOf(value));
      }),
      100,
    );
  });

  test('any order of fields comes back', () => {
    const shuffled = psbts.chain((value) =>
      fc.tuple(...mapsOf(psbt.encodePsbt(value)).map((map) => fc.shuffledSubarray(map, { minLength: map.length }))),
    );
    holds(
      fc.property(
        shuffled,
        (maps) => void expect(hexOf(psbt.decodePsbt(bytesOf(maps), regtest))).toBe(toHex(bytesOf(maps))),
      ),
      100,
    );
  });

  test('a damaged PSBT is refused with a code, or comes back and goes through every role', () => {
    const originals = [0, 2].map((version) =>
      psbt.encodePsbt(signedBy(updatedSpend(EVERY_KIND.slice(5, 11), { version }), 'a')),
    );
    const damage = fc.tuple(fc.constantFrom(...originals), fc.nat(), fc.integer({ min: 1, max: 255 }));
    const coded = (work) => {
      try {
        return work();
      } catch (error) {
        expect(error).toBeInstanceOf(TapwrightError);
        return undefined;
      }
    };
    holds(
      fc.property(damage, ([original, at, mask]) => {
        const damaged = original.with(at % original.length, original[at % original.length] ^ mask);
        const value = coded(() => psbt.decodePsbt(damaged, regtest));
        if (!value) return;
        expect(hexOf(value)).toBe(toHex(damaged));
        for (const role of [psbt.explainPsbt, psbt.analyzePsbt, psbt.signingRequests, finished])
          coded(() => role(value));
      }),
      120,
    );
  });

  test('a role keeps the field order of the maps that it does not change', () => {
    const reversed = mapsOf(psbt.encodePsbt(updatedSpend(['wpkh(@a)', 'wpkh(@b)']))).map((map) => map.toReversed());
    const signed = mapsOf(psbt.encodePsbt(signedBy(psbt.decodePsbt(bytesOf(reversed), regtest), 'a')));
    expect(signed[1].map(([key]) => key[0])).toEqual([0, 1, 2, 6]);
    expect(signed[2]).toEqual(reversed[2]);
  });

  test('a PSBT without inputs has its transaction read without witnesses', () => {
    // One output makes the bytes 00 01 after the version, which is the segwit marker.
    const value = psbt.createPsbt({ outputs: [{ script: PAYEE, amount: 5n }] }, regtest);
    expect(hexOf(value)).toContain('020000000001');
    expect(reread(value).outputs).toEqual(value.outputs);
  });
});

describe('unknown and proprietary fields', () => {
  const unknown = [
    { key: fromHex('f001'), value: fromHex('aa') },
    { key: fromHex('fc0361726b00'), value: fromHex('bb') },
  ];

  test('pass through every role', () => {
    const tagged = psbt.updateOutput(psbt.updateInput(updatedSpend('tr(@a)', { unknown }), 0, { unknown }), 0, {
      unknown,
    });
    const roles = [
      (value) => psbt.convertPsbt(value, 2),
      (value) => psbt.addOutputs(psbt.updateGlobal(value, { modifiable: 3 }), [{ script: PAYEE, amount: 500n }]),
      (value) => psbt.updatePsbt(value, { preimages: [testBytes('x')] }),
      (value) => psbt.combinePsbts([signedBy(value, 'a'), value]),
      (value) => psbt.finalizePsbt(value).psbt,
    ];
    const result = roles.reduce((value, role) => reread(role(value)), tagged);
    expect(result.inputs[0].finalWitness).toHaveLength(1);
    for (const map of [result, result.inputs[0], result.outputs[0]]) expect(map.unknown).toEqual(unknown);
    expect(psbt.explainPsbt(result).global.unknown[1]).toEqual({
      type: 0xfc,
      identifier: 'ark',
      subtype: 0,
      keyData: '',
      value: 'bb',
    });
  });

  test('are read and written by a row of your own', () => {
    const codec = {
      decode: (value) => new Reader(value).u32(),
      encode: (item) => new Writer().u32(item).finish(),
      show: String,
    };
    const expiry = { identifier: 'ark', type: 7, codec };
    const value = reread(
      psbt.updateInput(bareSpend('tr(@a)'), 0, { unknown: [...unknown, psbt.fieldEntry(expiry, 144, regtest)] }),
    );
    expect(psbt.readField(value.inputs[0], expiry, regtest)).toEqual([144]);
    expect(psbt.readField(value.outputs[0], expiry, regtest)).toEqual([]);
  });

  test("version 0 may use version 2's types with key data, and then cannot be converted", () => {
    const maps = mapsOf(psbt.encodePsbt(bareSpend('tr(@a)')));
    maps[1].push([fromHex('0f0102'), fromHex('03')]);
    const value = psbt.decodePsbt(bytesOf(maps), regtest);
    expect(value.inputs[0].unknown).toHaveLength(1);
    expect(refusalCode(() => psbt.convertPsbt(value, 2))).toBe('forbidden-psbt-field');
  });

  test("a chain's further transaction fields survive in version 0", () => {
    const chain = {
      ...bitcoinChain,
      readTransaction: (reader, form) => ({ time: reader.u32(), ...bitcoinChain.readTransaction(reader, form) }),
      writeTransaction: (writer, tx, form) => bitcoinChain.writeTransaction(writer.u32(tx.time), tx, form),
    };
    const tx = { ...psbt.unsignedTransaction(bareSpend('tr(@a)')), time: 77 };
    const value = reread(psbt.psbtFromTransaction(tx, { ...regtest, chain }));
    expect(psbt.unsignedTransaction(value)).toEqual(tx);
    expect(refusalCode(() => psbt.convertPsbt(value, 2))).toBe('forbidden-psbt-field');
  });
});

describe('reading', () => {
  const value = updatedSpend('wpkh(@a)');
  const raw = psbt.encodePsbt(value);
  const base64 = toBase64(raw);

  test.each([
    ['binary', raw],
    ['hex', toHex(raw).toUpperCase()],
    ['wrapped base64', `${base64.replace(/.{64}/g, '$&\r\n')}\r\n`],
    ['UTF-16', new Uint8Array(Buffer.from(`\ufeff${base64}\r\n`, 'utf16le'))],
    ["a node's reply", JSON.stringify({ result: { psbt: base64, complete: false }, error: null })],
  ])('%s', (_, data) => expect(psbt.formatPsbt(psbt.readPsbt(data, regtest))).toBe(base64));

  test('says what the data is instead', () => {
    expect(refusalCode(() => psbt.readPsbt(encodeTransaction(finished(signedBy(value, 'a')), regtest), regtest))).toBe(
      'transaction-not-psbt',
    );
    expect(refusal(() => psbt.readPsbt(raw, liquid)).message).toBe('This is a PSBT, and liquid takes a PSET.');
    expect(refusalCode(() => psbt.readPsbt('00ff', regtest))).toBe('not-psbt');
  });

  test('says where a fault is', () => {
    const maps = mapsOf(raw);
    maps[1].push([fromHex('03'), fromHex('01')]);
    expect(refusal(() => psbt.decodePsbt(bytesOf(maps), regtest)).toJSON()).toMatchObject({
      message: 'Input 0: sighashType: The value must be 4 bytes, not 1.',
      input: 0,
      field: 'sighashType',
    });
    expect(refusalCode(() => psbt.decodePsbt(concatBytes(raw, fromHex('00')), regtest))).toBe('trailing-bytes');
  });

  test('refuses a count that no transaction has before it reads a map', () => {
    const global = [
      ['02', '02000000'],
      ['04', 'feffffffff'],
      ['05', '00'],
      ['fb', '02000000'],
    ].map((pair) => pair.map(fromHex));
    expect(refusalCode(() => psbt.decodePsbt(bytesOf([global]), regtest))).toBe('limit-exceeded');
  });
});
