import { TapwrightError } from '../bytes/error.ts';
import { counted } from '../bytes/plural.ts';
import { type Instruction, instructionAt } from '../script/instructions.ts';
import { decodeScriptNumber } from '../script/number.ts';
import { opcodeName } from '../script/opcodes.ts';
import { Branches } from './branches.ts';
import type { Spend, TransactionContext } from './context.ts';
import { fault, type ScriptError } from './fault.ts';
import type { ScriptFlag } from './flags.ts';
import type { ScriptPlace, ScriptRole } from './report.ts';

/** What a tapscript's signatures commit to, and how many it may check (BIP 342). */
interface LeafContext {
  readonly leafHash: Uint8Array;
  readonly annex: Uint8Array | undefined;
  budget: number;
}

/** Says why a check came out false. It is called only if that makes the script fail. */
export type Reason = () => string | undefined;

const SIGNATURE_COST = 50;

/** Anything but zero and negative zero, of any length. */
export function isTrue(item: Uint8Array): boolean {
  return item.some((byte, at) => byte !== 0 && (byte !== 0x80 || at < item.length - 1));
}

/** The state of one running script. Stack items are shared with the transaction, and are never written to. */
export class Machine {
  readonly spend: Spend;
  readonly context: TransactionContext;
  readonly role: ScriptRole;
  readonly script: Uint8Array;
  readonly stack: Uint8Array[];
  readonly altStack: Uint8Array[] = [];
  /** @internal */
  readonly branches = new Branches();
  /** @internal Present in tapscript only. */
  readonly leaf: LeafContext | undefined;

  /** The instruction that is running, its position, and the opcodes of the two before it, the nearer first. */
  instruction: Instruction | undefined;
  /** @internal */
  position = -1;
  /** @internal */
  previous = -1;
  /** @internal */
  beforePrevious = -1;
  /** @internal The last OP_CODESEPARATOR that ran. */
  separator: { readonly position: number; readonly end: number } | undefined;

  #operations = 0;
  #reasons: WeakMap<Uint8Array, { readonly position: number; readonly reason: Reason }> | undefined;

  /** @internal */
  constructor(spend: Spend, role: ScriptRole, script: Uint8Array, stack: Uint8Array[], leaf?: LeafContext) {
    this.spend = spend;
    this.context = spend.context;
    this.role = role;
    this.script = script;
    this.stack = stack;
    this.leaf = leaf;
  }

  get isLegacy(): boolean {
    return this.role !== 'witnessScript' && this.role !== 'tapscript';
  }

  has(flag: ScriptFlag): boolean {
    return this.context.flags.has(flag);
  }

  /** @internal Moves on to the next instruction, if there is one. */
  advance(): Instruction | undefined {
    const offset = this.instruction?.end ?? 0;
    if (offset >= this.script.length) return undefined;
    this.beforePrevious = this.previous;
    this.previous = this.instruction?.opcode ?? -1;
    this.position++;
    this.instruction = instructionAt(this.script, offset);
    return this.instruction;
  }

  need(count: number): void {
    if (this.stack.length >= count) return;
    throw fault('INVALID_STACK_OPERATION', `It needs ${counted(count, 'item')}, and has ${this.stack.length}.`);
  }

  /** The item at `depth`, where the top is 1. Read the deepest operand first: a short stack is the first error. */
  item(depth: number): Uint8Array {
    this.need(depth);
    return this.stack[this.stack.length - depth] as Uint8Array;
  }

  number(depth: number, maxBytes: 4 | 5 = 4): number {
    const item = this.item(depth);
    try {
      return decodeScriptNumber(item, { maxBytes, minimal: this.has('MINIMALDATA') });
    } catch (error) {
      throw error instanceof TapwrightError ? fault('UNKNOWN_ERROR', error.message) : error;
    }
  }

  /** Takes `count` operands off the stack, and pushes the results. */
  replace(count: number, ...results: Uint8Array[]): void {
    for (let taken = 0; taken < count; taken++) this.stack.pop();
    for (const result of results) this.stack.push(result);
  }

  /** @internal Replaces `count` operands with a check's result; for the VERIFY form of an opcode, fails with `error` instead. */
  conclude(count: number, passed: boolean, reason: Reason, error?: ScriptError): void {
    if (!error) this.replace(count, passed ? Uint8Array.of(1) : this.#falseBecause(reason));
    else if (passed) this.replace(count);
    else throw fault(error, reason());
  }

  /** The reason travels with the item, so it is never blamed for a false that came from elsewhere. */
  #falseBecause(reason: Reason): Uint8Array {
    const item = new Uint8Array(0);
    this.#reasons ??= new WeakMap();
    this.#reasons.set(item, { position: this.position, reason });
    return item;
  }

  /** @internal Why a check gave this item, if one did. */
  whyFalse(item: Uint8Array | undefined): string | undefined {
    const origin = item && this.#reasons?.get(item);
    const text = origin?.reason();
    return text && origin?.position !== this.position ? `At opcode ${origin?.position}: ${text}` : text;
  }

  /** @internal Makes `result` carry on the reason of a false operand. */
  passOnReason(operand: Uint8Array, result: Uint8Array): void {
    const origin = this.#reasons?.get(operand);
    if (origin) this.#reasons?.set(result, origin);
  }

  /** @internal */
  countOperations(count: number): void {
    this.#operations += count;
    const { operations } = this.context.limits;
    if (this.#operations > operations) throw fault('OP_COUNT', `The limit is ${operations}.`);
  }

  /** @internal Charges one signature check, or work of that cost, to a tapscript's budget. */
  chargeSignature(): void {
    if (!this.leaf) return;
    this.leaf.budget -= SIGNATURE_COST;
    if (this.leaf.budget < 0) throw fault('TAPSCRIPT_VALIDATION_WEIGHT');
  }

  /** @internal */
  place(): ScriptPlace {
    const { role, script, instruction, position } = this;
    const stack = [...this.stack];
    if (!instruction) return { role, script, stack };
    const opcode = opcodeName(instruction.opcode, this.context.network.chain.opcodes);
    return { role, script, position, offset: instruction.offset, opcode, stack };
  }

  /** @internal A fault at the current place, for checks that come before or after the opcodes. */
  faultHere(code: ScriptError, why?: string): Error {
    return Object.assign(fault(code, why), { at: this.place() });
  }
}
