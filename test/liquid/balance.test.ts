import { describe, expect, test } from 'vitest';
import { MAX_MONEY } from '../../src/bitcoin/chain.ts';
import { EMPTY } from '../../src/bytes/bytes.ts';
import { formatId } from '../../src/bytes/ids.ts';
import { checkAmounts } from '../../src/liquid/confidential/balance.ts';
import { blindIssuanceAmount } from '../../src/liquid/confidential/blind.ts';
import {
  assetCommitment,
  lastValueBlinder,
  valueCommitment,
  ZERO_BLINDER,
} from '../../src/liquid/confidential/commitments.ts';
import { signRange, withProofLibrary } from '../../src/liquid/confidential/proof-library.ts';
import { confidentialField, explicitValue, NULL_FIELD } from '../../src/liquid/fields.ts';
import { assetEntropy, assetIdOf, tokenIdOf } from '../../src/liquid/issuance.ts';
import { explicitOutput, feeOutput } from '../../src/liquid/output.ts';
import { nullDataScript } from '../../src/script/templates.ts';
import { refusalCode } from '../support/errors.ts';
import {
  blinded,
  explicitSource,
  flipped,
  GOLD,
  hiddenOpening,
  LBTC,
  network,
  outpoint,
  RECEIVER,
  SCRIPT,
  transaction,
} from './support.ts';

const loaded = await withProofLibrary(network);
const coin = (asset, amount, script = SCRIPT) => explicitOutput(script, { asset, amount });
const FEE = feeOutput({ asset: LBTC, amount: 100n });
const SIGNED = { witness: [GOLD] };
const faultOf = (spent, outputs, inputs = spent.map(() => SIGNED)) =>
  checkAmounts(transaction(inputs, outputs), spent, loaded);
const balancing = (opening, inputs) => ({ ...opening, valueBlinder: lastValueBlinder(opening, inputs, []) });
const offCurve = (prefix) => confidentialField(Uint8Array.of(prefix, ...ZERO_BLINDER));

describe('in the clear', () => {
  const spent = [coin(LBTC, 100n), coin(GOLD, 50n)];

  test('each asset balances by itself, and the one that does not is named', () => {
    expect(checkAmounts(transaction([{}, {}], [coin(GOLD, 50n), FEE]), spent, network)).toBeUndefined();
    expect(faultOf(spent, [coin(GOLD, 49n), FEE])).toMatchObject({ code: 'unbalanced-asset', asset: formatId(GOLD) });
    expect(faultOf(spent, [coin(GOLD, 51n), FEE]).message).toContain('1 more');
    expect(faultOf(spent, [coin(LBTC, 50n), FEE]).code).toBe('unbalanced-asset');
  });

  test.each([
    [coin(LBTC, 0n, nullDataScript()), undefined],
    [coin(LBTC, 0n), 'zero-amount'],
    [coin(GOLD, MAX_MONEY + 1n), 'amount-out-of-range'],
    [{ ...coin(LBTC, 0n, EMPTY), rangeProof: GOLD }, 'unexpected-proof'],
    [{ ...coin(LBTC, 0n, EMPTY), surjectionProof: GOLD }, 'unexpected-proof'],
    [{ ...FEE, value: NULL_FIELD }, 'null-output-field'],
  ])('one more output: %#', (output, code) => {
    const fault = faultOf([coin(LBTC, 100n)], [FEE, output]);
    expect([fault?.code, fault?.output]).toEqual([code, code && 1]);
  });

  test('a spent output that is missing is an error, not a verdict', () => {
    expect(refusalCode(() => faultOf([], [FEE], [{}]))).toBe('missing-prevout');
  });
});

describe('blinded', async () => {
  const from = hiddenOpening(LBTC, 1000n, 'from');
  const spent = [await blinded(from)];
  const sources = [{ generator: spent[0].asset.commitment, opening: from }];
  const to = balancing(hiddenOpening(LBTC, 900n), [from]);
  const paid = await blinded(to, { sources });

  test('is valid once the range proofs are checked, and not before', () => {
    expect(faultOf(spent, [FEE, paid])).toBeUndefined();
    expect(checkAmounts(transaction([{}], [FEE, paid]), spent, network).code).toBe('proofs-not-loaded');
  });

  test('does not balance with another fee or a wrong last blinder', async () => {
    expect(faultOf(spent, [feeOutput({ asset: LBTC, amount: 101n }), paid]).code).toBe('unbalanced-commitments');
    expect(faultOf(spent, [FEE, await blinded(hiddenOpening(LBTC, 900n), { sources })]).code).toBe(
      'unbalanced-commitments',
    );
    expect(faultOf(spent, [FEE, coin(LBTC, 900n)]).code).toBe('unbalanced-commitments');
  });

  test.each([
    [{ rangeProof: flipped(paid.rangeProof, 2000) }, 'invalid-range-proof'],
    [{ script: flipped(SCRIPT, 5) }, 'invalid-range-proof'],
    [{ value: spent[0].value }, 'invalid-range-proof'],
    [{ value: offCurve(8) }, 'invalid-range-proof'],
    [{ rangeProof: EMPTY }, 'missing-proof'],
    [{ surjectionProof: flipped(paid.surjectionProof, -1) }, 'invalid-surjection-proof'],
    [{ surjectionProof: EMPTY }, 'missing-proof'],
    [{ asset: spent[0].asset }, 'invalid-surjection-proof'],
    [{ asset: offCurve(10) }, 'invalid-commitment'],
  ])('names the output at fault: %#', (change, code) => {
    expect(faultOf(spent, [FEE, { ...paid, ...change }])).toMatchObject({ code, output: 1 });
  });

  test('names a spent output that is off the curve', () => {
    expect(faultOf([{ ...spent[0], value: offCurve(8) }], [FEE, paid])).toMatchObject({
      code: 'invalid-commitment',
      input: 0,
    });
  });

  test('refuses a sound range proof that lets a spendable output be empty', () => {
    const statement = { commitment: paid.value.commitment, generator: paid.asset.commitment, script: SCRIPT };
    const withFloor = (minValue) => {
      const rangeProof = signRange(loaded.proofs, {
        ...to,
        ...statement,
        nonce: GOLD,
        minValue,
        bits: 10,
        exponent: 0,
      });
      return faultOf(spent, [FEE, { ...paid, rangeProof }])?.code;
    };
    expect([withFloor(1n), withFloor(0n)]).toEqual([undefined, 'invalid-range-proof']);
  });

  test('cannot hide an asset among more than 256 inputs', () => {
    expect(faultOf(Array(257).fill(coin(LBTC, 1n)), [paid])).toMatchObject({ code: 'too-many-inputs', output: 0 });
  });
});

