import { TapwrightError, within } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { isRanged } from '../../descriptor/branches.ts';
import { type DerivedKey, deriveOutput } from '../../descriptor/derive.ts';
import type { Descriptor } from '../../descriptor/descriptor.ts';
import { readKeyExpression } from '../../descriptor/keys/key-text.ts';
import type { Context } from '../shared/context.ts';

/** `--maker-key`, written as in a descriptor: hex, or an xpub with a path, either with its origin. */
export function readMakerKey(context: Context, network: Network): DerivedKey | undefined {
  const text = context.option('maker-key');
  if (text === undefined) return undefined;
  return within('--maker-key', {}, () => {
    const { key, secret } = readKeyExpression({ text, offset: 0 }, network, 'tapscript');
    if (secret) {
      throw new TapwrightError(
        'usage',
        'It is a private key, and an argument shows in shell history and to other users.',
        {
          hint: 'Give the public key. The private one is only for `psbt sign --keys`.',
        },
      );
    }
    const descriptor: Descriptor = { network, root: { kind: 'rawtr', key } };
    if (isRanged(descriptor)) throw new TapwrightError('usage', 'It must be one key: put an index in place of the *.');
    return deriveOutput(descriptor).keys[0];
  });
}
