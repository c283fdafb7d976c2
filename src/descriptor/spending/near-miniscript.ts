import { joinBytes } from '../../bytes/bytes.ts';
import { type Instruction, pushedBytes, scriptInstructions } from '../../script/instructions.ts';
import { OP } from '../../script/opcodes.ts';

// Scripts that are not Miniscript, yet take the same witnesses as a script that is.

const FLOW: readonly number[] = [OP.IF, OP.NOTIF, OP.ELSE, OP.ENDIF];
const LOCKS: readonly number[] = [OP.CHECKLOCKTIMEVERIFY, OP.CHECKSEQUENCEVERIFY];

/** How many instructions from `at` on only carry data: an envelope, `0 IF ... ENDIF`, or pushes that are dropped. */
function inertLength(all: readonly Instruction[], at: number): number {
  const opcode = (step: number): number | undefined => all[at + step]?.opcode;
  const isPush = (step: number): boolean => {
    const instruction = all[at + step];
    return !!instruction && pushedBytes(instruction) !== undefined;
  };
  if (opcode(0) === OP._0 && opcode(1) === OP.IF) {
    let end = 2;
    while (!FLOW.includes(opcode(end) ?? OP.ELSE)) end++;
    return opcode(end) === OP.ENDIF ? end + 1 : 0;
  }
  if (isPush(0) && opcode(1) === OP.DROP) return 2;
  return isPush(0) && isPush(1) && opcode(2) === OP._2DROP ? 3 : 0;
}

/** A script's instructions, less those that only carry data, such as an inscription. */
export function activeInstructions(script: Uint8Array): Instruction[] {
  const all = scriptInstructions(script);
  const active: Instruction[] = [];
  for (let at = 0; at < all.length; ) {
    const inert = inertLength(all, at);
    if (inert === 0) active.push(all[at] as Instruction);
    at += inert || 1;
  }
  return active;
}

/**
 * The two branches of Green's first 2-of-2 with a delay (libwally's `csv_2of2_then_1`), which picks one by the number
 * of witness items: `DEPTH 1SUB IF <service> CHECKSIGVERIFY ELSE <blocks> CSV DROP ENDIF <user> CHECKSIG`.
 */
function greenBranches(all: readonly Instruction[]): Instruction[][] | undefined {
  const PUSH = undefined;
  const both = [OP.DEPTH, OP._1SUB, OP.IF, PUSH, OP.CHECKSIGVERIFY];
  const shape = [...both, OP.ELSE, PUSH, OP.CHECKSEQUENCEVERIFY, OP.DROP, OP.ENDIF, PUSH, OP.CHECKSIG];
  const fits = (each: Instruction, at: number): boolean =>
    shape[at] === PUSH ? pushedBytes(each) !== undefined : each.opcode === shape[at];
  if (all.length !== shape.length || !all.every(fits)) return undefined;
  const user = all.slice(10);
  return [all.slice(3, 5).concat(user), all.slice(6, 9).concat(user)];
}

/** Scripts that may be Miniscript, and whose every witness also satisfies `script`. */
export function miniscriptForms(script: Uint8Array): Uint8Array[] {
  const active = activeInstructions(script);
  return (greenBranches(active) ?? [active]).map((branch) =>
    joinBytes(
      branch.map(({ opcode, offset, end }, at) => {
        // A lock leaves its number on the stack. Miniscript's are never zero, so VERIFY does what DROP does.
        const dropsLock = opcode === OP.DROP && LOCKS.includes(branch[at - 1]?.opcode ?? OP._0);
        return dropsLock ? Uint8Array.of(OP.VERIFY) : script.subarray(offset, end);
      }),
    ),
  );
}
