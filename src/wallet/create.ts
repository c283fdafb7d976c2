import { equalBytes } from '../bytes/bytes.ts';
import { checkInteger, TapwrightError } from '../bytes/error.ts';
import { formatId } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import { normalizeDescriptor } from '../descriptor/branches.ts';
import { type Descriptor, descriptorKeys } from '../descriptor/descriptor.ts';
import { formatDescriptor } from '../descriptor/format.ts';
import { rootOrigin, rootPublicKey, signingKeys } from '../descriptor/keys/key.ts';
import { parseDescriptor } from '../descriptor/parse.ts';
import { fundingRules } from '../funding/rules.ts';
import { keyFingerprint } from '../keys/bip32.ts';
import { deriveScripts, layoutOf, slotsBelow } from './layout.ts';
import { walletRules } from './rules.ts';
import type { WalletState } from './state.ts';

/** These settings control how a wallet searches the chain. */
export interface WalletSettings {
  /** How many unused addresses in a row end the search of a branch. Default 20, as in BIP 44. */
  readonly gapLimit?: number | undefined;
  /** A height before the wallet's first payment. A node backend scans blocks from there. The default is 0. */
  readonly birthday?: number | undefined;
  /** @internal What the command keeps with the wallet. */
  readonly settings?: WalletState['settings'] | undefined;
}

const MOST_GAP = 100_000;

export function networkRecord(network: Network): WalletState['network'] {
  const feeAsset = fundingRules(network).feeAsset?.(network);
  return { name: network.name, genesis: formatId(network.genesisHash), feeAsset: feeAsset && formatId(feeAsset) };
}

/** It was judged when the wallet was made. */
export function storedDescriptor(text: string, network: Network): Descriptor {
  return parseDescriptor(text, network, { allowUnsafe: true });
}

/** The view key has to be stored, so it must not be a key that the signing keys come from. */
function checkViewKey(descriptor: Descriptor): void {
  const view = descriptor.blinding?.key && rootPublicKey(descriptor.blinding.key);
  if (!view) return;
  const signs = descriptorKeys(descriptor)
    .flatMap(signingKeys)
    .some(
      (key) => equalBytes(rootPublicKey(key), view) || equalBytes(rootOrigin(key).fingerprint, keyFingerprint(view)),
    );
  if (!signs) return;
  throw new TapwrightError('view-key-spends', 'The view key can also spend, and a wallet stores no spending key.', {
    hint: 'Write the view key as the extended private key at the end of its own hardened path.',
  });
}

export function withSettings(state: WalletState, changes: WalletSettings): WalletState {
  const { gapLimit = state.gapLimit, birthday = state.birthday, settings = state.settings } = changes;
  const { ledger } = state;
  const looksFurther = ledger.blocks.length > 0 && (gapLimit > state.gapLimit || birthday < state.birthday);
  return {
    ...state,
    gapLimit: checkInteger(gapLimit, 1, MOST_GAP, 'The gap limit'),
    birthday: checkInteger(birthday, 0, 0x7fff_ffff, "The birthday's height"),
    settings,
    ledger: looksFurther ? { ...ledger, edition: ledger.edition + 1, status: 'doubtful' } : ledger,
  };
}

export function newState(given: Descriptor, settings: WalletSettings): WalletState {
  const { network, blinding } = given;
  checkViewKey(given);
  // An empty list of secrets asks for the view key alone.
  const text = formatDescriptor({ ...normalizeDescriptor(given), blinding }, { secrets: [] });
  const layout = layoutOf(storedDescriptor(text, network));
  const branches = Array.from({ length: layout.branches }, (_, branch) => branch);
  // Deriving refuses a hardened wildcard, which needs the private key.
  const scripts = branches.map((branch) => deriveScripts(layout, branch, 0, slotsBelow(layout, 1)));
  walletRules(network).checkDescriptor?.(layout.usual);
  const state: WalletState = {
    network: networkRecord(network),
    descriptor: text,
    gapLimit: 20,
    birthday: 0,
    settings: {},
    issued: branches.map(() => 0),
    ledger: { edition: 0, blocks: [], scripts, scanned: branches.map(() => 0), status: 'partial', transactions: [] },
    outgoing: [],
    labels: [],
  };
  return withSettings(state, settings);
}
