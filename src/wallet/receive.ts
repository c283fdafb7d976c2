import { TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import { deriveOutput } from '../descriptor/derive.ts';
import { checkLabel, mergeLabels } from './labels.ts';
import { indexOf, type Layout } from './layout.ts';
import { nextIndex } from './outgoing.ts';
import type { WalletState } from './state.ts';

/** An address that has been given out. */
export interface IssuedAddress {
  readonly address: string;
  readonly index: number;
  readonly script: Uint8Array;
  readonly warnings: readonly string[];
}

function* addressWarnings({ ledger, gapLimit }: WalletState, layout: Layout, index: number): Generator<string> {
  if (!layout.ranged) yield 'The descriptor has no wildcard, so this is its only address.';
  let unused = index + 1;
  for (const { outputs, height } of ledger.transactions) {
    for (const { branch, slot } of height === undefined ? [] : outputs) {
      if (branch === 0) unused = Math.min(unused, index - indexOf(layout, slot));
    }
  }
  if (unused <= gapLimit) return;
  yield `This makes ${unused} unpaid addresses in a row. This wallet watches them all, but one that is restored from the descriptor needs a gap limit of ${unused} to find a payment here.`;
}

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
    issued: { address, index, script, warnings: [...addressWarnings(state, layout, index)] },
  };
}
