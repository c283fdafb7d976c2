import type { Instruction } from '../script/instructions.ts';
import type { ScriptRole, ScriptTrace, TraceStep } from './report.ts';

/** Every step lists both stacks, so a trace grows with steps times depth. This bounds one call's, in bytes. */
export const MAX_TRACE_SIZE = 32 * 1024 * 1024;
const STEP_SIZE = 160;
const ITEM_OVERHEAD = 8;

function sizeOf(items: readonly Uint8Array[]): number {
  return items.reduce((sum, item) => sum + item.length + ITEM_OVERHEAD, 0);
}

type State = Pick<TraceStep, 'position' | 'stack' | 'altStack'>;

interface OpenTrace extends ScriptTrace {
  readonly steps: TraceStep[];
  truncated: boolean;
}

/** Collects one input's trace. The inputs of a transaction share `room`. */
export class Recorder {
  readonly scripts: OpenTrace[] = [];
  readonly #room: { bytes: number };

  constructor(room: { bytes: number }) {
    this.#room = room;
  }

  begin(role: ScriptRole, script: Uint8Array, stack: readonly Uint8Array[]): void {
    this.scripts.push({ role, script, stack: [...stack], steps: [], truncated: false });
  }

  step(machine: State, { offset, end, opcode }: Instruction, outcome: TraceStep['outcome'], depth: number): void {
    const trace = this.scripts.at(-1) as OpenTrace;
    const { position, stack, altStack } = machine;
    if (this.#room.bytes >= 0) this.#room.bytes -= STEP_SIZE + sizeOf(stack) + sizeOf(altStack);
    if (this.#room.bytes < 0) trace.truncated = true;
    else
      trace.steps.push({ position, offset, end, opcode, outcome, depth, stack: [...stack], altStack: [...altStack] });
  }
}
