import { TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import { deriveOutput } from '../descriptor/derive.ts';
import { checkLabel, mergeLabels } from './labels.ts';
import type { Layout } from './layout.ts';
import { gapWarnings, nextIndex } from './outgoing.ts';
import type { WalletState } from './state.ts';

/** Holds an address that `Wallet.receive` has given out. */
export interface IssuedAddress {
  readonly address: string;
  readonly index: number;
  readonly script: Uint8Array;
  readonly warnings: readonly string[];
}

const ONLY_ADDRESS = 'The descriptor has no wildcard, so this is its only address.';

/** The next receiving address, and the state in which it is given out. */
export function issueAddress(
  state: WalletState,
  layout: Layout,
  label: string | undefined,
): { state: WalletState; issued: IssuedAddress } {
  const { network } = layout.descriptor;
  const index = nextIndex(state, layout, 0);
  const { address, script } = deriveOutput(layout.usual, index);
  if (address === undefined) {
    const hint = `Pay its script: ${toHex(script)}.`;
    throw new TapwrightError('no-address', "The descriptor's scripts have no address.", { hint });
  }
  const labels = label === undefined ? [] : [checkLabel({ type: 'addr', ref: address, label }, network)];
  return {
    state: { ...state, issued: state.issued.with(0, index + 1), labels: mergeLabels(state.labels, labels, network) },
    issued: { address, index, script, warnings: layout.ranged ? gapWarnings(state, layout, 0, index) : [ONLY_ADDRESS] },
  };
}
