import { itemAt } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import { branchCount, expandCombo, isRanged } from '../descriptor/branches.ts';
import { deriveAddresses, deriveScripts as deriveRange } from '../descriptor/derive.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import type { WalletPlace } from '../funding/request.ts';
import type { OwnOutput } from './state.ts';

/** How a descriptor's scripts are numbered. */
export interface Layout {
  readonly descriptor: Descriptor;
  /** Without blinding, which changes no script and costs a multiplication for each. */
  readonly plain: Descriptor;
  /** One for each script at an index: several for `combo()`. */
  readonly parts: readonly Descriptor[];
  /** The part whose addresses are given out. */
  readonly usual: Descriptor;
  readonly branches: number;
  readonly changeBranch: number;
  readonly ranged: boolean;
}

export type Slot = Pick<OwnOutput, 'branch' | 'slot'>;

export function layoutOf(descriptor: Descriptor): Layout {
  const plain = { ...descriptor, blinding: undefined };
  const parts = expandCombo(descriptor);
  const branches = branchCount(plain);
  // Of the scripts of `combo()`, P2WPKH, or P2PKH where the key is uncompressed.
  const usual = parts[2] ?? parts[1] ?? descriptor;
  return {
    descriptor,
    plain,
    parts,
    usual,
    branches,
    changeBranch: Math.min(1, branches - 1),
    ranged: isRanged(plain),
  };
}

export function indexOf({ parts }: Layout, slot: number): number {
  return Math.floor(slot / parts.length);
}

export function placeOf(layout: Layout, { branch, slot }: Slot): WalletPlace & { index: number; branch: number } {
  return { descriptor: itemAt(layout.parts, slot % layout.parts.length), branch, index: indexOf(layout, slot) };
}

/** How many scripts a branch has below an index. */
export function slotsBelow({ parts, ranged }: Layout, index: number): number {
  return (ranged ? index : 1) * parts.length;
}

/** The scripts in hex from one slot up to another, both the first of an index. */
export function deriveScripts(layout: Layout, branch: number, start: number, end: number): string[] {
  if (end <= start) return [];
  const range = { branch, from: indexOf(layout, start), to: indexOf(layout, end) - 1 };
  // Addresses cost more, and only they come for all the scripts of `combo()`.
  const derive = layout.parts.length > 1 ? deriveAddresses : deriveRange;
  return Array.from<{ script: Uint8Array }, string>(derive(layout.plain, range), ({ script }) => toHex(script));
}
