import { addressOf } from '../../address/address.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { hash160, hmacSha256, sha256 } from '../../bytes/hash.ts';
import { checkPlace, outputOf } from '../../funding/payouts.ts';
import type { WalletPlace } from '../../funding/request.ts';
import { ScriptBuilder } from '../../script/builder.ts';
import { type Instruction, minimalPushOpcode, scriptInstructions } from '../../script/instructions.ts';
import { OP } from '../../script/opcodes.ts';
import { isP2sh, p2shScript, p2wshScript } from '../../script/templates.ts';
import type { LiquidNetwork } from '../network.ts';
import { MAX_CLAIM_SCRIPT_SIZE } from '../script/peg-checks.ts';
import { type Federation, type NodeAnswer, readSidechain } from './sidechain.ts';

// A deposit pays the federation's script with each key tweaked by the claim script (Elements' `calculate_contract`).

function isNumber(instruction: Instruction | undefined): instruction is Instruction {
  if (!instruction || instruction.opcode > OP._16) return false;
  return !instruction.data || minimalPushOpcode(instruction.data) === instruction.opcode;
}

/**
 * Where the emergency keys of Liquid's first script start, which are not tweaked. Its form is
 * `DEPTH n EQUAL IF k … ELSE delay CSV DROP k' … ENDIF CHECKMULTISIG`, with two different thresholds.
 */
function emergencyBranch(script: Uint8Array, steps: readonly Instruction[]): number | undefined {
  const is = (at: number, opcode: number): boolean => steps[at]?.opcode === opcode;
  const start = steps.findIndex(({ opcode }) => opcode === OP.ELSE);
  const end = steps.findIndex(({ opcode }, at) => at > start && opcode === OP.ENDIF);
  const [usual, emergency] = [steps[4], steps[start + 4]];
  const opens = is(0, OP.DEPTH) && is(2, OP.EQUAL) && is(3, OP.IF) && start > 4;
  const waits = isNumber(steps[start + 1]) && is(start + 2, OP.CHECKSEQUENCEVERIFY) && is(start + 3, OP.DROP);
  const closes = end === steps.length - 2 && is(end + 1, OP.CHECKMULTISIG);
  if (!opens || !waits || !closes || !isNumber(usual) || !isNumber(emergency)) return undefined;
  const bytesOf = ({ offset, end }: Instruction): Uint8Array => script.subarray(offset, end);
  return equalBytes(bytesOf(usual), bytesOf(emergency)) ? undefined : start;
}

function unusable(why: string): TapwrightError {
  return new TapwrightError('unsupported-federation', `The federation's script ${why}.`);
}

function wrapped(script: Uint8Array, { program }: Federation): Uint8Array {
  const segwit = p2wshScript(sha256(script));
  return isP2sh(program) ? p2shScript(hash160(segwit)) : segwit;
}

/** The parent chain's output script that `claimScript` can claim from. */
export function depositScript(federation: Federation, claimScript: Uint8Array, { curve }: LiquidNetwork): Uint8Array {
  const { script, program } = federation;
  if (!equalBytes(wrapped(script, federation), program)) throw unusable('is not the P2WSH script of its program');
  const steps = scriptInstructions(script);
  const tweakedSteps = emergencyBranch(script, steps) ?? steps.length;
  const builder = new ScriptBuilder();
  for (const [at, { opcode, data, truncated }] of steps.entries()) {
    if (truncated) throw unusable('is cut short');
    const isKey = data?.length === 33 && at < tweakedSteps;
    const pushed = isKey ? curve.tweakPoint(data, hmacSha256(data, claimScript)) : data;
    if (isKey && !pushed) throw unusable('has a key that is not on the curve');
    if (pushed?.length) builder.pushSized(pushed);
    else builder.op(opcode);
  }
  return wrapped(builder.build(), federation);
}

/** Refuses a script whose deposits could never be claimed. */
export function claimScriptOf(claim: WalletPlace, network: LiquidNetwork): Uint8Array {
  const { script } = outputOf(checkPlace(claim, network));
  if (['raw', 'addr'].includes(claim.descriptor.root.kind)) {
    throw new TapwrightError('invalid-claim-script', 'raw() and addr() do not say how a claim would be signed.');
  }
  if (script.length <= MAX_CLAIM_SCRIPT_SIZE) return script;
  const message = `A claim script has at most ${MAX_CLAIM_SCRIPT_SIZE} bytes, and this one has ${script.length}.`;
  throw new TapwrightError('invalid-claim-script', message, { hint: 'Put the descriptor inside wsh().' });
}

/**
 * Returns the address to pay on the parent chain, for a peg-in that the keys of `claim` will sign. `sidechain` must be
 * a fresh result of `getsidechaininfo` from your own node, because it decides where the deposit goes.
 *
 * Throws `invalid-claim-script` for a descriptor that is not segwit or taproot, including `raw()` and `addr()`.
 */
export function peginAddress(claim: WalletPlace, network: LiquidNetwork, sidechain: NodeAnswer): string {
  const { federations, parent } = readSidechain(sidechain, network);
  const claimScript = claimScriptOf(claim, network);
  // Signers ask a legacy input for its previous transaction, which a claim does not have.
  if (!outputOf(claim).segwit)
    throw new TapwrightError('invalid-claim-script', 'Peg in with a segwit or taproot descriptor.');
  return addressOf(depositScript(itemAt(federations, 0), claimScript, network), parent) as string;
}
