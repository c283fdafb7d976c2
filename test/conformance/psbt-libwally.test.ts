import { expect, test } from 'vitest';
import { parseAddress } from '../../src/address/index.ts';
import { regtest } from '../../src/bitcoin/index.ts';
import { fromBase64, parseTxid, toHex } from '../../src/bytes/index.ts';
import { decodeTransaction, encodeTransaction } from '../../src/chain/index.ts';
import { readPsbtOnNetwork } from '../../src/decode/psbt.ts';
import { parseExtendedKey, parseWif, SIGHASH } from '../../src/keys/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import * as psbt from '../../src/psbt/index.ts';
import { SEQUENCE_FINAL } from '../../src/script/index.ts';
import { refusalCode } from '../support/errors.ts';
import { vectorJson, vectorSuite } from '../support/vectors.ts';

const read = (base64) => readPsbtOnNetwork(fromBase64(base64), {});
const wifs = (keys) => keys.map((wif) => parseWif(wif, regtest));

/**
 * libwally refuses these, and BIP 370 does not: its own valid vectors set every flag, and it bounds the transaction
 * version only for a PSBT that others will add to.
 */
const VALID_BY_THE_BIP = ['PSBT v2 With Global tx version number < 2', 'PSBT v2 With invalid tx modifiable flags'];

/** libwally writes a previous transaction without its witnesses, and leaves out a sequence that is the default. */
function asLibwallyWritesIt(value) {
  const { network } = value;
  const stripped = (tx) => tx && decodeTransaction(encodeTransaction(tx, network, 'stripped'), network);
  const inputs = value.inputs.map((input) => ({
    ...input,
    nonWitnessUtxo: stripped(input.nonWitnessUtxo),
    sequence: input.sequence === SEQUENCE_FINAL ? undefined : input.sequence,
  }));
  return psbt.formatPsbt({ ...value, inputs });
}

vectorSuite("PSBT and PSET: libwally's cases", () => {
  const cases = vectorJson('public/liquid/libwally/psbt.json');
  const named = (list) => list.map((each, index) => [`${index} ${each.comment ?? ''}`, each]);

  test.each(named(cases.invalid))('invalid %s', (_, { psbt: base64, comment, is_pset }) => {
    const decode = () => psbt.readPsbt(base64, is_pset ? liquidRegtest : regtest);
    if (VALID_BY_THE_BIP.includes(comment)) expect(psbt.formatPsbt(decode())).toBe(base64);
    else expect(refusalCode(decode)).not.toBe('wrong-network');
  });

  // Those that libwally cannot give back unchanged come back here too.
  test.each(named(cases.valid))('valid %s', async (_, { psbt: base64, is_pset }) => {
    const value = await read(base64);
    expect(psbt.formatPsbt(value)).toBe(base64);
    expect(psbt.explainPsbt(value).format).toBe(is_pset ? 'pset' : 'psbt');
  });

  test.each(named(cases.creator))('creator %s', (_, { version, inputs, outputs, result }) => {
    const draft = {
      version,
      inputs: inputs.map(({ txid, vout }) => ({ txid: parseTxid(txid), vout })),
      outputs: outputs.map(({ address, satoshi }) => ({
        script: parseAddress(address, regtest).script,
        amount: BigInt(satoshi),
      })),
    };
    expect(psbt.formatPsbt(psbt.createPsbt(draft, regtest))).toBe(result);
  });

  test.each(named(cases.signer))(
    'signer %s',
    async (_, { psbt: base64, privkeys, result, comment, master_xpriv, master_fully_signs }) => {
      const unsigned = await read(base64);
      const options = { allowSighashTypes: [SIGHASH.SINGLE, SIGHASH.SINGLE | SIGHASH.ANYONECANPAY] };
      const signed = psbt.signPsbt(unsigned, wifs(privkeys), options).psbt;
      // libwally leaves the modifiable flags set, and BIP 370 has the signer clear them.
      expect((signed.modifiable ?? 0) & (psbt.MODIFIABLE.INPUTS | psbt.MODIFIABLE.OUTPUTS)).toBe(0);
      // libwally does not sign a key path that names no key. Core does with tr(KEY), and marketplaces rely on it.
      if (comment === 'PSBT Taproot keyspend with no associated pubkey') {
        expect(psbt.checkSignatures(signed)).toMatchObject([{ input: 0, verdict: 'valid' }]);
        return expect(asLibwallyWritesIt(psbt.updateInput(signed, 0, { tapKeySignature: undefined }))).toBe(result);
      }
      expect(asLibwallyWritesIt({ ...signed, modifiable: unsigned.modifiable })).toBe(result);
      if (!master_xpriv) return;
      const byMaster = psbt.signPsbt(unsigned, parseExtendedKey(master_xpriv, regtest), options).psbt;
      expect(psbt.checkSignatures(byMaster)).toEqual(expect.arrayContaining(psbt.checkSignatures(signed)));
      if (master_fully_signs) expect(psbt.formatPsbt(byMaster)).toBe(psbt.formatPsbt(signed));
    },
  );

  test.each(named(cases.invalid_signer))('invalid signer %s', async (_, { psbt: base64, privkeys }) => {
    const unsigned = await read(base64);
    expect(refusalCode(() => psbt.signPsbt(unsigned, wifs(privkeys)))).toBe('script-mismatch');
  });

  test.each(named(cases.combiner))('combiner %s', async (_, { psbts, result }) => {
    expect(psbt.formatPsbt(psbt.combinePsbts(await Promise.all(psbts.map(read))))).toBe(result);
  });

  test.each(named(cases.finalizer))('finalizer %s', async (_, { psbt: base64, flags, comment, result }) => {
    const signed = await read(base64);
    const options = { keepFields: flags === 1 };
    // This one lacks a UTXO and its signatures are for another amount. BIP 174 finalizes only what passes validation.
    if (comment.startsWith('v2 PSBT two multisig inputs')) {
      expect(psbt.finalizePsbt(signed).unfinished.map(({ code }) => code)).toEqual(
        expect.arrayContaining(['missing-utxo', 'invalid-signature']),
      );
      options.verify = false;
    }
    const { psbt: final, complete } = psbt.finalizePsbt(signed, options);
    expect(complete).toBe(true);
    expect(asLibwallyWritesIt(final)).toBe(result);
  });

  test.each(named(cases.extractor))('extractor %s', async (_, { psbt: base64, result }) => {
    const final = await psbt.prepareExtraction(await read(base64));
    expect(toHex(encodeTransaction(psbt.extractTransaction(final), final.network))).toBe(result);
  });
});
