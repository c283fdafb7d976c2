import { TapwrightError } from '../../bytes/error.ts';
import type { UserData } from '../../input/user-data.ts';
import { nestsSecret } from '../../qr/nested.ts';
import { spellsSecret } from '../../qr/secrets.ts';
import { otherKindOf } from '../../wallet-files/other-kinds.ts';

/** A code on a screen is as good as printed, for every camera that sees it. */
export function refuseSecret(data: UserData, isKnownSecret = false): void {
  const text = typeof data === 'string' ? data : '';
  const isNested = nestsSecret(text);
  if (!isKnownSecret && !isNested && !spellsSecret(text) && otherKindOf(text)?.details.kind !== 'mnemonic') return;
  const what = isNested ? 'another QR code that is secret or unreadable' : 'a private key or a mnemonic';
  throw new TapwrightError('secret-in-qr', `The data holds ${what}, which is never shown.`, {
    hint: '`tapwright describe` gives the public form of a descriptor. To sign with a scanned secret, give its file to --keys.',
  });
}
