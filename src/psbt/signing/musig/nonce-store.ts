import { TapwrightError } from '../../../bytes/error.ts';
import { taggedHash } from '../../../bytes/hash.ts';
import type { Random } from '../../../bytes/random.ts';
import { toHex } from '../../../bytes/text.ts';
import type { MusigKey } from '../../../keys/musig/aggregate.ts';
import { freshBytes, type MusigNonce, nonceFromBytes } from '../../../keys/musig/nonce.ts';
import type { PrivateKey } from '../../../keys/private-key.ts';
import { toXOnly } from '../../../keys/public-key.ts';

/**
 * Keeps a signer's state between the two MuSig2 rounds. It holds random seeds, which give a secret nonce only together
 * with the private key.
 */
export interface NonceStore {
  /** `id` is 64 hex digits, and `seed` 32 bytes. */
  save(id: string, seed: Uint8Array): void;
  /** Returns a seed at most once, even after a crash or a concurrent call. Reusing a seed reveals the private key. */
  take(id: string): Uint8Array | undefined;
}

/** Creates a store that keeps MuSig2 state in memory. Both rounds must run in the same process. */
export function memoryNonceStore(): NonceStore {
  const seeds = new Map<string, Uint8Array>();
  return {
    save: (id, seed) => void seeds.set(id, seed),
    take(id) {
      const seed = seeds.get(id);
      seeds.delete(id);
      return seed;
    },
  };
}

/** The one signature that a nonce is made for. */
export interface NoncePurpose {
  readonly signer: PrivateKey;
  readonly key: MusigKey;
  readonly message: Uint8Array;
}

const hashId = /* @__PURE__ */ taggedHash('tapwright/MuSig/state');

// Stored seeds outlive a release, so neither the id nor the way from a seed to its nonce may change.

/** It covers the message, so that a changed transaction finds no seed and uses none up. */
function idOf({ signer, key, message }: NoncePurpose, publicNonce: Uint8Array): string {
  return toHex(hashId(publicNonce, signer.publicKey, key.publicKey, message));
}

function nonceFrom(seed: Uint8Array, { signer, key, message }: NoncePurpose): MusigNonce {
  return nonceFromBytes(seed, signer, { aggregateKey: toXOnly(key.publicKey), message, curve: key.curve });
}

/** A nonce that signs in this very call, and is kept nowhere. */
export function passingNonce(purpose: NoncePurpose, random: Random | undefined): MusigNonce {
  return nonceFrom(freshBytes(random), purpose);
}

/** The public half of a nonce whose seed is now in the store. */
export function storedNonce(purpose: NoncePurpose, store: NonceStore, random: Random | undefined): Uint8Array {
  const seed = freshBytes(random);
  const { publicNonce } = nonceFrom(seed, purpose);
  store.save(idOf(purpose, publicNonce), seed);
  return publicNonce;
}

/** Takes the seed out of the store before anything is signed with it. */
export function recoverNonce(
  purpose: NoncePurpose,
  publicNonce: Uint8Array,
  store: NonceStore | undefined,
): MusigNonce {
  const seed = store?.take(idOf(purpose, publicNonce));
  const nonce = seed && nonceFrom(seed, purpose);
  if (nonce && toHex(nonce.publicNonce) === toHex(publicNonce)) return nonce;
  throw new TapwrightError(
    'nonce-unavailable',
    'The secret of your MuSig2 nonce is not available. It was already used, or was made elsewhere or for another transaction. ' +
      'Restart the rounds with restartMusig or --restart-musig.',
  );
}
