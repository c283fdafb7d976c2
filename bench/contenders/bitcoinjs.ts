import { BIP32Factory, type BIP32Interface } from 'bip32';
import { address, Block, crypto, initEccLib, opcodes, Psbt, type Signer, script } from 'bitcoinjs-lib';
import * as ecc from 'tiny-secp256k1';
import { type BlockInput, type Derivation, eachIndex, type Setup, type Signing, type Work } from '../work.ts';

initEccLib(ecc);
const bip32 = BIP32Factory(ecc);

// Scripts and addresses are put together directly: `payments` checks every key against the curve once more.

export const deriveWsh: Setup<Derivation> = (input) => (lap) => {
  const parents = input.xpubs.map((xpub) => bip32.fromBase58(xpub).derive(0));
  return eachIndex(input, lap, (index) => {
    const keys = parents.map((parent) => parent.derive(index).publicKey).sort(Buffer.compare);
    const witnessScript = script.compile([opcodes.OP_2, ...keys, opcodes.OP_3, opcodes.OP_CHECKMULTISIG]);
    return address.toBech32(crypto.sha256(witnessScript), 0, 'bc');
  });
};

export const deriveTr: Setup<Derivation> = (input) => (lap) => {
  const parent = bip32.fromBase58(input.xpubs[0]).derive(0);
  return eachIndex(input, lap, (index) => {
    const key = parent.derive(index).publicKey.subarray(1);
    const tweaked = ecc.xOnlyPointAddTweak(key, crypto.taggedHash('TapTweak', key));
    return tweaked ? address.toBech32(tweaked.xOnlyPubkey, 1, 'bc') : '';
  });
};

export const block: Setup<BlockInput> = (input) => () =>
  (Block.fromBuffer(input.block).transactions ?? []).map((tx) => tx.getHash());

const isValid = (key: Uint8Array, digest: Uint8Array, signature: Uint8Array): boolean =>
  (key.length === 32 ? ecc.verifySchnorr : ecc.verify)(digest, key, signature);

function spend({ psbt: bytes, type, secret, xprv }: Signing, isChecked: boolean): Work {
  return () => {
    const psbt = Psbt.fromBuffer(bytes);
    const signerOf = (node: BIP32Interface): Signer => ({
      publicKey: node.publicKey,
      sign: (digest) => node.sign(digest, isChecked),
    });
    const node = xprv ? bip32.fromBase58(xprv) : bip32.fromPrivateKey(secret, new Uint8Array(32));
    if (xprv) {
      // `signAllInputsHD` cannot ask for a low R, and would derive the parent again for each input.
      const parent = node.derive(0);
      for (const at of psbt.data.inputs.keys()) psbt.signInput(at, signerOf(parent.derive(at)));
    } else {
      psbt.signAllInputs(
        type === 'tr' ? node.tweak(crypto.taggedHash('TapTweak', node.publicKey.subarray(1))) : signerOf(node),
      );
    }
    if (isChecked && !psbt.validateSignaturesOfAllInputs(isValid)) throw new Error('A signature is invalid.');
    const tx = psbt.finalizeAllInputs().extractTransaction();
    return [tx.getHash(), tx.toBuffer()];
  };
}

export const sign: Setup<Signing> = (input) => spend(input, true);
export const signUnchecked: Setup<Signing> = (input) => spend(input, false);
