import { isUnspendable } from '../bitcoin/dust.ts';
import { EMPTY } from '../bytes/bytes.ts';
import { classifyScript } from '../script/templates.ts';
import { readProofHeader } from './confidential/proof-header.ts';
import { type AssetId, explicitAsset, explicitValue, NULL_FIELD } from './fields.ts';
import type { LiquidOutput } from './shapes.ts';

/** An amount of one asset, in its smallest unit. */
export interface AssetAmount {
  readonly asset: AssetId;
  readonly amount: bigint;
}

/** Builds an unblinded output. */
export function explicitOutput(script: Uint8Array, holding: AssetAmount): LiquidOutput {
  const fields = { asset: explicitAsset(holding.asset), value: explicitValue(holding.amount), nonce: NULL_FIELD };
  return { ...fields, script, surjectionProof: EMPTY, rangeProof: EMPTY };
}

/** Builds the output that pays a Liquid transaction's fee. It is explicit, and has an empty script. */
export function feeOutput(fee: AssetAmount): LiquidOutput {
  return explicitOutput(EMPTY, fee);
}

/** Returns an output's asset and amount, or undefined unless both are explicit. */
export function explicitAmountOf(output: Pick<LiquidOutput, 'asset' | 'value'>): AssetAmount | undefined {
  const { asset, value } = output;
  return asset.kind === 'explicit' && value.kind === 'explicit' ? { asset: asset.id, amount: value.amount } : undefined;
}

/** Checks whether an output is a fee, which means that it is explicit and has an empty script. */
export function isFeeOutput(output: LiquidOutput): boolean {
  return output.script.length === 0 && explicitAmountOf(output) !== undefined;
}

/** Checks whether an output is an OP_RETURN data output. */
export function isNullDataOutput(output: LiquidOutput): boolean {
  return classifyScript(output.script).type === 'null-data';
}

/** Elements adds the empty script to Bitcoin's rule. */
export function isUnspendableOnLiquid(script: Uint8Array): boolean {
  return script.length === 0 || isUnspendable(script);
}

/**
 * Says whether an output hides its asset and value, one of them, or neither. The nonce is ignored, because an explicit
 * output may have one and a blinded output may lack one.
 */
export function outputBlinding(output: LiquidOutput): 'explicit' | 'partly-blinded' | 'blinded' {
  const hidden = [output.asset, output.value].filter(({ kind }) => kind === 'confidential').length;
  return hidden === 0 ? 'explicit' : hidden === 1 ? 'partly-blinded' : 'blinded';
}

/**
 * Returns the least amount that an output can hold if its transaction is valid. The range proof's header is read, but
 * the proof is not verified.
 */
export function leastValue(output: LiquidOutput): bigint {
  const { value, script, rangeProof } = output;
  if (value.kind === 'explicit') return value.amount;
  // Consensus lets only an unspendable output hold nothing.
  const floor = value.kind === 'null' || isUnspendableOnLiquid(script) ? 0n : 1n;
  const proved = readProofHeader(rangeProof)?.minValue ?? 0n;
  return proved > floor ? proved : floor;
}
