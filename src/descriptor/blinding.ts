import type { PublicKey } from '../keys/public-key.ts';
import type { PlainKey } from './keys/key.ts';

/** How a descriptor's addresses get their blinding keys. Keep it a plain object, with any secret out of sight. */
export interface Blinding {
  /** A key expression in the wrapper. It is derived along with the others, wildcard and multipath included. */
  readonly key?: PlainKey | undefined;
  /** Even the public text lets its reader unblind. */
  readonly showsViewKey?: boolean | undefined;
  /** Even the public text spells a secret out. */
  readonly spellsSecret?: boolean | undefined;
  /** `derived` is `key` at the script's index and branch. */
  blindingKey(script: Uint8Array, derived: PublicKey | undefined): Uint8Array;
  /** The text around `inner`, without a checksum. `key` is this object's own; `reveal` asks for the private form. */
  format(inner: string, key: PlainKey | undefined, reveal: boolean): string;
}
