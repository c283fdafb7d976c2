import { checkLimit, TapwrightError, within } from '../bytes/error.ts';
import { fromHex, isHex, toHex } from '../bytes/text.ts';
import { ScriptBuilder } from './builder.ts';
import { type Instruction, instructionAt, minimalPushOpcode } from './instructions.ts';
import { OP, OP_CHECKTEMPLATEVERIFY, type OpcodeTable, opcodeName } from './opcodes.ts';

/** Core prints pushes of up to 4 bytes as decimal numbers, other tools as hex: "1000" could be either. */
const NUMBER_OR_HEX = /^(\d\d){1,5}$/;

/** One for each byte of the longest script that fits in a block. */
const MAX_ASM_WORDS = 4_000_000;

const ALIASES: OpcodeTable = {
  FALSE: OP._0,
  TRUE: OP._1,
  NOP2: OP.CHECKLOCKTIMEVERIFY,
  CLTV: OP.CHECKLOCKTIMEVERIFY,
  NOP3: OP.CHECKSEQUENCEVERIFY,
  CSV: OP.CHECKSEQUENCEVERIFY,
  CHECKTEMPLATEVERIFY: OP_CHECKTEMPLATEVERIFY,
  CTV: OP_CHECKTEMPLATEVERIFY,
  PUSHNUM_NEG1: OP._1NEGATE,
};

/** The options of `parseAsm` and `formatAsm`. */
export interface AsmOptions {
  /** The chain's opcodes, from `network.chain.opcodes`. The default is Bitcoin's. */
  readonly opcodes?: OpcodeTable;
  /**
   * How to read an ambiguous word such as `1000`: as a decimal `number`, as Bitcoin Core writes it, or as `hex`, as
   * bitcoinjs-lib does. Without this option, such a word throws `ambiguous-asm`.
   */
  readonly digits?: 'number' | 'hex';
}

/** One instruction of `script` as ASM. */
export function formatInstruction(script: Uint8Array, instruction: Instruction, opcodes: OpcodeTable = OP): string {
  const { opcode, data, offset, truncated } = instruction;
  if (truncated) return `raw(${toHex(script.subarray(offset))})`;
  if (!data || opcode === OP._0) return opcodeName(opcode, opcodes);
  const hex = toHex(data);
  if (opcode === minimalPushOpcode(data) && !NUMBER_OR_HEX.test(hex)) return hex;
  return `${opcodeName(opcode, opcodes)} ${hex || '<>'}`;
}

/**
 * Formats any script as ASM, from which `parseAsm` restores the same bytes. Pushed data appears as bare hex. The push's
 * opcode is named only if the push is not minimal, or if the hex has at most ten digits and no letters, as in
 * `OP_PUSHBYTES_2 9000`. A push that runs past the end of the script appears as `raw(HEX)`.
 */
export function formatAsm(script: Uint8Array, options: Pick<AsmOptions, 'opcodes'> = {}): string {
  const { opcodes } = options;
  const words: string[] = [];
  const names: string[] = [];
  for (let offset = 0; offset < script.length; ) {
    const instruction = instructionAt(script, offset);
    const { opcode, end } = instruction;
    if (opcode > OP.PUSHDATA4 || opcode === OP._0) names[opcode] ??= opcodeName(opcode, opcodes);
    words.push(names[opcode] ?? formatInstruction(script, instruction, opcodes));
    offset = end;
  }
  return words.join(' ');
}

export function findOpcode(word: string, table: OpcodeTable): number | undefined {
  const name = word.toUpperCase().replace(/^OP_/, '');
  const [, family, digits] = /^(PUSHBYTES|PUSHNUM|UNKNOWN|RETURN)_(\d{1,3})$/.exec(name) ?? [];
  const number = Number(digits);
  if (family === 'PUSHBYTES') return number < OP.PUSHDATA1 ? number : undefined;
  if (family === 'PUSHNUM') return table[`_${number}`];
  if (family) return number > OP._16 && number <= 0xff ? number : undefined;
  return table[name] ?? table[`_${name}`] ?? ALIASES[name];
}

function unwrapHex(word: string): Uint8Array {
  return fromHex(word.replace(/^<(.*)>$/, '$1'));
}

/** Adds one word; returns a push opcode that still waits for its data. */
function addWord(builder: ScriptBuilder, word: string, options: AsmOptions): number | undefined {
  if (NUMBER_OR_HEX.test(word) && !options.digits) {
    throw new TapwrightError('ambiguous-asm', `${word} could be a decimal number or hex data.`, {
      hint: `Write +${word} for the number or <${word}> for the data. A program may set the \`digits\` option instead.`,
    });
  }
  if (word === '1ADD') {
    throw new TapwrightError('ambiguous-asm', '1ADD could be an opcode or hex data.', {
      hint: 'Write OP_1ADD or <1add>.',
    });
  }
  const isData = isHex(word) && !(NUMBER_OR_HEX.test(word) && options.digits === 'number');
  if (isData || word.startsWith('<')) builder.push(unwrapHex(word));
  else if (/^([+-]\d{1,19}|\d{1,10})$/.test(word)) builder.number(BigInt(word));
  else if (/^raw\(.*\)$/.test(word)) builder.append(fromHex(word.slice(4, -1)));
  else {
    const opcode = findOpcode(word, options.opcodes ?? OP);
    if (opcode === undefined) throw new TapwrightError('invalid-asm', 'This is not an opcode, a number or hex data.');
    if (opcode > OP._0 && opcode <= OP.PUSHDATA4) return opcode;
    builder.op(opcode);
  }
  return undefined;
}

function wordCount(text: string): number {
  let count = 0;
  for (const word = /\S+/g; count <= MAX_ASM_WORDS && word.test(text); ) count++;
  return count;
}

/**
 * Parses ASM into a script. It reads opcode names, decimal numbers, hex data, and explicit pushes such as
 * `OP_PUSHBYTES_2 9000`. A word such as `1000` could be a number or data, so write `+1000` or `<1000>`, or set
 * `digits`.
 */
export function parseAsm(text: string, options: AsmOptions = {}): Uint8Array {
  checkLimit(wordCount(text), MAX_ASM_WORDS, 'words of ASM');
  const builder = new ScriptBuilder();
  let pendingPush: number | undefined;
  for (const { 0: word, index: offset } of text.matchAll(/\S+/g)) {
    pendingPush = within(`ASM at offset ${offset}`, { offset, length: word.length }, () => {
      if (pendingPush === undefined) return addWord(builder, word, options);
      builder.pushSized(unwrapHex(word), pendingPush);
      return undefined;
    });
  }
  if (pendingPush === undefined) return builder.build();
  throw new TapwrightError('invalid-asm', `${opcodeName(pendingPush)} has no data after it.`, { offset: text.length });
}
