import { checkBytes, checkLength } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { hash160 } from '../bytes/hash.ts';
import { ScriptBuilder } from '../script/builder.ts';
import { encodeScriptNumber } from '../script/number.ts';
import { OP, OP_CHECKTEMPLATEVERIFY } from '../script/opcodes.ts';
import type { Fragment, HashKind, Miniscript, MiniscriptContext } from './fragment.ts';
import { hashSize, PREIMAGE_SIZE } from './hashes.ts';
import { CONTEXT_NAMES } from './limits.ts';

export const HASH_OPCODES: Readonly<Record<HashKind, number>> = {
  sha256: OP.SHA256,
  hash256: OP.HASH256,
  ripemd160: OP.RIPEMD160,
  hash160: OP.HASH160,
};

/** The opcode after each of these is the same followed by VERIFY. */
export const HAS_VERIFY_FORM: readonly number[] = [OP.EQUAL, OP.NUMEQUAL, OP.CHECKSIG, OP.CHECKMULTISIG];

/** In a decoded script, a `pk_h` whose key is unknown holds the key's hash in its place. */
export function isKeyHash(key: Uint8Array): boolean {
  return key.length === 20;
}

/** Whether the bytes have the form of a key here. In tapscript, any other size would let every signature pass. */
export function isKeyIn(context: MiniscriptContext, key: Uint8Array): boolean {
  if (context === 'tapscript') return key.length === 32;
  if (key.length === 33) return key[0] === 2 || key[0] === 3;
  return context === 'legacy' && key.length === 65 && key[0] === 4;
}

function checkKey(context: MiniscriptContext, key: Uint8Array): Uint8Array {
  if (isKeyIn(context, checkBytes(key, 'A key'))) return key;
  const form = {
    legacy: 'compressed or uncompressed',
    segwitV0: 'compressed, 33 bytes',
    tapscript: 'x-only, 32 bytes',
  };
  throw new TapwrightError('invalid-public-key', `A key in ${CONTEXT_NAMES[context]} must be ${form[context]}.`);
}

/** An opcode, data to push, or a child. */
type Part<Key> = number | Uint8Array | Fragment<Key>;

/** The translation table of BIP 379. */
function partsOf<Key>(
  fragment: Fragment<Key>,
  context: MiniscriptContext,
  bytesOf: (key: Key) => Uint8Array,
): Part<Key>[] {
  const push = (key: Key): Uint8Array => checkKey(context, bytesOf(key));
  switch (fragment.kind) {
    case '0':
      return [OP._0];
    case '1':
      return [OP._1];
    case 'pk_k':
      return [push(fragment.key)];
    case 'pk_h': {
      const key = checkBytes(bytesOf(fragment.key), 'A key');
      return [OP.DUP, OP.HASH160, isKeyHash(key) ? key : hash160(checkKey(context, key)), OP.EQUALVERIFY];
    }
    case 'older':
      return [encodeScriptNumber(fragment.value), OP.CHECKSEQUENCEVERIFY];
    case 'after':
      return [encodeScriptNumber(fragment.value), OP.CHECKLOCKTIMEVERIFY];
    case 'sha256':
    case 'hash256':
    case 'ripemd160':
    case 'hash160': {
      const hash = checkLength(fragment.hash, hashSize(fragment.kind), 'The hash');
      return [OP.SIZE, encodeScriptNumber(PREIMAGE_SIZE), OP.EQUALVERIFY, HASH_OPCODES[fragment.kind], hash, OP.EQUAL];
    }
    case 'txtmpl':
      // BIP 119 ignores an argument of any other size.
      return [checkLength(fragment.hash, 32, "A template's hash"), OP_CHECKTEMPLATEVERIFY, OP.DROP];
    case 'multi': {
      const { threshold, keys } = fragment;
      return [encodeScriptNumber(threshold), ...keys.map(push), encodeScriptNumber(keys.length), OP.CHECKMULTISIG];
    }
    case 'multi_a': {
      const checks = fragment.keys.flatMap((key, index) => [push(key), index === 0 ? OP.CHECKSIG : OP.CHECKSIGADD]);
      return [...checks, encodeScriptNumber(fragment.threshold), OP.NUMEQUAL];
    }
    case 'thresh': {
      const sum = fragment.subs.flatMap((sub, index): Part<Key>[] => (index === 0 ? [sub] : [sub, OP.ADD]));
      return [...sum, encodeScriptNumber(fragment.threshold), OP.EQUAL];
    }
    case 'a':
      return [OP.TOALTSTACK, ...fragment.subs, OP.FROMALTSTACK];
    case 's':
      return [OP.SWAP, ...fragment.subs];
    case 'c':
      return [...fragment.subs, OP.CHECKSIG];
    case 'd':
      return [OP.DUP, OP.IF, ...fragment.subs, OP.ENDIF];
    case 'v':
      return [...fragment.subs, OP.VERIFY];
    case 'j':
      return [OP.SIZE, OP._0NOTEQUAL, OP.IF, ...fragment.subs, OP.ENDIF];
    case 'n':
      return [...fragment.subs, OP._0NOTEQUAL];
    case 'and_v':
      return [...fragment.subs];
    case 'and_b':
      return [...fragment.subs, OP.BOOLAND];
    case 'or_b':
      return [...fragment.subs, OP.BOOLOR];
    case 'or_c':
      return [fragment.subs[0], OP.NOTIF, fragment.subs[1], OP.ENDIF];
    case 'or_d':
      return [fragment.subs[0], OP.IFDUP, OP.NOTIF, fragment.subs[1], OP.ENDIF];
    case 'or_i':
      return [OP.IF, fragment.subs[0], OP.ELSE, fragment.subs[1], OP.ENDIF];
    case 'andor':
      return [fragment.subs[0], OP.NOTIF, fragment.subs[2], OP.ELSE, fragment.subs[1], OP.ENDIF];
  }
}

/** Encodes Miniscript as a script. `keyBytes` returns each key as the script holds it, which is x-only in tapscript. */
export function encodeMiniscript(miniscript: Miniscript<Uint8Array>): Uint8Array;
export function encodeMiniscript<Key>(miniscript: Miniscript<Key>, keyBytes: (key: Key) => Uint8Array): Uint8Array;
export function encodeMiniscript<Key>(
  { root, context }: Miniscript<Key>,
  keyBytes = (key: Key): Uint8Array => key as Uint8Array,
): Uint8Array {
  const builder = new ScriptBuilder();
  const waiting: Part<Key>[] = [root];
  for (let part = waiting.pop(); part !== undefined; part = waiting.pop()) {
    if (typeof part === 'number') {
      const merges = waiting.at(-1) === OP.VERIFY && HAS_VERIFY_FORM.includes(part);
      if (merges) waiting.pop();
      builder.op(merges ? part + 1 : part);
    } else if ('kind' in part) waiting.push(...partsOf(part, context, keyBytes).reverse());
    else builder.push(part);
  }
  return builder.build();
}
