import { TapwrightError } from '../../bytes/error.ts';
import type { WalletState } from '../state.ts';
import { type Envelope, formatEnvelope, parseEnvelope } from './envelope.ts';

const ENVELOPE: Envelope = {
  format: 'tapwright-wallet',
  version: 1,
  field: 'wallet',
  subject: 'The wallet is',
  newerHint: 'Open it with a newer release.',
  damaged,
};

export function damaged(what: string): TapwrightError {
  return new TapwrightError('wallet-damaged', `The stored wallet is damaged: ${what}.`, {
    hint: 'Keep the folder, and restore it from a backup. A new wallet from the same descriptor finds the coins, and nothing else. Neither knows the payments that were signed since, so look at the history before you pay again.',
  });
}

export function formatState(state: WalletState): string {
  return formatEnvelope(JSON.stringify(state), ENVELOPE);
}

export function parseState(text: string): WalletState {
  return parseEnvelope(text, ENVELOPE) as WalletState;
}
