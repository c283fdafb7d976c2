import { HDKey } from '@scure/bip32';
import { p2tr, sortedMultisig, Transaction } from '@scure/btc-signer';
import { type Derivation, eachIndex, type Setup, type Signing } from '../work.ts';

function childKeys(xpub: string): (index: number) => Uint8Array {
  const parent = HDKey.fromExtendedKey(xpub).deriveChild(0);
  return (index) => parent.deriveChild(index).publicKey as Uint8Array;
}

export const deriveWsh: Setup<Derivation> = (input) => (lap) => {
  const sources = input.xpubs.map(childKeys);
  return eachIndex(input, lap, (index) => {
    const keys = sources.map((keyAt) => keyAt(index));
    return String(sortedMultisig(2, keys, true).address);
  });
};

export const deriveTr: Setup<Derivation> = (input) => (lap) => {
  const keyAt = childKeys(input.xpubs[0]);
  return eachIndex(input, lap, (index) => String(p2tr(keyAt(index).subarray(1)).address));
};

export const signUnchecked: Setup<Signing> = (input) => () => {
  const tx = Transaction.fromPSBT(input.psbt);
  // Zeros for BIP 340's auxiliary data make the signatures comparable.
  tx.sign(input.secret, undefined, new Uint8Array(32));
  tx.finalize();
  return [Buffer.from(tx.id, 'hex').reverse(), tx.extract()];
};
