import { parseAddress } from '../address/address.ts';
import { checkBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { utf8Bytes } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { hasMessages } from '../psbt/message.ts';

/** A message and the address that signs it. */
export interface MessageClaim {
  /** The address, or the scriptPubKey of an output that has no address. */
  readonly address: string | Uint8Array;
  /** The text, which is signed as UTF-8 without any trimming or normalisation. */
  readonly message: string;
}

/**
 * The format of a signature. `simple` (prefix `smp`) is for native segwit without a timelock, and `full` (`ful`) is for
 * any script. `proof-of-funds` (`pof`) also signs for UTXOs. `legacy` is BIP 137, for P2PKH, P2SH-P2WPKH and P2WPKH.
 */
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
