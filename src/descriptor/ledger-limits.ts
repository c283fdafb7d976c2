import { bitcoin } from '../bitcoin/networks.ts';
import { attempt } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import { miniscriptSizes } from '../miniscript/analysis.ts';
import { findUnsafety } from '../miniscript/safety.ts';
import { treeLeaves } from '../taproot/tree.ts';
import {
  type Descriptor,
  descriptorFragments,
  descriptorKeys,
  descriptorScripts,
  mapDescriptor,
} from './descriptor.ts';
import { formatDescriptor } from './format.ts';
import { type DescriptorKey, isUnspendableKey, type PlainKey, signingKeys } from './keys/key.ts';
import { measureTemplate } from './ledger-template.ts';
import { toWalletPolicy } from './wallet-policy.ts';

// What keeps Ledger's Bitcoin app from using a wallet that BIP 388 allows. The limits are those of its
// src/common/wallet.h and wallet.c, src/constants.h and src/handler/lib/policy.c, as of March 2026.

type Key = DescriptorKey | string;

const LIMITS = {
  'characters in the template': 512,
  'bytes of memory for the template': 896,
  keys: 15,
  'keys in one multisig': 16,
  'keys in one musig()': 5,
  'levels in the tree, its root included': 9,
  'levels of brackets around a fragment': 16,
  'nested fragments and wrappers in one script': 10,
  'steps in the origin of a key': 8,
  'characters in a key with its origin': 159,
  'key expressions of one signer': 8,
  // It holds tapscript to the limits of P2WSH.
  'witness items for one script': 100,
  'opcodes in one script': 201,
  'bytes in one script': 3600,
};

type Counts = Partial<Record<keyof typeof LIMITS, readonly number[]>>;

const SEQUENCE_TIME_FLAG = 1 << 22;

/** A name may stand for several, as in `musig(A,B)`. */
function membersOf(key: Key): readonly (PlainKey | string)[] {
  return typeof key === 'string' ? (/^musig\((.*)\)/.exec(key)?.[1]?.split(',') ?? [key]) : signingKeys(key);
}

/** The shortest template that a descriptor can have once its names are keys. */
function standInPolicy(descriptor: Descriptor<Key>): { template: string; keys: string[] } {
  const indexes = new Map<string, number>();
  const placeholder = (member: PlainKey | string): string => {
    const id =
      typeof member === 'string' ? member : toHex(member.kind === 'single' ? member.publicKey : member.xpub.publicKey);
    if (!indexes.has(id)) indexes.set(id, indexes.size);
    return `@${indexes.get(id)}`;
  };
  const named = mapDescriptor(descriptor, {
    key(key) {
      const members = membersOf(key).map(placeholder);
      return `${members.length > 1 ? `musig(${members})` : members}/**`;
    },
  });
  return { template: formatDescriptor(named, { checksum: false }), keys: [...indexes.keys()].map(() => '') };
}

function keyCounts(keys: readonly Key[]): Counts {
  const uses = new Map<string, number>();
  const steps: number[] = [];
  for (const member of keys.flatMap(membersOf)) {
    const signer = typeof member === 'string' ? member : member.origin && toHex(member.origin.fingerprint);
    if (signer !== undefined) uses.set(signer, (uses.get(signer) ?? 0) + 1);
    if (typeof member !== 'string') steps.push(member.origin?.path.length ?? 0);
  }
  return {
    'keys in one musig()': keys.map((key) => membersOf(key).length),
    'steps in the origin of a key': steps,
    'key expressions of one signer': [...uses.values()],
  };
}

function scriptCounts(descriptor: Descriptor<Key>): Counts {
  const { root } = descriptor;
  const scripts = descriptorScripts(descriptor);
  const sizes = scripts.flatMap((script) => (script.kind === 'miniscript' ? [miniscriptSizes(script.miniscript)] : []));
  const multisigs = [...scripts, ...descriptorFragments(descriptor)].flatMap((each) =>
    'keys' in each ? [each.keys] : [],
  );
  return {
    'levels in the tree, its root included':
      root.kind === 'tr' && root.tree ? treeLeaves(root.tree).map(({ depth }) => depth + 1) : [],
    'keys in one multisig': multisigs.map(({ length }) => length),
    'witness items for one script': sizes.map(({ worst }) => worst?.witnessItems ?? 0),
    'opcodes in one script': sizes.map(({ worst }) => worst?.ops ?? 0),
    'bytes in one script': sizes.map(({ scriptSize }) => scriptSize),
  };
}

