import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { fromHex, hash160, parseTxid, Reader, sha256, toHex } from '../../src/bytes/index.ts';
import { utf8Bytes } from '../../src/bytes/text.ts';
import { nobleCurve } from '../../src/keys/curve-noble.ts';
import { wasmCurve } from '../../src/keys/curve-wasm.ts';
import { formatWif, PrivateKey } from '../../src/keys/index.ts';
import { createPsbt, extractTransaction, formatPsbt, readPsbt } from '../../src/psbt/index.ts';
import { withoutSilentScripts } from '../../src/psbt/silent.ts';
import { scriptInstructions } from '../../src/script/instructions.ts';
import { proveDleq, verifyDleq } from '../../src/silent-payments/dleq.ts';
import {
  parseSilentPaymentAddress,
  scanSilentPayments,
  silentPaymentAddress,
  silentPaymentKeys,
  verifySilentPayments,
  withSilentPayments,
} from '../../src/silent-payments/index.ts';
import { share } from '../../src/silent-payments/shares.ts';
import { inspect } from '../../src/silent-payments/verify.ts';
import { tweakPublicKey, UNSPENDABLE_KEY } from '../../src/taproot/tweak.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { vectorJson, vectorSuite, vectorText } from '../support/vectors.ts';

const network = withSilentPayments(bitcoin);

function inputOf({ txid, vout, scriptSig, txinwitness }) {
  const reader = new Reader(fromHex(txinwitness || '00'));
  const witness = Array.from({ length: reader.compactSize() }, () => reader.varBytes());
  return { txid: parseTxid(txid), vout, scriptSig: fromHex(scriptSig), witness, sequence: 0 };
}

const spentOf = ({ prevout }) => ({ script: fromHex(prevout.scriptPubKey.hex), value: 1000n });

/** The input as an updater describes it before anyone signs. */
function unsignedInput(vin) {
  const { txid, vout, scriptSig, witness } = inputOf(vin);
  const witnessUtxo = spentOf(vin);
  const pushes = scriptInstructions(scriptSig).flatMap(({ data }) => data ?? []);
  const stack = witness.at(-1)?.[0] === 0x50 && witness.length > 1 ? witness.slice(0, -1) : witness;
  const [script, controlBlock] = stack.slice(-2);
  const uncompressed = [...pushes, ...witness].filter((item) => item.length === 65 && item[0] === 4);
  return {
    ...{ txid, vout, witnessUtxo },
    derivations: uncompressed.map((publicKey) => ({ publicKey, fingerprint: new Uint8Array(4), path: [] })),
    ...(witnessUtxo.script[0] === 0xa9 && { redeemScript: pushes.at(-1) }),
    ...(witnessUtxo.script[0] === 0x51 &&
      controlBlock && { tapLeafScripts: [{ script, controlBlock, version: 0xc0 }] }),
  };
}

