import { attempt, TapwrightError } from '../../bytes/error.ts';
import type { TaprootSpend } from '../../chain/chain.ts';
import { isXOnlyKey } from '../../keys/public-key.ts';
import { SIGHASH } from '../../keys/sighash-type.ts';
import type { Spend } from '../context.ts';
import { fault, showItem, Undetermined } from '../fault.ts';
import type { Machine } from '../machine.ts';
import { explainSignature } from './diagnose.ts';

interface TaprootSignature {
  readonly signature: Uint8Array;
  readonly key: Uint8Array;
  /** Empty on the key path. */
  readonly script: Uint8Array;
  readonly path: TaprootSpend;
}

function taprootDigest({ context, index }: Spend, type: number, path: TaprootSpend): Uint8Array {
  const digest = attempt(() => context.sighasher.taproot(index, type, path));
  if (!(digest instanceof TapwrightError)) return digest;
  if (digest.code === 'missing-prevout') throw new Undetermined(digest.code, digest.message);
  throw fault('SCHNORR_SIG_HASHTYPE', digest.message);
}

function explain(spend: Spend, { signature, key, script, path }: TaprootSignature, type: number): string {
  const { context, index } = spend;
  const { curve } = context.network;
  if (!isXOnlyKey(key, curve)) return `The key, ${showItem(key)}, is not a point on the curve.`;
  const asKeyPath = {
    digest: () => context.sighasher.taproot(index, type, { annex: path.annex }),
    text: 'The signature was made as for the key path, without the hash of this leaf.',
  };
  const tweakHint = path.leafHash ? undefined : 'The key path is signed with the tweaked key.';
  return explainSignature(context, {
    key,
    script,
    type,
    digest: (other) => context.sighasher.taproot(index, other, path),
    verifies: (digest, other) => curve.verifySchnorr(digest, other, signature.subarray(0, 64)),
    mistake: path.leafHash && asKeyPath,
    hints: [tweakHint, context.rules.taprootSignatureHint],
  });
}

/** BIP 341's signature check, which either passes or ends the input. */
export function checkTaprootSignature(spend: Spend, check: TaprootSignature): void {
  const { signature, key, path } = check;
  if (signature.length !== 64 && signature.length !== 65) {
    throw fault('SCHNORR_SIG_SIZE', `It must be 64 or 65 bytes, and is ${signature.length}.`);
  }
  if (signature[64] === SIGHASH.DEFAULT) {
    throw fault('SCHNORR_SIG_HASHTYPE', 'The default type is written by leaving the byte out, never as 00.');
  }
  const type = signature[64] ?? SIGHASH.DEFAULT;
  const digest = taprootDigest(spend, type, path);
  if (spend.context.network.curve.verifySchnorr(digest, key, signature.subarray(0, 64))) return;
  throw fault('SCHNORR_SIG', explain(spend, check, type));
}

/**
 * BIP 342's rules around a signature check: an empty signature is false, and any other must pass `check`, unless
 * its key is of a type that is not defined yet.
 */
export function passesInTapscript(
  machine: Machine,
  signature: Uint8Array,
  key: Uint8Array,
  check: () => void,
): boolean {
  const signed = signature.length > 0;
  if (signed) machine.chargeSignature();
  if (key.length === 0) throw fault('PUBKEYTYPE', 'It is empty.');
  if (key.length !== 32 && machine.has('DISCOURAGE_UPGRADABLE_PUBKEYTYPE')) {
    throw fault('DISCOURAGE_UPGRADABLE_PUBKEYTYPE', `This one has ${key.length}, so any signature would pass.`);
  }
  if (signed && key.length === 32) check();
  return signed;
}
