import { addressOf } from '../address/index.ts';
import { concatBytes, equalBytes, TapwrightError, toHex } from '../bytes/index.ts';
import { createSighasher, type Network, type Output, type Transaction, transactionId } from '../chain/index.ts';
import { checkSilentOutputs } from '../extend/index.ts';
import { type PrivateKey, SIGHASH } from '../keys/index.ts';
import { type Psbt, unsignedTransaction, updateInputs } from '../psbt/index.ts';
import { pushScript } from '../script/index.ts';
import { alternativeKeyOf, alternativeScript, SCHEMES } from './address.ts';
import { blakeHash160 } from './hash.ts';
import { SIGNATURE_SCHEMES } from './schemes.ts';

// Ed25519 and Schnorr outputs have no descriptor, so they have a signer of their own.

function checkChain({ chain, name }: Network): void {
  if (chain.name !== 'bitcoinpay') throw new TapwrightError('wrong-network', `${name} has no OP_CHECKSIGALT.`);
}

/**
 * Returns a key's Ed25519 or Schnorr address. For Ed25519, the key's 32 secret bytes are the seed. The Schnorr scheme
 * is Bitcoinpay's own, not BIP 340. Only `signAlternativeInputs` can spend from these addresses.
 */
export function alternativeAddress(key: PrivateKey, scheme: 'ed25519' | 'schnorr', network: Network): string {
  checkChain(network);
  if (!SCHEMES.includes(scheme)) throw new TapwrightError('unknown-scheme', 'The scheme is ed25519 or schnorr.');
  const data = blakeHash160(SIGNATURE_SCHEMES[scheme].publicKey(key));
  return addressOf(alternativeScript({ type: 'p2pkh', scheme, data }), network) as string;
}

/** Each key under each scheme, by what an output holds of it: the key or its hash. */
function keyring(keys: readonly PrivateKey[]): Map<string, { key: PrivateKey; publicKey: Uint8Array }> {
  const entries = keys.flatMap((key) =>
    SCHEMES.flatMap((scheme) => {
      const publicKey = SIGNATURE_SCHEMES[scheme].publicKey(key);
      return [publicKey, blakeHash160(publicKey)].map((data) => [scheme + toHex(data), { key, publicKey }] as const);
    }),
  );
  return new Map(entries);
}

/** Signatures do not cover amounts, so only the previous transactions can show what is spent and what the fee is. */
function provenOutputs({ inputs, network }: Psbt): Output[] {
  const txids = new Map<Transaction, Uint8Array>();
  return inputs.map(({ nonWitnessUtxo: previous, txid, vout }, input) => {
    if (!previous) {
      const message = `Input ${input} lacks its previous transaction, so its amount and the fee are not known.`;
      throw new TapwrightError('missing-previous-transaction', message, { input, refused: true });
    }
    const actual = txids.get(previous) ?? transactionId(previous, network);
    txids.set(previous, actual);
    const output = previous.outputs[vout];
    if (output && equalBytes(actual, txid)) return output;
    const message = `The previous transaction of input ${input} does not hold the output that it spends.`;
    throw new TapwrightError('utxo-mismatch', message, { input, refused: true });
  });
}

/**
 * Signs and finalizes each input that spends an Ed25519 or Schnorr output of one of the keys, with SIGHASH_ALL. Every
 * input needs its previous transaction. It does not check whom the outputs pay.
 */
export function signAlternativeInputs<P extends Psbt>(
  psbt: P,
  keys: PrivateKey | readonly PrivateKey[],
): { readonly psbt: P; readonly signedInputs: readonly number[] } {
  checkChain(psbt.network);
  checkSilentOutputs(psbt);
  const spent = provenOutputs(psbt);
  const sighasher = createSighasher(unsignedTransaction(psbt), spent, psbt.network);
  const held = keyring([keys].flat());
  const changes = psbt.inputs.flatMap(({ finalScriptSig, sighashType = SIGHASH.ALL }, input) => {
    const script = spent[input]?.script;
    const lock = script && alternativeKeyOf(script);
    const holder = lock && held.get(lock.scheme + toHex(lock.data));
    if (!holder || finalScriptSig) return [];
    if (sighashType !== SIGHASH.ALL) {
      const message = `Input ${input} asks for another sighash type than SIGHASH_ALL.`;
      throw new TapwrightError('unusual-sighash', message, { input, refused: true });
    }
    const bare = SIGNATURE_SCHEMES[lock.scheme].sign(sighasher.legacy(input, script, sighashType), holder.key);
    const signature = concatBytes(bare, Uint8Array.of(sighashType));
    const items = lock.type === 'p2pkh' ? [signature, holder.publicKey] : [signature];
    return [[input, { finalScriptSig: pushScript(items) }] as const];
  });
  const signed = new Map(changes);
  return { psbt: updateInputs<Psbt>(psbt, (_, input) => signed.get(input)) as P, signedInputs: [...signed.keys()] };
}
