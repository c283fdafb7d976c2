import type { Network } from '../chain/chain.ts';
import { findInstruction, type Instruction, instructionAt, pushedBytes } from '../script/instructions.ts';
import { MAX_ELEMENT_SIZE } from '../script/limits.ts';
import { isOpSuccess, OP, opcodeName } from '../script/opcodes.ts';
import { taprootRules } from './tree.ts';

/** The result of `canBeTapscript`. */
export interface TapscriptFitness {
  readonly answer: 'yes' | 'no' | 'inconclusive';
  readonly reason: string;
  /** The position in the script of the opcode that the reason is about. */
  readonly offset?: number;
}

const SIGNATURE_CHECKS: readonly number[] = [OP.CHECKSIG, OP.CHECKSIGVERIFY, OP.CHECKSIGADD];

function keyFinding(check: Instruction, previous: Instruction | undefined): TapscriptFitness | undefined {
  const { offset } = check;
  const key = previous && pushedBytes(previous);
  if (!key) {
    const reason = 'A key comes from the witness or is computed, so the script does not show whether it is x-only.';
    return { answer: 'inconclusive', reason, offset };
  }
  if (key.length === 0) return { answer: 'no', reason: 'An empty key fails in tapscript.', offset };
  if (key.length === 32) return undefined;
  // BIP 342 keeps other key sizes for upgrades.
  return { answer: 'no', reason: `Tapscript accepts any signature for a key of ${key.length} bytes.`, offset };
}

function finding(instruction: Instruction, previous: Instruction | undefined): TapscriptFitness | undefined {
  const { opcode, data, offset, truncated } = instruction;
  const no = (reason: string): TapscriptFitness => ({ answer: 'no', reason, offset });
  if (truncated) return no('A push runs past the end of the script.');
  if (data && data.length > MAX_ELEMENT_SIZE) return no(`A push is longer than ${MAX_ELEMENT_SIZE} bytes.`);
  if (opcode === OP.VERIF || opcode === OP.VERNOTIF)
    return no(`${opcodeName(opcode)} fails even in a branch that is not executed.`);
  if (opcode === OP.CHECKMULTISIG || opcode === OP.CHECKMULTISIGVERIFY) {
    return no(`${opcodeName(opcode)} is disabled in tapscript, which has OP_CHECKSIGADD instead.`);
  }
  return SIGNATURE_CHECKS.includes(opcode) ? keyFinding(instruction, previous) : undefined;
}

function hasBalancedBranches(script: Uint8Array): boolean {
  let open = 0;
  for (let offset = 0; offset < script.length; ) {
    const { opcode, end } = instructionAt(script, offset);
    if (opcode === OP.IF || opcode === OP.NOTIF) open++;
    else if (open === 0 && (opcode === OP.ELSE || opcode === OP.ENDIF)) return false;
    else if (opcode === OP.ENDIF) open--;
    offset = end;
  }
  return open === 0;
}

/** The first no, else the first doubt. Instructions are not kept, since a leaf may hold four million. */
function gravestFinding(script: Uint8Array): TapscriptFitness | undefined {
  let doubt: TapscriptFitness | undefined;
  let previous: Instruction | undefined;
  for (let offset = 0; offset < script.length; offset = previous.end) {
    const instruction = instructionAt(script, offset);
    const found = finding(instruction, previous);
    if (found?.answer === 'no') return found;
    doubt ??= found;
    previous = instruction;
  }
  return hasBalancedBranches(script) ? doubt : { answer: 'no', reason: 'OP_IF and OP_ENDIF do not pair up.' };
}

/**
 * Checks, without running it, whether a script would work as intended in a taproot leaf (BIP 342).
 *
 * - The answer is `no` for OP_CHECKMULTISIG, a key that is not 32 bytes, a truncated or oversized push, OP_VERIF or an
 *   unpaired OP_IF.
 * - The answer is `inconclusive` for an OP_SUCCESS opcode, or for a key that is computed or comes from the witness.
 * - Otherwise the answer is `yes`, even if the script requires no signature.
 */
export function canBeTapscript(script: Uint8Array, network: Network): TapscriptFitness {
  const { isSuccess = isOpSuccess } = taprootRules(network);
  const success = findInstruction(script, ({ opcode }) => isSuccess(opcode));
  if (success) {
    const reason = `Opcode ${success.opcode} is an OP_SUCCESS: anyone can spend the leaf until a soft fork defines it.`;
    return { answer: 'inconclusive', reason, offset: success.offset };
  }
  return (
    gravestFinding(script) ?? { answer: 'yes', reason: 'Every opcode works in tapscript, and every key is x-only.' }
  );
}
