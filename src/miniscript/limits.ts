import type { Network } from '../chain/chain.ts';
import { MAX_ELEMENT_SIZE, MAX_MULTISIG_KEYS, MAX_STANDARD_P2WSH_SCRIPT_SIZE } from '../script/limits.ts';
import type { MiniscriptContext } from './fragment.ts';

/** BIP 379: a lock's argument is below 2^31. */
export const MAX_LOCK = 0x7fff_ffff;
/** Twice what the stack can hold. It bounds the quadratic work of measuring and satisfying a `thresh`. */
export const MAX_THRESH_WIDTH = 2000;
/** BIP 387 */
const MAX_MULTI_A_KEYS = 999;
/** Core's figure: what is left of a standard transaction beside the largest witness and control block. */
const MAX_TAPSCRIPT_SIZE = 329_482;

export const CONTEXT_NAMES: Readonly<Record<MiniscriptContext, string>> = {
  legacy: 'P2SH',
  segwitV0: 'P2WSH',
  tapscript: 'tapscript',
};

export function maxScriptSize(context: MiniscriptContext): number {
  if (context === 'tapscript') return MAX_TAPSCRIPT_SIZE;
  return context === 'legacy' ? MAX_ELEMENT_SIZE : MAX_STANDARD_P2WSH_SCRIPT_SIZE;
}

/** The multisig fragment that a context has, and the most keys that it takes. */
export function multisigIn(context: MiniscriptContext): { kind: 'multi' | 'multi_a'; maxKeys: number } {
  if (context === 'tapscript') return { kind: 'multi_a', maxKeys: MAX_MULTI_A_KEYS };
  return { kind: 'multi', maxKeys: MAX_MULTISIG_KEYS };
}

/** The bytes of a key, unless it is an uncompressed one in P2SH. */
export function usualKeySize(context: MiniscriptContext): number {
  return context === 'tapscript' ? 32 : 33;
}

/** Tells whether a network enforces BIP 119. On any other network, anyone could take the funds behind a `txtmpl`. */
export function enforcesTemplates(network: Network): boolean {
  return network.softForks.includes('CHECKTEMPLATEVERIFY');
}
