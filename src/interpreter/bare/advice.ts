import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { isStrictDerSignature } from '../../keys/ecdsa.ts';
import { findInstruction, scriptInstructions } from '../../script/instructions.ts';
import { isOpSuccess, OP } from '../../script/opcodes.ts';
import { showItem } from '../fault.ts';
import type { Failure } from '../report.ts';
import type { Assembler } from './assembler.ts';
import type { RunContext } from './stage.ts';
import type { ScriptStandIn, StandIns } from './stand-ins.ts';

// What to tell someone who tries a script, beyond the interpreter's verdict.

interface Attempt {
  readonly script: Uint8Array;
  readonly stack: readonly Uint8Array[];
  readonly context: RunContext;
  readonly standIns: readonly ScriptStandIn[];
}

const SIGNATURE_FAULT = /^(NULLFAIL|SCHNORR_SIG|EVAL_FALSE|CHECK(MULTI)?SIGVERIFY)$/;
const MOST_LISTED = 6;

function listed(words: readonly string[]): string {
  return words.slice(0, MOST_LISTED).join(', ') + (words.length > MOST_LISTED ? ' and more' : '');
}

/** The failure, with stand-ins called by their names. */
export function withNames(failure: Failure, standIns: readonly ScriptStandIn[]): Failure {
  const rename = (text: string, { name, bytes }: ScriptStandIn): string => text.split(showItem(bytes)).join(name);
  return failure.cause ? { ...failure, cause: standIns.reduce(rename, failure.cause) } : failure;
}

function signatureHint({ script, stack, standIns }: Attempt): string | undefined {
  const ours = new Set(standIns.map(({ bytes }) => toHex(bytes)));
  const looksSigned = (item: Uint8Array): boolean =>
    isStrictDerSignature(item) || item.length === 64 || (item.length === 65 && item[0] !== 4);
  if (stack.some((item) => looksSigned(item) && !ours.has(toHex(item))))
    return 'A signature holds only for the transaction that it was made for. Verify that transaction, or write sig(X), where X is the first 8 hex digits of the key or its hash in the script.';
  if (!findInstruction(script, ({ opcode }) => opcode === OP.CODESEPARATOR)) return undefined;
  return 'To sign from the OP_CODESEPARATOR at position N, write sig(NAME,@N).';
}

function checksXOnlyKey(script: Uint8Array): boolean {
  return scriptInstructions(script).some(
    ({ data, end }) => data?.length === 32 && (script[end] === OP.CHECKSIG || script[end] === OP.CHECKSIGVERIFY),
  );
}

/** What to change next, where the failure may come from how the script was tried. */
export function hintFor({ code, cause = '', at }: Failure, attempt: Attempt): string | undefined {
  const { context, script } = attempt;
  const isMultisig = at?.opcode?.startsWith('OP_CHECKMULTISIG');
  if (code === 'UNSATISFIED_LOCKTIME')
    return `Set the spend's ${at?.opcode === 'OP_CHECKSEQUENCEVERIFY' || cause.includes('sequence') ? 'sequence' : 'lock time'}.`;
  if (code === 'INVALID_STACK_OPERATION' && isMultisig)
    return 'OP_CHECKMULTISIG takes one unused item below its signatures: start the stack with 0.';
  if (code === 'PUSH_SIZE' && at?.role === 'scriptSig' && context === 'p2sh')
    return `P2SH pushes the script like any other item, and this one has ${script.length} bytes.`;
  if (code === 'TAPSCRIPT_CHECKMULTISIG' || code === 'DISCOURAGE_UPGRADABLE_PUBKEYTYPE')
    return 'This script seems to be written for another context than tapscript.';
  if (context !== 'tapscript' && (checksXOnlyKey(script) || cause.includes('tapscript only')))
    return 'This script seems to be written for the tapscript context.';
  return SIGNATURE_FAULT.test(code) && /signature/i.test(cause) ? signatureHint(attempt) : undefined;
}

/** Each guess that was made in reading, and each change to the script. */
export function readingNotes(assembler: Assembler, standIns: StandIns): string[] {
  const numbers = [...assembler.numbers];
  const { strangers } = standIns;
  const replaced = standIns.listed.flatMap(({ replaces }) => (replaces ? toHex(replaces.subarray(0, 4)) : []));
  return [
    numbers.length > 0 && `Read as decimal: ${listed(numbers)}. For hex, write <${numbers[0]}>.`,
    assembler.hasRawPush && 'A 0x word that gives the length of the next was read as one push with it, as Core does.',
    strangers.length > 0 && `The stack names keys that are not in the script: ${listed(strangers)}.`,
    replaced.length > 0 && `Stand-ins took the place of ${listed(replaced)}, so the script that ran differs there.`,
  ].filter((note) => note !== false);
}

export function hasSuccessOpcode(script: Uint8Array, { chain }: Network): boolean {
  const isSuccess = chain.taproot?.isSuccess ?? isOpSuccess;
  return findInstruction(script, ({ opcode }) => isSuccess(opcode)) !== undefined;
}
