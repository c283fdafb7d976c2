import { describe, expect, test } from 'vitest';
import { parseAddress } from '../../src/address/index.ts';
import { regtest } from '../../src/bitcoin/index.ts';
import { BTC, fromHex, parseAmount, parseTxid, toHex } from '../../src/bytes/index.ts';
import { decodeTransaction, encodeTransaction } from '../../src/chain/index.ts';
import { parseDescriptor } from '../../src/descriptor/index.ts';
import { parseExtendedKey, parseWif, SIGHASH } from '../../src/keys/index.ts';
import * as psbt from '../../src/psbt/index.ts';
import { refusalCode } from '../support/errors.ts';
import { vectorJson, vectorSuite } from '../support/vectors.ts';

const read = (text) => psbt.readPsbt(text, regtest);
const wifs = (keys) => keys.map((wif) => parseWif(wif, regtest));
const rawTx = (value, options) => toHex(encodeTransaction(psbt.extractTransaction(value, options), regtest));

/** The bytes come back, also by way of the other version, and every field can be explained. */
function expectRoundTrip(base64) {
  const value = read(base64);
  expect(psbt.formatPsbt(value)).toBe(base64);
  expect(JSON.parse(JSON.stringify(psbt.explainPsbt(value))).inputs).toHaveLength(value.inputs.length);
  if (psbt.psbtLocktime(value) === undefined) return;
  const other = read(psbt.formatPsbt(psbt.convertPsbt(value, 2 - value.version)));
  expect(psbt.unsignedTransaction(other)).toEqual(psbt.unsignedTransaction(value));
  if (value.version === 0 && !value.versionStated) expect(psbt.formatPsbt(psbt.convertPsbt(other, 0))).toBe(base64);
}

function create(version, inputs, outputs) {
  const outpoints = inputs.map(({ txid, vout, index }) => ({ txid: parseTxid(txid), vout: vout ?? index }));
  return psbt.formatPsbt(psbt.createPsbt({ version, inputs: outpoints, outputs }, regtest));
}