function limitFaults(counts: Counts): string[] {
  return Object.entries(LIMITS).flatMap(([what, most]) => {
    const count = counts[what as keyof Counts]?.reduce((a, b) => Math.max(a, b), 0) ?? 0;
    return count > most ? [`it takes at most ${most} ${what}, and this has ${count}`] : [];
  });
}

/** The app derives the xpub at a key's origin, and takes the key for its own only if every field is the same. */
function fitsOrigin(key: PlainKey | string): boolean {
  if (typeof key === 'string' || key.kind !== 'extended') return true;
  const path = key.origin?.path ?? [];
  return key.xpub.depth === path.length && key.xpub.index === (path.at(-1) ?? 0);
}

function kindFaults(descriptor: Descriptor<Key>): string[] {
  const scripts = descriptorScripts(descriptor);
  const fragments = descriptorFragments(descriptor);
  const isSigner = (key: PlainKey | string): boolean =>
    typeof key === 'string' || (!!key.origin && !isUnspendableKey(key));
  const signers = descriptorKeys(descriptor).flatMap(membersOf).filter(isSigner);
  const rules: [isBroken: boolean, fault: string][] = [
    [
      descriptor.root.kind === 'sh' && scripts.some(({ kind }) => kind !== 'multi'),
      'inside sh() and sh(wsh()) it takes only multisig or wpkh(), and no Miniscript',
    ],
    [fragments.some(({ kind }) => kind === 'txtmpl'), 'it does not know txtmpl()'],
    [
      fragments.some((each) => each.kind === 'older' && ((each.value & ~SEQUENCE_TIME_FLAG) - 1) >>> 0 >= 0xffff),
      'it takes older() only with a delay of 1 to 65535 blocks or steps of 512 seconds',
    ],
    [
      // BIP 388 has already ruled out repeated keys.
      scripts.some((each) => each.kind === 'miniscript' && findUnsafety(each.miniscript, { keyId: () => Symbol() })),
      'it takes no script that is malleable, mixes locks or needs no signature',
    ],
    [signers.length === 0, 'it finds its own key by the origin, and no key has one'],
    [
      signers.length > 0 && !signers.some(fitsOrigin),
      "it derives its own key at the origin, and no origin fits its xpub's depth and child number",
    ],
  ];
  return rules.flatMap(([isBroken, fault]) => (isBroken ? [fault] : []));
}

/**
 * Why a Ledger cannot use a wallet, in sentences. There are none for a descriptor that is no wallet policy on Bitcoin.
 * Keys may still be names.
 */
export function ledgerFaults(descriptor: Descriptor<Key>): string[] {
  if (descriptor.network.chain !== bitcoin.chain) return [];
  const keys = descriptorKeys(descriptor);
  const hasNames = keys.flatMap(membersOf).some((key) => typeof key === 'string');
  const policy = hasNames ? standInPolicy(descriptor) : attempt(() => toWalletPolicy(descriptor as Descriptor));
  if (policy instanceof Error) return [];
  const { template } = policy;
  const measure = template.length <= LIMITS['characters in the template'] ? measureTemplate(template) : undefined;
  const counts: Counts = {
    'characters in the template': [template.length],
    'bytes of memory for the template': [measure?.memory ?? 0],
    'levels of brackets around a fragment': [measure?.bracketDepth ?? 0],
    'nested fragments and wrappers in one script': [measure?.scriptDepth ?? 0],
    keys: [policy.keys.length],
    'characters in a key with its origin': policy.keys.map(({ length }) => length),
    ...keyCounts(keys),
    ...scriptCounts(descriptor),
  };
  return [...kindFaults(descriptor), ...limitFaults(counts)].map(
    (fault) => `A Ledger cannot use this wallet: ${fault}.`,
  );
}
