import { checkLength, EMPTY, equalBytes } from '../bytes/bytes.ts';
import type { Txid } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import { createTransaction } from '../chain/transaction.ts';
import { verifyInput } from '../interpreter/verify.ts';
import { HASH_OPCODES } from '../miniscript/encode.ts';
import type { HashKind } from '../miniscript/fragment.ts';
import { hashSize, PREIMAGE_SIZE } from '../miniscript/hashes.ts';
import { ScriptBuilder } from '../script/builder.ts';
import { scriptInstructions } from '../script/instructions.ts';
import { OP, opcodeName } from '../script/opcodes.ts';
import { leafProofs, taprootOutput } from '../taproot/output.ts';
import { tapLeaf } from '../taproot/tree.ts';
import { UNSPENDABLE_KEY } from '../taproot/tweak.ts';
import type { Closure } from './closure.ts';

/** A condition that the spender meets by revealing the preimage of a hash. */
export interface HashLock {
  readonly kind: HashKind;
  readonly hash: Uint8Array;
  /** Whether the preimage must be 32 bytes. */
  readonly checksSize?: boolean | undefined;
}

/** The server runs a condition without a transaction, and so refuses the opcodes that look at one. */
const FORBIDDEN: readonly number[] = [
  OP.CHECKSIG,
  OP.CHECKSIGVERIFY,
  OP.CHECKSIGADD,
  OP.CHECKMULTISIG,
  OP.CHECKMULTISIGVERIFY,
  OP.CHECKLOCKTIMEVERIFY,
  OP.CHECKSEQUENCEVERIFY,
];

/** On chain, the first counts the signatures too, and the second changes what they sign (BIP 342). */
const UNSOUND: readonly number[] = [OP.DEPTH, OP.CODESEPARATOR];

/** Returns the script of a hash lock, for use as a closure's `condition`. */
export function hashLockCondition(lock: HashLock): Uint8Array {
  const { kind, hash, checksSize } = lock;
  const builder = new ScriptBuilder();
  if (checksSize) builder.op(OP.SIZE).number(PREIMAGE_SIZE).op(OP.EQUALVERIFY);
  return builder
    .op(HASH_OPCODES[kind])
    .push(checkLength(hash, hashSize(kind), `A ${kind} hash`))
    .op(OP.EQUAL)
    .build();
}

/** The hash lock that a condition is, if it is one. */
export function hashLockOf(condition: Uint8Array): HashLock | undefined {
  const instructions = scriptInstructions(condition);
  const [hashing, push] = instructions.slice(-3);
  const kind = (Object.keys(HASH_OPCODES) as HashKind[]).find((each) => HASH_OPCODES[each] === hashing?.opcode);
  if (!kind || push?.data?.length !== hashSize(kind)) return undefined;
  const lock = { kind, hash: push.data, checksSize: instructions.length > 3 };
  return equalBytes(hashLockCondition(lock), condition) ? lock : undefined;
}

function firstOf(opcodes: readonly number[], condition: Uint8Array): string | undefined {
  const found = scriptInstructions(condition).find(({ opcode }) => opcodes.includes(opcode));
  return found && opcodeName(found.opcode);
}

/** The name of the first opcode for which the server will not run this condition. */
export function forbiddenOpcode(condition: Uint8Array): string | undefined {
  return firstOf(FORBIDDEN, condition);
}

/** The name of the first opcode for which the server's run of this condition says nothing about the chain's. */
export function unsoundOpcode(condition: Uint8Array): string | undefined {
  return firstOf(UNSOUND, condition);
}

function succeeds(script: Uint8Array, stack: readonly Uint8Array[], network: Network): boolean {
  const output = taprootOutput(UNSPENDABLE_KEY, tapLeaf(script, network), network);
  const proof = leafProofs(output, network).map(({ controlBlock }) => controlBlock);
  const input = { txid: new Uint8Array(32) as Txid, vout: 0, witness: [...stack, script, ...proof] };
  const spent = network.chain.createOutput(output.script, 0n, network);
  const tx = createTransaction({ inputs: [input], outputs: [spent] }, network);
  return verifyInput(tx, 0, [spent], network, { rules: 'consensus' }).verdict === 'valid';
}

/**
 * Whether `witness` meets the closure's condition both alone, as the server runs it, and above the signatures, as the
 * chain does. A spend that passes only the first can never be published. Without a condition, only no witness fits.
 */
export function meetsCondition(
  { condition, keys }: Closure,
  witness: readonly Uint8Array[],
  network: Network,
): boolean {
  if (!condition) return witness.length === 0;
  if (forbiddenOpcode(condition) ?? unsoundOpcode(condition)) return false;
  const inPlace = new ScriptBuilder()
    .append(condition)
    .op(OP.VERIFY, ...keys.map(() => OP.DROP))
    .number(1)
    .build();
  return succeeds(condition, witness, network) && succeeds(inPlace, [...keys.map(() => EMPTY), ...witness], network);
}
