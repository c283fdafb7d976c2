import { attempt, TapwrightError } from '../bytes/error.ts';
import { fromHex, isHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import {
  isJsonObject,
  readJson,
  readJsonText,
  readLines,
  readToken,
  textIn,
  type UserData,
} from '../input/user-data.ts';
import { isKeyName } from '../policy/key-name.ts';
import { parsePolicy } from '../policy/parse.ts';
import type { Policy } from '../policy/policy.ts';
import { decodeLocktime } from '../script/locktime.ts';
import { encodeScriptNumber } from '../script/number.ts';
import { type Closure, encodeClosure } from './closure.ts';
import { hashLockCondition } from './condition.ts';
import { decodeDelay } from './delay.ts';
import { decodeTapscripts } from './fields.ts';
import type { ArkKey } from './keys.ts';
import { checkLeafCount, decodeVtxoScript, inLeaf, type VtxoScript } from './vtxo-script.ts';

/** The options of `readVtxoScript`. */
export interface ReadVtxoOptions {
  /** The keys for names in closures that are written as policies. */
  readonly keys?: Readonly<Record<string, ArkKey>> | undefined;
}

const LIST_FIELDS = ['tapscripts', 'scripts'];

function notAClosure(message: string): TapwrightError {
  return new TapwrightError('invalid-closure', message, {
    hint: 'Write each closure by itself, as and() of pk()s with at most one lock and one hash.',
  });
}

/** The conditions of a policy that needs all of them, in the order of the text. */
function requiredConditions(policy: Policy<string>): Policy<string>[] {
  const conditions: Policy<string>[] = [];
  for (const pending = [policy]; pending.length > 0; ) {
    const next = pending.pop() as Policy<string>;
    if (next.kind !== 'thresh') conditions.push(next);
    else if (next.threshold < next.subs.length) throw notAClosure('A closure cannot have alternatives.');
    else for (const sub of [...next.subs].reverse()) pending.push(sub);
  }
  return conditions;
}

function boundKey(text: string, { keys = {} }: ReadVtxoOptions): ArkKey {
  if (Object.hasOwn(keys, text)) return keys[text] as ArkKey;
  // Text that starts with a digit is taken for a mistyped key, and a long name may be part of a secret one.
  if (!isKeyName(text) || /^\d/.test(text)) return text;
  throw new TapwrightError(
    'missing-key',
    `No key is given for ${/\w{21}/.test(text) ? 'a name' : `the name ${text}`}.`,
  );
}

function closurePart(condition: Policy<string>): Partial<Closure> {
  if (condition.kind === 'older') return { delay: decodeDelay(encodeScriptNumber(condition.value)) };
  if (condition.kind === 'after') return { locktime: decodeLocktime(condition.value) };
  if ('hash' in condition && condition.kind !== 'txtmpl') {
    return { condition: hashLockCondition({ kind: condition.kind, hash: condition.hash }) };
  }
  throw notAClosure(`A closure cannot hold ${condition.kind}.`);
}

function closureFromPolicy(text: string, options: ReadVtxoOptions): Closure<ArkKey> {
  const conditions = requiredConditions(parsePolicy(text));
  const keys = conditions.flatMap((each) => (each.kind === 'pk' ? [boundKey(each.key, options)] : []));
  const parts = conditions.filter(({ kind }) => kind !== 'pk').flatMap((each) => Object.entries(closurePart(each)));
  if (new Map(parts).size < parts.length) throw notAClosure('A closure has at most one lock and one hash.');
  return { ...Object.fromEntries(parts), keys };
}

function listInJson(data: UserData): string[] {
  const json = readJson(data);
  const list = isJsonObject(json) ? LIST_FIELDS.map((field) => json[field]).find(Array.isArray) : json;
  if (Array.isArray(list) && list.every((item) => typeof item === 'string')) return list;
  throw new TapwrightError(
    'unrecognised-data',
    `The JSON is not a list of tapscripts, and has no such list under ${LIST_FIELDS.join(' or ')}.`,
  );
}

/** The closures that the data lists: a tapscript's bytes, or text for each. */
function listedClosures(data: UserData): (Uint8Array | string)[] {
  if (textIn(data) === undefined) return decodeTapscripts(data as Uint8Array);
  if (/^\s*[[{]/.test(readJsonText(data))) return listInJson(data);
  const token = readToken(data);
  if (token === '') throw new TapwrightError('empty-input', 'The input is empty.');
  // A depth and the leaf version start the packed list.
  const packed = /^0[01]c0/i.test(token) ? attempt(() => decodeTapscripts(fromHex(token))) : undefined;
  if (Array.isArray(packed)) return packed;
  if (packed && !token.includes('(')) throw new TapwrightError(packed.code, `The packed tapscripts: ${packed.message}`);
  return readLines(data).map(({ text }) => text);
}

/**
 * Reads a VTXO script from a user's input. The input may have one closure on each line, as a tapscript in hex or a
 * policy such as `and(pk(A),older(2 days))`. It may also be a JSON list of those, an object with such a list under
 * `tapscripts`, or the packed list that PSBTs carry. Several inputs are joined into one list. A bare number in
 * `older()` is a BIP 68 sequence.
 */
export function readVtxoScript(
  data: UserData | readonly UserData[],
  network: Network,
  options: ReadVtxoOptions = {},
): VtxoScript {
  const pieces: readonly UserData[] = Array.isArray(data) ? data : [data];
  const items = pieces.flatMap(listedClosures);
  checkLeafCount(items);
  const scripts = items.map((item, leaf) => {
    if (typeof item !== 'string' || isHex(item) || !item.includes('(')) return item;
    return inLeaf(leaf, () => encodeClosure(closureFromPolicy(item, options), network));
  });
  return decodeVtxoScript(scripts, network);
}
