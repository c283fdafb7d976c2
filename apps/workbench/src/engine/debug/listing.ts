import { attempt, TapwrightError, toHex } from 'tapwright/bytes';
import type { Failure, ScriptRole, ScriptTrace } from 'tapwright/interpreter';
import { decodeEcdsaSignature } from 'tapwright/keys';
import { decodeScriptNumber, type OpcodeTable, opcodeName, scriptInstructions } from 'tapwright/script';

/** A stack item. `reading` says what its form suggests that it is. */
export interface Item {
  readonly hex: string;
  readonly reading: string;
  /** A stand-in's, such as `sig(Alice)`. */
  readonly name?: string | undefined;
}

export interface Line {
  /** The opcode, or for a push of data the index of its item. */
  readonly content: string | number;
  readonly depth: number;
  readonly outcome: 'ran' | 'skipped' | 'failed' | 'not reached';
}

/** One moment of the run. Stacks list indexes of items, the top last. */
export interface Frame {
  readonly script: number;
  /** The line that was just run; `start` before the first, and `end` where a script fails as a whole. */
  readonly line: number | 'start' | 'end';
  readonly stack: readonly number[];
  readonly altStack: readonly number[];
  readonly failed: boolean;
}

export interface Listing {
  readonly items: readonly Item[];
  readonly scripts: readonly { readonly role: ScriptRole; readonly lines: readonly Line[] }[];
  readonly frames: readonly Frame[];
  readonly truncated: boolean;
}

function readingOf(bytes: Uint8Array): string {
  const { length, 0: first } = bytes;
  if (length === 0) return 'empty: 0 or false';
  const number = attempt(() => decodeScriptNumber(bytes, { maxBytes: 5 }));
  if (!(number instanceof TapwrightError)) return `number ${number}`;
  if (length === 8) return `8 bytes: ${new DataView(Uint8Array.from(bytes).buffer).getBigInt64(0, true)}`;
  if ((length === 33 && (first === 2 || first === 3)) || (length === 65 && first === 4)) return 'public key';
  if (first === 0x30 && !(attempt(() => decodeEcdsaSignature(bytes)) instanceof TapwrightError))
    return 'ECDSA signature';
  if (length === 64 || length === 65) return 'Schnorr signature, by its size';
  return length === 1 ? '1 byte' : `${length} bytes`;
}

/** The trace as frames to step through. A failing opcode is shown with the stack that it found. */
export function listingOf(
  traces: readonly ScriptTrace[],
  failure: Failure | undefined,
  opcodes: OpcodeTable,
  names?: ReadonlyMap<string, string>,
): Listing {
  const items: Item[] = [];
  const indexes = new Map<Uint8Array, number>();
  const indexOf = (bytes: Uint8Array): number => {
    const index =
      indexes.get(bytes) ??
      items.push({ hex: toHex(bytes), reading: readingOf(bytes), name: names?.get(toHex(bytes)) }) - 1;
    indexes.set(bytes, index);
    return index;
  };
  const frames: Frame[] = [];
  const scripts = traces.map(({ role, script, stack, steps }, index) => {
    frames.push({ script: index, line: 'start', stack: stack.map(indexOf), altStack: [], failed: false });
    for (const step of steps) {
      const failed = step.outcome === 'failed';
      const shown = (failed && failure?.at?.stack) || step.stack;
      frames.push({
        script: index,
        line: step.position,
        stack: shown.map(indexOf),
        altStack: step.altStack.map(indexOf),
        failed,
      });
    }
    const lines = scriptInstructions(script).map(({ opcode, data }, position): Line => {
      const { depth = 0, outcome = 'not reached' } = steps[position] ?? {};
      return { content: data?.length ? indexOf(data) : opcodeName(opcode, opcodes), depth, outcome };
    });
    return { role, lines };
  });
  const last = frames.at(-1);
  if (failure && last && !last.failed)
    frames.push({ ...last, line: 'end', stack: failure.at?.stack.map(indexOf) ?? last.stack, failed: true });
  return { items, scripts, frames, truncated: traces.some(({ truncated }) => truncated) };
}