vectorSuite('BIP 352', () => {
  const cases = vectorJson('public/bips/bip352.json');
  const each = (side) => cases.flatMap((vector) => vector[side].map((one) => [vector.comment, one]));

  test.each(each('sending'))('sends: %s', (_, { given, expected }) => {
    const outputs = given.recipients.flatMap(({ address, scan_pub_key, spend_pub_key, count = 1 }) => {
      const { scanKey, spendKey } = parseSilentPaymentAddress(address, network);
      expect([scanKey, spendKey].map(toHex)).toEqual([scan_pub_key, spend_pub_key]);
      const unknown = [{ key: Uint8Array.of(9), value: fromHex(scan_pub_key + spend_pub_key) }];
      return Array(count).fill({ script: new Uint8Array(0), amount: 1n, unknown });
    });
    const psbt = createPsbt({ version: 2, inputs: given.vin.map(unsignedInput), outputs }, network);
    const send = () => share(psbt, (input) => new PrivateKey(given.vin[input].private_key)).psbt;
    if (expected.outputs[0].length === 0) {
      expect(['no-silent-input', 'limit-exceeded']).toContain(refusalCode(send));
      return;
    }
    const sent = send();
    const keys = sent.outputs.map(({ script }) => toHex(script.subarray(2))).sort();
    expect(expected.outputs.map((set) => set.toSorted())).toContainEqual(keys);
    expect(verifySilentPayments(sent).map(({ state }) => state)).toEqual(outputs.map(() => 'proved'));
  });

  test.each(each('receiving'))('receives: %s', (_, { given, expected }) => {
    const { scan_priv_key, spend_priv_key } = given.key_material;
    const wifs = [scan_priv_key, spend_priv_key].map((hex) => formatWif(new PrivateKey(hex), network));
    const keys = silentPaymentKeys(`sp(${wifs})`, network);
    expect([undefined, ...given.labels].map((label) => silentPaymentAddress(keys, label))).toEqual(expected.addresses);

    const outputs = given.outputs.map((key) => ({ script: fromHex(`5120${key}`), value: 1n }));
    const tx = { version: 2, locktime: 0, inputs: given.vin.map(inputOf), outputs };
    const spent = (input) => spentOf(given.vin[tx.inputs.indexOf(input)]);
    const coins = scanSilentPayments(tx, keys, { spent, labels: given.labels });
    expect(coins).toHaveLength(expected.n_outputs ?? expected.outputs.length);
    if (!expected.outputs) return;
    const [message, auxiliary] = ['message', 'random auxiliary data'].map((text) => sha256(utf8Bytes(text)));
    const found = coins.map(({ script, tweak }) => ({
      pub_key: toHex(script.subarray(2)),
      priv_key_tweak: toHex(tweak),
      signature: toHex(wasmCurve.signSchnorr(message, wasmCurve.tweakSecret(keys.spendKey.reveal(), tweak), auxiliary)),
    }));
    expect(found).toEqual(expect.arrayContaining(expected.outputs));
    // So many labels are looked for by subtraction, and a few by addition.
    const many = [...given.labels, ...Array.from({ length: 2 * outputs.length }, (_, at) => 7000 + at)];
    expect(scanSilentPayments(tx, keys, { spent, labels: many })).toEqual(coins);
  });
});

vectorSuite('BIP 374', () => {
  const rows = (name) =>
    vectorText(`public/bips/bip374/${name}.csv`)
      .trim()
      .split(/\r?\n/)
      .slice(1)
      .map((line) => line.split(','));
  const bytes = (hex) => (hex === 'INFINITY' ? new Uint8Array(33) : hex === '' ? undefined : fromHex(hex));

  describe.each([wasmCurve, nobleCurve])('on $name', (curve) => {
    test.each(rows('generate'))('generates case %s', (_, G, a, B, auxiliary, message, proof) => {
      const prove = () =>
        proveDleq(bytes(a), bytes(B), bytes(auxiliary), { curve, generator: bytes(G), message: bytes(message) });
      if (proof === 'INVALID') expect(refusalCode(prove)).toBe('invalid-dleq-proof');
      else expect(toHex(prove().proof)).toBe(proof);
    });

    test.each(rows('verify'))('verifies case %s', (_, G, A, B, C, proof, message, result) => {
      const statement = { publicKey: bytes(A), base: bytes(B), share: bytes(C) };
      const setting = { curve, generator: bytes(G), message: bytes(message) };
      expect(verifyDleq(statement, bytes(proof), setting)).toBe(result === 'TRUE');
    });
  });
});

/** Why each invalid case is refused, by what its description says. */
const REASONS = [
  [/missing PSBT_OUT_S(P_V0_INFO|CRIPT) field/, 'missing-psbt-field'],
  [/incorrect byte length/, 'invalid-psbt-field'],
  [/TX_MODIFIABLE/, 'invalid-silent-payment'],
  [/only one ineligible|NUMS/, 'no-silent-input'],
  [/missing (PSBT_IN_SP_ECDH_SHARE|ECDH share)/, 'unproved-silent-output'],
  [/DLEQ/, 'invalid-dleq-proof'],
  [/segwit version/, 'silent-input-unfit'],
  // Its signature is not of the type that it states, which BIP 174 already forbids.
  [/SIGHASH/, 'sighash-mismatch'],
  [/^output scripts/, 'wrong-silent-output'],
];

