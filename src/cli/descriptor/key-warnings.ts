import { isRangedKey } from '../../descriptor/keys/key.ts';
import { formatDescriptorKey } from '../../descriptor/keys/key-text.ts';
import type { Compilation } from '../../policy/compile.ts';
import { policyKeys } from '../../policy/policy.ts';

/** An xpub as wallets export it has no steps, and in a descriptor it then stands for one key. */
export function bareXpubWarnings(
  { policy, descriptor }: Compilation,
  bindings: Readonly<Record<string, string>>,
): string[] {
  const keys = policyKeys(policy).filter((key) => typeof key !== 'string');
  const effect = keys.some(isRangedKey)
    ? 'every address has the same key there'
    : 'the wallet has one address and no change';
  const warnings = keys.flatMap((key) => {
    if (key.kind !== 'extended' || key.steps.length > 0 || key.wildcard !== 'none') return [];
    const text = formatDescriptorKey(key, descriptor.network);
    const xpub = text.slice(text.indexOf(']') + 1);
    const name = Object.keys(bindings).find((each) => bindings[each]?.endsWith(xpub));
    const [subject, fix] = name
      ? [`Key ${name} is an xpub`, `--key "${name}=${text}/<0;1>/*"`]
      : ['A key is an xpub', `pk(${text}/<0;1>/*)`];
    return [`${subject} with no steps, so ${effect}. For a new wallet, write ${fix}`];
  });
  return [...new Set(warnings)];
}
