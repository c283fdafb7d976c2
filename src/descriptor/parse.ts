import { checkLimit, TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { stripChecksum } from '../input/descriptor-checksum.ts';
import { type Expression, errorAt, parseExpression } from '../miniscript/expression.ts';
import type { MiniscriptContext } from '../miniscript/fragment.ts';
import { keyTextAt } from '../miniscript/parse.ts';
import { branchCount } from './branches.ts';
import type { Descriptor } from './descriptor.ts';
import { dialectOf } from './dialect.ts';
import { type Grammar, readOutputExpression } from './grammar.ts';
import { type DescriptorKey, type DescriptorSecret, keySize } from './keys/key.ts';
import { firstKeyId } from './keys/key-derive.ts';
import { type KeyWithSecret, readKeyExpression } from './keys/key-text.ts';
import { readMusigExpression } from './keys/musig.ts';
import { showingSource } from './masking.ts';

/** The options of `parseDescriptor` and the other descriptor parsers. */
export interface ParseOptions {
  /** Accepts Miniscript that Core refuses, such as a script that is malleable, needs no signature, or is in `sh()`. */
  readonly allowUnsafe?: boolean | undefined;
  /** Refuses text without a checksum. A checksum that is present is always checked. */
  readonly requireChecksum?: boolean | undefined;
}

/** A public descriptor together with the private keys that its text held. */
export interface SecretDescriptor {
  readonly descriptor: Descriptor;
  readonly secrets: readonly DescriptorSecret[];
}

/** In characters: room for some 25,000 keys. */
export const MAX_DESCRIPTOR_LENGTH = 4_000_000;

/** Each costs a curve operation. Keys of two branches and two steps fill the longest descriptor with half of it. */
const MAX_DERIVATION_STEPS = 200_000;

/** The steps below all keys, on every branch. Counted on the text, since reading a private key already takes them. */
function derivationSteps(text: string): number {
  let [total, steps, branches] = [0, 0, 1];
  for (const character of text) {
    if (character === '/') steps++;
    else if (character === ';') branches++;
    else if (character === ']') steps = 0;
    else if (character === ',' || character === ')') [total, steps, branches] = [total + steps * branches, 0, 1];
  }
  return total;
}

function readKey(expression: Expression, network: Network, context: MiniscriptContext): KeyWithSecret {
  if (expression.form === 'word') return readKeyExpression(expression, network, context);
  if (expression.name.endsWith('musig')) {
    const message = 'musig() takes no origin, and stands only for a taproot key.';
    throw errorAt(expression, 'invalid-musig', message);
  }
  throw errorAt(expression, 'invalid-key', 'A key belongs here, not a script.');
}

export function readUnwrapped<Key>(expression: Expression, grammar: Grammar<Key>): Descriptor<Key> {
  const { network } = grammar;
  const dialect = dialectOf(network);
  if (!dialect) return { network, root: readOutputExpression(expression, grammar) };
  const prefix = expression.name.startsWith(dialect.prefix) ? dialect.prefix : '';
  const { name, offset, length } = expression;
  const call = {
    ...expression,
    name: name.slice(prefix.length),
    offset: offset + prefix.length,
    length: length - prefix.length,
  };
  return { network, prefix, root: readOutputExpression(call, grammar) };
}

export function reading<Result>(text: string, options: ParseOptions, read: (expression: Expression) => Result): Result {
  if (typeof text !== 'string') throw new TapwrightError('not-text', `A descriptor is a string, not ${typeof text}.`);
  if (text.length > MAX_DESCRIPTOR_LENGTH) {
    throw new TapwrightError('limit-exceeded', `A descriptor is limited to ${MAX_DESCRIPTOR_LENGTH} characters.`);
  }
  checkLimit(
    derivationSteps(text),
    MAX_DERIVATION_STEPS,
    "derivation steps in a descriptor's keys, on all branches together",
  );
  return showingSource(text, () => {
    const body = stripChecksum(text, options.requireChecksum);
    const space = body.indexOf(' ');
    if (space < 0) return read(parseExpression(body));
    throw errorAt({ offset: space, length: 1 }, 'invalid-character', 'A descriptor cannot hold a space.');
  });
}

/** Reads key expressions, and adds the private keys among them to `secrets`. */
export function keyGrammar(
  network: Network,
  options: ParseOptions,
  secrets: DescriptorSecret[],
): Grammar<DescriptorKey> {
  return {
    network,
    allowUnsafe: options.allowUnsafe,
    readKey(expression, context) {
      if (expression.form === 'call' && expression.name === 'musig') {
        const musig = readMusigExpression(expression, network, context);
        secrets.push(...musig.secrets);
        return musig.key;
      }
      const { key, secret } = readKey(expression, network, context);
      if (secret) secrets.push(secret);
      return key;
    },
    keySize,
    keyId: (key) => firstKeyId(key, 0, network.curve),
  };
}

/**
 * Parses a descriptor that may hold private keys, and returns those keys separately. The descriptor derives without
 * them, unless it has a hardened wildcard.
 */
export function parseSecretDescriptor(text: string, network: Network, options: ParseOptions = {}): SecretDescriptor {
  const secrets: DescriptorSecret[] = [];
  const grammar = keyGrammar(network, options, secrets);
  const plain = (expression: Expression): Descriptor => readUnwrapped(expression, grammar);
  const key = (expression: Expression): KeyWithSecret => readKey(expression, network, 'segwitV0');
  const descriptor = reading(
    text,
    options,
    (expression) =>
      dialectOf(network)?.readWrapper(expression, { network, descriptor: plain, key }) ?? plain(expression),
  );
  branchCount(descriptor);
  return { descriptor, secrets };
}

/**
 * Parses a descriptor strictly, and drops any private keys in it. Use `readWallet` for files and pasted text. An error
 * masks every word of the text that could be a secret. `multi()` takes 3 keys on its own, 15 in `sh()` and 20 in
 * `wsh()`.
 *
 * It accepts and refuses what Bitcoin Core 29 does, with these differences:
 * - It accepts `musig()` (BIP 390), and `txtmpl()` on a network that enforces BIP 119.
 * - It refuses a space beside a Base58 key, which Core accepts. `readWallet` removes such a space.
 * - It refuses a path that ends more than 255 steps deep, which Core parses but cannot derive.
 * - It accepts two different keys with hardened steps in one Miniscript, which Core 29 refuses as repeated.
 *
 * Like Core 29, it reads a plus sign before a step, as in `/+1`. Core 31 refuses that, and tapwright never writes it.
 */
export function parseDescriptor(text: string, network: Network, options: ParseOptions = {}): Descriptor {
  return parseSecretDescriptor(text, network, options).descriptor;
}

/** Parses a descriptor but leaves its keys as text, so that they may be names. Replace them with `mapDescriptor`. */
export function parseNamedDescriptor(text: string, network: Network, options: ParseOptions = {}): Descriptor<string> {
  const grammar: Grammar<string> = {
    network,
    allowUnsafe: options.allowUnsafe,
    readKey: keyTextAt,
    keySize: () => 33,
    keyId: (key) => key,
  };
  return reading(text, options, (expression) => readUnwrapped(expression, grammar));
}
