import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { EMPTY } from '../../src/bytes/bytes.ts';
import { attempt, TapwrightError } from '../../src/bytes/error.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import {
  createSighasher,
  decodeOutput,
  decodeTransaction,
  encodeTransaction,
  transactionWeight,
} from '../../src/chain/transaction.ts';
import { decodeLiquidHeader, encodeLiquidHeader, liquidHeaderHash } from '../../src/liquid/block.ts';
import { explainLiquidHeader, explainLiquidTransaction } from '../../src/liquid/explain.ts';
import { explicitValue, NULL_FIELD } from '../../src/liquid/fields.ts';
import { liquid } from '../../src/liquid/networks.ts';
import {
  explicitOutput,
  feeOutput,
  isFeeOutput,
  isNullDataOutput,
  leastValue,
  outputBlinding,
} from '../../src/liquid/output.ts';
import { decodePeginWitness, encodePeginWitness, peginOutput, pegoutOf, pegoutScript } from '../../src/liquid/peg.ts';
import { LIQUID_SIGHASH, liquidSighasher } from '../../src/liquid/sighash.ts';
import { discountWeight } from '../../src/liquid/weight.ts';
import { nullDataScript } from '../../src/script/templates.ts';
import { refusalCode } from '../support/errors.ts';
import { holds, testBytes } from '../support/seeded.ts';
import { blinded, flipped, GOLD, hiddenOpening, LBTC, network, RECEIVER, SCRIPT, transaction } from './support.ts';

const sized = (length) => fc.uint8Array({ minLength: length, maxLength: length });
const bytes = fc.uint8Array({ maxLength: 8 });
const stack = fc.array(bytes, { maxLength: 2 });
const uint32 = fc.integer({ min: 0, max: 0xffff_ffff });
const confidential = (prefix) =>
  fc
    .tuple(fc.nat(1), sized(32))
    .map(([odd, x]) => ({ kind: 'confidential', commitment: Uint8Array.of(prefix + odd, ...x) }));
const value = fc.oneof(fc.bigInt(0n, 2n ** 64n - 1n).map(explicitValue), confidential(8));
const orNull = (field) => fc.oneof(fc.constant(NULL_FIELD), field);
const issuance = fc
  .record({ blindingNonce: sized(32), entropy: sized(32), amount: orNull(value), tokens: orNull(value) })
  .filter(({ amount, tokens }) => amount !== NULL_FIELD || tokens !== NULL_FIELD);
const input = fc.record({
  txid: sized(32),
  vout: fc.nat(0x3fff_fffe),
  scriptSig: bytes,
  sequence: uint32,
  witness: stack,
  isPegin: fc.boolean(),
  issuance: fc.option(issuance, { nil: undefined }),
  issuanceRangeProof: bytes,
  tokenRangeProof: bytes,
  peginWitness: stack,
});
const output = fc.record({
  asset: fc.oneof(
    sized(32).map((id) => ({ kind: 'explicit', id })),
    confidential(10),
  ),
  value,
  nonce: orNull(
    fc.oneof(
      sized(32).map((each) => ({ kind: 'explicit', bytes: each })),
      confidential(2),
    ),
  ),
  script: bytes,
  surjectionProof: bytes,
  rangeProof: bytes,
});
const anyTransaction = fc.record({
  version: uint32,
  inputs: fc.array(input, { maxLength: 3 }),
  outputs: fc.array(output, { maxLength: 3 }),
  locktime: uint32,
});

const ISSUANCE = {
  blindingNonce: new Uint8Array(32),
  entropy: testBytes('contract'),
  amount: explicitValue(5n),
  tokens: NULL_FIELD,
};
const FEE = feeOutput({ asset: LBTC, amount: 100n });
const hexOf = (tx) => toHex(encodeTransaction(tx, network));

