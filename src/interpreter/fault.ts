import { counted } from '../bytes/plural.ts';
import { toHex } from '../bytes/text.ts';
import type { ScriptPlace } from './report.ts';

/** Core's script errors, under the names that its test vectors use. */
const SCRIPT_ERRORS = {
  EVAL_FALSE: 'The script ends with a false or empty stack.',
  OP_RETURN: 'The script reaches OP_RETURN.',
  UNKNOWN_ERROR: 'The opcode cannot use its operands.',
  SCRIPT_SIZE: 'The script is too long.',
  PUSH_SIZE: 'A stack item is too long.',
  OP_COUNT: 'The script has too many operations.',
  STACK_SIZE: 'The stacks hold too many items.',
  SIG_COUNT: 'The number of signatures is negative or above the number of keys.',
  PUBKEY_COUNT: 'The number of keys is not from 0 to 20.',
  VERIFY: 'The value to verify is false.',
  EQUALVERIFY: 'Two items that must be equal differ.',
  NUMEQUALVERIFY: 'Two numbers that must be equal differ.',
  CHECKSIGVERIFY: 'A signature that must pass does not.',
  CHECKMULTISIGVERIFY: 'The signatures do not satisfy the multisig.',
  BAD_OPCODE: 'The opcode is not valid here.',
  DISABLED_OPCODE: 'The opcode is disabled, even in a branch that is not taken.',
  INVALID_STACK_OPERATION: 'The stack does not hold what the opcode needs.',
  INVALID_ALTSTACK_OPERATION: 'The alternate stack is empty.',
  UNBALANCED_CONDITIONAL: 'A conditional is incomplete.',
  NEGATIVE_LOCKTIME: "The script's lock is negative.",
  UNSATISFIED_LOCKTIME: "The transaction does not meet the script's timelock.",
  TEMPLATE_MISMATCH: 'The transaction is not the one that the template commits to.',
  SIG_HASHTYPE: "The signature's sighash type is not a defined one.",
  SIG_DER: 'The signature is not strict DER.',
  SIG_HIGH_S: 'The signature has a high S value.',
  SIG_NULLDUMMY: "OP_CHECKMULTISIG's extra item is not empty.",
  SIG_PUSHONLY: 'The scriptSig does more than push data.',
  SIG_FINDANDDELETE: 'The script holds the signature that it checks.',
  NULLFAIL: 'A signature fails, and is not empty.',
  MINIMALDATA: 'The push is not in its shortest form.',
  MINIMALIF: 'The condition is neither empty nor the byte 01.',
  PUBKEYTYPE: 'The public key has an invalid form.',
  CLEANSTACK: 'The script must leave exactly one item.',
  OP_CODESEPARATOR: 'OP_CODESEPARATOR is not relayed outside segwit.',
  DISCOURAGE_UPGRADABLE_NOPS: 'The opcode is kept for future soft forks.',
  DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM: 'This kind of witness program is kept for future soft forks.',
  DISCOURAGE_UPGRADABLE_TAPROOT_VERSION: 'The leaf version is kept for future soft forks.',
  DISCOURAGE_UPGRADABLE_PUBKEYTYPE: 'Tapscript keys of other than 32 bytes are kept for future soft forks.',
  DISCOURAGE_OP_SUCCESS: 'The opcode is kept for future soft forks, and lets anyone spend until then.',
  WITNESS_PROGRAM_WRONG_LENGTH: 'A version 0 witness program must be 20 or 32 bytes.',
  WITNESS_PROGRAM_WITNESS_EMPTY: 'The input needs a witness and has none.',
  WITNESS_PROGRAM_MISMATCH: 'The witness does not belong to the spent output.',
  WITNESS_MALLEATED: 'A native segwit input must have an empty scriptSig.',
  WITNESS_MALLEATED_P2SH: "A nested segwit input's scriptSig must be one push of the redeem script.",
  WITNESS_UNEXPECTED: 'The input has a witness, and the spent output is not segwit.',
  WITNESS_PUBKEYTYPE: 'Segwit takes compressed keys only.',
  SCHNORR_SIG_SIZE: 'The Schnorr signature has the wrong length.',
  SCHNORR_SIG_HASHTYPE: "The Schnorr signature's sighash type cannot be used.",
  SCHNORR_SIG: 'The Schnorr signature does not verify.',
  TAPROOT_WRONG_CONTROL_SIZE: 'The control block has an invalid length.',
  TAPSCRIPT_VALIDATION_WEIGHT: "The script checks more signatures than the witness's size pays for.",
  TAPSCRIPT_CHECKMULTISIG: 'Tapscript has OP_CHECKSIGADD in place of OP_CHECKMULTISIG.',
  TAPSCRIPT_MINIMALIF: 'A tapscript condition must be empty or the byte 01.',
} as const;

export type ScriptError = keyof typeof SCRIPT_ERRORS;

/** An opcode's handler throws this to fail an input. It becomes a `Failure`, and never reaches a caller. */
export class ScriptFault extends Error {
  readonly code: string;
  readonly why: string | undefined;
  at: ScriptPlace | undefined;

  constructor(code: string, message: string, why?: string) {
    super(message);
    this.code = code;
    this.why = why;
  }
}

/** An opcode's handler throws this to give an input the verdict `undetermined`. */
export class Undetermined extends ScriptFault {}

export function fault(code: ScriptError, why?: string): ScriptFault {
  return new ScriptFault(code, SCRIPT_ERRORS[code], why);
}

/** The cause of a fault against a limit. */
export function overLimit(count: number, limit: number, noun: string): string {
  return `That is ${counted(count, noun)}, and the limit is ${limit}.`;
}

/** A stack item within a sentence. */
export function showItem(item: Uint8Array): string {
  if (item.length === 0) return 'an empty item';
  return item.length <= 33 ? toHex(item) : `${toHex(item.subarray(0, 16))}... (${item.length} bytes)`;
}
