import { TapwrightError } from '../../bytes/error.ts';
import type { UserData } from '../../input/user-data.ts';
import { spellsSecret } from '../../qr/secrets.ts';
import { otherKindOf } from '../../wallet-files/other-kinds.ts';

/** A code on a screen is as good as printed, for every camera that sees it. */
export function refuseSecret(data: UserData, isKnownSecret = false): void {
  const isText = typeof data === 'string';
  if (!isKnownSecret && !(isText && (spellsSecret(data) || otherKindOf(data)?.details.kind === 'mnemonic'))) return;
  throw new TapwrightError('secret-in-qr', 'The data holds a private key or a mnemonic, which is never shown.', {
    hint: '`tapwright describe` gives the public form of a descriptor. To sign with a scanned secret, give its file to --keys.',
  });
}
