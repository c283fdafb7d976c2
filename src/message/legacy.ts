import { secp256k1 } from '@noble/curves/secp256k1.js';
import { concatBytes, equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { hash160, hash256, hashWritten } from '../bytes/hash.ts';
import { utf8Bytes } from '../bytes/text.ts';
import { breaksConsensus, type Failure } from '../interpreter/report.ts';
import { unlessInvalid } from '../keys/curve.ts';
import { testedCurve } from '../keys/curve-test.ts';
import type { PrivateKey } from '../keys/private-key.ts';
import { classifyScript, p2pkhScript, p2shScript, p2wpkhScript } from '../script/templates.ts';
import type { Challenge } from './claim.ts';

// The form from before BIP 322: an ECDSA signature from which the key is recovered (BIP 137).

const MAGIC = 'Bitcoin Signed Message:\n';

/** BIP 137's first header for each kind of address. The recovery id, from 0 to 3, is added to it. */
const HEADERS = { uncompressed: 27, p2pkh: 31, p2sh: 35, p2wpkh: 39 } as const;

const ONE_KEY = 'A legacy signature is for a P2PKH, P2SH-P2WPKH or P2WPKH address only.';

export const takesLegacy = (script: Uint8Array): boolean => Object.hasOwn(HEADERS, classifyScript(script).type);

export function isLegacySignature({ length, 0: header = 0 }: Uint8Array): boolean {
  return length === 65 && header >= HEADERS.uncompressed && header < HEADERS.p2wpkh + 4;
}

function digestOf(message: Uint8Array): Uint8Array {
  return hashWritten((writer) => writer.varBytes(utf8Bytes(MAGIC)).varBytes(message), hash256);
}

function recover(digest: Uint8Array, compact: Uint8Array, id: number, compressed: boolean): Uint8Array | undefined {
  return unlessInvalid(() =>
    secp256k1.Signature.fromBytes(compact, 'compact').addRecoveryBit(id).recoverPublicKey(digest).toBytes(compressed),
  );
}

/** The header under which `script` is the key's, if it is. */
function headerFor(key: Uint8Array, script: Uint8Array): number | undefined {
  const hash = hash160(key);
  const isCompressed = key.length === 33;
  if (equalBytes(script, p2pkhScript(hash))) return isCompressed ? HEADERS.p2pkh : HEADERS.uncompressed;
  if (!isCompressed) return undefined;
  if (equalBytes(script, p2wpkhScript(hash))) return HEADERS.p2wpkh;
  return equalBytes(script, p2shScript(hash160(p2wpkhScript(hash)))) ? HEADERS.p2sh : undefined;
}

/** The same bytes as Core gives, which does not grind for a low R here. */
export function signLegacy({ bytes, script, network }: Challenge, key: PrivateKey): Uint8Array {
  const header = headerFor(key.publicKey, script);
  if (header === undefined) throw notLegacyAddress();
  const [digest, secret] = [digestOf(bytes), key.reveal()];
  const compact = testedCurve(network.curve).signEcdsa(digest, secret);
  secret.fill(0);
  for (let id = 0; id < 4; id++) {
    const found = recover(digest, compact, id, key.publicKey.length === 33);
    if (found && equalBytes(found, key.publicKey)) return concatBytes(Uint8Array.of(header + id), compact);
  }
  throw new TapwrightError('invalid-curve', 'The curve gave a signature that does not verify.');
}

export function notLegacyAddress(): TapwrightError {
  return new TapwrightError('wrong-format', ONE_KEY, { hint: 'Leave the format out, to sign by BIP 322.' });
}

export function legacyFailure({ bytes, script }: Challenge, signature: Uint8Array): Failure | undefined {
  if (!takesLegacy(script)) return breaksConsensus('wrong-format', ONE_KEY);
  const id = ((signature[0] ?? 0) - HEADERS.uncompressed) & 3;
  const stated = (signature[0] ?? 0) - id;
  const key = recover(digestOf(bytes), signature.subarray(1), id, stated !== HEADERS.uncompressed);
  const header = key && headerFor(key, script);
  if (header === undefined) return breaksConsensus('wrong-signer', 'The signature is for another message or address.');
  // Electrum writes the header of P2PKH for segwit addresses too.
  if (stated === header || stated === HEADERS.p2pkh) return undefined;
  return breaksConsensus('wrong-header', "The signature's header names another type of address (BIP 137).");
}
