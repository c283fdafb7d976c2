import { checkBytes, equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { ownBytes } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import type { XOnlyKey } from '../keys/public-key.ts';
import { ScriptBuilder } from '../script/builder.ts';
import { type Instruction, pushedBytes, scriptInstructions } from '../script/instructions.ts';
import { MAX_SCRIPT_SIZE } from '../script/limits.ts';
import {
  type AbsoluteLock,
  decodeLocktime,
  encodeLocktime,
  encodeSequence,
  type RelativeLock,
} from '../script/locktime.ts';
import { decodeScriptNumber } from '../script/number.ts';
import { isOpSuccess, OP, opcodeName } from '../script/opcodes.ts';
import { decodeDelay } from './delay.ts';
import { type ArkKey, arkKey } from './keys.ts';

/**
 * One way to spend a VTXO, in which all of the `keys` must sign. A closure with a `delay` is an exit. Any other is a
 * forfeit closure, and must include the server's key. A closure with a `locktime` can have no delay or condition.
 *
 * Its tapscript is `<condition> VERIFY`, then `<n> CHECKSEQUENCEVERIFY DROP` or `<n> CHECKLOCKTIMEVERIFY DROP`, and
 * then the keys. The parts that the closure does not have are left out.
 */
export interface Closure<Key extends ArkKey = XOnlyKey> {
  readonly keys: readonly Key[];
  /** Counts the signatures with OP_CHECKSIGADD instead of verifying each. */
  readonly checksigAdd?: boolean | undefined;
  /** A relative timelock, counted from the VTXO's confirmation. */
  readonly delay?: RelativeLock | undefined;
  /** An absolute timelock. */
  readonly locktime?: AbsoluteLock | undefined;
  /** A script that must leave true, given the spender's condition witness. */
  readonly condition?: Uint8Array | undefined;
}

type ClosureType = 'multisig' | 'csv-multisig' | 'cltv-multisig' | 'condition-multisig' | 'condition-csv-multisig';

// The server rebuilds every script from what it read, so a closure that it misreads would have another address there.
const MAX_COUNTED_KEYS = 16;
const MAX_LOCKTIME = 0x7fff_ffff;

function invalid(message: string, hint?: string): TapwrightError {
  return new TapwrightError('invalid-closure', message, { hint });
}

export function closureType({ condition, delay, locktime }: Closure<ArkKey>): ClosureType {
  if (condition) return delay ? 'condition-csv-multisig' : 'condition-multisig';
  return delay ? 'csv-multisig' : locktime ? 'cltv-multisig' : 'multisig';
}

function checkCondition(condition: Uint8Array): Uint8Array {
  for (const { opcode, truncated } of scriptInstructions(checkBytes(condition, 'A condition'))) {
    if (truncated) throw invalid('The condition ends inside a push.');
    if (isOpSuccess(opcode))
      throw invalid(`The condition has ${opcodeName(opcode)}, which lets anyone spend (BIP 342).`);
    if (opcode === OP.VERIFY)
      throw invalid('A condition cannot hold OP_VERIFY: the server takes the first as its end.');
    if (opcode >= OP.PUSHDATA1 && opcode <= OP.PUSHDATA4) {
      throw invalid('A condition cannot push more than 75 bytes at once: the server does not read OP_PUSHDATA.');
    }
  }
  return condition;
}

function checkLocktime(closure: Closure<ArkKey>, locktime: AbsoluteLock): number {
  if (closure.delay || closure.condition)
    throw invalid('A closure with a lock time can have no delay and no condition.');
  const value = encodeLocktime(locktime);
  if (value >= 1 && value <= MAX_LOCKTIME) return value;
  throw invalid(`The server reads lock times from 1 to ${MAX_LOCKTIME} (January 2038), not ${value}.`);
}

function writeKeys(builder: ScriptBuilder, { keys, checksigAdd }: Closure<ArkKey>, network: Network): void {
  if (!Array.isArray(keys) || keys.length === 0) throw invalid('A closure needs at least one key.');
  if (checksigAdd && keys.length > MAX_COUNTED_KEYS) {
    throw invalid(`The server reads at most ${MAX_COUNTED_KEYS} keys in the OP_CHECKSIGADD form.`);
  }
  for (const [at, key] of keys.entries()) {
    builder.push(arkKey(key, network, `Key ${at}`));
    if (checksigAdd) builder.op(at === 0 ? OP.CHECKSIG : OP.CHECKSIGADD);
    else builder.op(at === keys.length - 1 ? OP.CHECKSIG : OP.CHECKSIGVERIFY);
  }
  if (checksigAdd) builder.number(keys.length).op(OP.NUMEQUAL);
}

function checkSize(script: Uint8Array): Uint8Array {
  if (script.length <= MAX_SCRIPT_SIZE) return script;
  throw new TapwrightError('limit-exceeded', `A closure has at most ${MAX_SCRIPT_SIZE} bytes, not ${script.length}.`);
}

/**
 * Returns the tapscript of a closure, which can have at most 10,000 bytes.
 *
 * It throws `invalid-closure` for a closure that the server would refuse or misread. That includes a lock time of 0 or
 * after January 2038, more than 16 keys with `checksigAdd`, and a condition that has `OP_VERIFY`, an `OP_SUCCESS`
 * opcode or a push of more than 75 bytes.
 */
export function encodeClosure(closure: Closure<ArkKey>, network: Network): Uint8Array {
  const { condition, delay, locktime } = closure;
  const builder = new ScriptBuilder();
  if (condition) builder.append(checkCondition(condition)).op(OP.VERIFY);
  if (delay) builder.number(encodeSequence(delay)).op(OP.CHECKSEQUENCEVERIFY, OP.DROP);
  if (locktime) builder.number(checkLocktime(closure, locktime)).op(OP.CHECKLOCKTIMEVERIFY, OP.DROP);
  writeKeys(builder, closure, network);
  return checkSize(builder.build());
}

function readLock([number, check, drop]: readonly Instruction[]): Pick<Closure, 'delay' | 'locktime'> | undefined {
  const bytes = number && drop?.opcode === OP.DROP ? pushedBytes(number) : undefined;
  if (bytes && check?.opcode === OP.CHECKSEQUENCEVERIFY) return { delay: decodeDelay(bytes) };
  if (!bytes || check?.opcode !== OP.CHECKLOCKTIMEVERIFY) return undefined;
  return { locktime: decodeLocktime(decodeScriptNumber(bytes, { maxBytes: 5 })) };
}

/**
 * Parses a tapscript, given as bytes or hex, into a closure. It throws unless encoding the closure gives the same
 * bytes, so every number must be in its shortest form. It also refuses a delay with bits that BIP 68 ignores.
 */
export function decodeClosure(data: Uint8Array | string, network: Network): Closure {
  const script = checkSize(ownBytes(data));
  const instructions = scriptInstructions(script);
  const verifyAt = instructions.findIndex(({ opcode }) => opcode === OP.VERIFY);
  const conditionEnd = instructions[verifyAt]?.offset;
  const rest = instructions.slice(verifyAt + 1);
  const closure: Closure = {
    keys: rest.flatMap(({ data: key }) => (key?.length === 32 ? [key as XOnlyKey] : [])),
    ...(rest.at(-1)?.opcode === OP.NUMEQUAL && { checksigAdd: true }),
    ...readLock(rest),
    ...(conditionEnd !== undefined && { condition: script.slice(0, conditionEnd) }),
  };
  if (closure.keys.length > 0 && equalBytes(encodeClosure(closure, network), script)) return closure;
  throw invalid(
    'The script is not an Ark closure.',
    'A closure is an optional condition and OP_VERIFY, an optional lock and OP_DROP, then keys that all must sign.',
  );
}