vectorSuite('PSBT: the BIPs', () => {
  for (const bip of [174, 370, 371]) {
    const { valid, invalid } = vectorJson(`public/bips/bip${bip}.json`);
    test.each(valid)(`BIP ${bip} accepts: $label`, ({ base64, hex }) => {
      expectRoundTrip(base64);
      expect(toHex(psbt.encodePsbt(psbt.decodePsbt(hex, regtest)))).toBe(hex);
    });
    test.each(invalid)(`BIP ${bip} refuses: $label`, ({ hex }) => {
      expect(refusalCode(() => psbt.decodePsbt(hex, regtest))).toMatch(/^[a-z-]+$/);
    });
  }

  test.each(vectorJson('public/bips/bip370.json').locktime)('BIP 370 lock time: $label', ({ base64, locktime }) => {
    expect(psbt.psbtLocktime(read(base64)) ?? null).toBe(locktime);
  });

  test("BIP 371's signed PSBTs have valid signatures and give valid transactions", () => {
    const signed = vectorJson('public/bips/bip371.json').valid.filter(({ label }) => label.endsWith('signed'));
    expect(signed).toHaveLength(2);
    for (const { base64 } of signed) {
      expect(new Set(psbt.checkSignatures(read(base64)).map(({ verdict }) => verdict))).toEqual(new Set(['valid']));
      expect(psbt.extractTransaction(psbt.finalizePsbt(read(base64)).psbt).inputs[0].witness).not.toHaveLength(0);
    }
  });

  describe("BIP 174's roles", () => {
    const { roles, signerMustReject, combineUnknownFields } = vectorJson('public/bips/bip174.json');
    const master = parseExtendedKey(roles.masterXprv, regtest);
    const after = (role) => read(roles[role].result.base64);

    test('creator', () => {
      const outputs = roles.creator.outputs.map((each) => ({
        script: fromHex(each.scriptPubKey),
        amount: BigInt(each.amount),
      }));
      expect(create(0, roles.creator.inputs, outputs)).toBe(roles.creator.result.base64);
    });

    test('updater', () => {
      const keys = roles.updater.keys.map(({ pubkey, path }) => `[d90c6a4f${path.slice(1)}]${pubkey}`);
      const descriptors = [
        `sh(multi(2,${keys[0]},${keys[1]}))`,
        `sh(wsh(multi(2,${keys[2]},${keys[3]})))`,
        `wpkh(${keys[4]})`,
        `wpkh(${keys[5]})`,
      ].map((text) => parseDescriptor(text, regtest));
      const previousTransactions = roles.updater.previousTxs.map((hex) => decodeTransaction(hex, regtest));
      const updated = psbt.updatePsbt(after('creator'), { descriptors, previousTransactions });
      // The BIP's updater keeps only the witness UTXO of the segwit input; it allows both.
      expect(updated.inputs[1].nonWitnessUtxo).toBe(previousTransactions[0]);
      const trimmed = psbt.updateInput(updated, 1, { nonWitnessUtxo: undefined });
      expect(psbt.formatPsbt(trimmed)).toBe(roles.updater.result.base64);
      const withTypes = psbt.updateInputs(trimmed, () => ({ sighashType: SIGHASH.ALL }));
      expect(psbt.formatPsbt(withTypes)).toBe(roles.updaterSighashAll.result.base64);
    });

    test.each(['signer1', 'signer2'])('%s', (role) => {
      const keys = wifs(roles[role].keys.map(({ wif }) => wif));
      const signed = psbt.signPsbt(after('updaterSighashAll'), keys, { lowR: false });
      expect(psbt.formatPsbt(signed.psbt)).toBe(roles[role].result.base64);
    });

    test('the master key signs for both signers', () => {
      const signed = psbt.signPsbt(after('updaterSighashAll'), master, { lowR: false });
      expect(psbt.formatPsbt(signed.psbt)).toBe(roles.combiner.result.base64);
    });

    test('combiner, in either order', () => {
      const copies = [after('signer1'), after('signer2')];
      for (const order of [copies, copies.toReversed()]) {
        expect(psbt.formatPsbt(psbt.combinePsbts(order))).toBe(roles.combiner.result.base64);
      }
      const merged = psbt.combinePsbts(combineUnknownFields.inputs.map(({ base64 }) => read(base64)));
      expect(psbt.formatPsbt(merged)).toBe(combineUnknownFields.result.base64);
    });

    test('finalizer and extractor', () => {
      expect(psbt.formatPsbt(psbt.finalizePsbt(after('combiner')).psbt)).toBe(roles.finalizer.result.base64);
      expect(rawTx(after('finalizer'))).toBe(roles.extractor.tx);
    });

    test('a signer refuses a witness UTXO on a legacy input', () => {
      const { skipped, signedInputs } = psbt.signPsbt(read(signerMustReject[0].base64), master);
      expect(signedInputs).toEqual([]);
      expect(skipped[0]).toMatchObject({ input: 0, code: 'missing-previous-transaction' });
    });

    test.each(signerMustReject.slice(1))('a signer refuses: $label', ({ base64 }) => {
      expect(refusalCode(() => psbt.signPsbt(read(base64), master))).toBe('script-mismatch');
      expect(refusalCode(() => psbt.signingRequests(read(base64)))).toBe('script-mismatch');
    });
  });
});

for (const path of ['bitcoin/rpc_psbt.json', 'liquid/elements/rpc_psbt.json']) {
  vectorSuite(`PSBT: ${path}`, () => {
    const cases = vectorJson(`public/${path}`);
    const numbered = (list) => list.map((each, index) => [index, each]);
    test.each(numbered(cases.valid))('valid %i', (_, base64) => expectRoundTrip(base64));
    test.each(numbered([...cases.invalid, ...(cases.invalid_with_msg ?? []).map(([base64]) => base64)]))(
      'invalid %i',
      (_, base64) => {
        expect(refusalCode(() => read(base64))).toMatch(/^[a-z-]+$/);
      },
    );
    test.each(cases.creator)('creator', ({ inputs, outputs, result }) => {
      const payments = outputs.flatMap(Object.entries).map(([address, coins]) => ({
        script: parseAddress(address, regtest).script,
        amount: parseAmount(String(coins), BTC),
      }));
      expect(create(0, inputs, payments)).toBe(result);
    });
    test.each(numbered(cases.signer))('signer %i', (_, { psbt: unsigned, privkeys, result }) => {
      expect(psbt.formatPsbt(psbt.signPsbt(read(unsigned), wifs(privkeys)).psbt)).toBe(result);
    });
    test.each(numbered(cases.combiner))('combiner %i', (_, { combine, result }) => {
      expect(psbt.formatPsbt(psbt.combinePsbts(combine.map(read)))).toBe(result);
    });
    test.each(cases.finalizer)('finalizer', ({ finalize, result }) => {
      expect(psbt.formatPsbt(psbt.finalizePsbt(read(finalize)).psbt)).toBe(result);
    });
    test.each(cases.extractor)('extractor', ({ extract, result }) => expect(rawTx(read(extract))).toBe(result));
  });
}
