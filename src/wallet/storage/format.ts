import { TapwrightError } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { toHex, utf8Bytes } from '../../bytes/text.ts';
import type { WalletState } from '../state.ts';

const FORMAT = 'tapwright-wallet';
const VERSION = 1;

const checksumOf = (body: string): string => toHex(sha256(utf8Bytes(body)));

export function damaged(what: string): TapwrightError {
  return new TapwrightError('wallet-damaged', `The stored wallet is damaged: ${what}.`, {
    hint: 'Keep the folder, and restore it from a backup. A new wallet from the same descriptor finds the coins, and nothing else. Neither knows the payments that were signed since, so look at the history before you pay again.',
  });
}

export function formatState(state: WalletState): string {
  const body = JSON.stringify(state);
  return `{"format":"${FORMAT}","version":${VERSION},"checksum":"${checksumOf(body)}","wallet":${body}}\n`;
}

function parseEnvelope(text: string): Readonly<Record<string, unknown>> {
  try {
    return Object(JSON.parse(text.replace(/^\ufeff/, '')));
  } catch {
    // The parser's message would quote the text, which may hold a view key.
    throw damaged('it is not JSON');
  }
}

/** The checksum stands in for a check of every field: what matches it is what `formatState` wrote. */
export function parseState(text: string): WalletState {
  const { format, version, checksum, wallet } = parseEnvelope(text);
  if (format !== FORMAT || typeof version !== 'number') throw damaged('it does not say what it is');
  if (version !== VERSION) {
    const message = `The wallet is stored in version ${version} of the format, and this release reads ${VERSION}.`;
    throw new TapwrightError('unsupported-version', message, { hint: 'Open it with a newer release.' });
  }
  if (checksumOf(JSON.stringify(wallet ?? null)) !== checksum) throw damaged('its checksum does not match');
  return wallet as WalletState;
}
