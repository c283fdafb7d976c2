import { checkLength, partOf } from '../bytes/bytes.ts';
import { checkInteger, TapwrightError } from '../bytes/error.ts';
import { writeAll } from '../bytes/writer.ts';
import { ScriptBuilder } from './builder.ts';
import { type Instruction, isPushOnly, minimalPushOpcode, scriptInstructions } from './instructions.ts';
import { MAX_MULTISIG_KEYS, MAX_SCRIPT_SIZE } from './limits.ts';
import { OP, smallNumberOf } from './opcodes.ts';

/** The type of a scriptPubKey, with the keys or the hash that it contains. Keys are not checked against the curve. */
export type ScriptTemplate =
  | { readonly type: 'p2pk'; readonly key: Uint8Array }
  | { readonly type: 'p2pkh' | 'p2sh' | 'p2wpkh' | 'p2wsh'; readonly hash: Uint8Array }
  | { readonly type: 'p2tr'; readonly key: Uint8Array }
  | { readonly type: 'p2a' }
  | { readonly type: 'witness-unknown'; readonly version: number; readonly program: Uint8Array }
  | { readonly type: 'multisig'; readonly threshold: number; readonly keys: readonly Uint8Array[] }
  | { readonly type: 'null-data' }
  | { readonly type: 'nonstandard' };

/** The name of a type of scriptPubKey, such as `p2wpkh` or `p2tr`. */
export type ScriptType = ScriptTemplate['type'];

/** The version and the program of a segwit scriptPubKey (BIP 141). */
export interface WitnessProgram {
  readonly version: number;
  readonly program: Uint8Array;
}

/** Builds the P2PK scriptPubKey for a public key of 33 or 65 bytes. */
export function p2pkScript(key: Uint8Array): Uint8Array {
  return new ScriptBuilder().push(checkKeyForm(key)).op(OP.CHECKSIG).build();
}

/** Builds the P2PKH scriptPubKey for the `hash160` of a public key. */
export function p2pkhScript(keyHash: Uint8Array): Uint8Array {
  const hash = checkLength(keyHash, 20, 'A key hash');
  return writeAll((writer) => writer.u8(OP.DUP).u8(OP.HASH160).varBytes(hash).u8(OP.EQUALVERIFY).u8(OP.CHECKSIG));
}

/** Builds the P2SH scriptPubKey for the `hash160` of a redeem script. */
export function p2shScript(scriptHash: Uint8Array): Uint8Array {
  const hash = checkLength(scriptHash, 20, 'A P2SH script hash');
  return new ScriptBuilder().op(OP.HASH160).push(hash).op(OP.EQUAL).build();
}

/** Builds the P2WPKH scriptPubKey for the `hash160` of a compressed public key. */
export function p2wpkhScript(keyHash: Uint8Array): Uint8Array {
  return witnessProgramScript(0, checkLength(keyHash, 20, 'A key hash'));
}

/** Builds the P2WSH scriptPubKey for the `sha256` of a witness script. */
export function p2wshScript(scriptHash: Uint8Array): Uint8Array {
  return witnessProgramScript(0, checkLength(scriptHash, 32, 'A P2WSH script hash'));
}

/** Builds the pay-to-anchor scriptPubKey (BIP 433), which anyone can spend to raise the fee with CPFP. */
export function p2aScript(): Uint8Array {
  return witnessProgramScript(1, Uint8Array.of(0x4e, 0x73));
}

/**
 * Builds a segwit scriptPubKey (BIP 141). The version is 0 to 16, and the program has 2 to 40 bytes. A version 0
 * program must have 20 or 32 bytes.
 */
export function witnessProgramScript(version: number, program: Uint8Array): Uint8Array {
  checkInteger(version, 0, 16, 'A witness version');
  const size = program.length;
  if (version === 0 ? size !== 20 && size !== 32 : size < 2 || size > 40) {
    const message = `A version ${version} witness program cannot be ${size} bytes long.`;
    throw new TapwrightError('invalid-witness-program', message);
  }
  return new ScriptBuilder().number(version).push(program).build();
}

/** Builds an OP_CHECKMULTISIG script that needs `threshold` of the keys. It does not sort the keys. */
export function multisigScript(threshold: number, keys: readonly Uint8Array[]): Uint8Array {
  checkInteger(keys.length, 1, MAX_MULTISIG_KEYS, 'The number of multisig keys');
  const builder = new ScriptBuilder().number(checkInteger(threshold, 1, keys.length, 'The threshold'));
  for (const key of keys) builder.push(checkKeyForm(key));
  return builder.number(keys.length).op(OP.CHECKMULTISIG).build();
}

