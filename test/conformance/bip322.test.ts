import { expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { sha256 } from '../../src/bytes/hash.ts';
import { formatId, fromBase64, fromHex, toHex } from '../../src/bytes/index.ts';
import { decodeTransaction } from '../../src/chain/index.ts';
import { parseDescriptor } from '../../src/descriptor/index.ts';
import { parseWif } from '../../src/keys/index.ts';
import { createMessagePsbt, finalizeMessage, signMessage, verifyMessage } from '../../src/message/index.ts';
import { decodePsbt, signPsbt, unsignedTransaction, updateInput } from '../../src/psbt/index.ts';
import { messageHash } from '../../src/psbt/message.ts';
import { p2wshScript } from '../../src/script/index.ts';
import { vectorJson, vectorSuite } from '../support/vectors.ts';

const FORMATS = { simple: 'simple', full: 'full', proof_of_funds: 'proof-of-funds' };
const TEMPLATES = { p2pkh: 'pkh(K)', p2wpkh: 'wpkh(K)', 'p2sh-p2wpkh': 'sh(wpkh(K))', p2tr: 'tr(K)' };
const oneKey = (type, key) => parseDescriptor(TEMPLATES[type].replace('K', toHex(key.publicKey)), bitcoin);
const bare = (address) => ({ descriptors: [parseDescriptor(`addr(${address})`, bitcoin)] });

/** The scripts that the vector's own signature reveals, as a PSBT has them. */
function revealed({ type, witness_script, bip322_signatures: [signature] }) {
  const script = fromHex(witness_script);
  if (type.startsWith('p2wsh')) return { witnessScript: script };
  if (type.startsWith('p2sh-p2wsh')) return { witnessScript: script, redeemScript: p2wshScript(sha256(script)) };
  const [{ witness, scriptSig }] = decodeTransaction(fromBase64(signature.slice(3)), bitcoin).inputs;
  // Two keys in a multisig script take 71 bytes.
  if (type === 'p2sh-multisig-2of2') return { redeemScript: scriptSig.slice(-71) };
  return { tapLeafScripts: [{ script: witness.at(-2), controlBlock: witness.at(-1), version: 0xc0 }] };
}

function signAgain(vector, format) {
  const { type, address, message, lock_time: locktime, sequence, additional_inputs = [] } = vector;
  const keys = vector.private_keys.map((wif) => parseWif(wif, bitcoin));
  const proof = format === 'proof-of-funds' && decodePsbt(fromBase64(vector.bip322_signatures[0].slice(3)), bitcoin);
  const coins = additional_inputs.flat().map(({ private_key_index, type, value }, at) => {
    const { txid, vout } = proof.inputs[at + 1];
    const previousTransaction = proof.inputs.find((each) => toHex(each.txid) === toHex(txid)).nonWitnessUtxo;
    return {
      txid,
      vout,
      amount: BigInt(value),
      descriptor: oneKey(type, keys[private_key_index]),
      previousTransaction,
    };
  });
  if (TEMPLATES[type]) return signMessage(vector, keys, bitcoin, { locktime, sequence, coins });
  const psbt = createMessagePsbt({ address, message }, bitcoin, { ...bare(address), locktime, sequence });
  return finalizeMessage(signPsbt(updateInput(psbt, 0, revealed(vector)), keys).psbt);
}

for (const file of ['basic', 'generated']) {
  vectorSuite(`BIP 322's ${file} vectors`, () => {
    const { tx_hashes = [], error, ...valid } = vectorJson(`public/bips/bip322/${file}-test-vectors.json`);

    for (const vector of tx_hashes) {
      test(`the hashes for "${vector.message}"`, () => {
        const psbt = createMessagePsbt(vector, bitcoin, bare(vector.address));
        expect(toHex(messageHash(new TextEncoder().encode(vector.message)))).toBe(vector.message_hash);
        expect(formatId(psbt.inputs[0].txid)).toBe(vector.to_spend_tx_hash);
        expect(formatId(bitcoin.chain.txid(unsignedTransaction(psbt)))).toBe(vector.to_sign_tx_hash);
      });
    }

    for (const [group, vectors] of Object.entries(valid)) {
      const format = FORMATS[group];
      const expected = ({ lock_time = 0, sequence = 0 }) => ({
        verdict: 'valid',
        format,
        locktime: lock_time,
        sequence,
      });
      test.each(vectors)(`${group} $type verifies`, (vector) => {
        for (const signature of vector.bip322_signatures) {
          const report = verifyMessage({ ...vector, signature }, bitcoin);
          expect(report).toMatchObject(expected(vector));
          expect(report.coins?.map(({ script, amount }) => [toHex(script), Number(amount)])).toEqual(
            vector.additional_inputs?.flat().map(({ pk_script, value }) => [pk_script, value]),
          );
          expect(verifyMessage({ ...vector, message: `${vector.message} `, signature }, bitcoin).verdict).toBe(
            'invalid',
          );
        }
      });
      test.each(vectors)(`${group} $type is signed from its keys`, (vector) => {
        const signature = signAgain(vector, format);
        expect(verifyMessage({ ...vector, signature }, bitcoin)).toMatchObject(expected(vector));
        // The basic vectors give the low-R signature that Core makes.
        if (file === 'basic' && vector.type === 'p2wpkh') expect(signature).toBe(vector.bip322_signatures[0]);
      });
    }

    test.each(error)('$description', (vector) => {
      const { verdict, error } = verifyMessage(vector, bitcoin);
      expect(verdict).toBe('invalid');
      expect(error.code === 'malformed-signature').toBe(vector.error_substr !== 'invalid signature');
    });
  });
}
