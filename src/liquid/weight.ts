import { compactSizeLength, stackLength, varBytesLength } from '../bytes/writer.ts';
import type { TransactionForm } from '../chain/chain.ts';
import { fieldSize } from './fields.ts';
import type { LiquidInput, LiquidOutput, LiquidTransaction } from './shapes.ts';
import { hasWitness } from './transaction.ts';

function total<Item>(items: readonly Item[], sizeOf: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + sizeOf(item), 0);
}

function inputSize({ scriptSig, issuance }: LiquidInput): number {
  const issuanceSize = issuance ? 64 + fieldSize(issuance.amount) + fieldSize(issuance.tokens) : 0;
  return 40 + varBytesLength(scriptSig.length) + issuanceSize;
}

function inputWitnessSize(input: LiquidInput): number {
  const proofs = varBytesLength(input.issuanceRangeProof.length) + varBytesLength(input.tokenRangeProof.length);
  return proofs + stackLength(input.witness) + stackLength(input.peginWitness);
}

export function outputSize({ asset, value, nonce, script }: LiquidOutput): number {
  return fieldSize(asset) + fieldSize(value) + fieldSize(nonce) + varBytesLength(script.length);
}

function outputWitnessSize({ surjectionProof, rangeProof }: LiquidOutput): number {
  return varBytesLength(surjectionProof.length) + varBytesLength(rangeProof.length);
}

/** The serialized size, worked out without serializing. */
export function transactionSize(tx: LiquidTransaction, form: TransactionForm): number {
  const { inputs, outputs } = tx;
  const frame = 9 + compactSizeLength(inputs.length) + compactSizeLength(outputs.length);
  const stripped = frame + total(inputs, inputSize) + total(outputs, outputSize);
  if (form === 'stripped' || !hasWitness(tx)) return stripped;
  return stripped + total(inputs, inputWitnessSize) + total(outputs, outputWitnessSize);
}

export function weight(tx: LiquidTransaction): number {
  return 3 * transactionSize(tx, 'stripped') + transactionSize(tx, 'full');
}

/** What an output weighs beyond an explicit one, which has a 9-byte value, a 1-byte nonce and two empty proofs. */
function outputDiscount(output: LiquidOutput): number {
  const value = output.value.kind === 'confidential' ? 33 - 9 : 0;
  const nonce = output.nonce.kind === 'confidential' ? 33 - 1 : 0;
  return 4 * (value + nonce) + outputWitnessSize(output) - 2;
}

/** Returns the weight that Liquid charges fees on (ELIP 200). By that measure, blinding an output costs nothing. */
export function discountWeight(tx: LiquidTransaction): number {
  return weight(tx) - total(tx.outputs, outputDiscount);
}
