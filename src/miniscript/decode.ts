import { equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { hash160 } from '../bytes/hash.ts';
import { ownBytes } from '../bytes/text.ts';
import { pushedBytes, scriptInstructions } from '../script/instructions.ts';
import { MAX_MULTISIG_KEYS } from '../script/limits.ts';
import { decodeScriptNumber } from '../script/number.ts';
import { OP, OP_CHECKTEMPLATEVERIFY } from '../script/opcodes.ts';
import { createMiniscript, type MiniscriptOptions } from './create.ts';
import { encodeMiniscript, HAS_VERIFY_FORM, HASH_OPCODES, isKeyHash, isKeyIn } from './encode.ts';
import type { Fragment, HashKind, Miniscript, MiniscriptContext } from './fragment.ts';
import { maxScriptSize, usualKeySize } from './limits.ts';
import { scriptTooLarge } from './validate.ts';

type Node = Fragment<Uint8Array>;

/** The options of `decodeMiniscript`. */
export interface DecodeMiniscriptOptions
  extends Pick<MiniscriptOptions<Uint8Array>, 'allowUnsafe' | 'templates' | 'subexpression'> {
  /**
   * Looks up the key behind a `pk_h`. If the key is unknown, its 20-byte hash takes its place, and only that branch
   * cannot be spent.
   */
  readonly keyForHash?: ((hash: Uint8Array) => Uint8Array | undefined) | undefined;
}

interface Token {
  readonly opcode: number;
  readonly data: Uint8Array | undefined;
  readonly offset: number;
}

/** An opcode sequence that began a construct whose end is still to come. */
type Opener = 'a' | 's' | 'd' | 'j' | 'if' | 'notif' | 'or_d' | 'else';

const OPENERS: readonly (readonly [Opener, ...number[]])[] = [
  ['a', OP.TOALTSTACK],
  ['s', OP.SWAP],
  ['d', OP.DUP, OP.IF],
  ['j', OP.SIZE, OP._0NOTEQUAL, OP.IF],
  ['if', OP.IF],
  ['notif', OP.NOTIF],
  ['or_d', OP.IFDUP, OP.NOTIF],
  ['else', OP.ELSE],
];

/** Matches any push in a pattern of opcodes. */
const PUSH = -1;

function tokensOf(script: Uint8Array): Token[] {
  return scriptInstructions(script).flatMap((instruction): Token[] => {
    const { opcode, offset } = instruction;
    const data = pushedBytes(instruction);
    if (!HAS_VERIFY_FORM.includes(opcode - 1)) return [{ opcode: data ? PUSH : opcode, data, offset }];
    return [opcode - 1, OP.VERIFY].map((part) => ({ opcode: part, data, offset }));
  });
}

function notMiniscript(offset: number): TapwrightError {
  return new TapwrightError('not-miniscript', `The script is not Miniscript. Decoding fails at byte ${offset}.`, {
    offset,
  });
}

/** Reads from left to right, reducing as it goes. Where one script has several spellings, it picks Core's. */
class Decoder {
  readonly #tokens: readonly Token[];
  readonly #size: number;
  readonly #context: MiniscriptContext;
  readonly #keyForHash: DecodeMiniscriptOptions['keyForHash'];
  /** Finished nodes, openers, and as arrays the terms of each `thresh` under way. */
  readonly #stack: (Node | Node[] | Opener)[] = [];
  #at = 0;

  constructor(script: Uint8Array, context: MiniscriptContext, keyForHash: DecodeMiniscriptOptions['keyForHash']) {
    this.#tokens = tokensOf(script);
    this.#size = script.length;
    this.#context = context;
    this.#keyForHash = keyForHash;
  }

  decode(subexpression: boolean | undefined): Node {
    while (this.#at < this.#tokens.length) {
      this.#stack.push(this.#leaf() ?? this.#multisig() ?? this.#opener() ?? this.#reduction());
    }
    const root = this.#popSequence();
    // No operator ends an s: that stands alone.
    if (subexpression && this.#stack.length === 1 && this.#stack[0] === 's') return { kind: 's', subs: [root] };
    return this.#stack.length === 0 ? root : this.#fail();
  }

  #fail(): never {
    throw notMiniscript(this.#tokens[this.#at]?.offset ?? this.#size);
  }

  #nextIs(...pattern: readonly number[]): boolean {
    return pattern.every((opcode, index) => this.#tokens[this.#at + index]?.opcode === opcode);
  }

  /** Consumes the pattern if it comes next, and gives the data that it pushed. */
  #take(...pattern: readonly number[]): [Uint8Array, Uint8Array] | undefined {
    if (!this.#nextIs(...pattern)) return undefined;
    const taken = this.#tokens.slice(this.#at, this.#at + pattern.length);
    this.#at += pattern.length;
    return taken.flatMap(({ data }) => (data ? [data] : [])) as [Uint8Array, Uint8Array];
  }

  #number(data: Uint8Array): number {
    return data.length <= 4 ? decodeScriptNumber(data, { minimal: false }) : this.#fail();
  }

  #key(data: Uint8Array): Uint8Array {
    return isKeyIn(this.#context, data) ? data : this.#fail();
  }

  #hashedKey(hash: Uint8Array): Uint8Array {
    if (!isKeyHash(hash)) this.#fail();
    const key = this.#keyForHash?.(hash);
    return key && isKeyIn(this.#context, key) && equalBytes(hash160(key), hash) ? key : hash;
  }

  #leaf(): Node | undefined {
    const older = this.#take(PUSH, OP.CHECKSEQUENCEVERIFY);
    if (older) return { kind: 'older', value: this.#number(older[0]) };
    const after = this.#take(PUSH, OP.CHECKLOCKTIMEVERIFY);
    if (after) return { kind: 'after', value: this.#number(after[0]) };
    const template = this.#take(PUSH, OP_CHECKTEMPLATEVERIFY, OP.DROP);
    if (template) return { kind: 'txtmpl', hash: template[0] };
    const keyHash = this.#take(OP.DUP, OP.HASH160, PUSH, OP.EQUAL, OP.VERIFY);
    if (keyHash) return { kind: 'pk_h', key: this.#hashedKey(keyHash[0]) };
    if (!this.#nextIs(OP.SIZE)) return undefined;
    for (const [kind, opcode] of Object.entries(HASH_OPCODES)) {
      const lock = this.#take(OP.SIZE, PUSH, OP.EQUAL, OP.VERIFY, opcode, PUSH, OP.EQUAL);
      if (lock) return { kind: kind as HashKind, hash: lock[1] };
    }
    return undefined;
  }

  #multisig(): Node | undefined {
    const start = this.#at;
    const keys: Uint8Array[] = [];
    if (this.#context === 'tapscript') {
      for (let next = this.#take(PUSH, OP.CHECKSIG); next; next = this.#take(PUSH, OP.CHECKSIGADD)) keys.push(next[0]);
      const end = keys.length > 0 && this.#take(PUSH, OP.NUMEQUAL);
      if (end) return { kind: 'multi_a', threshold: this.#number(end[0]), keys: keys.map((key) => this.#key(key)) };
    } else {
      const threshold = this.#take(PUSH);
      while (threshold && keys.length <= MAX_MULTISIG_KEYS && this.#nextIs(PUSH, PUSH)) {
        keys.push(this.#tokens[this.#at++]?.data as Uint8Array);
      }
      if (threshold && this.#take(PUSH, OP.CHECKMULTISIG)) {
        return { kind: 'multi', threshold: this.#number(threshold[0]), keys: keys.map((key) => this.#key(key)) };
      }
    }
    this.#at = start;
    return undefined;
  }

  #opener(): Opener | undefined {
    return OPENERS.find(([, ...pattern]) => this.#take(...pattern))?.[0];
  }

  #reduction(): Node | Node[] {
    if (this.#take(OP.CHECKSIG)) return { kind: 'c', subs: [this.#pop()] };
    if (this.#take(OP.VERIFY)) return { kind: 'v', subs: [this.#pop()] };
    if (this.#take(OP._0NOTEQUAL)) return { kind: 'n', subs: [this.#pop()] };
    if (this.#take(OP.FROMALTSTACK)) return this.#closeWrapper('a');
    if (this.#take(OP.ENDIF)) return this.#closeIf();
    const boolean = this.#take(OP.BOOLAND) ? 'and_b' : this.#take(OP.BOOLOR) && 'or_b';
    if (boolean) {
      const second = this.#popWrapped();
      return { kind: boolean, subs: [this.#pop(), second] };
    }
    if (this.#take(OP.ADD)) {
      const term = this.#popWrapped();
      const terms = this.#popTerms();
      terms.push(term);
      return terms;
    }
    const threshold = this.#take(PUSH, OP.EQUAL);
    if (threshold) return { kind: 'thresh', threshold: this.#number(threshold[0]), subs: this.#popTerms() };
    const data = this.#tokens[this.#at]?.data ?? this.#fail();
    const constant = data.length === 0 ? '0' : data.length === 1 && data[0] === 1 && '1';
    const node: Node = constant ? { kind: constant } : { kind: 'pk_k', key: this.#key(data) };
    this.#at++;
    return node;
  }

  #top(): Node | undefined {
    const top = this.#stack.at(-1);
    return typeof top === 'object' && !Array.isArray(top) ? top : undefined;
  }

  #pop(): Node {
    return this.#top() ? (this.#stack.pop() as Node) : this.#fail();
  }

  #popTerms(): Node[] {
    return Array.isArray(this.#stack.at(-1)) ? (this.#stack.pop() as Node[]) : [this.#pop()];
  }

  /** The nodes since the last opener: scripts that follow each other are `and_v`. */
  #popSequence(): Node {
    const nodes = [this.#pop()];
    while (this.#top()) nodes.push(this.#pop());
    return nodes.reduceRight((first, next) => ({ kind: 'and_v', subs: [first, next] }));
  }

  #closeWrapper(kind: 'a' | 's'): Node {
    const inner = this.#popSequence();
    return this.#stack.pop() === kind ? { kind, subs: [inner] } : this.#fail();
  }

  /** `s:` has no closing opcode: it ends where an operator takes it. */
  #popWrapped(): Node {
    return this.#top()?.kind === 'a' ? this.#pop() : this.#closeWrapper('s');
  }

  #closeIf(): Node {
    const last = this.#popSequence();
    const opener = this.#stack.pop();
    if (opener === 'd' || opener === 'j') return { kind: opener, subs: [last] };
    if (opener === 'or_d') return { kind: 'or_d', subs: [this.#pop(), last] };
    if (opener === 'notif') return { kind: 'or_c', subs: [this.#pop(), last] };
    if (opener !== 'else') this.#fail();
    const first = this.#popSequence();
    const condition = this.#stack.pop();
    if (condition === 'if') return { kind: 'or_i', subs: [first, last] };
    return condition === 'notif' ? { kind: 'andor', subs: [this.#pop(), last, first] } : this.#fail();
  }
}

/**
 * Decodes a script into Miniscript, with the same checks as `parseMiniscript`. It throws `not-miniscript` unless the
 * script is the exact encoding of an expression.
 */
export function decodeMiniscript(
  data: Uint8Array | string,
  context: MiniscriptContext,
  options: DecodeMiniscriptOptions = {},
): Miniscript<Uint8Array> {
  const script = ownBytes(data);
  if (script.length > maxScriptSize(context)) {
    const { code, message } = scriptTooLarge(context);
    throw new TapwrightError(code, message);
  }
  const root = new Decoder(script, context, options.keyForHash).decode(options.subexpression);
  const keySize = (key: Uint8Array): number => (isKeyHash(key) ? usualKeySize(context) : key.length);
  const miniscript = createMiniscript(root, context, { ...options, keySize, allowUnsafe: true });
  // The decoder is lax about pushes, numbers and VERIFY forms. Encoding again catches every such departure.
  const encoded = encodeMiniscript(miniscript);
  if (!equalBytes(encoded, script)) throw notMiniscript(script.findIndex((byte, at) => byte !== encoded[at]));
  return options.allowUnsafe ? miniscript : createMiniscript(root, context, { ...options, keySize });
}
