import { attempt, TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { keyAccounts } from '../descriptor/accounts.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import { parseDescriptor } from '../descriptor/parse.ts';
import type { ExtendedPrivateKey } from '../keys/bip32.ts';
import { formatXpub } from '../keys/extended-key-text.ts';
import { PrivateKey } from '../keys/private-key.ts';
import { classifyScript, type ScriptType } from '../script/templates.ts';

// A bare key says nothing of its scripts, so the usual ones are tried. The address settles whether one is right.

const TEMPLATES: Partial<Record<ScriptType, readonly string[]>> = {
  p2pk: ['pk(KEY)'],
  p2pkh: ['pkh(KEY)'],
  p2sh: ['sh(wpkh(KEY))'],
  p2wpkh: ['wpkh(KEY)'],
  p2tr: ['tr(KEY)', 'rawtr(KEY)'],
};

/** The key's one-key descriptors that could derive `script`, the likeliest first. */
export function usualWallets(key: PrivateKey | ExtendedPrivateKey, script: Uint8Array, network: Network): Descriptor[] {
  const templates = TEMPLATES[classifyScript(script).type] ?? [];
  const wrapped = (expression: string): Descriptor[] =>
    templates.flatMap((template) => {
      // Segwit takes no uncompressed key.
      const descriptor = attempt(() => parseDescriptor(template.replace('KEY', expression), network));
      return descriptor instanceof TapwrightError ? [] : [descriptor];
    });
  if (key instanceof PrivateKey) return wrapped(toHex(key.publicKey));
  const accounts = key.depth === 0 && templates.length > 0 ? Object.values(keyAccounts(key, network).accounts) : [];
  const xpub = formatXpub(key, network);
  return [...accounts.flatMap(({ descriptor }) => descriptor ?? []), ...[`${xpub}/<0;1>/*`, xpub].flatMap(wrapped)];
}