describe('issuance', async () => {
  const entropy = assetEntropy(outpoint(0));
  const [asset, token] = [assetIdOf(entropy), tokenIdOf(entropy, { confidential: false })];
  const fresh = {
    blindingNonce: ZERO_BLINDER,
    entropy: ZERO_BLINDER,
    amount: explicitValue(7n),
    tokens: explicitValue(1n),
  };
  const issue = (input, outputs = [coin(asset, 7n), coin(token, 1n)]) =>
    faultOf([coin(LBTC, 100n)], [...outputs, FEE], [{ ...SIGNED, issuance: fresh, ...input }]);

  test('makes an asset and its token', () => {
    expect(issue({})).toBeUndefined();
    expect(issue({}, [coin(asset, 7n)]).asset).toBe(formatId(token));
  });

  test.each([
    [{ witness: [] }, 'issuance-without-witness'],
    [{ issuanceRangeProof: GOLD }, 'unexpected-proof'],
    [{ issuance: { ...fresh, tokens: explicitValue(0n) } }, 'amount-out-of-range'],
    [{ issuance: { ...fresh, amount: explicitValue(2n ** 63n) } }, 'amount-out-of-range'],
    [{ issuance: { ...fresh, amount: offCurve(8) } }, 'missing-proof'],
  ])('names its input: %#', (input, code) => {
    expect(issue(input)).toMatchObject({ code, input: 0 });
  });

  test('may pass 21 million coins, into a blinded output (ELIP 203)', async () => {
    const amount = 2n ** 63n - 1n;
    const held = await blinded(balancing(hiddenOpening(asset, amount), []), {
      sources: [LBTC, asset].map(explicitSource),
    });
    expect(
      issue({ issuance: { ...fresh, amount: explicitValue(amount), tokens: NULL_FIELD } }, [held]),
    ).toBeUndefined();
  });

  test('may be blinded, under a range proof', async () => {
    const issued = { ...hiddenOpening(asset, 7n, 'issued'), assetBlinder: ZERO_BLINDER };
    const { commitment, rangeProof } = await blindIssuanceAmount(issued, RECEIVER);
    const held = await blinded(balancing(hiddenOpening(asset, 7n), [issued]), {
      sources: [LBTC, asset].map(explicitSource),
    });
    const issuance = { ...fresh, amount: confidentialField(commitment), tokens: NULL_FIELD };
    expect(issue({ issuance, issuanceRangeProof: rangeProof }, [held])).toBeUndefined();
    expect(issue({ issuance, issuanceRangeProof: flipped(rangeProof, -1) }, [held])).toMatchObject({
      code: 'invalid-range-proof',
      input: 0,
    });
  });

  const held = hiddenOpening(token, 1n, 'token');
  const generator = assetCommitment(token, held.assetBlinder);
  const tokenCoin = {
    ...coin(token, 1n),
    asset: confidentialField(generator),
    value: confidentialField(valueCommitment(held)),
  };
  const kept = await blinded(balancing(hiddenOpening(token, 1n), [held]), {
    sources: [{ generator, opening: held }, explicitSource(asset)],
  });
  const again = { blindingNonce: held.assetBlinder, entropy, amount: explicitValue(7n), tokens: NULL_FIELD };

  test.each([
    [tokenCoin, {}, undefined],
    [tokenCoin, { blindingNonce: GOLD }, 'invalid-reissuance'],
    [tokenCoin, { blindingNonce: new Uint8Array(32).fill(0xff) }, 'invalid-reissuance'],
    [tokenCoin, { entropy: GOLD }, 'invalid-reissuance'],
    [tokenCoin, { tokens: explicitValue(1n) }, 'invalid-reissuance'],
    [coin(token, 1n), {}, 'invalid-reissuance'],
  ])('is repeated only by spending the blinded token: %#', (spent, change, code) => {
    expect(faultOf([spent], [coin(asset, 7n), kept], [{ issuance: { ...again, ...change } }])?.code).toBe(code);
  });
});
