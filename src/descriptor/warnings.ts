import { toHex } from '../bytes/text.ts';
import { HARDENED } from '../keys/path.ts';
import { findUnsafety, ZERO_BEFORE_SEGWIT } from '../miniscript/safety.ts';
import { decodeSequence, encodeSequence } from '../script/locktime.ts';
import { branchCount } from './branches.ts';
import {
  type Descriptor,
  descriptorFragments,
  descriptorKeys,
  descriptorScripts,
  mapDescriptor,
  type ScriptExpression,
  scriptKeys,
} from './descriptor.ts';
import { formatDescriptor } from './format.ts';
import {
  type DescriptorKey,
  hasPath,
  isUnspendableKey,
  keyLabel,
  mapSigningKeys,
  type PlainKey,
  signingKeys,
} from './keys/key.ts';
import { firstKeyId } from './keys/key-derive.ts';

/** A warning about something in a descriptor that its owner probably did not intend. */
export interface DescriptorWarning {
  readonly code: string;
  readonly message: string;
}

/** BIP 68 reads 16 bits and a flag, and ignores the rest. */
function lockWarnings(descriptor: Descriptor): DescriptorWarning[] {
  return descriptorFragments(descriptor).flatMap((fragment) => {
    const lock = fragment.kind === 'older' ? decodeSequence(fragment.value) : undefined;
    if (fragment.kind !== 'older' || !lock || (lock.value > 0 && encodeSequence(lock) === fragment.value)) return [];
    const effect = lock.value === 0 ? 'no delay at all' : `a delay of only ${lock.value} ${lock.unit}`;
    const message = `older(${fragment.value}) enforces ${effect}: a relative lock counts at most 65535 blocks or steps of 512 seconds (BIP 68).`;
    return [{ code: 'ineffective-lock', message }];
  });
}

/** Core's rule sees only Miniscript, only its first branch, and in tapscript not a key that differs in parity alone. */
function repeatedKey(
  script: ScriptExpression,
  { network, root }: Descriptor,
  branch: number,
): DescriptorKey | undefined {
  const keys = scriptKeys(script);
  if (keys.length < 2) return undefined;
  const ids = keys.map((key) => firstKeyId(key, branch, network.curve).slice(root.kind === 'tr' ? 2 : 0));
  const seen = new Set<string>();
  return keys.find((_, at) => seen.size === seen.add(ids[at] as string).size);
}

function scriptWarnings(descriptor: Descriptor): DescriptorWarning[] {
  const branches = Array.from({ length: branchCount(descriptor) }, (_, branch) => branch);
  return descriptorScripts(descriptor).flatMap((script) => {
    // Repeats are looked for below, on every branch, so each key counts as distinct here.
    const fault = script.kind === 'miniscript' && findUnsafety(script.miniscript, { keyId: () => Symbol() });
    const repeated = branches
      .flatMap((branch) => repeatedKey(script, descriptor, branch) ?? [])
      .map((key) => ({
        code: 'repeated-key',
        message: `Key ${keyLabel(key)} appears twice in one script, so its one signature counts in both places.`,
      }));
    return fault ? [{ code: fault.code, message: fault.message }, ...repeated] : repeated;
  });
}

function originWarnings(descriptor: Descriptor): DescriptorWarning[] {
  return descriptorKeys(descriptor)
    .flatMap(signingKeys)
    .flatMap((key) => {
      if (key.kind !== 'extended' || !key.origin || key.origin.path.length <= key.xpub.depth) return [];
      const message = `The origin of key ${toHex(key.origin.fingerprint)} has ${key.origin.path.length} steps, yet its xpub is only ${key.xpub.depth} deep. A signer may not find the key.`;
      return [{ code: 'origin-mismatch', message }];
    });
}

/** How deep an account's xpub is, by the purpose in its path: BIP 44, 48, 49, 84, 86 and 87. */
const ACCOUNT_DEPTHS: Readonly<Record<number, number>> = { 44: 3, 48: 4, 49: 3, 84: 3, 86: 3, 87: 3 };
/** With more keys, the likely descriptor is too long for a warning. */
const MAX_KEYS_SHOWN = 20;

