import * as wally from 'wallycore';
import {
  type BlockInput,
  type Derivation,
  eachIndex,
  type Setup,
  type Signing,
  times,
  type Unblinding,
  type Work,
} from '../work.ts';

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

export const deriveWsh: Setup<Derivation> = (input) => (lap) => {
  const sources = input.xpubs.map(childKeys);
  return eachIndex(input, lap, (index) => {
    const keys = Buffer.concat(sources.map((keyAt) => keyAt(index)));
    const script = wally.scriptpubkey_multisig_from_bytes(keys, 2, wally.WALLY_SCRIPT_MULTISIG_SORTED);
    return wally.addr_segwit_from_bytes(wally.witness_program_from_bytes(script, wally.WALLY_SCRIPT_SHA256), 'bc', 0);
  });
};

export const deriveTr: Setup<Derivation> = (input) => (lap) => {
  const keyAt = childKeys(input.xpubs[0]);
  return eachIndex(input, lap, (index) =>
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

/** It runs no scripts, so each signature is checked against its digest. The digests share their hashes through a cache. */
function checkSignatures(psbt: wally.Ref_wally_psbt, tx: wally.Ref_wally_tx, type: Signing['type']): void {
  const count = wally.tx_get_num_inputs(tx);
  const [scripts, values, cache] = times(3, () => wally.map_init(count, null));
  const programs = times(count, (index) => {
    const utxo = wally.psbt_get_input_witness_utxo(psbt, index);
    const script = wally.tx_output_get_script(utxo);
    wally.map_add_integer(scripts, index, script);
    wally.map_add_integer(values, index, new Uint8Array(BigUint64Array.of(wally.tx_output_get_satoshi(utxo)).buffer));
    wally.tx_output_free(utxo);
    return script.subarray(2);
  });
  const digestOf = (index: number, script: Uint8Array | null, sighash: number, kind: number): Uint8Array =>
    wally.tx_get_input_signature_hash(
      tx,
      index,
      scripts,
      null,
      values,
      script,
      0,
      wally.WALLY_NO_CODESEPARATOR,
      null,
      null,
      sighash,
      kind,
      cache,
    );
  for (const [index, program] of programs.entries()) {
    const signature = wally.tx_get_input_witness(tx, index, 0);
    if (type === 'tr') {
      const digest = digestOf(index, null, wally.WALLY_SIGHASH_DEFAULT, wally.WALLY_SIGTYPE_SW_V1);
      wally.ec_sig_verify(program, digest, wally.EC_FLAG_SCHNORR, signature);
    } else {
      const script = wally.scriptpubkey_p2pkh_from_bytes(program, 0);
      const digest = digestOf(index, script, wally.WALLY_SIGHASH_ALL, wally.WALLY_SIGTYPE_SW_V0);
      const compact = wally.ec_sig_from_der(signature.subarray(0, -1));
      wally.ec_sig_verify(wally.tx_get_input_witness(tx, index, 1), digest, wally.EC_FLAG_ECDSA, compact);
    }
  }
  for (const map of [scripts, values, cache]) wally.map_free(map);
}

function spend(input: Signing, isChecked: boolean): Work {
  const flags = isChecked ? wally.EC_FLAG_GRIND_R : 0;
  return () => {
    const psbt = wally.psbt_from_bytes(input.psbt, 0);
    wally.psbt_signing_cache_enable(psbt, 0);
    if (input.xprv) wally.psbt_sign_bip32(psbt, wally.bip32_key_from_base58(input.xprv), flags);
    else wally.psbt_sign(psbt, input.secret, flags);
    wally.psbt_finalize(psbt, 0);
    const tx = wally.psbt_extract(psbt, 0);
    if (isChecked) checkSignatures(psbt, tx, input.type);
    const results = [wally.tx_get_txid(tx), wally.tx_to_bytes(tx, wally.WALLY_TX_FLAG_USE_WITNESS)];
    wally.tx_free(tx);
    wally.psbt_free(psbt);
    return results;
  };
}

export const sign: Setup<Signing> = (input) => spend(input, true);
export const signUnchecked: Setup<Signing> = (input) => spend(input, false);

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
