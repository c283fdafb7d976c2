import { type FeeRate, feeForWeight } from '../bytes/fee-rate.ts';
import { MAX_SCRIPT_SIZE } from '../script/limits.ts';
import { OP } from '../script/opcodes.ts';
import { witnessProgramOf } from '../script/templates.ts';

// Core assumes a 107-byte signature and key for every input: 148 bytes in all, or 67 virtual with a witness.
const LEGACY_SPEND_SIZE = 148;
const WITNESS_SPEND_SIZE = 67;

export function isUnspendable(script: Uint8Array): boolean {
  return script[0] === OP.RETURN || script.length > MAX_SCRIPT_SIZE;
}

/** Core's rule: an output is dust below the cost, at `dustRate`, of its own `size` bytes and of spending it. */
export function dustForOutput(script: Uint8Array, size: number, dustRate: FeeRate): bigint {
  if (isUnspendable(script)) return 0n;
  return feeForWeight(4 * (size + (witnessProgramOf(script) ? WITNESS_SPEND_SIZE : LEGACY_SPEND_SIZE)), dustRate);
}
