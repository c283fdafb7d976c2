import { concatBytes } from '../bytes/bytes.ts';
import { itemAt, TapwrightError } from '../bytes/error.ts';
import { sha256 } from '../bytes/hash.ts';
import { toHex, utf8Bytes } from '../bytes/text.ts';
import { Writer } from '../bytes/writer.ts';
import type { Network } from '../chain/chain.ts';
import { HARDENED } from '../keys/path.ts';
import { expandWalletPolicy, readPolicyKey, type WalletPolicy } from './wallet-policy.ts';

// Wallet policies as Ledger's Bitcoin app treats them (its doc/wallet.md and doc/merkle.md).

const POLICY_VERSION = 2;
const MAX_NAME_LENGTH = 64;
/** The app registers no wallet without a name. */
export const DEFAULT_WALLET_NAME = 'Wallet';
const MAX_STANDARD_ACCOUNT = 100;
/** The app is built for Bitcoin and its test networks. */
const COIN_TYPES = [0, 1];

/** The BIP 44 purpose of each template that needs no registration. */
const STANDARD_PURPOSES = /* @__PURE__ */ new Map([
  ['pkh(@0/**)', 44],
  ['sh(wpkh(@0/**))', 49],
  ['wpkh(@0/**)', 84],
  ['tr(@0/**)', 86],
]);

/** RFC 6962's tree: the left side takes the largest power of two below the count. */
function merkleRootOf(items: readonly string[]): Uint8Array {
  if (items.length <= 1) return sha256(concatBytes(Uint8Array.of(0), utf8Bytes(itemAt(items, 0, 'key'))));
  const left = 1 << (31 - Math.clz32(items.length - 1));
  return sha256(concatBytes(Uint8Array.of(1), merkleRootOf(items.slice(0, left)), merkleRootOf(items.slice(left))));
}

export function isLedgerName(name: string): boolean {
  return name.length <= MAX_NAME_LENGTH && !/[^ -~]|^ | $/.test(name);
}

/** The policy as REGISTER_WALLET takes it. */
function encodeLedgerPolicy({ template, keys }: WalletPolicy, name: string): Uint8Array {
  if (!isLedgerName(name)) {
    const message = `A wallet's name is up to ${MAX_NAME_LENGTH} printable ASCII characters, with no space at either end.`;
    throw new TapwrightError('invalid-wallet-name', message);
  }
  const text = utf8Bytes(template);
  const writer = new Writer().u8(POLICY_VERSION).varBytes(utf8Bytes(name));
  writer.compactSize(text.length).bytes(sha256(text));
  return writer.compactSize(keys.length).bytes(merkleRootOf(keys)).finish();
}

/**
 * Returns the id under which Ledger's Bitcoin app registers a wallet policy. The id covers the name and the exact text
 * of the policy, so another spelling of the same template has the same addresses but a different id. A standard policy
 * has no name.
 */
export function ledgerWalletId(policy: WalletPolicy, name = ''): Uint8Array {
  return sha256(encodeLedgerPolicy(policy, name));
}

/**
 * Tells whether a Ledger signs for a policy without registering it, provided that the key is the device's own. Such a
 * policy has one key at the path of BIP 44, 49, 84 or 86, with an account number of at most 100.
 */
export function isLedgerStandardPolicy(policy: WalletPolicy, network: Network): boolean {
  expandWalletPolicy(policy, network);
  const purpose = STANDARD_PURPOSES.get(policy.template.replace('/<0;1>/*', '/**'));
  const { origin, xpub } = readPolicyKey(itemAt(policy.keys, 0), 0, network);
  if (purpose === undefined || !COIN_TYPES.includes(network.coinType) || origin?.path.length !== 3) return false;
  const [first, coinType, account = -1] = origin.path.map((step) => step - HARDENED);
  // The app derives the xpub at that path and compares every field, so the depth and the index must fit too.
  const isAtOrigin = xpub.depth === 3 && xpub.index === account + HARDENED;
  return (
    isAtOrigin && first === purpose && coinType === network.coinType && account >= 0 && account <= MAX_STANDARD_ACCOUNT
  );
}

/** The name, id and serialized policy under which the app knows a wallet. A standard policy goes without a name. */
export function ledgerIdentity(
  policy: WalletPolicy,
  network: Network,
  wanted: string | undefined,
): { readonly name: string; readonly id: string; readonly serialized: string } {
  const name = isLedgerStandardPolicy(policy, network) ? '' : wanted || DEFAULT_WALLET_NAME;
  const serialized = encodeLedgerPolicy(policy, name);
  return { name, id: toHex(sha256(serialized)), serialized: toHex(serialized) };
}
