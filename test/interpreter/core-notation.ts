import { fromHex, utf8Bytes } from '../../src/bytes/text.ts';
import { parseAsm } from '../../src/script/asm.ts';
import { ScriptBuilder } from '../../src/script/builder.ts';

/** A script as Core's vectors write it: decimal numbers, raw bytes after 0x, 'strings' and opcode names. */
export function parseCoreScript(text) {
  const builder = new ScriptBuilder();
  for (const word of text.split(/\s+/).filter(Boolean)) {
    if (/^-?\d+$/.test(word)) builder.number(BigInt(word));
    else if (word.startsWith('0x')) builder.append(fromHex(word.slice(2)));
    else if (word.startsWith("'")) builder.pushSized(utf8Bytes(word.slice(1, -1)));
    else builder.append(parseAsm(word.startsWith('OP_') ? word : `OP_${word}`));
  }
  return builder.build();
}
