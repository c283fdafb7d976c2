import { Transaction as ScureTransaction } from '@scure/btc-signer';
import * as bitcoinjs from 'bitcoinjs-lib';
import * as secp from 'tiny-secp256k1';
import { describe, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { toHex } from '../../src/bytes/index.ts';
import { encodeTransaction } from '../../src/chain/index.ts';
import { derivePath } from '../../src/keys/index.ts';
import * as psbt from '../../src/psbt/index.ts';
import { tweakPrivateKey } from '../../src/taproot/index.ts';
import { account, finished, PAYEE, signedBy, updatedSpend } from '../support/psbt.ts';

const KINDS = [
  'pkh(@a)',
  'wpkh(@a)',
  'sh(wpkh(@a))',
  'sh(multi(2,@a,@b))',
  'wsh(multi(2,@a,@c,@b))',
  'sh(wsh(multi(2,@a,@b)))',
  'tr(@a)',
  'tr(@c,{pk(@a),pk(@d)})',
];
const keyOf = (name) => derivePath(account(name), '0/3').privateKey;
const signersOf = (kind) => ['a', 'b'].filter((name) => kind.includes(`@${name}`));
const hexOf = (tx) => toHex(encodeTransaction(tx, regtest));
const read = (bytes) => psbt.decodePsbt(bytes, regtest);
const ours = updatedSpend(KINDS);
const defined = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
const previousOf = (input) => encodeTransaction(input.nonWitnessUtxo, regtest);

describe('bitcoinjs-lib', () => {
  bitcoinjs.initEccLib(secp);
  const signerFor = (key) => ({
    publicKey: key.publicKey,
    sign: (hash) => secp.sign(hash, key.reveal()),
    signSchnorr: (hash) => secp.signSchnorr(hash, key.reveal()),
  });

  test('signs what is made here, and it is finalized here', () => {
    const theirs = bitcoinjs.Psbt.fromBuffer(psbt.encodePsbt(ours));
    for (const [index, kind] of KINDS.entries()) {
      for (const key of signersOf(kind).map(keyOf))
        theirs.signInput(index, signerFor(kind === 'tr(@a)' ? tweakPrivateKey(key, undefined, regtest) : key));
    }
    const signed = read(theirs.toBuffer());
    expect(psbt.formatPsbt(signed)).toBe(theirs.toBase64());
    expect(hexOf(finished(signed))).toBe(theirs.finalizeAllInputs().extractTransaction().toHex());
  });

  test('finalizes what it made and is signed here', () => {
    const theirs = new bitcoinjs.Psbt({ network: bitcoinjs.networks.regtest });
    for (const input of ours.inputs) {
      const {
        txid: hash,
        vout: index,
        witnessUtxo,
        redeemScript,
        witnessScript,
        tapInternalKey,
        tapMerkleRoot,
      } = input;
      const tapLeafScript = input.tapLeafScripts?.map(({ version, ...leaf }) => ({ ...leaf, leafVersion: version }));
      const nonWitnessUtxo = tapInternalKey ? undefined : previousOf(input);
      theirs.addInput(
        defined({
          hash,
          index,
          nonWitnessUtxo,
          witnessUtxo,
          redeemScript,
          witnessScript,
          tapInternalKey,
          tapMerkleRoot,
          tapLeafScript,
        }),
      );
    }
    theirs.addOutput({ script: PAYEE, value: 790_000n });
    const signed = psbt.signPsbt(read(theirs.toBuffer()), ['a', 'b'].map(keyOf)).psbt;
    expect(bitcoinjs.Psbt.fromBuffer(psbt.encodePsbt(signed)).finalizeAllInputs().extractTransaction().toHex()).toBe(
      hexOf(finished(signed)),
    );
  });
});

describe.each([0, 2])('@scure/btc-signer, version %i', (version) => {
  const finalHex = (theirs) => {
    theirs.finalize();
    return toHex(theirs.extract());
  };

  test('signs what is made here, and it is finalized here', () => {
    const theirs = ScureTransaction.fromPSBT(psbt.encodePsbt(psbt.convertPsbt(ours, version)));
    for (const [index, kind] of KINDS.entries())
      for (const name of signersOf(kind)) theirs.signIdx(keyOf(name).reveal(), index);
    const bytes = theirs.toPSBT(version);
    expect(psbt.encodePsbt(read(bytes))).toEqual(bytes);
    expect(hexOf(finished(read(bytes)))).toBe(finalHex(theirs));
  });

  test('finalizes what it made and is signed here', () => {
    const source = ScureTransaction.fromPSBT(psbt.encodePsbt(ours));
    const theirs = new ScureTransaction({ PSBTVersion: version });
    for (const index of KINDS.keys()) theirs.addInput(source.getInput(index));
    theirs.addOutput({ script: PAYEE, amount: 790_000n });
    const signed = signedBy(read(theirs.toPSBT(version)), ['a', 'b']);
    expect(signed.version).toBe(version);
    expect(finalHex(ScureTransaction.fromPSBT(psbt.encodePsbt(signed)))).toBe(hexOf(finished(signed)));
  });
});
