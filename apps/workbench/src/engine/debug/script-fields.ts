import { attempt, TapwrightError, toHex } from 'tapwright/bytes';
import type { ScriptRun } from 'tapwright/interpreter';
import {
  decodeScriptNumber,
  formatAsm,
  type Instruction,
  OP,
  type OpcodeTable,
  ScriptBuilder,
  scriptInstructions,
} from 'tapwright/script';
import type { Kept } from '../keep.ts';

// A script and its stack, written again from what was understood. Data that is not known to be public is not kept.

/** Anything this short is a number, or could be guessed at once. */
const MOST_PLAIN_BYTES = 4;
const HASHES: readonly number[] = [OP.RIPEMD160, OP.SHA1, OP.SHA256, OP.HASH160, OP.HASH256];
/** BIP 199 ends each branch with a hash, and compares it after them. */
const AFTER_A_HASH: readonly number[] = [OP.EQUAL, OP.EQUALVERIFY, OP.ELSE, OP.ENDIF];
const TAKE_A_KEY: readonly number[] = [OP.CHECKSIG, OP.CHECKSIGVERIFY, OP.CHECKSIGADD];

/** A key, a hash or a lock time, by its form or by the opcode beside it. */
function isPublic(data: Uint8Array, before: Instruction | undefined, after: Instruction | undefined): boolean {
  const { length, 0: first } = data;
  if (length <= MOST_PLAIN_BYTES || (length === 5 && after?.opcode === OP.CHECKLOCKTIMEVERIFY)) return true;
  if (length === 32 && TAKE_A_KEY.includes(after?.opcode ?? -1)) return true;
  if ((length === 33 && (first === 2 || first === 3)) || (length === 65 && first === 4)) return true;
  return (
    [20, 32].includes(length) && HASHES.includes(before?.opcode ?? -1) && AFTER_A_HASH.includes(after?.opcode ?? -1)
  );
}

function numberText(data: Uint8Array): string | undefined {
  const number = attempt(() => decodeScriptNumber(data));
  return number instanceof TapwrightError ? undefined : String(number);
}

function scriptText({ script, standIns }: ScriptRun, opcodes: OpcodeTable): string | undefined {
  const byHex = new Map(standIns.map((standIn) => [toHex(standIn.bytes), standIn]));
  const words = scriptInstructions(script).map(({ data, offset, end, truncated }, at, all) => {
    const piece = script.subarray(offset, end);
    const asm = formatAsm(piece, { opcodes });
    if (truncated) return undefined;
    if (!data) return asm;
    const standIn = byHex.get(toHex(data));
    if (standIn) return asm.replace(toHex(data), standIn.replaces ? toHex(standIn.replaces) : standIn.name);
    if (!isPublic(data, all[at - 1], all[at + 1])) return undefined;
    const isMinimal = new ScriptBuilder().push(data).build().length === piece.length;
    return (isMinimal && numberText(data)) || asm;
  });
  if (words.includes(undefined)) return undefined;
  const text = words.join(' ');
  // Without brackets, pushes alone would be read as a script in hex.
  return /^[0-9a-f ]*$/.test(text) ? `[${text}]` : text;
}

function stackText({ stack, standIns }: ScriptRun): string | undefined {
  // The name of a signature of data holds that data.
  const named = standIns.filter(({ name }) => !name.startsWith('datasig('));
  const names = new Map(named.map(({ name, bytes }) => [toHex(bytes), name]));
  const words = stack.map(
    (item) =>
      names.get(toHex(item)) ?? (item.length > MOST_PLAIN_BYTES ? undefined : (numberText(item) ?? `<${toHex(item)}>`)),
  );
  return words.includes(undefined) ? undefined : words.join(' ');
}

export function publicScriptFields(run: ScriptRun, opcodes: OpcodeTable): Kept {
  const script = scriptText(run, opcodes);
  if (script === undefined)
    return { fields: {}, reason: 'A reload will not keep the script or its stack: it pushes what may be a preimage.' };
  const stack = stackText(run);
  const reason = 'A reload will not keep the stack: it holds what may be a preimage.';
  return stack === undefined ? { fields: { script }, reason } : { fields: { script, stack } };
}
