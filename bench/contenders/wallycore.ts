import * as wally from 'wallycore';
import { type BlockInput, type Derivation, type Setup, type Signing, times, type Unblinding } from '../work.ts';

// Its own BIP 32 calls on a kept parent are quicker than its descriptors, which derive the parent again each time.
const CHILD_FLAGS = wally.BIP32_FLAG_KEY_PUBLIC | wally.BIP32_FLAG_SKIP_HASH;

function childKeys(xpub: string): (index: number) => Uint8Array {
  const parent = wally.bip32_key_from_parent(wally.bip32_key_from_base58(xpub), 0, CHILD_FLAGS);
  const child = wally.bip32_key_from_parent(parent, 0, CHILD_FLAGS);
  return (index) => {
    wally.bip32_key_from_parent_noalloc(parent, index, CHILD_FLAGS, child);
    return wally.bip32_key_get_pub_key(child);
  };
}

export const deriveWsh: Setup<Derivation> =
  ({ xpubs, count }) =>
  () => {
    const sources = xpubs.map(childKeys);
    return times(count, (index) => {
      const keys = Buffer.concat(sources.map((keyAt) => keyAt(index)));
      const script = wally.scriptpubkey_multisig_from_bytes(keys, 2, wally.WALLY_SCRIPT_MULTISIG_SORTED);
      return wally.addr_segwit_from_bytes(wally.witness_program_from_bytes(script, wally.WALLY_SCRIPT_SHA256), 'bc', 0);
    });
  };

export const deriveTr: Setup<Derivation> =
  ({ xpubs, count }) =>
  () => {
    const keyAt = childKeys(String(xpubs[0]));
    return times(count, (index) =>
      wally.addr_segwit_from_bytes(wally.scriptpubkey_p2tr_from_bytes(keyAt(index), 0), 'bc', 0),
    );
  };

export const block: Setup<BlockInput> =
  ({ transactions }) =>
  () =>
    transactions.map((bytes) => {
      const tx = wally.tx_from_bytes(bytes, 0);
      const txid = wally.tx_get_txid(tx);
      wally.tx_free(tx);
      return txid;
    });

export const sign: Setup<Signing> = (input) => () => {
  const psbt = wally.psbt_from_bytes(input.psbt, 0);
  wally.psbt_signing_cache_enable(psbt, 0);
  if (input.xprv) wally.psbt_sign_bip32(psbt, wally.bip32_key_from_base58(input.xprv), 0);
  else wally.psbt_sign(psbt, input.secret, 0);
  wally.psbt_finalize(psbt, 0);
  const tx = wally.psbt_extract(psbt, 0);
  const results = [wally.tx_get_txid(tx), wally.tx_to_bytes(tx, wally.WALLY_TX_FLAG_USE_WITNESS)];
  wally.tx_free(tx);
  wally.psbt_free(psbt);
  return results;
};

export const unblind: Setup<Unblinding> =
  ({ outputs }) =>
  () =>
    outputs.flatMap(({ nonce, blindingKey, rangeProof, value, script, asset }) => {
      const [id, assetBlinder, valueBlinder, amount] = wally.asset_unblind(
        nonce,
        blindingKey,
        rangeProof,
        value,
        script,
        asset,
      );
      return [String(amount), id, assetBlinder, valueBlinder];
    });
