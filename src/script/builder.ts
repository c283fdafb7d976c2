import { checkBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { Writer } from '../bytes/writer.ts';
import { minimalPushOpcode, sizedPushOpcode } from './instructions.ts';
import { encodeScriptNumber } from './number.ts';
import { OP, opcodeName } from './opcodes.ts';

/** Assembles a script from opcodes, numbers and data. Each has its own method, so that none is mistaken for another. */
export class ScriptBuilder {
  readonly #writer = new Writer();

  /** Appends opcodes. Use `push` or `number` instead of an opcode that pushes data. */
  op(...opcodes: readonly number[]): this {
    for (const opcode of opcodes) {
      if (opcode > OP._0 && opcode <= OP.PUSHDATA4) {
        throw new TapwrightError('push-without-data', `${opcodeName(opcode)} would swallow the bytes after it.`, {
          hint: 'Use number() for a number and push() for data.',
        });
      }
      this.#writer.u8(opcode);
    }
    return this;
  }

  /** Pushes a number in its minimal encoding. */
  number(value: number | bigint): this {
    return this.push(encodeScriptNumber(value));
  }

  /** Pushes data in the minimal form (BIP 62). */
  push(data: Uint8Array): this {
    const opcode = minimalPushOpcode(checkBytes(data, 'Pushed data'));
    return opcode > OP.PUSHDATA4 ? this.op(opcode) : this.pushSized(data, opcode);
  }

  /**
   * Pushes data with a length prefix, even where OP_1 to OP_16 would be shorter. `opcode` can select a longer prefix.
   */
  pushSized(data: Uint8Array, opcode: number = sizedPushOpcode(data.length)): this {
    const fits = opcode < OP.PUSHDATA1 ? opcode === data.length : opcode >= sizedPushOpcode(data.length);
    if (!fits || opcode > OP.PUSHDATA4) {
      throw new TapwrightError('wrong-length', `${opcodeName(opcode)} cannot push ${data.length} bytes.`);
    }
    const writer = this.#writer.u8(opcode);
    if (opcode === OP.PUSHDATA1) writer.u8(data.length);
    else if (opcode === OP.PUSHDATA2) writer.u16(data.length);
    else if (opcode === OP.PUSHDATA4) writer.u32(data.length);
    writer.bytes(data);
    return this;
  }

  /** Appends script bytes as they are. */
  append(script: Uint8Array): this {
    this.#writer.bytes(script);
    return this;
  }

  /** Returns the script's bytes. */
  build(): Uint8Array {
    return this.#writer.finish();
  }
}

/** Builds a script that pushes `items` in order, such as a scriptSig. */
export function pushScript(items: readonly Uint8Array[]): Uint8Array {
  return items.reduce((builder, item) => builder.push(item), new ScriptBuilder()).build();
}