const withoutScripts = (psbt) => ({
  ...psbt,
  inputs: psbt.inputs.map(({ partialSignatures, tapKeySignature, tapScriptSignatures, ...input }) => input),
  outputs: withoutSilentScripts(psbt).outputs,
});

vectorSuite('BIP 375', () => {
  const { valid, invalid } = vectorJson('public/bips/bip375.json');
  const lax = { verify: false, maxFeeRate: false, allowUnfinished: true };

  test.each(invalid)('refuses $description', ({ description, psbt }) => {
    const [, code] = REASONS.find(([form]) => form.test(description));
    expect(refusalCode(() => verifySilentPayments(readPsbt(psbt, network)))).toBe(code);
    if (!/LABEL set/.test(description))
      expect(refusalCode(() => extractTransaction(readPsbt(psbt, network), lax))).toBe(code);
  });

  test.each(valid)('accepts $description', ({ psbt: text, checks }) => {
    const psbt = readPsbt(text, network);
    expect(formatPsbt(psbt)).toBe(text);
    // Such a case is valid for the rule on segwit versions alone: it has no input that could take part.
    if (checks) {
      expect(checks).toEqual(['input_eligibility']);
      expect(() => network.silentPayments.checkInputs(psbt)).not.toThrow();
      return;
    }
    const silent = psbt.outputs.flatMap(({ unknown = [], script }, index) =>
      unknown.some(({ key }) => key[0] === 9) ? [[index, script.length === 0]] : [],
    );
    expect(verifySilentPayments(psbt).map(({ index, state }) => [index, state === 'missing'])).toEqual(silent);
  });

  const isComputed = ({ psbt, checks }) =>
    !checks && readPsbt(psbt, network).outputs.every(({ script }) => script.length > 0);

  // The vectors' scripts hold a cut SHA-256 where a coin has its key's HASH160, and H where a coin has it tweaked.
  test.each(valid.filter(isComputed))(
    'works out the same scripts, and proves them on real coins: $description',
    ({ psbt: text }) => {
      const psbt = readPsbt(text, network);
      const scripts = new Map(inspect(withoutScripts(psbt)).groups.flatMap((group) => [...group.scripts]));
      expect(scripts.size).toBeGreaterThan(0);
      for (const [index, script] of scripts) expect(script).toEqual(psbt.outputs[index].script);

      const inputs = psbt.inputs.map(({ nonWitnessUtxo, ...input }) => {
        const spent = nonWitnessUtxo?.outputs[input.vout] ?? input.witnessUtxo;
        const script = (input.derivations ?? []).reduce(
          (hex, { publicKey }) => hex.replace(toHex(sha256(publicKey)).slice(0, 40), toHex(hash160(publicKey))),
          toHex(spent.script).replace(
            toHex(UNSPENDABLE_KEY),
            toHex(tweakPublicKey(UNSPENDABLE_KEY, undefined, network).outputKey),
          ),
        );
        return { ...input, witnessUtxo: { ...spent, script: fromHex(script) } };
      });
      expect(new Set(verifySilentPayments({ ...psbt, inputs }).map(({ state }) => state))).toEqual(new Set(['proved']));
    },
  );

  test('a valid case whose public keys are not those of its coins is not extracted', () => {
    const psbt = readPsbt(
      valid.find(({ description }) => /two inputs single-signer using global/.test(description)).psbt,
      network,
    );
    expect(verifySilentPayments(psbt)).toMatchObject([{ state: 'unproved' }]);
    expect(refusal(() => extractTransaction(psbt, lax))).toMatchObject({ code: 'unproved-silent-output' });
  });
});