/** Builds an unspendable OP_RETURN scriptPubKey. Each item is pushed with a length prefix, even a single small byte. */
export function nullDataScript(...items: readonly Uint8Array[]): Uint8Array {
  return items.reduce((builder, item) => builder.pushSized(item), new ScriptBuilder().op(OP.RETURN)).build();
}

/** Returns the version and program of a segwit scriptPubKey, or undefined for any other script. */
export function witnessProgramOf(script: Uint8Array): WitnessProgram | undefined {
  if (script.length < 4 || script.length > 42 || script[1] !== script.length - 2) return undefined;
  const version = smallNumberOf(script[0] as number);
  return version === undefined ? undefined : { version, program: partOf(script, 2) };
}

export function isP2sh(script: Uint8Array): boolean {
  return script.length === 23 && script[0] === OP.HASH160 && script[1] === 20 && script[22] === OP.EQUAL;
}

export function isP2pkh(script: Uint8Array): boolean {
  const opens = script[0] === OP.DUP && script[1] === OP.HASH160 && script[2] === 20;
  return script.length === 25 && opens && script[23] === OP.EQUALVERIFY && script[24] === OP.CHECKSIG;
}

/** Whether the length fits the first byte. Hybrid keys (06, 07) pass, as in Core. */
function hasKeyForm(key: Uint8Array): boolean {
  const prefix = key[0];
  if (prefix === 2 || prefix === 3) return key.length === 33;
  return (prefix === 4 || prefix === 6 || prefix === 7) && key.length === 65;
}

function checkKeyForm(key: Uint8Array): Uint8Array {
  if (hasKeyForm(key)) return key;
  throw new TapwrightError('invalid-public-key', 'A public key is 33 bytes starting 02 or 03, or 65 starting 04.');
}

/** A multisig count from 1 to 20; above 16 it is a one-byte push. */
function multisigCount({ opcode, data }: Instruction): number | undefined {
  const count = data?.length === 1 && opcode === minimalPushOpcode(data) ? data[0] : smallNumberOf(opcode);
  return count !== undefined && count >= 1 && count <= MAX_MULTISIG_KEYS ? count : undefined;
}

function matchMultisig(script: Uint8Array): ScriptTemplate | undefined {
  if (script.at(-1) !== OP.CHECKMULTISIG || script.length > MAX_SCRIPT_SIZE) return undefined;
  const [first, ...middle] = scriptInstructions(script);
  const last = middle.pop();
  const total = middle.pop();
  if (!first || !total || last?.opcode !== OP.CHECKMULTISIG) return undefined;
  const threshold = multisigCount(first);
  const keys = middle.map(({ data }) => data);
  if (threshold === undefined || threshold > keys.length || multisigCount(total) !== keys.length) return undefined;
  return keys.every((key): key is Uint8Array => !!key && hasKeyForm(key))
    ? { type: 'multisig', threshold, keys }
    : undefined;
}

function classifyWitness({ version, program }: WitnessProgram): ScriptTemplate {
  if (version === 0) {
    if (program.length === 20) return { type: 'p2wpkh', hash: program };
    return program.length === 32 ? { type: 'p2wsh', hash: program } : { type: 'nonstandard' };
  }
  if (version === 1 && program.length === 32) return { type: 'p2tr', key: program };
  if (version === 1 && program.length === 2 && program[0] === 0x4e && program[1] === 0x73) return { type: 'p2a' };
  return { type: 'witness-unknown', version, program };
}

/** Identifies the type of a scriptPubKey as Bitcoin Core does. An unknown script has the type `nonstandard`. */
export function classifyScript(script: Uint8Array): ScriptTemplate {
  if (isP2sh(script)) return { type: 'p2sh', hash: partOf(script, 2, 22) };
  if (isP2pkh(script)) return { type: 'p2pkh', hash: partOf(script, 3, 23) };
  const witness = witnessProgramOf(script);
  if (witness) return classifyWitness(witness);
  if (script[0] === OP.RETURN && isPushOnly(script.subarray(1))) return { type: 'null-data' };
  const key = partOf(script, 1, -1);
  if (script[0] === key.length && script.at(-1) === OP.CHECKSIG && hasKeyForm(key)) return { type: 'p2pk', key };
  return matchMultisig(script) ?? { type: 'nonstandard' };
}
