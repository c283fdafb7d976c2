import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bitcoin, mutinynet } from '../../src/bitcoin/networks.ts';
import { hash160, sha256 } from '../../src/bytes/hash.ts';
import { toHex } from '../../src/bytes/text.ts';
import { createSighasher, createTransaction, updateTransactionInput } from '../../src/chain/transaction.ts';
import { templateHash, verifyInput } from '../../src/interpreter/index.ts';
import { encodeEcdsaSignature, signEcdsa } from '../../src/keys/ecdsa.ts';
import { encodeSchnorrSignature, signSchnorr } from '../../src/keys/schnorr.ts';
import { liquid } from '../../src/liquid/networks.ts';
import {
  analyzeMiniscript,
  encodeMiniscript,
  formatMiniscript,
  parseMiniscript,
  satisfyMiniscript,
} from '../../src/miniscript/index.ts';
import { isPolicyMet, liftMiniscript } from '../../src/policy/index.ts';
import { pushScript } from '../../src/script/builder.ts';
import { meetsAfter, meetsOlder } from '../../src/script/locktime.ts';
import { p2shScript, p2wshScript } from '../../src/script/templates.ts';
import { leafProofs, tapLeaf, taprootOutput, UNSPENDABLE_KEY } from '../../src/taproot/index.ts';
import { keyBytesIn, LOCKS, miniscripts, namedKey, preimageOf } from '../support/miniscript.ts';
import { holds, testBytes } from '../support/seeded.ts';

// The satisfier and the interpreter share no code, so each is the other's judge.

/** How a script is paid to, signed for and revealed in each context. */
function wrapping(script, context, network) {
  const ecdsa = (digest, key) => encodeEcdsaSignature(signEcdsa(digest, key, { lowR: false }));
  if (context === 'legacy') {
    return {
      output: p2shScript(hash160(script)),
      sign: (hasher, key) => ecdsa(hasher.legacy(0, script, 1), key),
      reveal: (items) => ({ scriptSig: pushScript([...items, script]) }),
    };
  }
  if (context === 'segwitV0') {
    return {
      output: p2wshScript(sha256(script)),
      sign: (hasher, key) => ecdsa(hasher.segwitV0(0, script, 1), key),
      reveal: (items) => ({ witness: [...items, script] }),
    };
  }
  const output = taprootOutput(UNSPENDABLE_KEY, tapLeaf(script, network), network);
  const [{ hash, controlBlock }] = leafProofs(output, network);
  return {
    output: output.script,
    sign: (hasher, key) =>
      encodeSchnorrSignature(signSchnorr(hasher.taproot(0, 1, { leafHash: hash }), key, { sighashType: 1 })),
    reveal: (items) => ({ witness: [...items, script, controlBlock] }),
  };
}

function spendingTransaction({ sequence, locktime }, network) {
  const outputs = [network.chain.createOutput(p2wshScript(testBytes('payee')), 9000n, network)];
  return createTransaction(
    { version: 2, locktime, inputs: [{ txid: testBytes('coin'), vout: 0, sequence }], outputs },
    network,
  );
}

/** Satisfies with what `holdsCondition` allows, and has the interpreter judge the result. */
function spend(miniscript, tx, holdsCondition, network, options) {
  const keyBytes = keyBytesIn(miniscript.context);
  const { output, sign, reveal } = wrapping(encodeMiniscript(miniscript, keyBytes), miniscript.context, network);
  const spent = [network.chain.createOutput(output, 10_000n, network)];
  const hasher = createSighasher(tx, spent, network);
  const provider = {
    signature: (key) => (holdsCondition({ kind: 'pk', key }) ? sign(hasher, namedKey(key)) : undefined),
    publicKey: keyBytes,
    preimage: (kind, hash) => (holdsCondition({ kind, hash }) ? preimageOf(hash) : undefined),
    older: (value) => holdsCondition({ kind: 'older', value }),
    after: (value) => holdsCondition({ kind: 'after', value }),
    template: (hash) => holdsCondition({ kind: 'txtmpl', hash }),
  };
  const satisfaction = satisfyMiniscript(miniscript, provider, options);
  if (!satisfaction) return undefined;
  const signed = updateTransactionInput(tx, 0, reveal(satisfaction.witness));
  return {
    ...satisfaction,
    report: verifyInput(signed, 0, spent, network, { rules: options?.allowMalleable ? 'consensus' : 'standard' }),
  };
}

const situations = fc.record({
  sequence: fc.constantFrom(0, 0xffff_ffff, ...LOCKS.older, 40_000, 40_000),
  locktime: fc.constantFrom(0, ...LOCKS.after, 800_000),
  salt: fc.nat(),
  generosity: fc.constantFrom(128, 200, 256),
});

function atHand({ salt, generosity, ...timing }) {
  return (condition) => {
    if ('value' in condition)
      return (condition.kind === 'older' ? meetsOlder : meetsAfter)({ version: 2, ...timing }, condition.value);
    return testBytes(`${salt} ${condition.key ?? toHex(condition.hash)}`)[0] < generosity;
  };
}

const CASES = [
  ['legacy', bitcoin],
  ['segwitV0', bitcoin],
  ['tapscript', bitcoin],
  ['segwitV0', liquid],
  ['tapscript', liquid],
].flatMap(([context, network]) => [true, false].map((safe) => ({ context, network, name: network.name, safe })));

test.each(CASES)(
  '$context on $name, safe: $safe: a valid witness within its bound, exactly when the policy is met',
  ({ context, network, safe }) => {
    const outcomes = { met: 0, unmet: 0 };
    const options = { allowMalleable: !safe };
    holds(
      fc.property(miniscripts(context, { safe }), situations, (miniscript, situation) => {
        const text = formatMiniscript(miniscript);
        const met = isPolicyMet(liftMiniscript(miniscript), atHand(situation));
        const result = spend(miniscript, spendingTransaction(situation, network), atHand(situation), network, options);
        outcomes[met ? 'met' : 'unmet']++;
        expect(result !== undefined, text).toBe(met);
        if (!result) return;
        const { worst, withinLimits } = analyzeMiniscript(miniscript, options);
        const bytes =
          context === 'legacy'
            ? pushScript(result.witness).length
            : result.witness.reduce((sum, item) => sum + 1 + item.length, 0);
        expect(bytes, text).toBeLessThanOrEqual(worst.witnessBytes);
        expect(result.witness.length, text).toBeLessThanOrEqual(worst.witnessItems);
        if (withinLimits)
          expect([result.report.verdict, result.report.error?.code], text).toEqual(['valid', undefined]);
      }),
      network === bitcoin ? 150 : 40,
    );
    expect(Math.min(outcomes.met, outcomes.unmet)).toBeGreaterThan(3);
  },
);

test('a template spends only the transaction that it names', () => {
  const tx = spendingTransaction({ sequence: 0, locktime: 0 }, mutinynet);
  const text = `t:txtmpl(${toHex(templateHash(tx, 0, mutinynet))})`;
  const miniscript = parseMiniscript(text, 'tapscript', { templates: true });
  expect(spend(miniscript, tx, () => true, mutinynet).report.verdict).toBe('valid');
  expect(spend(miniscript, { ...tx, locktime: 1 }, () => true, mutinynet).report.verdict).toBe('invalid');
});
