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
 * One way to spend a VTXO: all of some keys sign. It may also have a delay or a lock time, and without a lock time a
 * condition. With a delay it is an exit, and otherwise a forfeit closure, which the server must be part of.
 */
export interface Closure<Key extends ArkKey = XOnlyKey> {
  readonly keys: readonly Key[];
  /** Counts the signatures with OP_CHECKSIGADD instead of verifying each. */
  readonly checksigAdd?: boolean | undefined;
  readonly delay?: RelativeLock | undefined;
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

/** The closure's tapscript. What the server would refuse or misread is refused. */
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

/** Reads a tapscript, as bytes or hex. Encoding the result gives the same bytes. */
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
