import { concatBytes, EMPTY } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { fromHex, isHex, toHex, utf8Bytes } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { PrivateKey } from '../../keys/private-key.ts';
import { parseSighashType } from '../../keys/sighash-type.ts';
import { findOpcode } from '../../script/asm.ts';
import { ScriptBuilder } from '../../script/builder.ts';
import { instructionAt, pushedBytes } from '../../script/instructions.ts';
import { encodeScriptNumber } from '../../script/number.ts';
import { OP, opcodeName } from '../../script/opcodes.ts';
import { hashesOf, type StandIns } from './stand-ins.ts';
import { type Term, TermError } from './terms.ts';

// Gives meaning to ASM as Core, btcdeb and block explorers write it. `parseAsm` refuses what is in doubt, as befits a
// script that will hold money. This settles doubt by rule, and notes each case.

/** A signature, which can be made only once the transaction is known. */
export interface Signing {
  readonly name: string;
  readonly key: PrivateKey;
  readonly sighashType?: number | undefined;
  /** The position of the OP_CODESEPARATOR that it signs from. */
  readonly separator?: number | undefined;
  /** Signed in place of the transaction. */
  readonly message?: Uint8Array | undefined;
}

/** Core's script parser takes no larger number, and no opcode has a use for one. */
const MAX_BARE_NUMBER = 0xffff_ffff;
const OTHER_CHAIN = 'If it is an opcode of another chain, choose that chain with --network.';
const FUNCTIONS = 'key, sig, datasig, secret, sha256, hash256, ripemd160, hash160 and raw';

/** Places a refusal at the term, unless a term inside it has done so. */
function at<Result>(term: Term, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof TapwrightError) || error instanceof TermError) throw error;
    throw new TermError(term, error.code, error.message, error.details.hint);
  }
}

/** A term as it is shown in a trace, with long hex cut short. */
function spell({ text, inner }: Term): string {
  if (inner) return `${text}${inner.map(spell).join(',')}${{ '[': ']', '<': '>' }[text] ?? ')'}`;
  return text.length > 40 ? text.slice(0, 8) : text;
}

function hexIn(term: Term | undefined): Uint8Array | undefined {
  const word = term?.text === '<' && term.inner?.length === 1 ? term.inner[0] : term;
  const digits = word?.text.replace(/^0x|^"|"$/gi, '');
  if (digits === '' || (word?.text === '<' && word.inner?.length === 0)) return EMPTY;
  return digits !== undefined && isHex(digits) ? fromHex(digits) : undefined;
}

export class Assembler {
  /** Words that were read as decimal numbers, and could be hex. */
  readonly numbers = new Set<string>();
  /** Whether a `0x` word was read as the length of the next. */
  hasRawPush = false;
  readonly #network: Network;
  readonly #standIns: StandIns;
  readonly #digits: 'number' | 'hex' | undefined;

  constructor(network: Network, standIns: StandIns, digits: 'number' | 'hex' | undefined) {
    this.#network = network;
    this.#standIns = standIns;
    this.#digits = digits;
  }

  script(terms: readonly Term[]): Uint8Array {
    const builder = new ScriptBuilder();
    for (let index = 0; index < terms.length; index++) {
      const term = terms[index] as Term;
      index += at(
        term,
        () =>
          this.#addPush(builder, terms, index) || this.#addRawPush(builder, terms, index) || this.#add(builder, term),
      );
    }
    return builder.build();
  }