describe('the codec', () => {
  test('every field survives, and the weight is that of the bytes', () => {
    holds(
      fc.property(anyTransaction, (tx) => {
        const encoded = encodeTransaction(tx, liquid);
        expect(decodeTransaction(encoded, liquid)).toEqual(tx);
        expect(transactionWeight(tx, liquid)).toBe(
          3 * encodeTransaction(tx, liquid, 'stripped').length + encoded.length,
        );
      }),
    );
  });

  test('damaged bytes are refused with a code, or come back as they were and can be explained', () => {
    holds(
      fc.property(anyTransaction, fc.nat(), fc.nat(255), (tx, at, byte) => {
        const encoded = encodeTransaction(tx, liquid);
        encoded[at % encoded.length] = byte;
        const decoded = attempt(() => decodeTransaction(encoded, liquid));
        if (decoded instanceof TapwrightError) return;
        expect(encodeTransaction(decoded, liquid)).toEqual(encoded);
        expect(JSON.parse(JSON.stringify(explainLiquidTransaction(decoded))).outputs).toHaveLength(
          decoded.outputs.length,
        );
      }),
    );
  });

  test.each([
    [{ vout: 5 }, '05000000'],
    [{ vout: 5, isPegin: true }, '05000040'],
    [{ vout: 5, issuance: ISSUANCE }, '05000080'],
    [{ vout: 5, isPegin: true, issuance: ISSUANCE }, '050000c0'],
    [{ vout: 0xffff_ffff }, 'ffffffff'],
  ])('flags stay apart from the index, and a coinbase has none: %#', (fields, wire) => {
    const tx = transaction([fields], [FEE]);
    expect(hexOf(tx).slice(76, 84)).toBe(wire);
    expect(decodeTransaction(hexOf(tx), network)).toEqual(tx);
  });

  test.each([
    [{ vout: 0x4000_0000 }, 'out-of-range'],
    [{ vout: 0xffff_ffff, issuance: ISSUANCE }, 'out-of-range'],
    [{ vout: 0x3fff_ffff, isPegin: true, issuance: ISSUANCE }, 'out-of-range'],
    [{ issuance: { ...ISSUANCE, amount: NULL_FIELD } }, 'empty-issuance'],
    [{ issuance: { ...ISSUANCE, amount: explicitValue(2n ** 64n) } }, 'out-of-range'],
    [{ issuance: { ...ISSUANCE, amount: explicitValue(5) } }, 'not-bigint'],
    [
      { issuance: { ...ISSUANCE, amount: { kind: 'confidential', commitment: RECEIVER.publicKey } } },
      'invalid-field-prefix',
    ],
  ])('an input that would read back as another is not written: %#', (fields, code) => {
    expect(refusalCode(() => hexOf(transaction([fields], [FEE])))).toBe(code);
  });

  test('what Elements cannot read is refused', () => {
    const plain = hexOf(transaction([{}], [FEE]));
    const withFlag = (flag) => plain.slice(0, 8) + flag + plain.slice(10);
    const codeOf = (hex) => refusalCode(() => decodeTransaction(hex, network));
    expect(codeOf(withFlag('02'))).toBe('unknown-transaction-flags');
    expect(codeOf(`${withFlag('01')}000000000000`)).toBe('superfluous-witness');
    expect(codeOf(`${plain}00`)).toBe('trailing-bytes');
    expect(codeOf(plain.slice(0, -2))).toBe('truncated');
    expect(refusalCode(() => decodeOutput(`01${toHex(LBTC)}000000`, network))).toBe('null-output-field');
    expect(refusalCode(() => decodeOutput(`08${toHex(LBTC)}`, network))).toBe('invalid-field-prefix');
  });
});

describe('outputs', () => {
  test('are classified by their asset and value, not by their nonce', async () => {
    const hidden = await blinded(hiddenOpening(GOLD, 7n));
    const clear = explicitOutput(SCRIPT, { asset: GOLD, amount: 7n });
    expect(outputBlinding({ ...clear, nonce: hidden.nonce })).toBe('explicit');
    expect(outputBlinding({ ...hidden, nonce: NULL_FIELD })).toBe('blinded');
    expect(outputBlinding({ ...hidden, asset: clear.asset })).toBe('partly-blinded');
    expect(outputBlinding({ ...hidden, value: clear.value })).toBe('partly-blinded');
    expect([FEE, clear, { ...hidden, script: EMPTY }].map(isFeeOutput)).toEqual([true, false, false]);
    expect([FEE, { ...clear, script: nullDataScript(GOLD) }].map(isNullDataOutput)).toEqual([false, true]);
  });

  test('tell the least that they can hold', async () => {
    const hidden = await blinded(hiddenOpening(GOLD, 7n));
    const withFloor = hidden.rangeProof.with(8, 3);
    expect(leastValue(FEE)).toBe(100n);
    expect(leastValue({ ...hidden, rangeProof: withFloor })).toBe(769n);
    expect(leastValue({ ...hidden, rangeProof: EMPTY })).toBe(1n);
    expect(leastValue(await blinded(hiddenOpening(GOLD, 7n), { script: nullDataScript() }))).toBe(0n);
  });

  test('cost no more in fees when blinded', async () => {
    const weightWith = (first) => discountWeight(transaction([{ witness: [GOLD] }], [first, FEE]));
    expect(weightWith(await blinded(hiddenOpening(GOLD, 7n)))).toBe(
      weightWith(explicitOutput(SCRIPT, { asset: GOLD, amount: 7n })),
    );
  });
});

