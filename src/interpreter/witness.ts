import { EMPTY, equalBytes } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { sha256 } from '../bytes/hash.ts';
import { counted } from '../bytes/plural.ts';
import { toHex } from '../bytes/text.ts';
import { stackLength } from '../bytes/writer.ts';
import { instructionAt } from '../script/instructions.ts';
import { MAX_ELEMENT_SIZE, MAX_STACK_SIZE } from '../script/limits.ts';
import { isOpSuccess } from '../script/opcodes.ts';
import { p2aScript, p2pkhScript, type WitnessProgram } from '../script/templates.ts';
import { annexOf } from '../taproot/annex.ts';
import { decodeControlBlock, verifyControlBlock } from '../taproot/control-block.ts';
import { leafHash, taprootRules } from '../taproot/tree.ts';
import type { Spend } from './context.ts';
import { fault, ScriptFault } from './fault.ts';
import { Machine } from './machine.ts';
import { requireOneItem, requireTrue, run } from './run.ts';
import { checkTaprootSignature } from './signatures/schnorr-check.ts';

/** BIP 342: a tapscript's signature budget is this, plus the size of its witness. */
const FREE_BUDGET = 50;
const ANCHOR_PROGRAM = /* @__PURE__ */ p2aScript().subarray(2);

function runWitnessScript(machine: Machine): void {
  const tooLong = machine.stack.findIndex((item) => item.length > MAX_ELEMENT_SIZE);
  if (tooLong >= 0)
    throw machine.faultHere('PUSH_SIZE', `It is witness item ${tooLong}, and the limit is ${MAX_ELEMENT_SIZE} bytes.`);
  requireOneItem(run(machine));
  requireTrue(machine);
}

function judgeKeyHash(spend: Spend, keyHash: Uint8Array): void {
  const { witness } = spend.input;
  if (witness.length !== 2) {
    const why = `P2WPKH takes a signature and a key, and the witness has ${counted(witness.length, 'item')}.`;
    throw fault('WITNESS_PROGRAM_MISMATCH', why);
  }
  runWitnessScript(new Machine(spend, 'witnessScript', p2pkhScript(keyHash), [...witness]));
}

function judgeScriptHash(spend: Spend, scriptHash: Uint8Array): void {
  const stack = [...spend.input.witness];
  const script = stack.pop();
  if (!script) throw fault('WITNESS_PROGRAM_WITNESS_EMPTY');
  const hash = sha256(script);
  if (!equalBytes(hash, scriptHash)) {
    const why = `Its last item must be the script with hash ${toHex(scriptHash)}, and hashes to ${toHex(hash)}.`;
    throw fault('WITNESS_PROGRAM_MISMATCH', why);
  }
  runWitnessScript(new Machine(spend, 'witnessScript', script, stack));
}

/** The position of the first OP_SUCCESS, or of a push that is cut short; -1 when there is neither. */
function scanTapscript({ script, context }: Machine): number {
  const { isSuccess = isOpSuccess } = taprootRules(context.network);
  for (let offset = 0, position = 0; offset < script.length; position++) {
    const { opcode, truncated, end } = instructionAt(script, offset);
    if (truncated || isSuccess(opcode)) return position;
    offset = end;
  }
  return -1;
}

/** BIP 342: an OP_SUCCESS anywhere decides before anything runs, and before the limits on the stack. */
function runTapscript(machine: Machine): void {
  const decisive = scanTapscript(machine);
  if (decisive < 0) {
    if (machine.stack.length > MAX_STACK_SIZE) throw machine.faultHere('STACK_SIZE', `The limit is ${MAX_STACK_SIZE}.`);
    runWitnessScript(machine);
    return;
  }
  machine.spend.recorder?.begin(machine.role, machine.script, machine.stack);
  while (machine.position < decisive) machine.advance();
  if (machine.instruction?.truncated)
    throw machine.faultHere('BAD_OPCODE', 'The push runs past the end of the script.');
  if (machine.has('DISCOURAGE_OP_SUCCESS')) throw machine.faultHere('DISCOURAGE_OP_SUCCESS');
}

function judgeScriptPath(spend: Spend, outputKey: Uint8Array, items: Uint8Array[], annex?: Uint8Array): void {
  const { network, rules, flags } = spend.context;
  const [script = EMPTY, controlBytes = EMPTY] = items.splice(-2);
  const control = attempt(() => decodeControlBlock(controlBytes));
  if (control instanceof TapwrightError) throw fault('TAPROOT_WRONG_CONTROL_SIZE', control.message);
  if (!verifyControlBlock(control, script, outputKey, network)) {
    const wrongParity = verifyControlBlock({ ...control, parity: control.parity ? 0 : 1 }, script, outputKey, network);
    const why = wrongParity
      ? "The control block's parity bit is wrong."
      : 'The script and the control block lead to another output key.';
    throw fault('WITNESS_PROGRAM_MISMATCH', why);
  }
  const version = control.leafVersion;
  if (version === network.chain.taproot?.leafVersion) {
    const budget = FREE_BUDGET + stackLength(spend.input.witness);
    const leaf = { leafHash: leafHash({ script, version }, network), annex, budget };
    runTapscript(new Machine(spend, 'tapscript', script, items, leaf));
    return;
  }
  rules.checkOtherLeaf?.({ version, script, stack: items }, flags);
  if (flags.has('DISCOURAGE_UPGRADABLE_TAPROOT_VERSION')) {
    throw fault('DISCOURAGE_UPGRADABLE_TAPROOT_VERSION', `It is 0x${version.toString(16)}.`);
  }
}

function judgeKeyPath(spend: Spend, outputKey: Uint8Array, signature: Uint8Array, annex?: Uint8Array): void {
  spend.recorder?.begin('keyPath', EMPTY, [signature]);
  try {
    checkTaprootSignature(spend, { signature, key: outputKey, script: EMPTY, path: { annex } });
  } catch (error) {
    if (error instanceof ScriptFault) error.at = { role: 'keyPath', script: EMPTY, stack: [signature] };
    throw error;
  }
}

function judgeTaproot(spend: Spend, outputKey: Uint8Array): void {
  const { witness } = spend.input;
  const annex = annexOf(witness);
  const items = witness.slice(0, annex ? -1 : undefined);
  const [first] = items;
  if (!first) throw fault('WITNESS_PROGRAM_WITNESS_EMPTY');
  if (items.length === 1) judgeKeyPath(spend, outputKey, first, annex);
  else judgeScriptPath(spend, outputKey, items, annex);
}

/** BIP 141 and 341. Taproot and anchors are not recognised inside P2SH. */
export function judgeWitness(
  spend: Spend,
  { version, program }: WitnessProgram,
  { nested }: { nested: boolean },
): void {
  const { flags, network } = spend.context;
  const nativeV1 = version === 1 && !nested;
  if (version === 0) {
    if (program.length === 20) judgeKeyHash(spend, program);
    else if (program.length === 32) judgeScriptHash(spend, program);
    else throw fault('WITNESS_PROGRAM_WRONG_LENGTH');
  } else if (nativeV1 && program.length === 32 && network.chain.taproot) {
    if (flags.has('TAPROOT')) judgeTaproot(spend, program);
  } else if (flags.has('DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM') && !(nativeV1 && equalBytes(program, ANCHOR_PROGRAM))) {
    throw fault('DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM');
  }
}
