import { itemAt, TapwrightError, within } from '../../bytes/error.ts';
import { isHex, toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { deriveOutput } from '../../descriptor/derive.ts';
import { isRangedKey, keyBranchCount, type PlainKey } from '../../descriptor/keys/key.ts';
import { formatDescriptorKey, readKeyExpression } from '../../descriptor/keys/key-text.ts';
import { parseDescriptor } from '../../descriptor/parse.ts';
import { readToken } from '../../input/user-data.ts';
import type { Derivation } from '../../psbt/psbt.ts';
import type { Context } from '../shared/context.ts';

// The public keys that the options of the Ark commands name.

export const KEY_HELP = 'hex, an xpub with the path to one key, or a file that holds either';

/** Every extended key is longer than this, and nothing shorter without an origin is a key expression. */
const SHORTEST_XPUB = 100;

/** Undefined for a private key. */
function oneKey(text: string, network: Network): PlainKey | undefined {
  const { key, secret } = readKeyExpression({ text, offset: 0 }, network, 'tapscript');
  if (secret) return undefined;
  if (!isRangedKey(key) && keyBranchCount(key) === 1) return key;
  throw new TapwrightError('invalid-public-key', 'It describes many keys, but a closure needs a single key.', {
    hint: 'Write the path to that key, such as /0/0 in place of /<0;1>/*.',
  });
}

function derivationOf(key: PlainKey, network: Network): Derivation {
  const { keys } = deriveOutput(parseDescriptor(`tr(${formatDescriptorKey(key, network)})`, network));
  const { publicKey, origin } = itemAt(keys, 0);
  return { publicKey, ...origin };
}

/** In hex. Text that is no key expression goes on as it is, to be judged where the key is used. */
export async function keyOption(context: Context, name: string, network: Network): Promise<string> {
  const data = await context.data(context.requiredOption(name));
  return within(`--${name}`, {}, () => {
    const text = readToken(data);
    const isExpression = text.startsWith('[') || (text.length > SHORTEST_XPUB && !isHex(text));
    if (!isExpression) return text;
    const key = oneKey(text, network);
    if (!key) throw new TapwrightError('invalid-public-key', 'It is a private key. Give the public one.');
    return toHex(derivationOf(key, network).publicKey);
  });
}

export async function readOrigins(context: Context, network: Network): Promise<Derivation[]> {
  const derivations: Derivation[] = [];
  for (const option of context.options('origin')) {
    const data = await context.data(option);
    const key = within('--origin', {}, () => {
      const text = readToken(data);
      return text.startsWith('[') ? oneKey(text, network) : undefined;
    });
    if (!key) {
      const message = "--origin takes a public key after its origin, as in [73c5da0a/86'/0'/0'/0/0]KEY.";
      throw new TapwrightError('usage', message);
    }
    derivations.push(derivationOf(key, network));
  }
  return derivations;
}
