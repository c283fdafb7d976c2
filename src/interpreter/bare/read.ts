import { checkBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { fromHex } from '../../bytes/text.ts';
import { plainText, readText, withoutFences } from '../../input/user-data.ts';
import type { Assembler, Signing } from './assembler.ts';
import { locating, readTerms, type Term } from './terms.ts';

// A script and a stack as people paste them.

const tidy = (text: string): string => withoutFences(plainText(readText(text)));

/** Text without one opcode's name is a script in hex: whole, wrapped over lines, or with spaces between its bytes. */
function wholeHex(terms: readonly Term[]): Uint8Array | undefined {
  const words = terms.map(({ text }, index) => (index === 0 ? text.replace(/^0x/i, '') : text));
  if (!words.every((word) => /^[0-9a-f]+$/i.test(word) && !/^(1ADD|ADD|add)$/.test(word))) return undefined;
  const isWrapped = (words[0]?.length ?? 0) >= 16;
  if (!isWrapped && words.some(({ length }) => length % 2 === 1)) return undefined;
  const digits = words.join('');
  if (digits.length % 2 === 0) return fromHex(digits);
  throw new TapwrightError('invalid-asm', 'This hex has an odd number of digits.');
}

export function readScript(script: Uint8Array | string, assembler: Assembler): Uint8Array {
  if (typeof script !== 'string') return checkBytes(script, 'A script');
  const source = tidy(script).replace(/^(\s*)(["'`])([^"'`]*)\2(,?\s*)$/, '$1 $3');
  return locating('script', source, () => {
    const terms = readTerms(source);
    // In btcdeb's brackets, even a word of hex is ASM.
    const isBracketed = /^\s*\[/.test(source);
    return (!isBracketed && wholeHex(terms)) || assembler.script(terms);
  });
}

export function readStack(stack: readonly Uint8Array[] | string, assembler: Assembler): (Uint8Array | Signing)[] {
  if (typeof stack !== 'string') return stack.map((item) => checkBytes(item, 'A stack item'));
  const source = tidy(stack);
  return locating('stack', source, () => assembler.stack(readTerms(source)));
}
