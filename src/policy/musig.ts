import { TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import {
  type DescriptorKey,
  isRangedKey,
  keyBranchCount,
  keyId,
  keyLabel,
  type MusigKeyExpression,
  type PlainKey,
} from '../descriptor/keys/key.ts';
import { formatDescriptorKey, formatKeySteps } from '../descriptor/keys/key-text.ts';
import { MAX_MUSIG_PARTICIPANTS } from '../keys/musig/aggregate.ts';
import { HARDENED } from '../keys/path.ts';
import type { PolicyKey } from './unspendable.ts';

// musig() in policies: as a key expression, or as text while a participant is still a name.

function isMusigExpression(key: unknown): key is MusigKeyExpression {
  return typeof key === 'object' && key !== null && 'kind' in key && key.kind === 'musig';
}

/** The distinct participants of a `musig()`, and undefined for any other key. */
export function participantsOf<Key>(key: Key): Key[] | undefined {
  if (isMusigExpression(key)) return [...new Map(key.participants.map((each) => [keyId(each), each as Key])).values()];
  const listed = typeof key === 'string' ? /^musig\(([^()]+)\)/.exec(key)?.[1] : undefined;
  return listed === undefined ? undefined : [...new Set(listed.split(',') as Key[])];
}

/** Who signs for a key: all participants of `musig()`, or else the key itself. */
export function signersOf(key: PolicyKey): (PlainKey | string)[] {
  return (participantsOf(key) ?? [key]) as (PlainKey | string)[];
}

function participant(key: DescriptorKey): PlainKey {
  if (key.kind === 'extended' || (key.kind === 'single' && !key.xOnly)) return key;
  const message = `Key ${keyLabel(key)} cannot join musig(), which takes 33-byte keys and xpubs.`;
  throw new TapwrightError(key.kind === 'single' ? 'x-only-key' : 'invalid-musig', message);
}

/** Xpubs that share their path take it after aggregation: that is quicker, and the only form that BIP 388 allows. */
function aggregated(participants: readonly PlainKey[]): MusigKeyExpression {
  const inside: MusigKeyExpression = { kind: 'musig', origin: undefined, participants, steps: [], wildcard: 'none' };
  const extended = participants.filter((key) => key.kind === 'extended');
  const [first] = extended;
  if (!first || extended.length < participants.length || (!isRangedKey(first) && keyBranchCount(first) === 1))
    return inside;
  const { steps, wildcard } = first;
  const shared = extended.every((key) => formatKeySteps(key) === formatKeySteps(first));
  if (!shared || wildcard === 'hardened' || steps.flat().some((step) => step >= HARDENED)) return inside;
  return { ...inside, participants: extended.map((key) => ({ ...key, steps: [], wildcard: 'none' })), steps, wildcard };
}

/** The one key for which all of `keys` sign together. */
export function musigOf(keys: readonly PolicyKey[], network: Network): PolicyKey {
  if (keys.length > MAX_MUSIG_PARTICIPANTS) {
    throw new TapwrightError('limit-exceeded', `musig() is limited to ${MAX_MUSIG_PARTICIPANTS} keys.`);
  }
  const checked = keys.map((key) => (typeof key === 'string' ? key : participant(key)));
  if (checked.every((key) => typeof key !== 'string')) return aggregated(checked);
  return `musig(${checked.map((key) => (typeof key === 'string' ? key : formatDescriptorKey(key, network)))})`;
}
