import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { KeyOrigin } from '../../keys/path.ts';
import type { MiniscriptContext } from '../../miniscript/fragment.ts';
import type { TapTree } from '../../taproot/tree.ts';

/** A public key that an output's script uses, with its origin if that is known. */
export interface KnownKey {
  /** The public key in 32, 33 or 65 bytes. */
  readonly publicKey: Uint8Array;
  readonly origin?: KeyOrigin | undefined;
}

/** A taproot leaf, with the control block that proves that it is in the tree. */
export interface KnownLeaf {
  readonly script: Uint8Array;
  readonly version: number;
  readonly controlBlock: Uint8Array;
}

/** A scriptPubKey with the scripts and keys that are known about it, as in a PSBT input or a derived output. */
export interface KnownScripts {
  readonly script: Uint8Array;
  readonly redeemScript?: Uint8Array | undefined;
  readonly witnessScript?: Uint8Array | undefined;
  /** For scripts that hold only a key's hash. */
  readonly keys?: readonly KnownKey[] | undefined;
  readonly taproot?:
    | {
        readonly internalKey?: Uint8Array | undefined;
        readonly leaves?: readonly KnownLeaf[] | undefined;
        /** Where the whole tree is known, as for a PSBT output. */
        readonly tree?: TapTree | undefined;
      }
    | undefined;
}

/** A key as a script of this context holds it. */
export function keyIn(context: MiniscriptContext, key: Uint8Array): Uint8Array {
  return context === 'tapscript' && key.length === 33 ? key.subarray(1) : key;
}

/** By list, since a large tree's keys would otherwise be hashed again for each of its leaves that is tried. */
const hashedKeys = new WeakMap<readonly KnownKey[], { scope: string; byHash: Map<string, Uint8Array> }>();

/** Up to so many keys, a search costs less than an index. */
const FEW_KEYS = 2;

function fittingKeys(keys: readonly KnownKey[], context: MiniscriptContext): Uint8Array[] {
  return keys
    .map(({ publicKey }) => keyIn(context, publicKey))
    .filter((key) => (key.length === 32) === (context === 'tapscript'));
}

function hashKeys(keys: readonly KnownKey[], context: MiniscriptContext, { chain }: Network): Map<string, Uint8Array> {
  const scope = `${chain.name} ${context}`;
  const hashed = hashedKeys.get(keys);
  if (hashed?.scope === scope) return hashed.byHash;
  const byHash = new Map(fittingKeys(keys, context).map((key) => [toHex(chain.hash160(key)), key]));
  hashedKeys.set(keys, { scope, byHash });
  return byHash;
}

/** Looks keys up by their hash, hashing them when the first is asked for. */
export function keysByHash(
  { keys = [] }: KnownScripts,
  context: MiniscriptContext,
  network: Network,
): (hash: Uint8Array) => Uint8Array | undefined {
  if (keys.length <= FEW_KEYS) {
    return (hash) => fittingKeys(keys, context).find((key) => equalBytes(network.chain.hash160(key), hash));
  }
  return (hash) => hashKeys(keys, context, network).get(toHex(hash));
}

/** The known redeem or witness script, once it is seen to have the hash that its output holds. */
export function scriptBehind(
  known: KnownScripts,
  { type, hash }: { type: string; hash: Uint8Array },
  network: Network,
): Uint8Array | undefined {
  const isRedeem = type === 'p2sh';
  const script = isRedeem ? known.redeemScript : known.witnessScript;
  if (!script || equalBytes(isRedeem ? network.chain.hash160(script) : sha256(script), hash)) return script;
  const message = `The ${isRedeem ? 'redeem' : 'witness'} script is not the one that the output commits to.`;
  throw new TapwrightError('script-mismatch', message);
}