test.each(['legacy', 'segwitV0'])(
  'a %s signature covers the proofs only with SIGHASH_RANGEPROOF in force',
  async (kind) => {
    const hidden = await blinded(hiddenOpening(GOLD, 7n));
    const { ALL, SINGLE, NONE, RANGEPROOF } = LIQUID_SIGHASH;
    const covers = (field, type, options) => {
      const digest = (first) =>
        toHex(liquidSighasher(transaction([{}], [first, FEE]), [FEE], network, options)[kind](0, SCRIPT, type));
      return digest(hidden) !== digest({ ...hidden, [field]: flipped(hidden[field], -1) });
    };
    for (const field of ['rangeProof', 'surjectionProof']) {
      expect(
        [ALL, ALL | RANGEPROOF, SINGLE | RANGEPROOF, NONE | RANGEPROOF].map((type) => covers(field, type)),
      ).toEqual([false, true, true, false]);
      expect(covers(field, ALL | RANGEPROOF, { rangeProofs: false })).toBe(false);
    }
  },
);

test("a taproot signature covers the genesis hash, and not a spent output's nonce", () => {
  const digest = (spent, on) => toHex(createSighasher(transaction([{}], [FEE]), [spent], on).taproot(0, 0));
  expect(digest(FEE, liquid)).not.toBe(digest(FEE, network));
  expect(digest({ ...FEE, nonce: { kind: 'explicit', bytes: GOLD } }, network)).toBe(digest(FEE, network));
});

describe('pegs', () => {
  const parentGenesisHash = bitcoin.genesisHash;
  const pegin = {
    amount: 2n ** 53n + 1n,
    asset: LBTC,
    parentGenesisHash,
    claimScript: SCRIPT,
    parentTransaction: GOLD,
    merkleProof: GOLD,
  };

  test('a peg-in witness goes both ways, and gives the output that is spent', () => {
    const peginWitness = encodePeginWitness(pegin);
    expect(toHex(peginWitness[0])).toBe('0100000000002000');
    expect(decodePeginWitness(peginWitness)).toEqual(pegin);
    expect(peginOutput({ peginWitness })).toEqual(explicitOutput(SCRIPT, pegin));
    expect(refusalCode(() => decodePeginWitness(peginWitness.slice(1)))).toBe('invalid-pegin-witness');
    expect(refusalCode(() => decodePeginWitness(peginWitness.with(1, SCRIPT)))).toBe('wrong-length');
    expect(refusalCode(() => decodePeginWitness(peginWitness.with(0, EMPTY)))).toBe('truncated');
  });

  test('a peg-out script goes both ways, and is explained with its address', () => {
    const pegout = { parentGenesisHash, script: SCRIPT, extraData: [RECEIVER.publicKey, Uint8Array.of(5)] };
    const script = pegoutScript(pegout);
    expect(pegoutOf(script)).toEqual(pegout);
    const [explained] = explainLiquidTransaction(transaction([], [{ ...FEE, script }])).outputs;
    expect(explained.pegout.address).toBe(bitcoin.addresses.encode({ script: SCRIPT }));
  });

  test.each([
    ['', false],
    ['0151', true],
    ['00', true],
    ['51', false],
    ['015151', false],
    ['01514c', true],
  ])('after the genesis hash, "%s" is a peg-out to Elements: %s', (rest, expected) => {
    expect(pegoutOf(fromHex(`6a20${toHex(GOLD)}${rest}`)) !== undefined).toBe(expected);
  });
});

describe('headers', () => {
  const base = { version: 0x2000_0000, previous: GOLD, merkleRoot: LBTC, time: 1, height: 2 };
  const signers = { signBlockScript: SCRIPT, witnessLimit: 74 };
  const full = { kind: 'full', ...signers, fedpegProgram: SCRIPT, fedpegScript: GOLD, extensionSpace: [GOLD] };

  test.each([
    [{ kind: 'signed', challenge: SCRIPT, solution: GOLD }, { solution: EMPTY }],
    [
      { kind: 'dynafed', current: { kind: 'compact', ...signers, elidedRoot: GOLD }, proposed: full, witness: [GOLD] },
      { witness: [] },
    ],
    [{ kind: 'dynafed', current: full, proposed: { kind: 'null' }, witness: [] }, { witness: [GOLD] }],
  ])('go both ways, and their hash leaves out the signatures: %#', (proof, resigned) => {
    const header = { ...base, proof };
    expect(decodeLiquidHeader(encodeLiquidHeader(header))).toEqual(header);
    expect(liquidHeaderHash({ ...base, proof: { ...proof, ...resigned } })).toEqual(liquidHeaderHash(header));
    expect(liquidHeaderHash({ ...header, height: 3 })).not.toEqual(liquidHeaderHash(header));
    expect(explainLiquidHeader(header)).toMatchObject({ height: 2, proof: { kind: proof.kind } });
  });

  test('with an unknown kind of parameters are refused', () => {
    const encoded = encodeLiquidHeader({
      ...base,
      proof: { kind: 'dynafed', current: full, proposed: full, witness: [] },
    });
    expect(refusalCode(() => decodeLiquidHeader(encoded.with(76, 3)))).toBe('invalid-federation-parameters');
  });
});
