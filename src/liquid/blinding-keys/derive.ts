import { defaultCurve } from '#curve';
import { checkLength, concatBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { hmacSha256, hmacSha512, taggedHash } from '../../bytes/hash.ts';
import { bigIntToBytes, bytesToBigInt, utf8Bytes } from '../../bytes/text.ts';
import { Writer } from '../../bytes/writer.ts';
import type { Outpoint } from '../../chain/shapes.ts';
import { branchCount, isRanged } from '../../descriptor/branches.ts';
import { deriveOutput } from '../../descriptor/derive.ts';
import type { Descriptor } from '../../descriptor/descriptor.ts';
import { CURVE_ORDER, type Curve } from '../../keys/curve.ts';
import { HARDENED } from '../../keys/path.ts';
import { PrivateKey } from '../../keys/private-key.ts';
import type { PublicKey } from '../../keys/public-key.ts';
import { ScriptBuilder } from '../../script/builder.ts';
import { OP } from '../../script/opcodes.ts';

const hashBlindingKey = /* @__PURE__ */ taggedHash('CT-Blinding-Key/1.0');
const hashViewKey = /* @__PURE__ */ taggedHash('Deterministic-View-Key/1.0');

/** Derives the master blinding key of a BIP 39 seed (SLIP 77). That key unblinds everything the wallet receives. */
export function slip77MasterKey(seed: Uint8Array): Uint8Array {
  const root = hmacSha512(utf8Bytes('Symmetric key seed'), seed);
  return hmacSha512(root.subarray(0, 32), concatBytes(Uint8Array.of(0), utf8Bytes('SLIP-0077'))).slice(32);
}

/** Derives a script's private blinding key from a 32-byte master blinding key (SLIP 77). */
export function slip77BlindingKey(masterKey: Uint8Array, script: Uint8Array, curve: Curve = defaultCurve): PrivateKey {
  return new PrivateKey(hmacSha256(checkLength(masterKey, 32, 'A master blinding key'), script), { curve });
}

function elip150Tweak(viewKey: PublicKey, script: Uint8Array): Uint8Array {
  return hashBlindingKey(viewKey, new Writer().varBytes(script).view());
}

function tweaked(key: Uint8Array | undefined): Uint8Array {
  if (key) return key;
  throw new TapwrightError('invalid-blinding-key', 'This view key and script give no valid blinding key.');
}

/** ELIP 150: a descriptor's key, tweaked by the script so that no two addresses share a blinding key. */
export function elip150PublicKey(viewKey: PublicKey, script: Uint8Array, curve: Curve): Uint8Array {
  return tweaked(curve.tweakPoint(viewKey, elip150Tweak(viewKey, script)));
}

/** Derives a script's private blinding key from a view key (ELIP 150). */
export function elip150BlindingKey(viewKey: PrivateKey, script: Uint8Array, curve: Curve = defaultCurve): PrivateKey {
  return new PrivateKey(tweaked(curve.tweakSecret(viewKey.reveal(), elip150Tweak(viewKey.publicKey, script))), {
    curve,
  });
}

/**
 * Derives a view key from the descriptor alone (ELIP 151), so anyone who has the descriptor can unblind. The descriptor
 * must have a wildcard, and cannot be `combo()`.
 */
export function elip151ViewKey(descriptor: Descriptor): PrivateKey {
  const plain = { ...descriptor, blinding: undefined };
  if (plain.root.kind === 'combo' || !isRanged(plain)) {
    const message =
      'ELIP 151 needs a descriptor with a wildcard, other than combo(). Otherwise anyone could derive the key.';
    throw new TapwrightError('invalid-blinding-key', message);
  }
  const writer = new Writer();
  for (let branch = 0, count = branchCount(plain); branch < count; branch++) {
    writer.varBytes(Uint8Array.of(OP.INVALIDOPCODE)).varBytes(deriveOutput(plain, HARDENED - 1, { branch }).script);
  }
  const secret = bigIntToBytes(bytesToBigInt(hashViewKey(writer.view())) % CURVE_ORDER, 32);
  return new PrivateKey(secret, { curve: descriptor.network.curve });
}

/** An issuance has no script, so Elements' wallet derives its blinding key from this one. */
export function issuanceKeyScript({ txid, vout }: Outpoint): Uint8Array {
  return new ScriptBuilder().op(OP.RETURN).push(txid).number(vout).build();
}
