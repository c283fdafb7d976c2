import { TapwrightError, within } from '../bytes/error.ts';
import { isHex, ownBytes } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { parsePublicKey, parseXOnlyKey, toXOnly, type XOnlyKey } from '../keys/public-key.ts';

/** A public key as bytes or hex. It may be x-only or compressed. */
export type ArkKey = Uint8Array | string;

/** `what` names the key in a refusal, which never quotes it. */
export function arkKey(key: ArkKey, { curve }: Network, what: string): XOnlyKey {
  return within(what, {}, () => {
    const bytes = typeof key === 'string' && !isHex(key) ? undefined : ownBytes(key);
    if (bytes?.length === 32) return parseXOnlyKey(bytes, curve);
    if (bytes?.length === 33) return toXOnly(parsePublicKey(bytes, curve));
    throw new TapwrightError('invalid-public-key', 'It must be a public key of 32 or 33 bytes, as bytes or in hex.');
  });
}
