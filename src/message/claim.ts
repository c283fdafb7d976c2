import { parseAddress } from '../address/address.ts';
import { checkBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { utf8Bytes } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { hasMessages } from '../psbt/message.ts';

/** A message, and who is to sign it. */
export interface MessageClaim {
  /** An address, or the script of an output that has none. */
  readonly address: string | Uint8Array;
  /** It is signed exactly as it is, in UTF-8. */
  readonly message: string;
}

/** BIP 322's four forms of a signature. */
export type MessageFormat = 'legacy' | 'simple' | 'full' | 'proof-of-funds';

export interface Challenge {
  readonly script: Uint8Array;
  readonly bytes: Uint8Array;
  readonly network: Network;
}

export function challengeOf({ address, message }: MessageClaim, network: Network): Challenge {
  if (!hasMessages(network)) {
    throw new TapwrightError('unsupported-chain', `Signed messages are defined for Bitcoin, not for ${network.name}.`);
  }
  // UTF-8 has no form for half of a surrogate pair, so different texts would share a signature.
  if (typeof message !== 'string' || /\p{Cs}/u.test(message)) {
    throw new TapwrightError('invalid-message', 'The message must be a string of well-formed Unicode.');
  }
  const script = typeof address === 'string' ? parseAddress(address, network).script : address;
  return { script: checkBytes(script, 'The address or script'), bytes: utf8Bytes(message), network };
}