/** An account's xpub with no step for receiving or change after it. */
function lacksBranch(key: PlainKey): boolean {
  if (key.kind !== 'extended' || key.steps.length > 0 || key.wildcard === 'hardened' || isUnspendableKey(key))
    return false;
  const { depth, index } = key.xpub;
  const [purpose] = key.origin?.path ?? [];
  const isAtAccount = purpose === undefined ? depth === 3 || depth === 4 : depth === ACCOUNT_DEPTHS[purpose - HARDENED];
  return isAtAccount && index >= HARDENED;
}

/** Nunchuk writes `xpub/*` and older Sparrow a bare xpub, and both mean `xpub/<0;1>/*`. */
function accountWarnings(descriptor: Descriptor): DescriptorWarning[] {
  // Sparrow has no musig(), where an xpub without steps is the usual participant (BIP 390).
  const isSuspect = (key: DescriptorKey): boolean =>
    key.kind === 'musig' ? key.participants.some((each) => hasPath(each) && lacksBranch(each)) : lacksBranch(key);
  const keys = descriptorKeys(descriptor);
  if (!keys.some(isSuspect)) return [];
  const mend = (key: PlainKey): PlainKey =>
    key.kind === 'extended' && lacksBranch(key) ? { ...key, steps: [[0, 1]], wildcard: 'unhardened' } : key;
  const likely = mapDescriptor(
    { ...descriptor, blinding: undefined },
    { key: (key) => (isSuspect(key) ? mapSigningKeys(key, mend) : key) },
  );
  const meant =
    keys.length > MAX_KEYS_SHOWN
      ? '/<0;1>/* after each xpub'
      : formatDescriptor(likely, { checksum: !descriptor.blinding });
  const message = `An account's xpub is followed by /* or by nothing, as Nunchuk and older Sparrow export it. It is read as written (BIP 380), which gives addresses that those wallets do not watch. They likely mean${descriptor.blinding ? ', inside ct(),' : ''} ${meant}`;
  return [{ code: 'account-without-branch', message }];
}

function p2shWarnings(descriptor: Descriptor): DescriptorWarning[] {
  const { root } = descriptor;
  if (root.kind !== 'sh' || root.inner.kind !== 'miniscript') return [];
  const message =
    'Miniscript in sh() is outside BIP 379. Bitcoin Core does not import it, and a spend has no witness, so its txid can be changed.';
  // A 0 usually comes with or_i, whose malleability would otherwise be the only fault shown.
  const hasZero = descriptorFragments(descriptor).some(({ kind }) => kind === '0');
  const zero = { code: ZERO_BEFORE_SEGWIT.code, message: ZERO_BEFORE_SEGWIT.message };
  return [{ code: 'miniscript-in-p2sh', message }, ...(hasZero ? [zero] : [])];
}

function outputWarnings({ root }: Descriptor): DescriptorWarning[] {
  if (root.kind !== 'tr' || root.tree || !isUnspendableKey(root.key)) return [];
  return [
    { code: 'unsatisfiable', message: 'Nobody has the internal key and there is no script, so its coins are lost.' },
  ];
}

/**
 * Lists the risks in a descriptor that parses. Call it before you fund the descriptor. The codes are:
 *
 * - `ineffective-lock`: An `older()` has bits that BIP 68 ignores, or enforces no delay.
 * - `repeated-key`: A script holds a key twice where Core does not notice: in `multi()`, on a later branch, or with the
 *   other parity.
 * - `miniscript-in-p2sh`: An `sh()` holds Miniscript, which Core does not import.
 * - `origin-mismatch`: An origin has more steps than the depth of its xpub.
 * - `account-without-branch`: An account's xpub has no step for receiving and change.
 * - `unsatisfiable`, `malleable` and the other codes of unsafe Miniscript: They say why the descriptor is unsafe.
 */
export function descriptorWarnings(descriptor: Descriptor): DescriptorWarning[] {
  const all = [outputWarnings, p2shWarnings, scriptWarnings, lockWarnings, originWarnings, accountWarnings].flatMap(
    (find) => find(descriptor),
  );
  return [...new Map(all.map((warning) => [warning.message, warning])).values()];
}
