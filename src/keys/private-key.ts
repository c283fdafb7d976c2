import { defaultCurve } from '#curve';
import { fromBase58Check, toBase58Check } from '../bytes/base58.ts';
import { checkLength, concatBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { type Random, secureRandom } from '../bytes/random.ts';
import { bytesToBigInt, ownBytes } from '../bytes/text.ts';
import { CURVE_ORDER, type Curve } from './curve.ts';
import { testedCurve } from './curve-test.ts';
import type { KeyNetwork } from './key-network.ts';
import type { PublicKey } from './public-key.ts';

/** The options for making a `PrivateKey`. */
export interface PrivateKeyOptions {
  /** Whether the public key is compressed. The default is true. */
  readonly compressed?: boolean;
  readonly curve?: Curve;
}

/**
 * A private key with its public key. The secret does not appear in logs or JSON, and only `reveal` returns it.
 * JavaScript cannot guarantee that a secret is erased from memory.
 */
export class PrivateKey {
  readonly publicKey: PublicKey;
  readonly #secret: Uint8Array;

  /** Takes 32 bytes or their hex. */
  constructor(secret: Uint8Array | string, options: PrivateKeyOptions = {}) {
    const { compressed = true, curve = defaultCurve } = options;
    this.#secret = checkLength(ownBytes(secret), 32, 'A private key');
    const scalar = bytesToBigInt(this.#secret);
    if (scalar === 0n || scalar >= CURVE_ORDER) {
      throw new TapwrightError('invalid-private-key', 'A private key must be above zero and below the curve order.');
    }
    this.publicKey = testedCurve(curve).publicKey(this.#secret, compressed) as PublicKey;
  }

  /** Returns a copy of the 32 secret bytes. */
  reveal(): Uint8Array {
    return this.#secret.slice();
  }
}

/** Generates a private key with the platform's secure random generator. */
export function generatePrivateKey(options: PrivateKeyOptions & { readonly random?: Random } = {}): PrivateKey {
  // No retry: a working generator gives an invalid scalar once in 2^128 draws, and a broken one should be noticed.
  return new PrivateKey((options.random ?? secureRandom)(32), options);
}

/** Parses a private key in Wallet Import Format. A key of another network throws `wrong-network`. */
export function parseWif(text: string, network: KeyNetwork): PrivateKey {
  const payload = fromBase58Check(text);
  const compressed = payload.length === 34 && payload[33] === 1;
  if (!compressed && payload.length !== 33) throw new TapwrightError('invalid-wif', 'The text is not a WIF key.');
  if (payload[0] !== network.keyVersions.wif) {
    throw new TapwrightError('wrong-network', `The WIF key is not for ${network.name}.`);
  }
  return new PrivateKey(payload.subarray(1, 33), { compressed, curve: network.curve });
}

/** Formats a private key in Wallet Import Format. The result is a secret. */
export function formatWif(key: PrivateKey, network: KeyNetwork): string {
  const suffix = key.publicKey.length === 33 ? [1] : [];
  return toBase58Check(concatBytes(Uint8Array.of(network.keyVersions.wif), key.reveal(), Uint8Array.from(suffix)));
}
