import { describe, expect, test } from 'vitest';
import { createMerkleBlock, encodeMerkleBlock } from '../../../src/bitcoin/merkle-block.ts';
import { bitcoin } from '../../../src/bitcoin/networks.ts';
import { hash160 } from '../../../src/bytes/hash.ts';
import { formatId } from '../../../src/bytes/ids.ts';
import { encodeTransaction, transactionId } from '../../../src/chain/transaction.ts';
import { verifyTransaction } from '../../../src/interpreter/index.ts';
import { explicitValue, NULL_FIELD } from '../../../src/liquid/fields.ts';
import { issuanceIds } from '../../../src/liquid/issuance.ts';
import { elementsNetwork, liquid, liquidRegtest, liquidTestnet } from '../../../src/liquid/networks.ts';
import { explicitOutput } from '../../../src/liquid/output.ts';
import { encodePeginWitness, pegoutScript } from '../../../src/liquid/peg.ts';
import { p2wpkhScript } from '../../../src/script/templates.ts';
import { asm, COIN, OPEN_SCRIPT, outputsFor, spendOf } from '../../interpreter/spends.ts';
import { testBytes, testKey } from '../../support/seeded.ts';

describe('a peg-in', () => {
  const { tx: payment } = spendOf('bare', asm('1'), bitcoin, { outputs: [{ script: OPEN_SCRIPT, value: COIN }] });
  const txid = transactionId(payment, bitcoin);
  const header = { version: 1, previous: testBytes(0), merkleRoot: txid, time: 0, bits: 0, nonce: 0 };
  const proofOf = (txids) => encodeMerkleBlock(createMerkleBlock({ header, transactions: [payment] }, txids));

  function claim(change, network = liquid) {
    const peginWitness = encodePeginWitness({
      amount: COIN,
      asset: liquid.policyAsset,
      parentGenesisHash: bitcoin.genesisHash,
      claimScript: OPEN_SCRIPT,
      parentTransaction: encodeTransaction(payment, bitcoin),
      merkleProof: proofOf([txid]),
      ...change,
    });
    const { tx } = spendOf('wsh', asm('1'), liquid, { input: { txid, isPegin: true, peginWitness, ...change?.input } });
    return verifyTransaction(tx, [undefined], network);
  }

  test('is undetermined, though its script is judged', () => {
    expect(claim()).toMatchObject({
      verdict: 'undetermined',
      error: { code: 'pegin-unverified' },
      inputs: [{ verdict: 'valid' }],
    });
    expect(claim({ claimScript: p2wpkhScript(new Uint8Array(20).fill(1)) }).error.code).toBe(
      'WITNESS_PROGRAM_MISMATCH',
    );
  });

  test.each([
    ['does not pay', { amount: COIN + 1n }],
    ['does not pay', { input: { vout: 1 } }],
    ['not the one in', { input: { txid: testBytes('other') } }],
    ['not the pegged one', { asset: testBytes('asset') }],
    ['another parent chain', { parentGenesisHash: testBytes('genesis') }],
    ['must prove its transaction', { merkleProof: proofOf([]) }],
    ['ends early', { parentTransaction: Uint8Array.of(1) }],
    ['has 6 items', { input: { peginWitness: [] } }],
  ])('is invalid when its own witness shows it: %s', (cause, change) => {
    expect(claim(change).error).toMatchObject({
      code: 'bad-pegin-witness',
      input: 0,
      cause: expect.stringContaining(cause),
    });
  });

  test('is invalid on a network without a peg', () => {
    expect(claim({}, liquidTestnet).error.cause).toBe('This network has no parent chain.');
  });

  test.each([liquid, liquidTestnet, liquidRegtest])(
    'may name any parent on a private chain that gives none: %#',
    (base) => {
      const ids = { genesis: formatId(testBytes('private')), policyAsset: formatId(liquid.policyAsset) };
      const codeOn = (chain, change) => claim(change, elementsNetwork(chain, base)).error.code;
      expect(codeOn(ids)).toBe('pegin-unverified');
      expect(codeOn(ids, { amount: COIN + 1n })).toBe('bad-pegin-witness');
      expect(codeOn({ ...ids, parentGenesis: ids.genesis })).toBe('bad-pegin-witness');
    },
  );
});

test('a peg-out on Liquid needs a proof, which only the chain can check', () => {
  const key = testKey('member').publicKey;
  const codeFor = (script, extraData) => {
    const request = pegoutScript({ parentGenesisHash: bitcoin.genesisHash, script, extraData });
    const { tx, spent } = spendOf('wsh', asm('1'), liquid, { outputs: outputsFor(liquid, [[request, COIN / 2n]]) });
    return verifyTransaction(tx, spent, liquid).error.code;
  };
  const own = p2wpkhScript(hash160(key));
  const proofOf = (members, length) => new Uint8Array(length).fill(1).fill(members, 0, 1);
  expect(codeFor(own, [key, proofOf(2, 97)])).toBe('pegout-unverified');
  // No list makes these valid: the count must fit the length, and an empty list authorizes nothing.
  for (const proof of [proofOf(1, 97), proofOf(2, 96), proofOf(2, 98), proofOf(0, 33)]) {
    expect(codeFor(own, [key, proof])).toBe('invalid-pegout-proof');
  }
  expect(codeFor(own, [])).toBe('invalid-pegout-proof');
  expect(codeFor(OPEN_SCRIPT, [key, proofOf(2, 97)])).toBe('invalid-pegout-proof');
});

test('an unbalanced asset is named, and an issuance may pass 2^53 (ELIP 203)', () => {
  const zeros = new Uint8Array(32);
  const issuance = { blindingNonce: zeros, entropy: zeros, amount: explicitValue(2n ** 60n + 2n), tokens: NULL_FIELD };
  const { asset } = issuanceIds({ txid: testBytes('coin'), vout: 0, issuance });
  const outputs = [...outputsFor(liquidRegtest), explicitOutput(OPEN_SCRIPT, { asset, amount: 1n })];
  const { tx, spent } = spendOf('wsh', asm('1'), liquidRegtest, { input: { issuance }, outputs });
  const { cause } = verifyTransaction(tx, spent, liquidRegtest).error;
  expect(cause).toContain(formatId(asset));
  expect(cause).toContain(`${2n ** 60n + 1n} less`);
});

test('a fee in another asset does not count, and the failure says so', () => {
  const { tx, spent } = spendOf('wsh', asm('1'), liquidTestnet);
  expect(verifyTransaction(tx, spent, liquid).error.cause).toContain(
    `Only fees in asset ${formatId(liquid.policyAsset)} count.`,
  );
});

test('an output needs an asset and a value', () => {
  const { tx, spent } = spendOf('wsh', asm('1'), liquid);
  const codeWithout = (field) => {
    const outputs = [{ ...tx.outputs[0], [field]: NULL_FIELD }, tx.outputs[1]];
    return verifyTransaction({ ...tx, outputs }, spent, liquid).error.code;
  };
  expect(['value', 'asset'].map(codeWithout)).toEqual(['bad-txns-vout-amount-invalid', 'bad-txns-in-ne-out']);
});

test('a fee output cannot be spent, though its empty script passes', () => {
  const { tx, spent } = spendOf('bare', asm(''), liquid, { stack: [Uint8Array.of(1)] });
  expect(verifyTransaction(tx, spent, liquid)).toMatchObject({
    error: { code: 'bad-txns-inputs-missingorspent', input: 0 },
    inputs: [{ verdict: 'valid' }],
  });
});
