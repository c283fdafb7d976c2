import { EMPTY } from '../bytes/bytes.ts';
import { findInstruction, instructionAt, isPushOnly } from './instructions.ts';
import { MAX_MULTISIG_KEYS } from './limits.ts';
import { OP, smallNumberOf } from './opcodes.ts';
import { isP2sh, witnessProgramOf } from './templates.ts';

/**
 * Counts the signature operations in a script. The `legacy` mode counts every multisig as 20. The `accurate` mode
 * counts its keys, as nodes do in redeem scripts and witness scripts (BIP 16).
 */
export function countSigops(script: Uint8Array, mode: 'legacy' | 'accurate'): number {
  let count = 0;
  let previous: number = OP.INVALIDOPCODE;
  for (let offset = 0; offset < script.length; ) {
    const { opcode, end } = instructionAt(script, offset);
    offset = end;
    if (opcode === OP.CHECKSIG || opcode === OP.CHECKSIGVERIFY) count += 1;
    if (opcode === OP.CHECKMULTISIG || opcode === OP.CHECKMULTISIGVERIFY) {
      count += (mode === 'accurate' && smallNumberOf(previous)) || MAX_MULTISIG_KEYS;
    }
    previous = opcode;
  }
  return count;
}

/** The script that a P2SH spend reveals: the last push of a scriptSig that only pushes. */
export function redeemScriptOf(scriptSig: Uint8Array): Uint8Array | undefined {
  if (!isPushOnly(scriptSig)) return undefined;
  return findInstruction(scriptSig, ({ end }) => end === scriptSig.length)?.data ?? EMPTY;
}

/** Counts the signature operations in an input's redeem script and in its segwit v0 witness (BIP 141). */
export function spendSigops(
  spentScript: Uint8Array,
  scriptSig: Uint8Array,
  witness: readonly Uint8Array[],
): { readonly p2sh: number; readonly witness: number } {
  const redeemScript = isP2sh(spentScript) ? redeemScriptOf(scriptSig) : undefined;
  const p2sh = redeemScript ? countSigops(redeemScript, 'accurate') : 0;
  const { version, program } = witnessProgramOf(redeemScript ?? spentScript) ?? {};
  if (version !== 0) return { p2sh, witness: 0 };
  if (program?.length === 20) return { p2sh, witness: 1 };
  return { p2sh, witness: program?.length === 32 ? countSigops(witness.at(-1) ?? EMPTY, 'accurate') : 0 };
}
