import { equalBytes } from '../bytes/bytes.ts';
import { attempt, checkLimit, TapwrightError, within } from '../bytes/error.ts';
import { hash160, sha256 } from '../bytes/hash.ts';
import { readAll } from '../bytes/reader.ts';
import { fromBase64, toBase64 } from '../bytes/text.ts';
import type { Transaction } from '../chain/shapes.ts';
import { decodeTransaction } from '../chain/transaction.ts';
import { MAX_TEXT_SIZE } from '../input/user-data.ts';
import { decodePsbt } from '../psbt/codec.ts';
import { openInputs } from '../psbt/finalizing/extractor.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { buildTransaction, finalScripts } from '../psbt/transaction.ts';
import { ScriptBuilder } from '../script/builder.ts';
import { p2shScript, p2wpkhScript, p2wshScript } from '../script/templates.ts';
import type { Challenge, MessageFormat } from './claim.ts';
import { isLegacySignature, takesLegacy } from './legacy.ts';
import { toSign } from './to-sign.ts';

const PREFIXES = { legacy: '', simple: 'smp', full: 'ful', 'proof-of-funds': 'pof' } as const;

type ScriptFormat = Exclude<MessageFormat, 'legacy'>;

export type DecodedSignature =
  | { readonly format: 'legacy'; readonly bytes: Uint8Array }
  | { readonly format: ScriptFormat; readonly tx: Transaction; readonly proof?: Psbt };

export function formatSignature(format: MessageFormat, bytes: Uint8Array): string {
  return PREFIXES[format] + toBase64(bytes);
}

const readWitness = (bytes: Uint8Array): Uint8Array[] => readAll(bytes, (reader) => reader.stack());

function decodeAs(format: ScriptFormat, bytes: Uint8Array, challenge: Challenge): DecodedSignature {
  if (format === 'simple') return { format, tx: toSign(challenge, { witness: readWitness(bytes) }) };
  if (format === 'full') return { format, tx: decodeTransaction(bytes, challenge.network) };
  const proof = decodePsbt(bytes, challenge.network);
  const [open] = openInputs(proof);
  if (open !== undefined) throw new TapwrightError('not-final', `Input ${open} is not final.`);
  return { format, tx: buildTransaction(proof, finalScripts), proof };
}

/** Before the prefixes, wallets gave the witness alone for nested segwit too. It leaves only one possible scriptSig. */
function impliedScriptSig(witness: readonly Uint8Array[], { script }: Challenge): Uint8Array | undefined {
  const last = witness.at(-1);
  const programs = last ? [p2wpkhScript(hash160(last)), p2wshScript(sha256(last))] : [];
  const program = programs.find((each) => equalBytes(p2shScript(hash160(each)), script));
  return program && new ScriptBuilder().pushSized(program).build();
}

/** No transaction of version 0 or 2 reads as a witness, and a witness of 27 items or more is not for one key. */
function decodeUnprefixed(bytes: Uint8Array, challenge: Challenge): DecodedSignature {
  const witness = attempt(() => readWitness(bytes));
  const isWitness = !(witness instanceof TapwrightError);
  if (isLegacySignature(bytes) && (!isWitness || takesLegacy(challenge.script))) return { format: 'legacy', bytes };
  if (isWitness) {
    return { format: 'simple', tx: toSign(challenge, { witness, scriptSig: impliedScriptSig(witness, challenge) }) };
  }
  const full = attempt(() => decodeAs('full', bytes, challenge));
  if (!(full instanceof TapwrightError)) return full;
  throw new TapwrightError(full.code, 'It has no prefix, and is no legacy signature, witness or transaction.');
}

export function parseSignature(text: string, challenge: Challenge): DecodedSignature {
  if (typeof text !== 'string' || text === '') throw new TapwrightError('empty-input', 'It is empty.');
  checkLimit(text.length, MAX_TEXT_SIZE, 'characters in a signature');
  const format = (['simple', 'full', 'proof-of-funds'] as const).find((each) => text.startsWith(PREFIXES[each]));
  if (!format) return decodeUnprefixed(fromBase64(text), challenge);
  return within(`Read as ${format}`, {}, () => decodeAs(format, fromBase64(text.slice(3)), challenge));
}