  /** The bottom item first. */
  stack(terms: readonly Term[]): (Uint8Array | Signing)[] {
    const items: (Uint8Array | Signing)[] = [];
    for (let index = 0; index < terms.length; index++) {
      const term = terms[index] as Term;
      const builder = new ScriptBuilder();
      const taken = at(term, () => this.#addPush(builder, terms, index));
      index += taken;
      items.push(taken ? (instructionAt(builder.build(), 0).data ?? EMPTY) : at(term, () => this.#item(term)));
    }
    return items;
  }

  /** Digits alone are never an opcode's name here, although OP_16 may go without its prefix elsewhere. */
  #opcode({ text, inner }: Term): number | undefined {
    if (inner || /^\d+$/.test(text) || text === '1add') return undefined;
    return findOpcode(text.replace(/^OP_DATA_/i, 'OP_PUSHBYTES_'), this.#network.chain.opcodes);
  }

  /** Adds a push whose opcode is spelled out, and returns how many more terms it took. */
  #addPush(builder: ScriptBuilder, terms: readonly Term[], index: number): number {
    const [term, next] = [terms[index] as Term, terms[index + 1]];
    const opcode = this.#opcode(term);
    if (!opcode || opcode > OP.PUSHDATA4) return 0;
    if (!next) throw new TermError(term, 'invalid-asm', `${opcodeName(opcode)} has no data after it.`);
    builder.pushSized(hexIn(next) ?? this.#value(next), opcode);
    return 1;
  }

  /** The same for Core's tests and bitcoin-tx, where `0x02 0xbeef` is one push. To btcdeb each word is data. */
  #addRawPush(builder: ScriptBuilder, terms: readonly Term[], index: number): number {
    const [head, second, third] = terms
      .slice(index, index + 3)
      .map((term) => (/^0x/i.test(term.text) ? hexIn(term) : undefined));
    if (!head?.length || !second) return 0;
    for (const parts of third ? [[second], [second, third]] : [[second]]) {
      const bytes = concatBytes(head, ...parts);
      const { data, end } = instructionAt(bytes, 0);
      if (end !== bytes.length || !data?.length || data.length !== parts.at(-1)?.length) continue;
      builder.append(bytes);
      this.hasRawPush = true;
      return parts.length;
    }
    return 0;
  }

  #add(builder: ScriptBuilder, term: Term): 0 {
    const opcode = this.#opcode(term);
    if (opcode !== undefined) builder.op(opcode);
    else if (term.text === 'raw(') builder.append(fromHex(this.#operands(term, 1, 1)[0].text));
    else builder.push(this.#value(term));
    return 0;
  }

  #operands(call: Term, least: number, most: number): readonly [Term, ...Term[]] {
    const [first, ...rest] = call.inner ?? [];
    if (first && rest.length + 1 >= least && rest.length < most) return [first, ...rest];
    const count = least === most ? least : `${least} to ${most}`;
    throw new TermError(call, 'invalid-asm', `${call.text}) takes ${count} ${most > 1 ? 'arguments' : 'argument'}.`);
  }

  /** `Alice`, `<Alice>` or `key(Alice)`. */
  #nameIn(term: Term): string {
    return term.inner && ['<', 'key('].includes(term.text) ? this.#operands(term, 1, 1)[0].text : term.text;
  }

  #item(term: Term): Uint8Array | Signing {
    const [call = term] = term.text === '<' && term.inner?.length === 1 ? term.inner : [];
    if (call.text !== 'sig(' && call.text !== 'datasig(') return this.#value(term);
    const [signer, ...rest] = call.text === 'sig(' ? this.#operands(call, 1, 3) : this.#operands(call, 2, 2);
    const signing = { name: spell(call), key: this.#standIns.key(this.#nameIn(signer)).secret };
    if (call.text === 'datasig(') return { ...signing, message: this.#value(rest[0] as Term) };
    const [places, types] = [true, false].map((wanted) => rest.filter(({ text }) => /^@\d+$/.test(text) === wanted));
    if (places?.length === 2 || types?.length === 2)
      throw new TermError(call, 'invalid-asm', 'sig() takes one sighash type and one separator at most.');
    return {
      ...signing,
      sighashType: types?.[0] && parseSighashType(types[0].text, this.#network.chain.sighashTypes),
      separator: places?.[0] && Number(places[0].text.slice(1)),
    };
  }

  #value(term: Term): Uint8Array {
    return at(term, () => {
      if (!term.inner) return this.#word(term);
      if (term.text === '<') return this.#bracketed(term);
      if (term.text !== '[') return this.#call(term);
      if (term.inner[0]?.text !== 'error') return this.script(term.inner);
      throw new TermError(
        term,
        'invalid-asm',
        'Core writes [error] for bytes that it left out.',
        'Give the script in hex.',
      );
    });
  }

  #bracketed(term: Term): Uint8Array {
    const data = hexIn(term);
    if (data) return data;
    const [word, extra] = term.inner ?? [];
    if (!word || extra)
      throw new TermError(term, 'invalid-asm', 'Between < and > goes one name, or hex without spaces.');
    if (word.text === 'empty') return EMPTY;
    const isName = !word.inner && /^[a-z]/i.test(word.text) && !/^[0-9a-f]{8}/i.test(word.text);
    return isName ? this.#standIns.key(word.text).bytes : this.#value(word);
  }

  #call(call: Term): Uint8Array {
    const name = call.text.slice(0, -1).toLowerCase();
    const hash = hashesOf(this.#network).get(name);
    if (name === 'key') return this.#standIns.key(this.#operands(call, 1, 1)[0].text).bytes;
    if (name === 'secret') return this.#standIns.secret(this.#operands(call, 1, 1)[0].text);
    if (name === 'sig' || name === 'datasig')
      throw new TermError(call, 'invalid-asm', 'A signature goes in the starting stack, as an item of its own.');
    if (!hash) throw new TermError(call, 'invalid-asm', 'No such function gives a value.', `There are ${FUNCTIONS}.`);
    const preimage = this.#value(this.#operands(call, 1, 1)[0]);
    const source = this.#standIns.listed.find(({ bytes }) => toHex(bytes) === toHex(preimage));
    return source ? this.#standIns.list(`${name}(${source.name})`, hash(preimage)) : hash(preimage);
  }

  #isNumber(text: string): boolean {
    if (/^[+-]\d{1,19}$/.test(text)) return true;
    if (!/^(0|[1-9]\d{0,9})$/.test(text) || Number(text) > MAX_BARE_NUMBER) return false;
    if (text.length % 2 === 1) return true;
    if (!this.#digits) this.numbers.add(text);
    return this.#digits !== 'hex';
  }

  #word(term: Term): Uint8Array {
    const { text } = term;
    if (this.#isNumber(text)) return encodeScriptNumber(BigInt(text));
    if (/^'.*'$/.test(text)) return utf8Bytes(text.slice(1, -1));
    const [, signature, type] = /^(\w+)\[(.*)\]$/.exec(text) ?? [];
    if (signature && type)
      return concatBytes(fromHex(signature), Uint8Array.of(parseSighashType(type, this.#network.chain.sighashTypes)));
    const opcode = this.#opcode(term);
    const data =
      opcode === undefined ? text !== '"' && hexIn(term) : pushedBytes(instructionAt(Uint8Array.of(opcode), 0));
    if (data) return data;
    if (opcode !== undefined)
      throw new TermError(term, 'invalid-asm', `${opcodeName(opcode, this.#network.chain.opcodes)} is not a value.`);
    if (/^(0x)?[0-9a-f]{4,}$/i.test(text) || /^0x?\d+$/.test(text)) {
      const hint = /^\d+$/.test(text) ? 'For a number, put + before it.' : undefined;
      throw new TermError(term, 'invalid-asm', 'This hex has an odd number of digits.', hint);
    }
    if (/^OP_\w{1,32}$/i.test(text))
      throw new TermError(term, 'invalid-asm', `${text} is not an opcode on ${this.#network.name}.`, OTHER_CHAIN);
    const hint = /^[a-z]/i.test(text) ? 'A stand-in key is written as <Alice>.' : undefined;
    throw new TermError(term, 'invalid-asm', 'This is not an opcode, a number or hex data.', hint);
  }
}
