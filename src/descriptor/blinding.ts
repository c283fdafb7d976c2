import type { PublicKey } from '../keys/public-key.ts';
import type { PlainKey } from './keys/key.ts';

/** Gives a descriptor's addresses their blinding keys. Implement it as a plain object that exposes no secret. */
export interface Blinding {
  /** A key expression in the wrapper. It is derived along with the others, wildcard and multipath included. */
  readonly key?: PlainKey | undefined;
  /** True if anyone who reads the descriptor's public text can unblind its outputs. */
  readonly showsViewKey?: boolean | undefined;
  /** True if the descriptor's public text contains a secret key. */
  readonly spellsSecret?: boolean | undefined;
  /** `derived` is `key` at the script's index and branch. */
  blindingKey(script: Uint8Array, derived: PublicKey | undefined): Uint8Array;
  /** The text around `inner`, without a checksum. `key` is this object's own; `reveal` asks for the private form. */
  format(inner: string, key: PlainKey | undefined, reveal: boolean): string;
}
