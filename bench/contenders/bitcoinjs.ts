import { BIP32Factory } from 'bip32';
import { address, Block, crypto, initEccLib, opcodes, Psbt, type Signer, script } from 'bitcoinjs-lib';
import * as ecc from 'tiny-secp256k1';
import { type BlockInput, type Derivation, type Setup, type Signing, times } from '../work.ts';

initEccLib(ecc);
const bip32 = BIP32Factory(ecc);

// Scripts and addresses are put together directly: `payments` checks every key against the curve once more.

export const deriveWsh: Setup<Derivation> =
  ({ xpubs, count }) =>
  () => {
    const parents = xpubs.map((xpub) => bip32.fromBase58(xpub).derive(0));
    return times(count, (index) => {
      const keys = parents.map((parent) => parent.derive(index).publicKey).sort(Buffer.compare);
      const witnessScript = script.compile([opcodes.OP_2, ...keys, opcodes.OP_3, opcodes.OP_CHECKMULTISIG]);
      return address.toBech32(crypto.sha256(witnessScript), 0, 'bc');
    });
  };

export const deriveTr: Setup<Derivation> =
  ({ xpubs, count }) =>
  () => {
    const parent = bip32.fromBase58(String(xpubs[0])).derive(0);
    return times(count, (index) => {
      const key = parent.derive(index).publicKey.subarray(1);
      const tweaked = ecc.xOnlyPointAddTweak(key, crypto.taggedHash('TapTweak', key));
      return tweaked ? address.toBech32(tweaked.xOnlyPubkey, 1, 'bc') : '';
    });
  };

export const block: Setup<BlockInput> = (input) => () =>
  (Block.fromBuffer(input.block).transactions ?? []).map((tx) => tx.getHash());

export const sign: Setup<Signing> = (input) => () => {
  const psbt = Psbt.fromBuffer(input.psbt);
  const node = bip32.fromPrivateKey(input.secret, new Uint8Array(32));
  const signer: Signer =
    input.type === 'tr' ? node.tweak(crypto.taggedHash('TapTweak', node.publicKey.subarray(1))) : node;
  if (input.xprv) psbt.signAllInputsHD(bip32.fromBase58(input.xprv));
  else psbt.signAllInputs(signer);
  const tx = psbt.finalizeAllInputs().extractTransaction();
  return [tx.getHash(), tx.toBuffer()];
};
