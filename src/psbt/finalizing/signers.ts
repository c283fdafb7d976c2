import { equalBytes } from '../../bytes/bytes.ts';
import { hash160 } from '../../bytes/hash.ts';
import { toHex } from '../../bytes/text.ts';
import { activeInstructions } from '../../descriptor/spending/near-miniscript.ts';
import { evenPoint, type XOnlyKey } from '../../keys/public-key.ts';
import { UNSPENDABLE_KEY } from '../../taproot/tweak.ts';
import { allSlots, type Slot } from '../signing/slots.ts';
import { type Spend, statedTaproot } from '../signing/spending.ts';

// Whose signature it makes sense to ask for.

const isUnspendablePoint = (key: Uint8Array): boolean => equalBytes(key.subarray(-32), UNSPENDABLE_KEY);

/** BIP 341's unspendable key, or a child of an xpub that holds it, whose fingerprint is then that key's own. */
function isUnspendable({ xpubs = [] }: Spend, { publicKey, origin }: Slot): boolean {
  if (isUnspendablePoint(publicKey)) return true;
  if (!origin) return false;
  const own = [2, 3].map((parity) => hash160(Uint8Array.of(parity, ...UNSPENDABLE_KEY)).subarray(0, 4));
  const listed = xpubs.filter(
    ({ xpub, path }) => isUnspendablePoint(xpub) && path.every((step, at) => origin.path[at] === step),
  );
  return [...own, ...listed.map(({ fingerprint }) => fingerprint)].some((each) => equalBytes(each, origin.fingerprint));
}

/** The slots that are signed, or that some private key can fill. */
export function fillableSlots(spend: Spend): Slot[] {
  const { chain, curve } = spend.network;
  const pushes = new Map<Uint8Array, Set<string>>();
  // An inscription may hold 32 bytes that are no signer's.
  const isChecked = (script: Uint8Array, key: Uint8Array): boolean => {
    const pushed =
      pushes.get(script) ?? new Set(activeInstructions(script).map(({ data }) => (data ? toHex(data) : '')));
    pushes.set(script, pushed);
    return pushed.has(toHex(key)) || pushed.has(toHex(chain.hash160(key)));
  };
  return allSlots(spend).filter((slot) => {
    const { publicKey, script, signature, origin } = slot;
    if (signature) return true;
    if (isUnspendable(spend, slot)) return false;
    // The output key stands in for an internal key that is not named. One that is named and does not fit needs an updater.
    if (!script) return equalBytes(statedTaproot(spend).internalKey ?? publicKey, publicKey);
    const point = publicKey.length === 32 ? evenPoint(publicKey as XOnlyKey) : publicKey;
    return isChecked(script, publicKey) && (!!origin || curve.isPoint(point));
  });
}
